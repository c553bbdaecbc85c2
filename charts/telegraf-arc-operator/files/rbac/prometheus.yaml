watched:
  - why: Reconciles ArcPrometheuses.
    apiGroups: [telegraf-arc.dev]
    resources: [arcprometheuses]
    verbs: [get, list, watch]
  - why: Reports the endpoints and state of each ArcPrometheus.
    apiGroups: [telegraf-arc.dev]
    resources: [arcprometheuses/status]
    verbs: [patch]
  - why: Builds the config of each Prometheus server.
    apiGroups: [monitoring.coreos.com]
    resources: [podmonitors, prometheusrules, servicemonitors]
    verbs: [list, watch]
  - why: Lets a Prometheus server discover the pods and Services of its own namespace.
    apiGroups: [rbac.authorization.k8s.io]
    resources: [clusterroles]
    resourceNames: [telegraf-arc-prometheus]
    verbs: [bind]
  - why: Binds each Prometheus server to its role.
    apiGroups: [rbac.authorization.k8s.io]
    resources: [rolebindings]
    verbs: [get, list, watch, create, patch, delete]
  - why: Reads the certificates that monitors refer to.
    apiGroups: ['']
    resources: [configmaps]
    verbs: [get]
cluster:
  - why: Finds out which Prometheus servers an administrator has granted Cluster scope.
    apiGroups: [rbac.authorization.k8s.io]
    resources: [clusterrolebindings]
    verbs: [list, watch]
