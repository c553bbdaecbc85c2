watched:
  - why: Reconciles ArcPrometheuses.
    apiGroups: [telegraf-arc.dev]
    resources: [arcprometheuses]
    verbs: [get, list, watch]
  - why: Reports their endpoints and state.
    apiGroups: [telegraf-arc.dev]
    resources: [arcprometheuses/status]
    verbs: [patch]
  - why: Turns them into the config of a Prometheus server.
    apiGroups: [monitoring.coreos.com]
    resources: [podmonitors, prometheusrules, servicemonitors]
    verbs: [list, watch]
  - why: Lets a Prometheus server discover the pods and Services of its own namespace.
    apiGroups: [rbac.authorization.k8s.io]
    resources: [clusterroles]
    resourceNames: [telegraf-arc-prometheus]
    verbs: [bind]
