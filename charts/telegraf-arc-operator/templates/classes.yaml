{{- $classes := include "compat.classes" . | fromJson }}
{{- if include "operator.makesClassesSecret" . }}
{{- $data := $classes.data | default (dict ($classes.default | default "default") (.Files.Get "files/default-class.toml")) }}
apiVersion: v1
kind: Secret
metadata:
  name: {{ quote $classes.secretName }}
  namespace: {{ quote .Release.Namespace }}
  labels: {{- include "operator.labels" . | nindent 4 }}
{{- /* Not stringData: with it, an upgrade would never remove a class. */}}
data:
  {{- range $name, $text := $data }}
  {{- if kindIs "string" $text }}
  {{ quote $name }}: {{ b64enc $text | quote }}
  {{- end }}
  {{- end }}
{{- end }}
