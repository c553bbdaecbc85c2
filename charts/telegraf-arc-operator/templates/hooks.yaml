{{- /*
A Job that runs one command of the program. Its RBAC permissions exist only while it runs, so the operator never has them.
Takes a dict: root, command, args, events, clusterRules and, optionally, rules in the release's namespace.
*/}}
{{- define "hook" }}
{{- $root := .root }}
{{- $name := printf "%s-%s" (include "operator.fullname" $root) .command }}
{{- $annotations := dict "helm.sh/hook" .events "helm.sh/hook-delete-policy" "before-hook-creation,hook-succeeded" }}
{{- $cluster := dict "name" $name "labels" (include "operator.labels" $root | fromYaml) "annotations" $annotations }}
{{- $namespaced := set (deepCopy $cluster) "namespace" $root.Release.Namespace }}
---
apiVersion: v1
kind: ServiceAccount
metadata: {{- toYaml $namespaced | nindent 2 }}
{{- range $kind, $rules := dict "ClusterRole" .clusterRules "Role" .rules }}
{{- if $rules }}
{{- $metadata := ternary $namespaced $cluster (eq $kind "Role") }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: {{ $kind }}
metadata: {{- toYaml $metadata | nindent 2 }}
rules: {{- $rules | nindent 2 }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: {{ $kind }}Binding
metadata: {{- toYaml $metadata | nindent 2 }}
roleRef: { apiGroup: rbac.authorization.k8s.io, kind: {{ $kind }}, name: {{ $name }} }
subjects:
  - { kind: ServiceAccount, name: {{ $name }}, namespace: {{ quote $root.Release.Namespace }} }
{{- end }}
{{- end }}
---
apiVersion: batch/v1
kind: Job
metadata: {{- mergeOverwrite (deepCopy $namespaced) (dict "annotations" (dict "helm.sh/hook-weight" "1")) | toYaml | nindent 2 }}
spec:
  backoffLimit: 2
  activeDeadlineSeconds: 240
  template:
    metadata:
      labels:
        {{- include "operator.podLabels" (list $root .command) | nindent 8 }}
      annotations:
        {{- /* A mesh's proxy would keep the Job from ending. */}}
        sidecar.istio.io/inject: "false"
        linkerd.io/inject: disabled
    spec:
      serviceAccountName: {{ $name }}
      restartPolicy: Never
      {{- include "operator.podSettings" $root | nindent 6 }}
      containers:
        - name: {{ .command }}
          {{- include "operator.containerSettings" $root | nindent 10 }}
          args: {{ prepend .args .command | toJson }}
{{- end }}

{{- define "hook.applyCrds.clusterRules" -}}
- apiGroups: [apiextensions.k8s.io]
  resources: [customresourcedefinitions]
  resourceNames:
    {{- range include "operator.plurals" (list . "") | fromJsonArray }}
    - {{ . }}.telegraf-arc.dev
    {{- end }}
  verbs: [get, create, patch]
{{- end }}

{{- define "hook.prepareUninstall.clusterRules" -}}
- apiGroups: [telegraf-arc.dev]
  resources: {{ include "operator.plurals" (list . "") }}
  verbs: [get, list, patch]
- apiGroups: [admissionregistration.k8s.io]
  resources: [mutatingwebhookconfigurations, validatingwebhookconfigurations]
  resourceNames: [{{ include "operator.fullname" . }}]
  verbs: [delete]
{{- end }}

{{- define "hook.prepareUninstall.rules" -}}
- apiGroups: [apps]
  resources: [deployments]
  resourceNames: [{{ include "operator.fullname" . }}]
  verbs: [patch]
- apiGroups: [""]
  resources: [pods]
  verbs: [list]
{{- end }}

{{- if .Values.hooks.applyCrds }}
{{- /*
Before an install too, which may find the CRDs that an older release left. It writes under Helm's name,
because Helm 4 refuses to install over fields that another manager owns.
*/}}
{{- include "hook" (dict
  "root" .
  "command" "apply-crds"
  "args" (list "--field-manager=helm")
  "events" "pre-install,pre-upgrade"
  "clusterRules" (include "hook.applyCrds.clusterRules" .)) }}
{{- end }}
{{- if .Values.hooks.prepareUninstall }}
{{- include "hook" (dict
  "root" .
  "command" "prepare-uninstall"
  "args" (list (print "--namespace=" .Release.Namespace) (print "--name=" (include "operator.fullname" .)))
  "events" "pre-delete"
  "clusterRules" (include "hook.prepareUninstall.clusterRules" .)
  "rules" (include "hook.prepareUninstall.rules" .)) }}
{{- end }}
