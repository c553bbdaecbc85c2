images:
  - kind: Deployment
    path: spec/template/metadata/annotations/telegraf-arc.dev\/image
