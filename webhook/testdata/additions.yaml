configs:
  - |
    [global_tags]
      node = "${TELEGRAF_TAG_node}"
      app = "web"

    [[outputs.file]]
      files = ["stdout"]
    [[inputs.prometheus]]
      urls = ["https://localhost:9102/metrics"]
      interval = "10s"
      metric_version = 1
      timeout = "3s"
      username = "reader"
      password = "${TELEGRAF_SCRAPE_PASSWORD}"
      tls_server_name = "web.shop.svc"
      insecure_skip_verify = true
    [[inputs.statsd]]
      service_address = "127.0.0.1:8125"
      protocol = "udp"
      datadog_extensions = true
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
        - name: CLUSTER
          value: blue
        - name: TELEGRAF_SCRAPE_PASSWORD
          valueFrom:
            secretKeyRef:
              name: scrape
              key: password
              optional: true
        - name: TELEGRAF_TAG_node
          valueFrom:
            fieldRef:
              fieldPath: spec.nodeName
      resources:
        requests:
          cpu: 100m
          memory: 100Mi
        limits:
          memory: 300Mi
      volumeMounts:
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
    path: /spec/volumes
    value:
      - name: telegraf-config
        secret:
          secretName: telegraf-config-web-abcde
          items:
            - key: telegraf.conf
              path: telegraf.conf
      - name: telegraf-secrets
        secret:
          secretName: telegraf-config-web-abcde
  - op: add
    path: /metadata/labels/telegraf.influxdata.com~1injected
    value: "true"
  - op: add
    path: /metadata/labels/telegraf.influxdata.com~1secret-name
    value: telegraf-config-web-abcde
