# Made by `npm run generate`. Do not edit.
apiVersion: v1
kind: Namespace
metadata:
  name: observability
  annotations:
    argocd.argoproj.io/sync-options: Prune=false,Delete=false
    kustomize.toolkit.fluxcd.io/prune: disabled
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRoleBinding
metadata:
  name: telegraf-arc-prometheus-cluster:observability:main
roleRef:
  apiGroup: rbac.authorization.k8s.io
  kind: ClusterRole
  name: telegraf-arc-prometheus-cluster
subjects:
  - kind: ServiceAccount
    name: main-prometheus
    namespace: observability
---
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata:
  name: fleet-heartbeat-proxy
  namespace: telegraf-arc-system
rules:
  - apiGroups:
      - ""
    resources:
      - services/proxy
    resourceNames:
      - fleet-heartbeat:http
    verbs:
      - get
---
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata:
  name: fleet-heartbeat-proxy
  namespace: telegraf-arc-system
roleRef:
  apiGroup: rbac.authorization.k8s.io
  kind: Role
  name: fleet-heartbeat-proxy
subjects:
  - apiGroup: rbac.authorization.k8s.io
    kind: Group
    name: system:authenticated
---
apiVersion: telegraf-arc.dev/v1alpha1
kind: Arc
metadata:
  name: main
  namespace: observability
spec:
  metrics:
    database: telemetry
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
kind: ArcContinuousQuery
metadata:
  name: cpu-by-hour
  namespace: observability
spec:
  arc:
    database: telemetry
    name: main
  delay: 5m
  destination: cpu_1h
  every: 1h
  query: |
    SELECT date_trunc('hour', time) AS time, node_name, cpu, avg(usage_idle) AS usage_idle
    FROM telemetry.cpu
    WHERE time >= {start_time} AND time < {end_time} AND node_name IS NOT NULL
    GROUP BY ALL
  retentionDays: 365
  source: cpu
---
apiVersion: telegraf-arc.dev/v1alpha1
kind: ArcContinuousQuery
metadata:
  name: disk-by-hour
  namespace: observability
spec:
  arc:
    database: telemetry
    name: main
  delay: 5m
  destination: disk_1h
  every: 1h
  query: |
    SELECT date_trunc('hour', time) AS time, node_name, path, max(used_percent) AS used_percent, max(total) AS total, max(inodes_used) AS inodes_used, max(inodes_total) AS inodes_total
    FROM telemetry.disk
    WHERE time >= {start_time} AND time < {end_time} AND node_name IS NOT NULL
    GROUP BY ALL
  retentionDays: 365
  source: disk
---
apiVersion: telegraf-arc.dev/v1alpha1
kind: ArcContinuousQuery
metadata:
  name: kubernetes-pod-container-by-hour
  namespace: observability
spec:
  arc:
    database: telemetry
    name: main
  delay: 5m
  destination: kubernetes_pod_container_1h
  every: 1h
  query: |
    SELECT date_trunc('hour', time) AS time, namespace, pod_name, container_name, avg(cpu_usage_nanocores) AS cpu_usage_nanocores, avg(memory_working_set_bytes) AS memory_working_set_bytes
    FROM telemetry.kubernetes_pod_container
    WHERE time >= {start_time} AND time < {end_time}
    GROUP BY ALL
  retentionDays: 365
  source: kubernetes_pod_container
---
apiVersion: telegraf-arc.dev/v1alpha1
kind: ArcContinuousQuery
metadata:
  name: kubernetes-pod-volume-by-hour
  namespace: observability
spec:
  arc:
    database: telemetry
    name: main
  delay: 5m
  destination: kubernetes_pod_volume_1h
  every: 1h
  query: |
    SELECT date_trunc('hour', time) AS time, namespace, pod_name, volume_name, max(used_bytes) AS used_bytes, max(capacity_bytes) AS capacity_bytes
    FROM telemetry.kubernetes_pod_volume
    WHERE time >= {start_time} AND time < {end_time}
    GROUP BY ALL
  retentionDays: 365
  source: kubernetes_pod_volume
---
apiVersion: telegraf-arc.dev/v1alpha1
kind: ArcContinuousQuery
metadata:
  name: mem-by-hour
  namespace: observability
spec:
  arc:
    database: telemetry
    name: main
  delay: 5m
  destination: mem_1h
  every: 1h
  query: |
    SELECT date_trunc('hour', time) AS time, node_name, avg(used_percent) AS used_percent
    FROM telemetry.mem
    WHERE time >= {start_time} AND time < {end_time} AND node_name IS NOT NULL
    GROUP BY ALL
  retentionDays: 365
  source: mem
---
apiVersion: telegraf-arc.dev/v1alpha1
kind: ArcContinuousQuery
metadata:
  name: samples-by-hour
  namespace: observability
spec:
  arc:
    database: telemetry
    name: main
  delay: 5m
  destination: samples_1h
  every: 1h
  query: |
    SELECT date_trunc('hour', time) AS time, name, namespace, pod_name, labels, arg_max(value, time) AS value, min(value) AS value_min, max(value) AS value_max, avg(value) AS value_avg
    FROM telemetry.samples
    WHERE time >= {start_time} AND time < {end_time}
    GROUP BY ALL
  retentionDays: 365
  source: samples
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
  rollupsAfter: 3d
---
apiVersion: telegraf-arc.dev/v1alpha1
kind: ArcPrometheus
metadata:
  name: main
  namespace: observability
spec:
  arc:
    database: telemetry
    name: main
  server: {}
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
    - cpu_1h
    - disk_1h
    - kubernetes_pod_container_1h
    - kubernetes_pod_volume_1h
    - mem_1h
    - samples_1h
  retentionDays: 30
---
apiVersion: telegraf-arc.dev/v1alpha1
kind: ArcToken
metadata:
  name: importer
  namespace: observability
spec:
  arc:
    database: imports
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
    layout: Samples
    name: main
    namespace: observability
  config: |
    [agent]
      interval = "10s"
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
  reading: {}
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
  events: true
  multiline: true
---
apiVersion: telegraf-arc.dev/v1alpha1
kind: TelegrafCollector
metadata:
  name: nodes
spec:
  class: default
  mode: node
