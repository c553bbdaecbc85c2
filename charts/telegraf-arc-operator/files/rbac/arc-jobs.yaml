watched:
  - why: Runs each retention policy and continuous query, and keeps its finalizer on it.
    apiGroups: [telegraf-arc.dev]
    resources: [arcretentionpolicies, arccontinuousqueries]
    verbs: [get, list, watch, patch]
  - why: Creates the retention policy for the result of a continuous query.
    apiGroups: [telegraf-arc.dev]
    resources: [arcretentionpolicies]
    verbs: [create, delete]
  - why: Records their runs.
    apiGroups: [telegraf-arc.dev]
    resources: [arcretentionpolicies/status, arccontinuousqueries/status]
    verbs: [patch]
  - why: Lets a continuous query own that retention policy.
    apiGroups: [telegraf-arc.dev]
    resources: [arccontinuousqueries/finalizers]
    verbs: [update]
