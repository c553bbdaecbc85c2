watched:
  - why: Reconciles each Arc, and keeps its finalizer on each ArcToken.
    apiGroups: [telegraf-arc.dev]
    resources: [arcs, arctokens]
    verbs: [get, list, watch, patch]
  - why: Creates an ArcToken for each resource that writes to an Arc or reads from it.
    apiGroups: [telegraf-arc.dev]
    resources: [arctokens]
    verbs: [create, delete]
  - why: Reports on each Arc and ArcToken.
    apiGroups: [telegraf-arc.dev]
    resources: [arcs/status, arctokens/status]
    verbs: [patch]
  - why: Lets an Arc or an ArcToken own the objects that are created for it.
    apiGroups: [telegraf-arc.dev]
    resources: [arcs/finalizers, arctokens/finalizers]
    verbs: [update]
  - why: Runs Arc.
    apiGroups: [apps]
    resources: [statefulsets]
    verbs: [get, list, watch, create, patch, delete]
  - why: Creates Arc's ConfigMap, PersistentVolumeClaims and Services.
    apiGroups: ['']
    resources: [configmaps, persistentvolumeclaims, services]
    verbs: [get, list, watch, create, patch, delete]
  - why: Reads how full Arc's volume is from the log of its pod.
    apiGroups: ['']
    resources: [pods/log]
    verbs: [get]
  - why: Creates the NetworkPolicy of an Arc that sets spec.networkPolicy.
    apiGroups: [networking.k8s.io]
    resources: [networkpolicies]
    verbs: [get, list, watch, create, patch, delete]
