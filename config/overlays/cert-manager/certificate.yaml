apiVersion: cert-manager.io/v1
kind: Issuer
metadata:
  name: telegraf-arc-operator
  namespace: telegraf-arc-system
spec:
  selfSigned: {}
---
apiVersion: cert-manager.io/v1
kind: Certificate
metadata:
  name: telegraf-arc-operator
  namespace: telegraf-arc-system
spec:
  secretName: telegraf-arc-operator-serving
  dnsNames: [telegraf-arc-operator.telegraf-arc-system.svc]
  issuerRef: { kind: Issuer, name: telegraf-arc-operator }
