apiVersion: v1
kind: Service
metadata:
  {{- include "operator.metadata" . | nindent 2 }}
  {{- if eq (include "compat.certificateSource" .) "openshift" }}
  annotations:
    service.beta.openshift.io/serving-cert-secret-name: {{ include "operator.mountedCertificate" . }}
  {{- end }}
spec:
  selector: {{- include "operator.selectorLabels" . | nindent 4 }}
  ports:
    - { name: webhook, port: 443, targetPort: webhook }
    - { name: metrics, port: 8080, targetPort: metrics }
