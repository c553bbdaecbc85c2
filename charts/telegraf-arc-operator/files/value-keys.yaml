# Made by `npm run generate`. Do not edit.
image:
  repository: used
  tag: used
  digest: used
  pullPolicy: used
  sidecarImage: used
imagePullSecrets: used
images:
  arc: used
  collector: used
  grafana: used
  prometheus: used
  restic: used
compat: used
operator:
  watchNamespaces: used
  logLevel: used
  logEncoding: used
  enableInternalPlugin: used
  secretNamePrefix: used
  rolloutStrategy: used
  evictMissedPods: used
  extraArgs: used
  extraEnv: used
  classes:
    default: used
    secretName: used
    data: used
    configMapName: used
sidecar:
  image: used
  watchConfig: used
  resources:
    requests:
      cpu: used
      memory: used
    limits:
      cpu: used
      memory: used
  securityContext:
    runAsUser: used
    runAsGroup: used
    runAsNonRoot: used
    readOnlyRootFilesystem: used
    allowPrivilegeEscalation: used
    seccompProfile: used
    capabilities:
      add: used
      drop: used
  env: used
  native: used
  enableNativeSidecars: used
  istio:
    enabled: used
    class: used
featureGates: used
mutatingWebhook:
  failurePolicy: used
  timeoutSeconds: used
  excludeNamespaces: used
  namespaceSelector: used
webhookAnnotations: used
certificate:
  source: used
  issuerRef: used
  secretName: used
  caBundle: used
stack:
  preset: used
  enabled: used
  namespace: used
  createNamespace: used
  database: used
  arc:
    enabled: used
    spec: used
  class:
    enabled: used
    spec: used
  nodes:
    enabled: used
    spec: used
  logs:
    enabled: used
    spec: used
  heartbeat:
    enabled: used
    spec: used
  token:
    enabled: used
    spec: used
  retention:
    enabled: used
    spec: used
  downsampling:
    enabled: used
    spec: used
  rollups:
    enabled: used
    spec: used
  grafana:
    enabled: used
    spec: used
  prometheus:
    enabled: used
    server: used
    spec: used
agentPriorityClass:
  create: used
  name: used
hooks:
  applyCrds: used
  prepareUninstall: used
rbac:
  aggregateToDefaultRoles: used
  create: ignored
serviceAccount:
  annotations: used
  automount: ignored
  create: ignored
  name: ignored
serviceMonitor:
  enabled: used
  interval: used
  labels: used
prometheusRule:
  enabled: used
  labels: used
replicaCount: used
hostNetwork: used
ports:
  webhook: used
  metrics: used
  probes: used
podDisruptionBudget:
  enabled: used
resources: used
podSecurityContext: used
securityContext: used
priorityClassName: used
nodeSelector: used
tolerations: used
affinity: used
topologySpreadConstraints: used
nameOverride: used
fullnameOverride: used
commonLabels: used
podLabels: used
podAnnotations: used
classes:
  default: used
  secretName: used
  data: used
sidecarResources:
  requests:
    cpu: used
    memory: used
  limits:
    cpu: used
    memory: used
hotReload: used
enableDefaultInternalPlugin: used
certManager:
  enable: used
  enabled: ignored
requireAnnotationsForSecret: used
global: used
enabled: used
autoscaling: ignored
ingress: ignored
livenessProbe: ignored
namespace: ignored
readinessProbe: ignored
service: ignored
volumeMounts: ignored
volumes: ignored
