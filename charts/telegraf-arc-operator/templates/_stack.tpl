{{- define "stack.isInstalled" }}
{{- if or .Values.stack.enabled .Values.stack.preset }}true{{ end }}
{{- end }}

{{- /* Takes (list $ part defaults), and gives JSON. The part's own spec overrides the defaults. */}}
{{- define "stack.spec" }}
{{- $part := index (first .).Values.stack (index . 1) | default dict }}
{{- mergeOverwrite (deepCopy (last .)) (deepCopy ($part.spec | default dict)) | toJson }}
{{- end }}

{{- /* Takes (list $ part kind name namespace spec). */}}
{{- define "stack.manifest" }}
{{- $ := first . }}
{{- if dig "enabled" true (index $.Values.stack (index . 1) | default dict) }}
---
apiVersion: telegraf-arc.dev/v1alpha1
kind: {{ index . 2 }}
metadata:
  name: {{ index . 3 | quote }}
  {{- with index . 4 }}
  namespace: {{ quote . }}
  {{- end }}
  labels: {{- include "operator.labels" $ | nindent 4 }}
spec: {{- last . | toYaml | nindent 2 }}
{{- end }}
{{- end }}

{{- /* Takes (list $ part kind name namespace defaults). */}}
{{- define "stack.resource" }}
{{- $spec := include "stack.spec" (list (first .) (index . 1) (last .)) | fromJson }}
{{- include "stack.manifest" (append (initial .) $spec) }}
{{- end }}

{{- /* Takes (list $ reference), and gives the class's spec as JSON. */}}
{{- define "stack.class" }}
{{- $layout := ternary "Samples" "Tables" (eq ((first .).Values.stack.preset | default "") "standard") }}
{{- $spec := include "stack.spec" (list (first .) "class" (dict "arc" (set (deepCopy (last .)) "layout" $layout))) | fromJson }}
{{- if eq $spec.arc.layout "Samples" }}
{{- /* That layout has these as columns, so as tags they would only be repeated in every series' labels. */}}
{{- $annotations := dig "sidecar" "annotations" dict $spec }}
{{- range $tag, $value := dict "namespace" "${NAMESPACE}" "pod_name" "${PODNAME}" }}
{{- $key := print "global-tag-literal-" $tag }}
{{- if eq (get $annotations $key) $value }}{{ $_ := unset $annotations $key }}{{ end }}
{{- end }}
{{- if and $spec.sidecar (not $annotations) }}{{ $_ := unset $spec.sidecar "annotations" }}{{ end }}
{{- if not $spec.sidecar }}{{ $_ := unset $spec "sidecar" }}{{ end }}
{{- end }}
{{- toJson $spec }}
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

{{- /* Takes (list database source rollup), where rollup is an entry of files/rollups.yaml. */}}
{{- define "stack.rollup" -}}
{{- $source := index . 1 -}}
source: {{ $source }}
destination: {{ $source }}_1h
every: 1h
delay: 5m
query: |
  SELECT date_trunc('hour', time) AS time, {{ (last .).columns }}
  FROM {{ first . }}.{{ $source }}
  WHERE time >= {start_time} AND time < {end_time}{{ with (last .).where }} AND {{ . }}{{ end }}
  GROUP BY ALL
{{ end }}

{{- /* Takes (list $ namespace). Any user may reach the receiver, which checks the RBAC permissions of each caller. */}}
{{- define "stack.receiverAccess" }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata:
  name: fleet-heartbeat-proxy
  namespace: {{ last . | quote }}
  labels: {{- include "operator.labels" (first .) | nindent 4 }}
rules:
  - { apiGroups: [''], resources: [services/proxy], resourceNames: ['fleet-heartbeat:http'], verbs: [get] }
---
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata:
  name: fleet-heartbeat-proxy
  namespace: {{ last . | quote }}
  labels: {{- include "operator.labels" (first .) | nindent 4 }}
roleRef: { apiGroup: rbac.authorization.k8s.io, kind: Role, name: fleet-heartbeat-proxy }
subjects:
  - { apiGroup: rbac.authorization.k8s.io, kind: Group, name: 'system:authenticated' }
{{- end }}
