watched:
  - why: Reconciles ArcGrafanas.
    apiGroups: [telegraf-arc.dev]
    resources: [arcgrafanas]
    verbs: [get, list, watch]
  - why: Reports where Grafana answers.
    apiGroups: [telegraf-arc.dev]
    resources: [arcgrafanas/status]
    verbs: [patch]
  - why: Requests the read-only token of the data source.
    apiGroups: [telegraf-arc.dev]
    resources: [arctokens]
    verbs: [get, list, watch, create, patch, delete]
  - why: Writes the dashboards and alert rules, and Grafana's Service.
    apiGroups: ['']
    resources: [configmaps, services]
    verbs: [get, list, watch, create, patch, delete]
  - why: Creates Grafana's PersistentVolumeClaim, which it never deletes.
    apiGroups: ['']
    resources: [persistentvolumeclaims]
    verbs: [get, list, watch, create, patch]
  - why: Runs Grafana.
    apiGroups: [apps]
    resources: [deployments]
    verbs: [get, list, watch, create, patch, delete]
  - why: Publishes Grafana where an ArcGrafana asks for an Ingress.
    apiGroups: [networking.k8s.io]
    resources: [ingresses]
    verbs: [get, list, watch, create, patch, delete]
  - why: Publishes Grafana where an ArcGrafana asks for a Route.
    apiGroups: [route.openshift.io]
    resources: [routes]
    verbs: [get, list, watch, create, patch, delete]
  - why: Gives that Route the host name that was asked for.
    apiGroups: [route.openshift.io]
    resources: [routes/custom-host]
    verbs: [create, update]
