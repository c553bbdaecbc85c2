apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - ../../base
  - certificate.yaml
components:
  - ../../components/mounted-certificate
patches:
  - target: { group: admissionregistration.k8s.io, name: telegraf-arc-operator }
    patch: |
      - op: add
        path: /metadata/annotations
        value:
          cert-manager.io/inject-ca-from: telegraf-arc-system/telegraf-arc-operator
