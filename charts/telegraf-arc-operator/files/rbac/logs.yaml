watched:
  - why: Configures OpenShift's log collector to send to a LogPipeline's receiver.
    apiGroups: [observability.openshift.io, logging.openshift.io]
    resources: [clusterlogforwarders]
    verbs: [get, list, watch, create, patch, delete]
  - why: Requests the write-only token of each LogPipeline, and the token of its event watcher.
    apiGroups: [telegraf-arc.dev]
    resources: [arctokens]
    verbs: [get, list, watch, create, patch, delete]
cluster:
  - why: Reconciles LogPipelines.
    apiGroups: [telegraf-arc.dev]
    resources: [logpipelines]
    verbs: [get, list, watch]
  - why: Reports their state.
    apiGroups: [telegraf-arc.dev]
    resources: [logpipelines/status]
    verbs: [patch]
  - why: Lets OpenShift's log collector read the types of log that a LogPipeline asks for.
    apiGroups: [rbac.authorization.k8s.io]
    resources: [clusterroles]
    resourceNames: [collect-application-logs, collect-infrastructure-logs, collect-audit-logs]
    verbs: [bind]
  - why: Lets log readers see which pods have opted out.
    apiGroups: [rbac.authorization.k8s.io]
    resources: [clusterroles]
    resourceNames: [telegraf-arc-log-reader]
    verbs: [bind]
  - why: Lets event watchers read events and the status of pods.
    apiGroups: [rbac.authorization.k8s.io]
    resources: [clusterroles]
    resourceNames: [telegraf-arc-event-watcher]
    verbs: [bind]
