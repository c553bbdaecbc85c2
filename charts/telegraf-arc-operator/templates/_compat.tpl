{{/*
Our values are spelled as jmickey/telegraf-sidecar-operator spells them.
This file translates what influxdata/telegraf-operator spells differently.
*/}}

{{- define "compat.isSpelledAsInfluxdata" -}}
{{- if or .Values.image.sidecarImage (pick .Values "classes" "certManager" "sidecarResources" "hotReload" "enableDefaultInternalPlugin" "requireAnnotationsForSecret") }}true{{ end }}
{{- end }}

{{- define "compat.mode" -}}
{{- .Values.compat | default (ternary "jmickey" "influxdata" (empty (include "compat.isSpelledAsInfluxdata" .))) }}
{{- end }}

{{- define "compat.certificateSource" -}}
{{- ternary "cert-manager" .Values.certificate.source (eq (.Values.certManager).enable true) }}
{{- end }}

{{/* operator.classes, as JSON. */}}
{{- define "compat.classes" -}}
{{- if .Values.classes }}
{{- merge (pick .Values.classes "default" "secretName" "data" | deepCopy) (dict "default" "infra" "secretName" "telegraf-operator-classes") | toJson }}
{{- else }}
{{- toJson .Values.operator.classes }}
{{- end }}
{{- end }}

{{/* sidecar, with enableInternalPlugin, as JSON. */}}
{{- define "compat.sidecar" -}}
{{- $sidecar := set (deepCopy .Values.sidecar) "enableInternalPlugin" .Values.operator.enableInternalPlugin }}
{{- with .Values.image.sidecarImage }}{{ $_ := set $sidecar "image" . }}{{ end }}
{{- $_ := set $sidecar "resources" (include "compat.resources" . | fromJson) }}
{{- if hasKey .Values "hotReload" }}
{{- $_ := set $sidecar "watchConfig" (ternary "" "inotify" (empty .Values.hotReload)) }}
{{- end }}
{{- if hasKey .Values "enableDefaultInternalPlugin" }}
{{- $_ := set $sidecar "enableInternalPlugin" .Values.enableDefaultInternalPlugin }}
{{- end }}
{{- toJson $sidecar }}
{{- end }}

{{/* sidecar.resources, with sidecarResources laid over it and no `auto` left, as JSON. */}}
{{- define "compat.resources" -}}
{{- $isComplete := include "compat.hasCompleteResources" . }}
{{- $resources := dict }}
{{- range $kind, $defaults := dict "requests" dict "limits" (dict "cpu" "200m" "memory" "200Mi") }}
{{- $amounts := pick (get ($.Values.sidecar.resources | default dict) $kind | default dict) "cpu" "memory" }}
{{- range $resource, $default := $defaults }}
{{- if eq (get $amounts $resource | toString) "auto" }}
{{- $_ := set $amounts $resource (ternary $default "" (empty $isComplete)) }}
{{- end }}
{{- end }}
{{- with $.Values.sidecarResources }}
{{- if eq $kind "requests" }}{{ $amounts = ternary (set $amounts "memory" "10Mi") dict (empty $isComplete) }}{{ end }}
{{- range $resource, $amount := get . $kind | default dict }}{{ $_ := set $amounts $resource $amount }}{{ end }}
{{- end }}
{{- $_ := set $resources $kind $amounts }}
{{- end }}
{{- toJson $resources }}
{{- end }}

{{/*
Whether the values came from `helm get values --all` on another operator's release. That prints the chart's defaults
too and drops a key that was null, so an amount that is missing was removed on purpose.
*/}}
{{- define "compat.hasCompleteResources" -}}
{{- $values := .Values }}
{{- $memory := (($values.sidecar.resources).limits).memory | default "auto" | toString }}
{{- $jmickey := and $values.operator.logEncoding $values.sidecar.image (ne $memory "auto") }}
{{- $groups := $values.sidecarResources | default dict }}
{{- $influxdata := and $values.image.sidecarImage ($values.classes).secretName (hasKey $values "requireAnnotationsForSecret") (hasKey $groups "requests") (hasKey $groups "limits") }}
{{- if or $jmickey $influxdata }}true{{ end }}
{{- end }}
