{{/*
Our values are spelled as jmickey/telegraf-sidecar-operator spells them.
This file translates what influxdata/telegraf-operator spells differently.
*/}}

{{- define "peers.compat" -}}
{{- $spelled := or .Values.image.sidecarImage (pick .Values "classes" "certManager" "sidecarResources" "hotReload" "enableDefaultInternalPlugin" "requireAnnotationsForSecret") }}
{{- .Values.compat | default (ternary "jmickey" "influxdata" (empty $spelled)) }}
{{- end }}

{{/* A copied values file names the other operator's image, or a mirror of it, which cannot run here. */}}
{{- define "peers.namesPeerImage" -}}
{{- if has (base (.Values.image.repository | default "")) (list "telegraf-sidecar-operator" "telegraf-operator") }}true{{ end }}
{{- end }}

{{- define "peers.certificateSource" -}}
{{- ternary "cert-manager" .Values.certificate.source (eq (.Values.certManager).enable true) }}
{{- end }}

{{/* operator.classes, as JSON. */}}
{{- define "peers.classes" -}}
{{- if .Values.classes }}
{{- merge (deepCopy .Values.classes) (dict "default" "infra" "secretName" "telegraf-operator-classes") | toJson }}
{{- else }}
{{- toJson .Values.operator.classes }}
{{- end }}
{{- end }}

{{/* sidecar, with enableInternalPlugin, as JSON. */}}
{{- define "peers.sidecar" -}}
{{- $sidecar := set (deepCopy .Values.sidecar) "enableInternalPlugin" .Values.operator.enableInternalPlugin }}
{{- with .Values.image.sidecarImage }}{{ $_ := set $sidecar "image" . }}{{ end }}
{{- with .Values.sidecarResources }}
{{- $_ := set $sidecar "resources" (mergeOverwrite ($sidecar.resources | default dict) (dict "requests" (dict "memory" "10Mi")) .) }}
{{- end }}
{{- if hasKey .Values "hotReload" }}
{{- $_ := set $sidecar "watchConfig" (ternary "inotify" "" .Values.hotReload) }}
{{- end }}
{{- if hasKey .Values "enableDefaultInternalPlugin" }}
{{- $_ := set $sidecar "enableInternalPlugin" .Values.enableDefaultInternalPlugin }}
{{- end }}
{{- toJson $sidecar }}
{{- end }}
