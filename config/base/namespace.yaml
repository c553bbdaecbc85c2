apiVersion: v1
kind: Namespace
metadata:
  name: telegraf-arc-system
