watched:
  - why: Finds injected pods, changes a sidecar's image, and annotates a pod so that the kubelet mounts its changed Secret immediately.
    apiGroups: ['']
    resources: [pods]
    verbs: [get, list, watch, patch]
  - why: Raises the memory limit of a sidecar that cannot even start in it.
    apiGroups: ['']
    resources: [pods/resize]
    verbs: [patch]
  - why: Replaces a pod that cannot start because its Secret is refused, a heartbeat receiver on a dead node and, if asked to, a pod that missed the webhook.
    apiGroups: ['']
    resources: [pods/eviction]
    verbs: [create]
  - why: Fits each sidecar to its namespace.
    apiGroups: ['']
    resources: [limitranges, resourcequotas]
    verbs: [list, watch]
  - why: Restarts a sidecar only while its pod's disruption budget allows.
    apiGroups: [policy]
    resources: [poddisruptionbudgets]
    verbs: [list, watch]
  - why: Writes the config Secret of each sidecar, and reads the Secrets that resources refer to.
    apiGroups: ['']
    resources: [secrets]
    verbs: [get, list, watch, create, update, patch, delete]
  - why: Reports skipped pods, stalled resources and halted rollouts.
    apiGroups: ['']
    resources: [events]
    verbs: [create]
  - why: Finds the Deployment behind a pod, to put the pod's warnings on the object that the user manages.
    apiGroups: [apps]
    resources: [replicasets]
    verbs: [get]
cluster:
  - why: Matches namespace selectors.
    apiGroups: ['']
    resources: [namespaces]
    verbs: [get, list, watch]
  - why: Reports on cluster-scoped resources, whose events Kubernetes keeps in the default namespace.
    apiGroups: ['']
    resources: [events]
    verbs: [create]
  - why: Keeps caBundle current in its own webhook configurations, and reads which pods they select.
    apiGroups: [admissionregistration.k8s.io]
    resources: [mutatingwebhookconfigurations, validatingwebhookconfigurations]
    resourceNames: [WEBHOOK_CONFIGURATION]
    verbs: [get, list, watch, patch]
own:
  - why: Elects a leader.
    apiGroups: [coordination.k8s.io]
    resources: [leases]
    verbs: [get, create, update]
