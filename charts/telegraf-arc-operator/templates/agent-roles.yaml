{{- /* What collectors may read. The names are fixed: the operator may bind these roles, and cannot edit them. */}}
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: telegraf-arc-kubelet-reader
  labels: {{- include "operator.labels" . | nindent 4 }}
rules:
  - { apiGroups: [""], resources: [nodes/stats, nodes/pods], verbs: [get] }
---
{{- /* Before Kubernetes 1.33 a kubelet lists its pods only with this RBAC permission, which also permits exec. */}}
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: telegraf-arc-kubelet-proxy
  labels: {{- include "operator.labels" . | nindent 4 }}
rules:
  - { apiGroups: [""], resources: [nodes/stats, nodes/proxy], verbs: [get] }
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: telegraf-arc-inventory-reader
  labels: {{- include "operator.labels" . | nindent 4 }}
rules:
  - apiGroups: [""]
    resources: [nodes, persistentvolumeclaims, persistentvolumes, pods, resourcequotas, services]
    verbs: [list]
  - { apiGroups: [apps], resources: [daemonsets, deployments, statefulsets], verbs: [list] }
  - { apiGroups: [networking.k8s.io], resources: [ingresses], verbs: [list] }
---
{{- /* A log reader watches the pods of its node for the annotation that excludes their logs. */}}
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: telegraf-arc-log-reader
  labels: {{- include "operator.labels" . | nindent 4 }}
rules:
  - { apiGroups: [""], resources: [pods], verbs: [list, watch] }
---
{{- /* An event watcher finds the ends of containers in the status of their pods. */}}
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: telegraf-arc-event-watcher
  labels: {{- include "operator.labels" . | nindent 4 }}
rules:
  - { apiGroups: [""], resources: [events, pods], verbs: [list, watch] }
