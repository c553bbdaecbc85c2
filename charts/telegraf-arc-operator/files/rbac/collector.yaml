watched:
  - why: Runs the Telegraf of collectors and log pipelines.
    apiGroups: [apps]
    resources: [daemonsets, deployments]
    verbs: [get, list, watch, create, patch, delete]
  - why: Creates their ServiceAccounts, and the Service of each gateway and log receiver.
    apiGroups: ['']
    resources: [serviceaccounts, services]
    verbs: [get, list, watch, create, patch, delete]
  - why: Restricts who may send to a gateway or a log receiver.
    apiGroups: [networking.k8s.io]
    resources: [networkpolicies]
    verbs: [get, list, watch, create, patch, delete]
  - why: Lets a node drain evict only one pod of a gateway or a log receiver at a time.
    apiGroups: [policy]
    resources: [poddisruptionbudgets]
    verbs: [get, list, watch, create, patch, delete]
  - why: Reads why a DaemonSet gets no pods, or a Service no load balancer.
    apiGroups: ['']
    resources: [events]
    verbs: [list]
cluster:
  - why: Finds the nodes that are not ready, so that they do not hold up a rollout of agents.
    apiGroups: ['']
    resources: [nodes]
    verbs: [list, watch]
  - why: Reconciles TelegrafCollectors.
    apiGroups: [telegraf-arc.dev]
    resources: [telegrafcollectors]
    verbs: [get, list, watch]
  - why: Reports their state.
    apiGroups: [telegraf-arc.dev]
    resources: [telegrafcollectors/status]
    verbs: [patch]
  - why: Binds the roles below to the service accounts of collectors and log pipelines.
    apiGroups: [rbac.authorization.k8s.io]
    resources: [clusterrolebindings]
    verbs: [get, list, watch, create, patch, delete]
  - why: Lets collectors read kubelets and list objects, and on OpenShift lets node agents mount the host.
    apiGroups: [rbac.authorization.k8s.io]
    resources: [clusterroles]
    resourceNames:
      - telegraf-arc-kubelet-reader
      - telegraf-arc-kubelet-proxy
      - telegraf-arc-inventory-reader
      - system:openshift:scc:privileged
    verbs: [bind]
