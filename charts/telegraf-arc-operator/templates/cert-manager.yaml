{{- if eq (include "compat.certificateSource" .) "cert-manager" }}
{{- $name := include "operator.fullname" . }}
apiVersion: cert-manager.io/v1
kind: Certificate
metadata: {{- include "operator.metadata" . | nindent 2 }}
spec:
  secretName: {{ include "operator.mountedCertificate" . }}
  dnsNames: [{{ $name }}.{{ .Release.Namespace }}.svc]
  issuerRef: {{- .Values.certificate.issuerRef | default (dict "kind" "Issuer" "name" $name) | toYaml | nindent 4 }}
{{- if not .Values.certificate.issuerRef }}
---
apiVersion: cert-manager.io/v1
kind: Issuer
metadata: {{- include "operator.metadata" . | nindent 2 }}
spec:
  selfSigned: {}
{{- end }}
{{- end }}
