# Prometheus rules for the operator itself. docs/operations/monitoring.md says what to do about each.
groups:
  - name: telegraf-arc-operator
    rules:
      - alert: TelegrafArcOperatorDown
        expr: absent(telegraf_arc_leader)
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: No replica of the operator is being scraped.
          description: New pods start without a sidecar, and no token rotates. Look at the operator's pods.

      - alert: TelegrafArcNoLeader
        expr: sum by (namespace) (telegraf_arc_leader) == 0
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: No replica of the operator holds the lease.
          description: New pods still get sidecars, but resources and class changes are not reconciled. Look for lease errors in the log.

      - alert: TelegrafArcWatchFailing
        expr: sum by (namespace, kind) (increase(telegraf_arc_watch_failures_total[5m])) > 5
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: The operator cannot watch {{ $labels.kind }} objects.
          description: Its log has the API server's error, under "watch failed".

      - alert: TelegrafArcSecretsNotWritten
        expr: sum by (namespace) (increase(telegraf_arc_reconcile_errors_total{kind="Pod"}[2m])) > 5
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: The operator cannot write the config Secret of some pods.
          description: A new pod cannot start without it. Its SecretNotWritten event names the quota or policy.

      - alert: TelegrafArcPodsWithoutSidecar
        expr: max by (namespace) (telegraf_arc_missed_pods) > 0
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: '{{ $value }} pods ask for a sidecar and have none.'
          description: Each has a SidecarMissing event. Fix the cause, then re-create the pods.

      - alert: TelegrafArcCertificateExpiring
        expr: min by (namespace) (telegraf_arc_certificate_expiry_timestamp_seconds > 0) - time() < 7 * 86400
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: The webhook's certificate expires within a week.
          description: After that no pod gets a sidecar. Find out why its issuer has not renewed it.

      - alert: TelegrafArcClassFileBroken
        expr: max by (namespace) (telegraf_arc_class_files_broken) > 0
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: A class file cannot be used.
          description: Its last good version stays in use. The operator's log has the file, line and column.

      - alert: TelegrafArcClassRolledBack
        expr: max by (namespace, class) (telegraf_arc_class_rolled_back) > 0
        labels: { severity: warning }
        annotations:
          summary: A change to class {{ $labels.class }} was rolled back.
          description: Sidecars failed with it, and run the previous version. The class's events say why.

      - alert: TelegrafArcMonitoringSuspended
        expr: max by (namespace) (telegraf_arc_suspended_sidecars) > 0
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: Sidecars kept exiting, and run a fallback config.
          description: Their pods are ready, and may not be monitored. Run telegraf-arc status --all-namespaces --status Fail.

      - alert: TelegrafArcResourceNotReady
        expr: max by (namespace, kind, resource) (telegraf_arc_resource_ready) == 0
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: '{{ $labels.kind }} {{ $labels.resource }} is not ready.'
          description: The message of its Ready condition names the cause.

      - alert: TelegrafArcStorageFailing
        expr: max by (namespace, resource) (telegraf_arc_storage_failing) > 0
        labels: { severity: critical }
        annotations:
          summary: Arc {{ $labels.resource }} cannot store rows.
          description: Agents buffer until they overflow. The message of the Arc's Ready condition names the cause.

      - alert: TelegrafArcVolumeFilling
        expr: max by (namespace, resource) (telegraf_arc_storage_filling) > 0
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: The volume of Arc {{ $labels.resource }} is filling.
          description: Raise storage.size or storage.maxSize, or shorten a retention policy.

      - alert: TelegrafArcTooManyFiles
        expr: max by (namespace, resource) (telegraf_arc_storage_too_many_files) > 0
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: Arc {{ $labels.resource }} creates files faster than compaction can merge them.
          description: Set arc.layout to Samples in the classes that write to it.

      - alert: TelegrafArcBackupOverdue
        expr: max by (namespace, resource) (telegraf_arc_backup_overdue) > 0
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: ArcBackup {{ $labels.resource }} is overdue.
          description: Rows since its last success are in no backup. The message of its Ready condition names the cause.
