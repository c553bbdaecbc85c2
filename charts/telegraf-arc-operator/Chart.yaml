apiVersion: v2
name: telegraf-arc-operator
description: Telegraf sidecars, the Arc database, logs and agent health, from one operator
type: application
version: 0.1.0
appVersion: 0.1.0
# Native sidecars and matchConditions are both on by default from here.
kubeVersion: '>=1.29.0-0'
keywords: [telegraf, arc, metrics, logs, sidecar]
annotations:
  # The default of image.repository. A release names its registry here; nobody can publish to this one.
  telegraf-arc.dev/image: localhost/telegraf-arc-operator
