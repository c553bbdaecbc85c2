configs:
  - |
    [agent]
      interval = "1m"
      debug = false

    [[secretstores.docker]]
      id = "operator"
      path = "/etc/telegraf-secrets"
      dynamic = true

    [[inputs.prometheus]]
      urls = ["http://localhost:8080/slow"]
      interval = "10s"
      metric_version = 1

    [[processors.starlark]]
      alias = "fit_arc"
      order = 1000000
      source = '''
    state = {}
    KINDS = {"string": "text", "bool": "boolean", "float": "number"}

    def table_of(name):
      table = "".join([c if c < "~" and c.isalnum() else "_" for c in name.codepoints()])
      if not table[:1].isalpha():
        table = "m" + table
      if len(table) > 128:
        table = "%s_%x" % (table[:119], hash(name) % 4294967296)
      return table

    def column_of(table, key, role, kind, taken):
      name = "x" + key if key.startswith("_") else key
      if name.lower() in taken:
        name += "_" + role
      for _ in range(64):
        claim, folded = (name, kind), name.lower()
        if folded not in taken and state.setdefault((table, folded), claim) == claim:
          break
        name += "_" + kind
      taken[name.lower()] = True
      return name

    def fit_keys(table, values, role, taken, unchanged):
      changed = []
      for key, value in sorted(values.items()):
        is_integer = type(value) == "int"
        fitted = float(value) if is_integer else value
        name = column_of(table, key, role, KINDS[type(fitted)], taken)
        if name != key:
          values.pop(key)
        if name != key or is_integer:
          changed.append((name, fitted))
        else:
          unchanged[key] = role if role == "tag" else type(value)
        if is_integer and max(value, -value) > 9007199254740992:
          changed.append((column_of(table, name + "_exact", role, "text", taken), str(value)))
      for name, value in changed:
        values[name] = value

    def is_unchanged(metric, type_of):
      for key in metric.tags:
        if type_of(key) != "tag":
          return False
      for key, value in metric.fields.items():
        if type_of(key) != type(value):
          return False
      return True

    def fit(metric):
      name = metric.name
      if name not in state:
        state[name] = (table_of(name), {})
      table, unchanged = state[name]
      metric.name = table
      if not is_unchanged(metric, unchanged.get):
        taken = {"time": True}
        fit_keys(table, metric.tags, "tag", taken, unchanged)
        fit_keys(table, metric.fields, "field", taken, unchanged)
        if len(state) > 50000:
          state.clear()
      return metric

    apply = fit
    '''

    [[outputs.arc]]
      url = "http://127.0.0.1:1/api/v1/write/msgpack"
      database = "telemetry"
      api_key = "@{operator:arc_token}"
      timeout = "30s"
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
    path: /metadata/labels
    value:
      telegraf.influxdata.com/injected: "true"
      telegraf.influxdata.com/secret-name: telegraf-config-web-abcde
