watched:
  - why: Reconciles ArcBackups.
    apiGroups: [telegraf-arc.dev]
    resources: [arcbackups]
    verbs: [get, list, watch]
  - why: Records their runs.
    apiGroups: [telegraf-arc.dev]
    resources: [arcbackups/status]
    verbs: [patch]
  - why: Runs backups and restores.
    apiGroups: [batch]
    resources: [jobs]
    verbs: [get, list, watch, create, patch, delete]
