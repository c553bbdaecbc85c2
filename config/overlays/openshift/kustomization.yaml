# OpenShift's service CA signs the certificate. The base names no user id, so restricted-v2 admits it.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - ../../base
components:
  - ../../components/mounted-certificate
patches:
  - target: { kind: Service, name: telegraf-arc-operator }
    patch: |
      - op: add
        path: /metadata/annotations
        value:
          service.beta.openshift.io/serving-cert-secret-name: telegraf-arc-operator-serving
  - target: { group: admissionregistration.k8s.io, name: telegraf-arc-operator }
    patch: |
      - op: add
        path: /metadata/annotations
        value:
          service.beta.openshift.io/inject-cabundle: 'true'
  # The namespaces that OpenShift starts first must never wait for a webhook.
  - target: { kind: MutatingWebhookConfiguration, name: telegraf-arc-operator }
    patch: |
      - op: add
        path: /webhooks/0/namespaceSelector/matchExpressions/-
        value: { key: openshift.io/run-level, operator: NotIn, values: ['0', '1'] }
