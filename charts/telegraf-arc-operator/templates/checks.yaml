{{- /* Renders nothing. A mistake stops here, before Helm changes the cluster. */}}
{{- $_ := include "values.ignored" . }}
{{- if .Release.IsInstall }}{{ include "compat.refuseNameClashes" . }}{{ end }}
