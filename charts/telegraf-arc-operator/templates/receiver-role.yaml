{{- /* The operator binds these to each heartbeat receiver. It knows them by name, and cannot change them. */}}
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: telegraf-arc-receiver
  labels: {{- include "operator.labels" . | nindent 4 }}
rules:
  # Works out which agents report to it.
  - { apiGroups: [telegraf-arc.dev], resources: [heartbeatcollectors], verbs: [list, watch] }
  - { apiGroups: [''], resources: [namespaces], verbs: [list, watch] }
  # Records an event when an agent's status changes.
  - { apiGroups: [''], resources: [events], verbs: [create] }
  # Authenticates the callers of its API, and checks which pods they may list.
  - { apiGroups: [authentication.k8s.io], resources: [tokenreviews], verbs: [create] }
  - { apiGroups: [authorization.k8s.io], resources: [subjectaccessreviews], verbs: [create] }
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: telegraf-arc-receiver-pods
  labels: {{- include "operator.labels" . | nindent 4 }}
rules:
  # Finds the agents that should exist.
  - { apiGroups: [''], resources: [pods], verbs: [list, watch] }
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: telegraf-arc-receiver-logs
  labels: {{- include "operator.labels" . | nindent 4 }}
rules:
  # Bound only with spec.reading. An administrator with a client certificate reads as the receiver's account.
  - { apiGroups: [''], resources: [pods/log], verbs: [get] }
