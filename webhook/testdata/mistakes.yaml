warnings:
  - "telegraf.influxdata.com/env-fieldred-APP: is unknown and has no effect; did you mean `env-fieldref-APP`?"
  - 'telegraf.influxdata.com/requests-memory: "1Gi" conflicts with limits-memory of 300Mi, so both are 1Gi; keep the request within the limit'
  - 'telegraf.influxdata.com/volume-mounts: "log" is not mounted; the pod has no such volume; did you mean `logs`?'
  - 'telegraf.influxdata.com/ports: "abc" is not scraped; write a number from 1 to 65535, or the name of a TCP container port'
  - "telegraf.influxdata.com/interval: has no effect without a usable port in `ports`"
  - Telegraf has no input and collects nothing; set `ports` or `inputs`, or add one to the class
configs:
  - |
    [[outputs.file]]
      files = ["stdout"]

    [[inputs.internal]]
      alias = "idle"
      namedrop = ["*"]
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
          cpu: 100m
          memory: 1Gi
        limits:
          memory: 1Gi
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
