- apiVersion: v1
  kind: ConfigMap
  metadata:
    namespace: ops
    name: main-arc-settings
    labels:
      app.kubernetes.io/name: arc
      app.kubernetes.io/instance: main
  data:
    arc.toml: |
      [log]
      format = "json"
      level = "warn"

      [telemetry]
      enabled = false

      [database]
      memory_limit = "715MB"
      thread_count = 2
      temp_directory = "./data/tmp"

      [storage]
      backend = "local"

      [ingest]
      max_buffer_age_ms = 10000
      max_buffer_size = 200000
      compression = "zstd"
      sort_keys = [ "samples:name,namespace,pod_name,labels,time" ]
      use_dictionary = true

      [wal]
      enabled = false

      [compaction]
      max_concurrent = 1
      hourly_enabled = true
      daily_enabled = true

      [retention]
      enabled = true

      [continuous_query]
      enabled = true

      [delete]
      enabled = true
- apiVersion: v1
  kind: Service
  metadata:
    namespace: ops
    name: main-arc
    labels:
      app.kubernetes.io/name: arc
      app.kubernetes.io/instance: main
      app.kubernetes.io/component: standalone
  spec:
    selector:
      app.kubernetes.io/name: arc
      app.kubernetes.io/instance: main
      app.kubernetes.io/component: standalone
    ports:
      - name: http
        port: 8000
        targetPort: http
- apiVersion: networking.k8s.io/v1
  kind: NetworkPolicy
  metadata:
    namespace: ops
    name: main-arc
    labels:
      app.kubernetes.io/name: arc
      app.kubernetes.io/instance: main
  spec:
    podSelector:
      matchLabels:
        app.kubernetes.io/name: arc
        app.kubernetes.io/instance: main
    policyTypes:
      - Ingress
    ingress:
      - from:
          - podSelector: {}
          - namespaceSelector:
              matchExpressions:
                - key: kubernetes.io/metadata.name
                  operator: In
                  values:
                    - operator
        ports:
          - port: 8000
          - port: 15008
            protocol: TCP
      - from:
          - ipBlock:
              cidr: 169.254.7.127/32
          - ipBlock:
              cidr: fd16:9254:7127:1337:ffff:ffff:ffff:ffff/128
        ports:
          - port: 8000
            protocol: TCP
- apiVersion: apps/v1
  kind: StatefulSet
  metadata:
    namespace: ops
    name: main-arc
    labels:
      app.kubernetes.io/name: arc
      app.kubernetes.io/instance: main
      app.kubernetes.io/component: standalone
      telegraf-arc.dev/node: main-arc
    annotations:
      telegraf-arc.dev/pod-digest: 376aacfe9c2817ee
  spec:
    replicas: 1
    serviceName: main-arc
    podManagementPolicy: Parallel
    selector:
      matchLabels:
        app.kubernetes.io/name: arc
        app.kubernetes.io/instance: main
        app.kubernetes.io/component: standalone
        telegraf-arc.dev/node: main-arc
    template:
      metadata:
        labels:
          app.kubernetes.io/name: arc
          app.kubernetes.io/instance: main
          app.kubernetes.io/component: standalone
          telegraf-arc.dev/node: main-arc
        annotations:
          telegraf-arc.dev/startup-digest: digest
      spec:
        enableServiceLinks: false
        automountServiceAccountToken: false
        terminationGracePeriodSeconds: 60
        securityContext:
          runAsUser: 1000
          runAsGroup: 1000
          fsGroup: 1000
          fsGroupChangePolicy: OnRootMismatch
        containers:
          - name: arc
            image: ghcr.io/basekick-labs/arc:26.06.3
            ports:
              - name: http
                containerPort: 8000
            envFrom:
              - secretRef:
                  name: main-arc-settings
            env:
              - name: ARC_AUTH_BOOTSTRAP_TOKEN
                valueFrom:
                  secretKeyRef:
                    name: main-arc-admin
                    key: bootstrap-token
              - name: ARC_AUTH_FORCE_BOOTSTRAP
                valueFrom:
                  secretKeyRef:
                    name: main-arc-admin
                    key: force-bootstrap
                    optional: true
            resources:
              requests:
                cpu: 100m
                memory: 256Mi
              limits:
                memory: 2Gi
            securityContext:
              allowPrivilegeEscalation: false
              capabilities:
                drop:
                  - ALL
              readOnlyRootFilesystem: true
              runAsNonRoot: true
              seccompProfile:
                type: RuntimeDefault
            startupProbe:
              httpGet:
                path: /health
                port: http
                scheme: HTTP
              timeoutSeconds: 5
              periodSeconds: 1
              failureThreshold: 600
            readinessProbe:
              httpGet:
                path: /ready
                port: http
                scheme: HTTP
              timeoutSeconds: 5
              periodSeconds: 5
            livenessProbe:
              httpGet:
                path: /health
                port: http
                scheme: HTTP
              timeoutSeconds: 5
              periodSeconds: 10
              failureThreshold: 6
            lifecycle:
              postStart:
                exec:
                  command:
                    - sh
                    - -c
                    - >-
                      curl -ksm 2 -o /dev/null --retry 15 --retry-delay 1
                      --retry-connrefused http://127.0.0.1:8000/health || true

                      (while :; do
                        for file in arc.db arc.db-wal; do fallocate --keep-size --length 8M /app/data/$file; done
                        stat --file-system --format '{"level":"info","message":"Volume usage","blockBytes":%S,"blocks":%b,"freeBlocks":%f,"availableBlocks":%a,"inodes":%c,"freeInodes":%d}' /app/data >/proc/1/fd/1
                        sleep 10
                      done) </dev/null >/dev/null 2>&1 &
              preStop:
                exec:
                  command:
                    - sleep
                    - "3"
            terminationMessagePolicy: FallbackToLogsOnError
            volumeMounts:
              - name: data
                mountPath: /app/data
              - name: settings
                mountPath: /app/arc.toml
                subPath: arc.toml
                readOnly: true
              - name: tmp
                mountPath: /tmp
              - name: spill
                mountPath: /app/.tmp
        volumes:
          - name: data
            persistentVolumeClaim:
              claimName: main-arc
          - name: settings
            configMap:
              name: main-arc-settings
          - name: tmp
            emptyDir: {}
          - name: spill
            emptyDir: {}
        nodeSelector:
          kubernetes.io/os: linux
