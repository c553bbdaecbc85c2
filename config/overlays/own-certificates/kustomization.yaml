# Put your CA in ca.crt. Keep the key out of Git, in a Secret with a certificate for
# telegraf-arc-operator.telegraf-arc-system.svc:
#   kubectl -n telegraf-arc-system create secret tls telegraf-arc-operator-serving --cert tls.crt --key tls.key
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - ../../base
components:
  - ../../components/mounted-certificate
# Never sent to the cluster. It only turns ca.crt into the base64 that caBundle wants.
secretGenerator:
  - name: ca
    files: [ca.crt]
    options:
      annotations: { config.kubernetes.io/local-config: 'true' }
replacements:
  - source: { kind: Secret, name: ca, fieldPath: 'data.[ca.crt]' }
    targets:
      - select: { group: admissionregistration.k8s.io, name: telegraf-arc-operator }
        fieldPaths: [webhooks.0.clientConfig.caBundle]
        options: { create: true }
