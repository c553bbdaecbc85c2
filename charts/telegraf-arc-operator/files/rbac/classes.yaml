watched:
  - why: Reads TelegrafClasses for the pods of their namespace.
    apiGroups: [telegraf-arc.dev]
    resources: [telegrafclasses]
    verbs: [get, list, watch]
  - why: Reports how many pods use a TelegrafClass.
    apiGroups: [telegraf-arc.dev]
    resources: [telegrafclasses/status]
    verbs: [patch]
  - why: Requests the write-only token of a class.
    apiGroups: [telegraf-arc.dev]
    resources: [arctokens]
    verbs: [get, list, watch, create, patch, delete]
cluster:
  - why: Reads ClusterTelegrafClasses for pods and collectors.
    apiGroups: [telegraf-arc.dev]
    resources: [clustertelegrafclasses]
    verbs: [get, list, watch]
  - why: Reports how many pods use a ClusterTelegrafClass.
    apiGroups: [telegraf-arc.dev]
    resources: [clustertelegrafclasses/status]
    verbs: [patch]
