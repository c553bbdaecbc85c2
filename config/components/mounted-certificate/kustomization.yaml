# Serves the certificate in the Secret telegraf-arc-operator-serving, in place of one that the operator makes.
apiVersion: kustomize.config.k8s.io/v1alpha1
kind: Component
patches:
  - target: { kind: Deployment, name: telegraf-arc-operator }
    patch: |
      - op: add
        path: /spec/template/spec/containers/0/args/-
        value: --cert-dir=/etc/telegraf-arc/certificate
      - op: add
        path: /spec/template/spec/containers/0/volumeMounts/-
        value: { name: certificate, mountPath: /etc/telegraf-arc/certificate, readOnly: true }
      - op: add
        path: /spec/template/spec/volumes/-
        value: { name: certificate, secret: { secretName: telegraf-arc-operator-serving } }
