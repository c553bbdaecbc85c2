warnings:
  - "telegraf.influxdata.com/inputs: keeps only inputs; move outputs.discard to a class"
  - 'telegraf.influxdata.com/ports: replaces inputs.prometheus of class "app"; to keep both, write both in one place'
configs:
  - |
    [global_tags]
      cluster = "green"
      node = "$NODENAME"
      "team.name" = "a \"quoted\" \\ name"

    # The platform team's class.
    [agent]
      interval = "30s" # Slow on purpose.

    [[secretstores.docker]]
      id = "vault"
      path = "/tmp"

    [[processors.rename]]
      order = 2
    [[processors.strings]]
      order = 1

    [[aggregators.histogram]]
      [[aggregators.histogram.config]]
        buckets = [1.0, 2.5]
        measurement_name = "latency"

    [[outputs.file]]
      files = ["stdout"]
    [[inputs.prometheus]]
      urls = ["https://localhost:9090/stats", "https://localhost:8080/stats", "https://localhost:10000/stats"]
      interval = "10s"
      metric_version = 2
      namepass = ["go_*", "http_*"]
    [[inputs.internal]]
    [[inputs.redis]]
      servers = ["tcp://localhost:6379"]
    [[aggregators.minmax]]
    [[processors.dedup]]
patch:
  - op: add
    path: /spec/containers/-
    value:
      name: telegraf
      image: docker.io/library/telegraf:1.39.3
      command:
        - telegraf
        - --config
        - /etc/telegraf/telegraf.conf
        - --debug
        - --watch-config
        - poll
      env:
        - name: PODNAME
          valueFrom:
            fieldRef:
              fieldPath: metadata.name
        - name: NODENAME
          valueFrom:
            fieldRef:
              fieldPath: spec.nodeName
        - name: NAMESPACE
          valueFrom:
            fieldRef:
              fieldPath: metadata.namespace
        - name: TIER
          value: gold
        - name: APP
          valueFrom:
            fieldRef:
              fieldPath: metadata.labels['app']
        - name: PASSWORD
          valueFrom:
            secretKeyRef:
              name: redis
              key: auth.password
              optional: true
        - name: REGION
          valueFrom:
            configMapKeyRef:
              name: settings
              key: region
              optional: true
      envFrom:
        - secretRef:
            name: app-secrets
            optional: true
        - configMapRef:
            name: app-settings
            optional: true
      resources:
        requests:
          cpu: 50m
          memory: 100Mi
        limits:
          memory: 256Mi
      volumeMounts:
        - name: logs
          mountPath: /var/log/app
        - name: telegraf-secrets
          mountPath: /etc/telegraf-secrets
          readOnly: true
        - name: telegraf-config
          mountPath: /etc/telegraf
          readOnly: true
      securityContext:
        allowPrivilegeEscalation: false
        capabilities:
          drop:
            - ALL
        runAsNonRoot: true
        runAsUser: 65532
        seccompProfile:
          type: RuntimeDefault
      terminationMessagePolicy: FallbackToLogsOnError
  - op: add
    path: /spec/volumes/-
    value:
      name: telegraf-config
      secret:
        secretName: telegraf-config-web-abcde
        items:
          - key: telegraf.conf
            path: telegraf.conf
  - op: add
    path: /spec/volumes/-
    value:
      name: telegraf-secrets
      secret:
        secretName: telegraf-config-web-abcde
  - op: add
    path: /metadata/labels/telegraf.influxdata.com~1injected
    value: "true"
  - op: add
    path: /metadata/labels/telegraf.influxdata.com~1secret-name
    value: telegraf-config-web-abcde
