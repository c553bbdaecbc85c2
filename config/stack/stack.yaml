# Made by `npm run generate`. Do not edit.
apiVersion: v1
kind: Namespace
metadata:
  name: observability
  annotations:
    argocd.argoproj.io/sync-options: Prune=false,Delete=false
    kustomize.toolkit.fluxcd.io/prune: disabled
---
apiVersion: telegraf-arc.dev/v1alpha1
kind: Arc
metadata:
  name: main
  namespace: observability
spec:
  storage:
    size: 10Gi
---
apiVersion: telegraf-arc.dev/v1alpha1
kind: ArcContinuousQuery
metadata:
  name: cpu-by-minute
  namespace: observability
spec:
  arc:
    database: telemetry
    name: main
  destination: cpu_1m
  every: 1m
  query: |
    SELECT date_trunc('minute', time) AS time, host, avg(usage_idle) AS usage_idle
    FROM telemetry.cpu
    WHERE time >= {start_time} AND time < {end_time}
    GROUP BY 1, 2
  retentionDays: 365
  source: cpu
---
apiVersion: telegraf-arc.dev/v1alpha1
kind: ArcGrafana
metadata:
  name: main
  namespace: observability
spec:
  arc:
    database: telemetry
    name: main
---
apiVersion: telegraf-arc.dev/v1alpha1
kind: ArcRetentionPolicy
metadata:
  name: thirty-days
  namespace: observability
spec:
  arc:
    database: telemetry
    name: main
  excludeMeasurements:
    - cpu_1m
  retentionDays: 30
---
apiVersion: telegraf-arc.dev/v1alpha1
kind: ArcToken
metadata:
  name: importer
  namespace: observability
spec:
  arc:
    database: telemetry
    name: main
  permissions:
    - write
  rotateEvery: 30d
---
apiVersion: telegraf-arc.dev/v1alpha1
kind: ClusterTelegrafClass
metadata:
  name: default
spec:
  arc:
    database: telemetry
    layout: Tables
    name: main
    namespace: observability
  config: |
    [agent]
      interval = "10s"
  sidecar:
    annotations:
      global-tag-literal-namespace: ${NAMESPACE}
      global-tag-literal-pod_name: ${PODNAME}
---
apiVersion: telegraf-arc.dev/v1alpha1
kind: HeartbeatCollector
metadata:
  name: fleet
spec:
  arc:
    database: telemetry
    name: main
    namespace: observability
  notReportingAfter: 3m
---
apiVersion: telegraf-arc.dev/v1alpha1
kind: LogPipeline
metadata:
  name: cluster
spec:
  arc:
    database: telemetry
    name: main
    namespace: observability
---
apiVersion: telegraf-arc.dev/v1alpha1
kind: TelegrafCollector
metadata:
  name: nodes
spec:
  class: default
  mode: node
