{{- define "operator.name" -}}
{{- default .Chart.Name .Values.nameOverride | trunc 63 | trimSuffix "-" }}
{{- end }}

{{/* Short enough for the longest suffix of a hook's Job. */}}
{{- define "operator.fullname" -}}
{{- $name := include "operator.name" . }}
{{- $joined := ternary .Release.Name (printf "%s-%s" .Release.Name $name) (contains $name .Release.Name) }}
{{- default $joined .Values.fullnameOverride | trunc 45 | trimSuffix "-" }}
{{- end }}

{{- define "operator.selectorLabels" -}}
app.kubernetes.io/name: {{ include "operator.name" . | quote }}
app.kubernetes.io/instance: {{ .Release.Name | quote }}
app.kubernetes.io/component: operator
{{- end }}

{{- define "operator.labels" -}}
{{- $own := dict
  "app.kubernetes.io/name" (include "operator.name" .)
  "app.kubernetes.io/instance" .Release.Name
  "app.kubernetes.io/version" .Chart.AppVersion
  "app.kubernetes.io/managed-by" .Release.Service
  "helm.sh/chart" (printf "%s-%s" .Chart.Name .Chart.Version | replace "+" "_") }}
{{- merge $own (.Values.commonLabels | default dict) | toYaml }}
{{- end }}

{{/* Takes (list $ component). The webhook skips pods with the ignore label, so it never blocks the operator's own pods. */}}
{{- define "operator.podLabels" -}}
{{- $ := first . }}
{{- $own := dict "app.kubernetes.io/component" (last .) "telegraf.influxdata.com/ignore" "true" }}
{{- merge $own (include "operator.labels" $ | fromYaml) ($.Values.podLabels | default dict) | toYaml }}
{{- end }}

{{/* The metadata of a namespaced object that is named after the release. */}}
{{- define "operator.metadata" -}}
name: {{ include "operator.fullname" . }}
namespace: {{ .Release.Namespace | quote }}
labels: {{- include "operator.labels" . | nindent 2 }}
{{- end }}

{{- define "operator.image" -}}
{{- $image := .Values.image }}
{{- if or (include "compat.namesOtherOperatorImage" .) (include "compat.namesOtherOperatorTag" .) }}{{ $image = dict }}{{ end }}
{{- $repository := $image.repository | default (index .Chart.Annotations "telegraf-arc.dev/image") }}
{{- printf "%s:%s" $repository ($image.tag | default .Chart.AppVersion | toString) }}
{{- with $image.digest }}@{{ . }}{{ end }}
{{- end }}

{{- define "operator.pullPolicy" -}}
{{- .Values.image.pullPolicy | default "IfNotPresent" }}
{{- end }}

{{/* As JSON. The defaults are here too, because `helm upgrade --reuse-values` ignores new ones in values.yaml. */}}
{{- define "operator.ports" -}}
{{- $ports := merge (deepCopy (.Values.ports | default dict)) (dict "webhook" 9443 "metrics" 8080 "probes" 8081) }}
{{- if ne (values $ports | toStrings | uniq | len) (len $ports) }}{{ fail "ports.webhook, ports.metrics and ports.probes must differ." }}{{ end }}
{{- toJson $ports }}
{{- end }}

{{/* What the pods of the operator and of the hooks share. */}}
{{- define "operator.podSettings" -}}
{{- $settings := dict "securityContext" .Values.podSecurityContext }}
{{- range $key := list "imagePullSecrets" "priorityClassName" "nodeSelector" "tolerations" "affinity" }}
{{- with index $.Values $key }}{{ $_ := set $settings $key . }}{{ end }}
{{- end }}
{{- toYaml $settings }}
{{- end }}

{{- define "operator.containerSettings" -}}
image: {{ include "operator.image" . | quote }}
imagePullPolicy: {{ include "operator.pullPolicy" . }}
terminationMessagePolicy: FallbackToLogsOnError
securityContext: {{- toYaml .Values.securityContext | nindent 2 }}
resources: {{- toYaml .Values.resources | nindent 2 }}
{{- end }}

{{/* The Secret to mount. Empty when the operator makes its own certificate. */}}
{{- define "operator.mountedCertificate" -}}
{{- $source := include "compat.certificateSource" . }}
{{- if eq $source "secret" }}
{{- required "certificate.source=secret needs certificate.secretName" .Values.certificate.secretName }}
{{- else if ne $source "operator" }}
{{- include "operator.fullname" . }}-serving
{{- end }}
{{- end }}

{{/* The user supplies the Secret if the classes are null, or if every class in them is. */}}
{{- define "operator.makesClassesSecret" -}}
{{- $classes := include "compat.classes" . | fromJson }}
{{- if and (kindIs "map" $classes.data) (not $classes.configMapName) }}
{{- if not $classes.data }}true{{ end }}
{{- range $classes.data }}{{ if kindIs "string" . }}true{{ end }}{{ end }}
{{- end }}
{{- end }}

{{/* The plural names of our kinds, as a JSON list. Takes (list $ scope), where scope "" means all. */}}
{{- define "operator.plurals" -}}
{{- $plurals := list }}
{{- $scope := last . }}
{{- range $path, $file := (first .).Files.Glob "crds/*.yaml" }}
{{- if contains (printf "\n  scope: %s" $scope) (toString $file) }}
{{- $plurals = append $plurals (base $path | trimSuffix ".yaml") }}
{{- end }}
{{- end }}
{{- toJson $plurals }}
{{- end }}
