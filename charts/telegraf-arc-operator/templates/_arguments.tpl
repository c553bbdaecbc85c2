{{/* Takes (list name value), and gives nothing for an empty value. */}}
{{- define "operator.optionalFlag" -}}
{{- if last . }}
- {{ printf "--%s=%v" (first .) (last .) | quote }}
{{- end }}
{{- end }}

{{- define "operator.arguments" -}}
{{- $name := include "operator.fullname" . -}}
- run
- --leader-elect
- --shutdown-delay=5s
- --log-level={{ .Values.operator.logLevel }}
- --operator-image=$(OPERATOR_IMAGE)
- --operator-image-pull-policy={{ .Values.image.pullPolicy }}
{{- $pullSecrets := list }}
{{- range .Values.imagePullSecrets }}{{ $pullSecrets = append $pullSecrets .name }}{{ end }}
{{- include "operator.optionalFlag" (list "operator-image-pull-secrets" (join "," $pullSecrets)) }}
- --webhook-configuration={{ $name }}
{{- if include "operator.mountedCertificate" . }}
- --cert-dir=/etc/telegraf-arc/certificate
{{- else }}
- --webhook-service={{ $name }}
- --cert-secret={{ $name }}-tls
{{- end }}
{{- include "operator.optionalFlag" (list "watch-namespaces" (join "," .Values.operator.watchNamespaces)) }}
{{- include "operator.optionalFlag" (list "rollout-strategy" .Values.operator.rolloutStrategy) }}
{{- range $part, $image := .Values.images }}
{{- include "operator.optionalFlag" (list (printf "%s-image" $part) $image) }}
{{- end }}
{{- include "operator.sidecarArguments" . }}
{{- with .Values.operator.extraArgs }}
{{ toYaml . }}
{{- end }}
{{- end }}

{{- define "operator.sidecarArguments" }}
{{- $sidecar := include "peers.sidecar" . | fromJson }}
- --compat={{ include "peers.compat" . }}
- --telegraf-classes-directory=/etc/telegraf-arc/classes
{{- include "operator.optionalFlag" (list "telegraf-default-class" (include "peers.classes" . | fromJson).default) }}
{{- include "operator.optionalFlag" (list "telegraf-secret-name-prefix" .Values.operator.secretNamePrefix) }}
{{- include "operator.optionalFlag" (list "telegraf-image" $sidecar.image) }}
{{- include "operator.optionalFlag" (list "telegraf-enable-internal-plugin" $sidecar.enableInternalPlugin) }}
{{- include "operator.optionalFlag" (list "native-sidecars" $sidecar.native) }}
{{- include "operator.optionalFlag" (list "enable-native-sidecars" $sidecar.enableNativeSidecars) }}
{{- include "operator.optionalFlag" (list "feature-gates" (join "," .Values.featureGates)) }}
- --telegraf-watch-config={{ $sidecar.watchConfig }}
{{- range $bound := list "requests" "limits" }}
{{- range $resource := list "cpu" "memory" }}
{{- $quantity := get (get ($sidecar.resources | default dict) $bound | default dict) $resource }}
- --telegraf-{{ $bound }}-{{ $resource }}={{ $quantity | default "" | toJson | trimAll "\"" }}
{{- end }}
{{- end }}
{{- range $variable, $value := $sidecar.env }}
- {{ printf "--telegraf-env=%s=%s" $variable $value | replace "$(" "$$(" | quote }}
{{- end }}
{{- if $sidecar.istio.enabled }}
- --enable-istio-injection
{{- include "operator.optionalFlag" (list "istio-output-class" $sidecar.istio.class) }}
{{- end }}
{{- include "operator.securityArguments" ($sidecar.securityContext | default dict) }}
{{- end }}

{{- define "operator.securityArguments" }}
{{- $flags := dict
  "runAsUser" "run-as-user"
  "runAsGroup" "run-as-group"
  "runAsNonRoot" "run-as-non-root"
  "readOnlyRootFilesystem" "readonly-rootfs"
  "allowPrivilegeEscalation" "allow-privilege-escalation" }}
{{- range $field, $flag := $flags }}
{{- if hasKey $ $field }}
- --telegraf-security-{{ $flag }}={{ get $ $field | toJson }}
{{- end }}
{{- end }}
{{- range $change, $capabilities := .capabilities }}
{{- include "operator.optionalFlag" (list (printf "telegraf-security-capabilities-%s" $change) (join "," $capabilities)) }}
{{- end }}
{{- end }}
