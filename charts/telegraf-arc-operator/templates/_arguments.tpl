{{/* Takes (list name value), and gives nothing for an empty value. */}}
{{- define "operator.optionalFlag" -}}
{{- if last . }}
- {{ printf "--%s=%v" (first .) (last .) | quote }}
{{- end }}
{{- end }}

{{- define "operator.arguments" -}}
{{- $name := include "operator.fullname" . -}}
{{- $ports := include "operator.ports" . | fromJson -}}
- run
- --leader-elect
- --shutdown-delay=5s
- --log-level={{ .Values.operator.logLevel | default "info" }}
- --operator-image=$(OPERATOR_IMAGE)
- --operator-image-pull-policy={{ include "operator.pullPolicy" . }}
{{- $pullSecrets := list }}
{{- range .Values.imagePullSecrets }}{{ $pullSecrets = append $pullSecrets .name }}{{ end }}
{{- include "operator.optionalFlag" (list "operator-image-pull-secrets" (join "," $pullSecrets)) }}
- --webhook-port={{ $ports.webhook }}
- --metrics-bind-address=:{{ $ports.metrics }}
- --health-probe-bind-address=:{{ $ports.probes }}
- --webhook-configuration={{ $name }}
{{- if include "operator.mountedCertificate" . }}
- --cert-dir=/etc/telegraf-arc/certificate
{{- else }}
- --webhook-service={{ $name }}
- --cert-secret={{ $name }}-tls
{{- end }}
{{- include "operator.optionalFlag" (list "watch-namespaces" (join "," .Values.operator.watchNamespaces)) }}
{{- include "operator.optionalFlag" (list "rollout-strategy" .Values.operator.rolloutStrategy) }}
{{- include "operator.optionalFlag" (list "evict-missed-pods" .Values.operator.evictMissedPods) }}
{{- include "operator.optionalFlag" (list "agent-priority-class" (.Values.agentPriorityClass).name) }}
{{- range $part, $image := pick (.Values.images | default dict) "arc" "collector" "grafana" "prometheus" "restic" }}
{{- include "operator.optionalFlag" (list (printf "%s-image" $part) $image) }}
{{- end }}
{{- include "operator.sidecarArguments" . }}
{{- with .Values.operator.extraArgs }}
{{ toYaml . }}
{{- end }}
{{- end }}

{{- define "operator.sidecarArguments" }}
{{- $sidecar := include "compat.sidecar" . | fromJson }}
- --compat={{ include "compat.mode" . }}
- --telegraf-classes-directory=/etc/telegraf-arc/classes
{{- include "operator.optionalFlag" (list "telegraf-default-class" (include "compat.classes" . | fromJson).default) }}
{{- include "operator.optionalFlag" (list "telegraf-secret-name-prefix" .Values.operator.secretNamePrefix) }}
{{- include "operator.optionalFlag" (list "telegraf-image" $sidecar.image) }}
{{- include "operator.optionalFlag" (list "telegraf-enable-internal-plugin" $sidecar.enableInternalPlugin) }}
{{- include "operator.optionalFlag" (list "native-sidecars" $sidecar.native) }}
{{- include "operator.optionalFlag" (list "enable-native-sidecars" $sidecar.enableNativeSidecars) }}
{{- include "operator.optionalFlag" (list "feature-gates" (join "," .Values.featureGates)) }}
- --telegraf-watch-config={{ $sidecar.watchConfig }}
{{- include "operator.resourceArguments" ($sidecar.resources | default dict) }}
{{- range $variable, $value := $sidecar.env }}
- {{ printf "--telegraf-env=%s=%s" $variable $value | replace "$(" "$$(" | quote }}
{{- end }}
{{- if $sidecar.istio.enabled }}
- --enable-istio-injection
{{- include "operator.optionalFlag" (list "istio-output-class" $sidecar.istio.class) }}
{{- end }}
{{- include "operator.securityArguments" ($sidecar.securityContext | default dict) }}
{{- end }}

{{/* A default limit is raised to match a larger request, which the operator would otherwise refuse. */}}
{{- define "operator.resourceArguments" }}
{{- range $resource, $defaultLimit := dict "cpu" "200m" "memory" "200Mi" }}
{{- $request := get ($.requests | default dict) $resource | default "" | toJson | trimAll "\"" }}
{{- $limit := get ($.limits | default dict) $resource | default "" | toJson | trimAll "\"" }}
{{- if and (eq $limit $defaultLimit) (gt (include "operator.amount" $request | float64) (include "operator.amount" $limit | float64)) }}
{{- $limit = $request }}
{{- end }}
- --telegraf-requests-{{ $resource }}={{ $request }}
- --telegraf-limits-{{ $resource }}={{ $limit }}
{{- end }}
{{- end }}

{{/* A quantity such as 500m or 1Gi, as a number. */}}
{{- define "operator.amount" }}
{{- $units := dict "" 1 "m" 0.001 "k" 1e3 "M" 1e6 "G" 1e9 "Ki" 1024 "Mi" 1048576 "Gi" 1073741824 }}
{{- $unit := regexFind "[A-Za-z]+$" . }}
{{- mulf (trimSuffix $unit .) (get $units $unit) }}
{{- end }}

{{- define "operator.securityArguments" }}
{{- $flags := dict
  "runAsUser" "run-as-user"
  "runAsGroup" "run-as-group"
  "runAsNonRoot" "run-as-non-root"
  "readOnlyRootFilesystem" "readonly-rootfs"
  "allowPrivilegeEscalation" "allow-privilege-escalation" }}
{{- range $field, $flag := $flags }}
{{- if not (kindIs "invalid" (index $ $field)) }}
- --telegraf-security-{{ $flag }}={{ get $ $field | toJson | trimAll "\"" }}
{{- end }}
{{- end }}
{{- range $change, $capabilities := pick (.capabilities | default dict) "add" "drop" }}
{{- include "operator.optionalFlag" (list (printf "telegraf-security-capabilities-%s" $change) (join "," $capabilities)) }}
{{- end }}
{{- end }}
