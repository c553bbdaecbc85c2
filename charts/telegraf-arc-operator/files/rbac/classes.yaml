watched:
  - why: Serves TelegrafClasses to the pods of their namespace.
    apiGroups: [telegraf-arc.dev]
    resources: [telegrafclasses]
    verbs: [get, list, watch]
  - why: Reports how many pods use a TelegrafClass.
    apiGroups: [telegraf-arc.dev]
    resources: [telegrafclasses/status]
    verbs: [patch]
  - why: Asks for the write-only token of a class.
    apiGroups: [telegraf-arc.dev]
    resources: [arctokens]
    verbs: [get, list, watch, create, patch, delete]
cluster:
  - why: Serves ClusterTelegrafClasses to pods and collectors.
    apiGroups: [telegraf-arc.dev]
    resources: [clustertelegrafclasses]
    verbs: [get, list, watch]
  - why: Reports how many pods use a ClusterTelegrafClass.
    apiGroups: [telegraf-arc.dev]
    resources: [clustertelegrafclasses/status]
    verbs: [patch]
