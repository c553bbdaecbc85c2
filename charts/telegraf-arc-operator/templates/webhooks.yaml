{{- define "webhook.metadata" -}}
{{- $source := include "compat.certificateSource" . -}}
name: {{ include "operator.fullname" . }}
labels: {{- include "operator.labels" . | nindent 2 }}
{{- $annotations := deepCopy (.Values.webhookAnnotations | default dict) }}
{{- if eq $source "cert-manager" }}
{{- $_ := set $annotations "cert-manager.io/inject-ca-from" (printf "%s/%s" .Release.Namespace (include "operator.fullname" .)) }}
{{- else if eq $source "openshift" }}
{{- $_ := set $annotations "service.beta.openshift.io/inject-cabundle" "true" }}
{{- end }}
{{- with $annotations }}
annotations: {{- toYaml . | nindent 2 }}
{{- end }}
{{- end }}

{{- /* Takes (list $ path). Whoever makes the certificate writes caBundle, so an upgrade leaves it alone. */}}
{{- define "webhook.call" -}}
{{- $ := first . -}}
admissionReviewVersions: [v1]
sideEffects: None
timeoutSeconds: {{ $.Values.mutatingWebhook.timeoutSeconds }}
clientConfig:
  service:
    name: {{ include "operator.fullname" $ }}
    namespace: {{ quote $.Release.Namespace }}
    path: {{ last . }}
  {{- if eq (include "compat.certificateSource" $) "secret" }}
  caBundle: {{ required "certificate.source=secret needs certificate.caBundle, in PEM" $.Values.certificate.caBundle | b64enc }}
  {{- end }}
{{- end }}

{{- $selector := deepCopy (.Values.mutatingWebhook.namespaceSelector | default dict) }}
{{- range $operator, $namespaces := dict "NotIn" .Values.mutatingWebhook.excludeNamespaces "In" .Values.operator.watchNamespaces }}
{{- if $namespaces }}
{{- $expression := dict "key" "kubernetes.io/metadata.name" "operator" $operator "values" $namespaces }}
{{- $_ := set $selector "matchExpressions" (append ($selector.matchExpressions | default list) $expression) }}
{{- end }}
{{- end }}
apiVersion: admissionregistration.k8s.io/v1
kind: MutatingWebhookConfiguration
metadata: {{- include "webhook.metadata" . | nindent 2 }}
webhooks:
  - name: sidecar.telegraf-arc.dev
    {{- include "webhook.call" (list . "/mutate--v1-pod") | nindent 4 }}
    failurePolicy: {{ .Values.mutatingWebhook.failurePolicy }}
    reinvocationPolicy: IfNeeded
    rules:
      - { operations: [CREATE], apiGroups: [""], apiVersions: [v1], resources: [pods], scope: Namespaced }
    namespaceSelector: {{- toYaml $selector | nindent 6 }}
    objectSelector:
      matchExpressions:
        - { key: telegraf.influxdata.com/ignore, operator: DoesNotExist }
    matchConditions:
      - name: annotated
        expression: >-
          has(object.metadata.annotations) && object.metadata.annotations.exists(key,
          key.startsWith('telegraf.influxdata.com/')
          {{- if contains "enable-istio-injection" (include "operator.arguments" .) }} || key == 'sidecar.istio.io/status'{{ end }})
---
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingWebhookConfiguration
metadata: {{- include "webhook.metadata" . | nindent 2 }}
webhooks:
  - name: resources.telegraf-arc.dev
    {{- include "webhook.call" (list . "/validate") | nindent 4 }}
    {{- /* Resources may arrive before the operator, which checks each again before it acts. */}}
    failurePolicy: Ignore
    rules:
      - { operations: [CREATE, UPDATE], apiGroups: [telegraf-arc.dev], apiVersions: [v1alpha1], resources: ["*"] }
