configs:
  - |
    [global_tags]
      cluster = "green"
      node = "$NODENAME"
      "team.name" = "a \"quoted\" \\ name"

    [[inputs.prometheus]]
      urls = ["https://127.0.0.1:10000/stats", "https://127.0.0.1:8080/stats", "https://127.0.0.1:9090/stats"]
      metric_version = 2
      namepass = ["go_*", "http_*"]
    [[inputs.internal]]
    [[inputs.redis]]
      servers = ["tcp://localhost:6379"]
    [[outputs.discard]]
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

    [[inputs.prometheus]]
      urls = ["http://localhost:9999/class"]

    [[aggregators.histogram]]
      [[aggregators.histogram.config]]
        buckets = [1.0, 2.5]
        measurement_name = "latency"

    [[outputs.file]]
      files = ["stdout"]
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
        - name: APP
          valueFrom:
            fieldRef:
              fieldPath: metadata.labels['app']
        - name: TIER
          value: gold
        - name: REGION
          valueFrom:
            configMapKeyRef:
              name: settings
              key: region
              optional: true
        - name: PASSWORD
          valueFrom:
            secretKeyRef:
              name: redis
              key: auth.password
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
          memory: 10Mi
        limits:
          cpu: 200m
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
