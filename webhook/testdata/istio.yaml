configs:
  - |
    [[inputs.prometheus]]
      urls = ["http://127.0.0.1:8080/metrics"]
    [[outputs.file]]
      files = ["stdout"]
  - |
    [[inputs.prometheus]]
      urls = ["http://127.0.0.1:15090/stats/prometheus"]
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
      resources:
        requests:
          cpu: 10m
          memory: 10Mi
        limits:
          cpu: 200m
          memory: 200Mi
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
    path: /spec/containers/-
    value:
      name: telegraf-istio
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
      resources:
        requests:
          cpu: 10m
          memory: 10Mi
        limits:
          cpu: 200m
          memory: 64Mi
      volumeMounts:
        - name: telegraf-istio-secrets
          mountPath: /etc/telegraf-secrets
          readOnly: true
        - name: telegraf-istio-config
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
      - name: telegraf-istio-config
        secret:
          secretName: telegraf-istio-config-web-abcde
          items:
            - key: telegraf.conf
              path: telegraf.conf
      - name: telegraf-istio-secrets
        secret:
          secretName: telegraf-istio-config-web-abcde
  - op: add
    path: /metadata/labels
    value:
      telegraf.influxdata.com/injected: "true"
      telegraf.influxdata.com/secret-name: telegraf-config-web-abcde
