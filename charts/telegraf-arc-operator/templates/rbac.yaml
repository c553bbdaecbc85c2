{{- /* Takes (list $ scope). Each file in files/rbac lists what one part of the operator needs, and why. */}}
{{- define "rbac.rules" -}}
{{- $ := first . }}
{{- $scope := last . }}
{{- $rules := list }}
{{- range $file := $.Files.Glob "files/rbac/*.yaml" }}
{{- $permissions := toString $file | replace "WEBHOOK_CONFIGURATION" (include "operator.fullname" $) | fromYaml }}
{{- range index $permissions $scope }}{{ $rules = append $rules (omit . "why") }}{{ end }}
{{- end }}
{{- uniq $rules | toYaml }}
{{- end }}

{{- /* Takes (list $ roleKind roleName namespace). Without a namespace it binds across the cluster. */}}
{{- define "rbac.binding" }}
{{- $ := first . }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: {{ if not (last .) }}Cluster{{ end }}RoleBinding
metadata:
  name: {{ index . 2 }}
  {{- with last . }}
  namespace: {{ quote . }}
  {{- end }}
  labels: {{- include "operator.labels" $ | nindent 4 }}
roleRef: { apiGroup: rbac.authorization.k8s.io, kind: {{ index . 1 }}, name: {{ index . 2 }} }
subjects:
  - { kind: ServiceAccount, name: {{ include "operator.fullname" $ }}, namespace: {{ quote $.Release.Namespace }} }
{{- end }}

{{- $name := include "operator.fullname" . }}
apiVersion: v1
kind: ServiceAccount
metadata:
  {{- include "operator.metadata" . | nindent 2 }}
  {{- with .Values.serviceAccount.annotations }}
  annotations: {{- toYaml . | nindent 4 }}
  {{- end }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata: {{- include "operator.metadata" . | nindent 2 }}
rules: {{- include "rbac.rules" (list . "own") | nindent 2 }}
{{- include "rbac.binding" (list . "Role" $name .Release.Namespace) }}
{{- range $scope := list "cluster" "watched" }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: {{ $name }}-{{ $scope }}
  labels: {{- include "operator.labels" $ | nindent 4 }}
rules: {{- include "rbac.rules" (list $ $scope) | nindent 2 }}
{{- end }}
{{- include "rbac.binding" (list . "ClusterRole" (print $name "-cluster") "") }}
{{- $watched := list "" }}
{{- with .Values.operator.watchNamespaces }}{{ $watched = append . $.Release.Namespace | uniq }}{{ end }}
{{- range $watched }}
{{- include "rbac.binding" (list $ "ClusterRole" (print $name "-watched") .) }}
{{- end }}
{{- if .Values.rbac.aggregateToDefaultRoles }}
{{- range $role, $verbs := dict "view" "get, list, watch" "edit" "create, update, patch, delete, deletecollection" }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: {{ $name }}-{{ $role }}
  labels:
    {{- include "operator.labels" $ | nindent 4 }}
    rbac.authorization.k8s.io/aggregate-to-{{ $role }}: "true"
rules:
  - apiGroups: [telegraf-arc.dev]
    resources: {{ include "operator.plurals" (list $ "Namespaced") }}
    verbs: [{{ $verbs }}]
{{- end }}
{{- end }}
