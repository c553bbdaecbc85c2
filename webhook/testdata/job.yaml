configs:
  - |
    [[outputs.file]]
      files = ["stdout"]
    [[inputs.internal]]
patch:
  - op: add
    path: /spec/initContainers/-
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
      restartPolicy: Always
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
    path: /metadata/labels
    value:
      telegraf.influxdata.com/injected: "true"
      telegraf.influxdata.com/secret-name: telegraf-config-web-abcde
