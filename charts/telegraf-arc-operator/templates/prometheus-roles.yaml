{{- define "prometheus.discoveryRules" }}
  - { apiGroups: [""], resources: [pods, services], verbs: [list, watch] }
  - { apiGroups: [discovery.k8s.io], resources: [endpointslices], verbs: [list, watch] }
  - { apiGroups: [apps], resources: [daemonsets, deployments, statefulsets], verbs: [list, watch] }
{{- end }}

{{- /* Takes (list $ namespace name). Gives that ArcPrometheus Cluster scope. */}}
{{- define "prometheus.grant" }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRoleBinding
metadata:
  name: telegraf-arc-prometheus-cluster:{{ index . 1 }}:{{ last . }}
  labels: {{- include "operator.labels" (first .) | nindent 4 }}
roleRef: { apiGroup: rbac.authorization.k8s.io, kind: ClusterRole, name: telegraf-arc-prometheus-cluster }
subjects:
  - { kind: ServiceAccount, name: {{ last . }}-prometheus, namespace: {{ index . 1 | quote }} }
{{- end }}

{{- /* The operator binds this to each Prometheus server, in the server's own namespace. */}}
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: telegraf-arc-prometheus
  labels: {{- include "operator.labels" . | nindent 4 }}
rules:
  {{- include "prometheus.discoveryRules" . }}
---
{{- /* Only an administrator can bind this. The operator takes the binding as the grant of Cluster scope. */}}
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: telegraf-arc-prometheus-cluster
  labels: {{- include "operator.labels" . | nindent 4 }}
rules:
  {{- include "prometheus.discoveryRules" . }}
  - { apiGroups: [""], resources: [nodes], verbs: [list, watch] }
  - { apiGroups: [""], resources: [nodes/metrics], verbs: [get] }
  - { nonResourceURLs: [/metrics], verbs: [get] }
