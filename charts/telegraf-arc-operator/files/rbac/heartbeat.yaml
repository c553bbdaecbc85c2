watched:
  - why: Runs the receiver of each HeartbeatCollector.
    apiGroups: [apps]
    resources: [deployments]
    verbs: [get, list, watch, create, patch, delete]
  - why: Creates each receiver's Service and ServiceAccount.
    apiGroups: ['']
    resources: [services, serviceaccounts]
    verbs: [get, list, watch, create, patch, delete]
  - why: Lets a receiver see the pods of one namespace, when the operator watches only some namespaces.
    apiGroups: [rbac.authorization.k8s.io]
    resources: [rolebindings]
    verbs: [get, list, watch, create, patch, delete]
  - why: Requests the tokens with which a receiver writes history to Arc, and reads from it.
    apiGroups: [telegraf-arc.dev]
    resources: [arctokens]
    verbs: [get, list, watch, create, patch, delete]
  - why: Grants a receiver the chart's fixed roles for pods, in the namespaces that the operator watches.
    apiGroups: [rbac.authorization.k8s.io]
    resources: [clusterroles]
    resourceNames: [telegraf-arc-receiver-pods, telegraf-arc-receiver-logs]
    verbs: [bind]
cluster:
  - why: Reconciles HeartbeatCollectors.
    apiGroups: [telegraf-arc.dev]
    resources: [heartbeatcollectors]
    verbs: [get, list, watch]
  - why: Reports their agents and conditions.
    apiGroups: [telegraf-arc.dev]
    resources: [heartbeatcollectors/status]
    verbs: [patch]
  - why: Binds each receiver to its roles.
    apiGroups: [rbac.authorization.k8s.io]
    resources: [clusterrolebindings]
    verbs: [get, list, watch, create, patch, delete]
  - why: Grants a receiver the chart's fixed role for checking its callers, which the operator cannot change.
    apiGroups: [rbac.authorization.k8s.io]
    resources: [clusterroles]
    resourceNames: [telegraf-arc-receiver]
    verbs: [bind]
