{{- /* Takes (list $ part kind name namespace wiring). The part's own spec wins over the wiring. */}}
{{- define "stack.resource" }}
{{- $ := first . }}
{{- $part := index $.Values.stack (index . 1) }}
{{- if dig "enabled" true $part }}
---
apiVersion: telegraf-arc.dev/v1alpha1
kind: {{ index . 2 }}
metadata:
  name: {{ index . 3 | quote }}
  {{- with index . 4 }}
  namespace: {{ quote . }}
  {{- end }}
  labels: {{- include "operator.labels" $ | nindent 4 }}
spec: {{- mergeOverwrite (deepCopy (last .)) ($part.spec | default dict) | toYaml | nindent 2 }}
{{- end }}
{{- end }}

{{- define "stack.downsampling" -}}
source: cpu
destination: cpu_1m
query: |
  SELECT date_trunc('minute', time) AS time, host, avg(usage_idle) AS usage_idle
  FROM {{ .database }}.cpu
  WHERE time >= {start_time} AND time < {end_time}
  GROUP BY 1, 2
{{ end }}

{{- if .Values.stack.enabled }}
{{- $namespace := .Values.stack.namespace | default .Release.Namespace }}
{{- if and .Values.operator.watchNamespaces (not (has $namespace (append .Values.operator.watchNamespaces .Release.Namespace))) }}
{{- fail (printf "stack.namespace is %s, which the operator does not serve. Add it to operator.watchNamespaces." $namespace) }}
{{- end }}
{{- if and (ne $namespace .Release.Namespace) (not (lookup "v1" "Namespace" "" $namespace)) }}
apiVersion: v1
kind: Namespace
metadata:
  name: {{ quote $namespace }}
  annotations:
    {{- /* It holds Arc's volume. */}}
    helm.sh/resource-policy: keep
{{- end }}
{{- $class := (include "peers.classes" . | fromJson).default }}
{{- $near := dict "arc" (dict "name" "main" "database" .Values.stack.database) }}
{{- $far := dict "arc" (set (deepCopy $near.arc) "namespace" $namespace) }}
{{- $downsampling := merge (include "stack.downsampling" .Values.stack | fromYaml) $near }}
{{- include "stack.resource" (list . "arc" "Arc" "main" $namespace dict) }}
{{- include "stack.resource" (list . "class" "ClusterTelegrafClass" $class "" $far) }}
{{- include "stack.resource" (list . "nodes" "TelegrafCollector" "nodes" "" (dict "mode" "node" "class" $class)) }}
{{- include "stack.resource" (list . "logs" "LogPipeline" "cluster" "" $far) }}
{{- include "stack.resource" (list . "heartbeat" "HeartbeatCollector" "fleet" "" $far) }}
{{- include "stack.resource" (list . "token" "ArcToken" "importer" $namespace $near) }}
{{- include "stack.resource" (list . "retention" "ArcRetentionPolicy" "thirty-days" $namespace $near) }}
{{- /* Without a source it would never be ready, and `helm install --wait` would never return. */}}
{{- if or .Values.stack.nodes.enabled (.Values.stack.downsampling.spec).source }}
{{- include "stack.resource" (list . "downsampling" "ArcContinuousQuery" "cpu-by-minute" $namespace $downsampling) }}
{{- end }}
{{- include "stack.resource" (list . "grafana" "ArcGrafana" "main" $namespace $near) }}
{{- end }}
