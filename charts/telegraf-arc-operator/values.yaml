# docs/reference/api.md describes every value. The values files of jmickey/telegraf-sidecar-operator and
# influxdata/telegraf-operator are accepted as they are: see docs/guides/migration.md.

image:
  # Empty: the image that was released with this chart.
  repository: ''
  tag: ''
  digest: ''
  pullPolicy: IfNotPresent
imagePullSecrets: []

# The default images of what the operator runs. Empty: those that this release was tested with.
images:
  arc: ''
  collector: ''
  grafana: ''
  prometheus: ''
  restic: ''

# jmickey or influxdata, where the two behave differently. Empty: the one whose spelling these values use.
compat: ''

operator:
  # Empty: every namespace.
  watchNamespaces: []
  logLevel: info
  enableInternalPlugin: true
  secretNamePrefix: telegraf-config
  rolloutStrategy: ''
  evictMissedPods: false
  extraArgs: []
  extraEnv: []
  classes:
    default: default
    secretName: telegraf-classes
    # Class name: Telegraf configuration. Empty: a default class that prints to the sidecar's log.
    # null: you supply the Secret, or the ConfigMap below.
    data: {}
    configMapName: ''

sidecar:
  image: ''
  watchConfig: poll
  # always or never. Empty: pods that run to completion get a native sidecar, so that they can end.
  native: ''
  resources:
    requests: { cpu: 10m, memory: 56Mi }
    # auto: 200m and 200Mi, or the request if that is larger. null: no limit.
    limits: { cpu: auto, memory: auto }
  securityContext: {}
  env: {}
  istio:
    enabled: false
    class: istio
featureGates: []

mutatingWebhook:
  # Fail stops annotated pods from being created while no replica answers.
  failurePolicy: Ignore
  timeoutSeconds: 5
  excludeNamespaces: [kube-system, kube-public, kube-node-lease]
  namespaceSelector: {}

# For both webhook configurations. Without this one AKS edits them, and the next upgrade conflicts with its edit.
webhookAnnotations:
  admissions.enforcer/disabled: 'true'

certificate:
  # operator, cert-manager, openshift or secret.
  source: operator
  issuerRef: {}
  secretName: ''
  caBundle: ''

# Metrics, logs and agent health in one Arc database. Each spec is that of the part's resource.
stack:
  # `standard` installs the stack that is recommended for production. `enabled` alone creates a table for
  # each metric.
  preset: ''
  enabled: false
  namespace: observability
  createNamespace: true
  database: telemetry
  arc:
    spec:
      storage: { size: 10Gi }
  class:
    spec:
      config: |
        [agent]
          interval = "10s"
      sidecar:
        annotations:
          global-tag-literal-namespace: ${NAMESPACE}
          global-tag-literal-pod_name: ${PODNAME}
  nodes:
    enabled: true
    spec: {}
  logs:
    enabled: true
    spec: {}
  heartbeat:
    enabled: true
    spec:
      notReportingAfter: 3m
  token:
    enabled: true
    spec:
      permissions: [write]
      rotateEvery: 30d
  retention:
    enabled: true
    spec:
      retentionDays: 30
  downsampling:
    enabled: true
    spec:
      every: 1m
  # The hourly rollups of the standard preset.
  rollups:
    enabled: true
    spec: {}
  grafana:
    enabled: true
    spec: {}
  # The ArcPrometheus of the standard preset.
  prometheus:
    enabled: true
    # false: only remote write and remote read, for a Prometheus of your own.
    server: true
    spec: {}

# Of the agents that run on every node. Without create, the class must exist.
agentPriorityClass:
  create: true
  name: telegraf-arc-agent

hooks:
  # Helm installs CRDs but never upgrades them, so a Job does.
  applyCrds: true
  # A Job stops the operator and releases its finalizers before an uninstall.
  prepareUninstall: true

rbac:
  aggregateToDefaultRoles: true
serviceAccount:
  annotations: {}

serviceMonitor:
  enabled: false
  interval: 30s
  labels: {}
prometheusRule:
  enabled: false
  labels: {}

replicaCount: 2
# For a control plane that cannot reach pod addresses. The ports must then be free on the nodes.
hostNetwork: false
ports:
  webhook: 9443
  metrics: 8080
  probes: 8081
podDisruptionBudget:
  enabled: true
resources:
  requests: { cpu: 50m, memory: 128Mi }
  limits: { memory: 512Mi }
podSecurityContext:
  runAsNonRoot: true
  seccompProfile: { type: RuntimeDefault }
securityContext:
  allowPrivilegeEscalation: false
  readOnlyRootFilesystem: true
  capabilities: { drop: [ALL] }
priorityClassName: ''
nodeSelector:
  kubernetes.io/os: linux
tolerations: []
affinity: {}
# Empty: replicas prefer different nodes.
topologySpreadConstraints: []

nameOverride: ''
fullnameOverride: ''
commonLabels: {}
podLabels: {}
podAnnotations: {}
