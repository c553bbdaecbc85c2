{{- range include "stack.namespaces" . | fromJsonArray }}
---
apiVersion: v1
kind: Namespace
metadata:
  name: {{ quote . }}
  annotations:
    telegraf-arc.dev/stack: "true"
    {{- /* It holds Arc's volume, and each tool has its own way to be told so. */}}
    helm.sh/resource-policy: keep
    argocd.argoproj.io/sync-options: Prune=false,Delete=false
    kustomize.toolkit.fluxcd.io/prune: disabled
{{- end }}
{{- if include "stack.isInstalled" . }}
{{- $namespace := .Values.stack.namespace | default .Release.Namespace }}
{{- if and .Values.operator.watchNamespaces (not (has $namespace (append .Values.operator.watchNamespaces .Release.Namespace))) }}
{{- fail (printf "stack.namespace is %s, which the operator does not watch. Add it to operator.watchNamespaces." $namespace) }}
{{- end }}
{{- $class := (include "compat.classes" . | fromJson).default }}
{{- $isStandard := eq (.Values.stack.preset | default "") "standard" }}
{{- $database := .Values.stack.database }}
{{- $localRef := dict "arc" (dict "name" "main" "database" $database) }}
{{- $namespacedRef := dict "arc" (set (deepCopy $localRef.arc) "namespace" $namespace) }}

{{- include "stack.resource" (list . "arc" "Arc" "main" $namespace (ternary (dict "metrics" (dict "database" $database)) dict $isStandard)) }}
{{- include "stack.manifest" (list . "class" "ClusterTelegrafClass" $class "" (include "stack.class" (list . $namespacedRef.arc) | fromJson)) }}
{{- include "stack.resource" (list . "nodes" "TelegrafCollector" "nodes" "" (dict "mode" "node" "class" $class)) }}
{{- $logs := deepCopy $namespacedRef }}
{{- if $isStandard }}
{{- $_ := set $logs "events" true }}
{{- /* The API server refuses multiline with the other sources. */}}
{{- if has ((.Values.stack.logs.spec).source | default "Auto") (list "Auto" "NodeFiles") }}{{ $_ := set $logs "multiline" true }}{{ end }}
{{- end }}
{{- include "stack.resource" (list . "logs" "LogPipeline" "cluster" "" $logs) }}
{{- $fleet := include "stack.spec" (list . "heartbeat" (merge (ternary (dict "reading" dict) dict $isStandard) $namespacedRef)) | fromJson }}
{{- include "stack.manifest" (list . "heartbeat" "HeartbeatCollector" "fleet" "" $fleet) }}
{{- if and (dig "enabled" true .Values.stack.heartbeat) (kindIs "map" $fleet.reading) }}
{{- include "stack.receiverAccess" (list . ($fleet.namespace | default .Release.Namespace)) }}
{{- end }}
{{- /* One line of line protocol with tags can make compaction delete the rows that agents wrote to its table. */}}
{{- $imports := dict "arc" (dict "name" "main" "database" (ternary "imports" $database $isStandard)) }}
{{- include "stack.resource" (list . "token" "ArcToken" "importer" $namespace $imports) }}

{{- /* Without its source a query would never be ready, and `helm install --wait` would never return. */}}
{{- $hasNodeMetrics := and .Values.stack.nodes.enabled (ne ((.Values.stack.nodes.spec).mode | default "node") "inventory") }}
{{- $rollupTables := list }}
{{- $retention := include "stack.spec" (list . "retention" $localRef) | fromJson }}
{{- $rollupDefaults := deepCopy $localRef }}
{{- if and (dig "enabled" true .Values.stack.retention) (not $retention.measurement) }}
{{- /* The stack's policy excludes the rollups, which last a year, and never less than the rows they are made of. */}}
{{- $_ := set $rollupDefaults "retentionDays" (max 365 ($retention.retentionDays | default 0)) }}
{{- end }}
{{- if and (dig "enabled" true .Values.stack.downsampling) (or $hasNodeMetrics (.Values.stack.downsampling.spec).source) }}
{{- $spec := include "stack.spec" (list . "downsampling" (merge (include "stack.downsampling" .Values.stack | fromYaml) $rollupDefaults)) | fromJson }}
{{- $rollupTables = append $rollupTables $spec.destination }}
{{- include "stack.manifest" (list . "downsampling" "ArcContinuousQuery" "cpu-by-minute" $namespace $spec) }}
{{- end }}
{{- $hasRollups := and $isStandard (dig "enabled" true (.Values.stack.rollups | default dict)) }}
{{- range $source, $rollup := .Files.Get "files/rollups.yaml" | fromYaml }}
{{- if and $hasRollups (or (eq $source "samples") $hasNodeMetrics) }}
{{- $defaults := merge (include "stack.rollup" (list $database $source $rollup) | fromYaml) $rollupDefaults }}
{{- $rollupTables = append $rollupTables $defaults.destination }}
{{- include "stack.resource" (list $ "rollups" "ArcContinuousQuery" (print (replace "_" "-" $source) "-by-hour") $namespace $defaults) }}
{{- end }}
{{- end }}

{{- if and $rollupTables (not $retention.measurement) }}
{{- $_ := set $retention "excludeMeasurements" (concat $rollupTables ($retention.excludeMeasurements | default list) | uniq) }}
{{- end }}
{{- include "stack.manifest" (list . "retention" "ArcRetentionPolicy" "thirty-days" $namespace $retention) }}
{{- include "stack.resource" (list . "grafana" "ArcGrafana" "main" $namespace (merge (ternary (dict "rollupsAfter" "3d") dict $hasRollups) $localRef)) }}
{{- $prometheus := .Values.stack.prometheus | default dict }}
{{- if and $isStandard (dig "enabled" true $prometheus) }}
{{- $hasServer := dig "server" true $prometheus }}
{{- if $hasServer }}{{ include "prometheus.grant" (list . $namespace "main") }}{{ end }}
{{- include "stack.resource" (list . "prometheus" "ArcPrometheus" "main" $namespace (merge (ternary (dict "server" dict) dict $hasServer) $localRef)) }}
{{- end }}
{{- end }}
