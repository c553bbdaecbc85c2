# Made by `npm run generate`. Do not edit.
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: arcgrafanas.telegraf-arc.dev
spec:
  group: telegraf-arc.dev
  scope: Namespaced
  names:
    kind: ArcGrafana
    listKind: ArcGrafanaList
    plural: arcgrafanas
    singular: arcgrafana
    categories:
      - telegraf-arc
  versions:
    - name: v1alpha1
      served: true
      storage: true
      subresources:
        status: {}
      additionalPrinterColumns:
        - name: Ready
          type: string
          jsonPath: .status.conditions[?(@.type=="Ready")].status
        - name: Reason
          type: string
          jsonPath: .status.conditions[?(@.type=="Ready")].reason
        - name: Mode
          type: string
          jsonPath: .spec.mode
        - name: URL
          type: string
          jsonPath: .status.url
        - name: Message
          type: string
          jsonPath: .status.conditions[?(@.type=="Ready")].message
          priority: 1
        - name: Age
          type: date
          jsonPath: .metadata.creationTimestamp
      schema:
        openAPIV3Schema:
          type: object
          description: The data source, dashboards and alerts for an Arc, with or without a Grafana of their own.
          required:
            - spec
          properties:
            apiVersion:
              type: string
            kind:
              type: string
            metadata:
              type: object
            spec:
              description: The desired state.
              type: object
              properties:
                arc:
                  type: object
                  properties:
                    name:
                      type: string
                      maxLength: 253
                      pattern: ^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$
                      description: The name of the Arc.
                    namespace:
                      description: Its namespace. The default is this resource's own, or the operator's for a cluster-scoped kind.
                      type: string
                      maxLength: 63
                      pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?$
                    database:
                      default: default
                      description: The database in it.
                      type: string
                      maxLength: 64
                      pattern: ^[A-Za-z][A-Za-z0-9_]*$
                  required:
                    - name
                  description: The Arc and the database to use.
                mode:
                  default: managed
                  description: managed deploys a Grafana. external only creates labelled Secrets and ConfigMaps for an existing Grafana.
                  type: string
                  enum:
                    - managed
                    - external
                alerts:
                  description: The alerts on CPU, memory and disk.
                  default: {}
                  type: object
                  properties:
                    enabled:
                      default: true
                      description: Whether the alert rules are provisioned.
                      type: boolean
                    cpuPercent:
                      default: 80
                      description: The alert fires when more than this percentage of a node's CPU is in use.
                      type: integer
                      minimum: 1
                      maximum: 100
                    memoryPercent:
                      default: 90
                      description: The alert fires when more than this percentage of a node's memory is in use.
                      type: integer
                      minimum: 1
                      maximum: 100
                    diskPercent:
                      default: 85
                      description: The alert fires when more than this percentage of a file system is in use.
                      type: integer
                      minimum: 1
                      maximum: 100
                    for:
                      default: 5m
                      description: How long a value must stay above its threshold.
                      type: string
                      maxLength: 32
                      pattern: ^(\d+(\.\d+)?(ms|s|m|h|d))+$
                    labels:
                      description: Extra labels on the alerts, for notification policies.
                      type: object
                      additionalProperties:
                        type: string
                queryTimeout:
                  default: 2m
                  description: How long the data source waits for the result of a query.
                  type: string
                  maxLength: 32
                  pattern: ^(\d+(\.\d+)?(ms|s|m|h|d))+$
                rollupsAfter:
                  description: If a time range starts longer ago than this, dashboards read hourly rollups such as samples_1h, which the standard preset creates. If unset, they read only raw rows.
                  type: string
                  maxLength: 32
                  pattern: ^(\d+(\.\d+)?(ms|s|m|h|d))+$
                discoveryLabels:
                  description: In external mode, the labels that the existing Grafana's sidecars look for.
                  default: {}
                  type: object
                  properties:
                    dataSource:
                      default:
                        grafana_datasource: "1"
                      description: On the Secret with the data source.
                      type: object
                      additionalProperties:
                        type: string
                    dashboards:
                      default:
                        grafana_dashboard: "1"
                      description: On the ConfigMap with the dashboards.
                      type: object
                      additionalProperties:
                        type: string
                    alerts:
                      default:
                        grafana_alert: "1"
                      description: On the ConfigMap with the alert rules.
                      type: object
                      additionalProperties:
                        type: string
                image:
                  description: The Grafana image, 12.1 or later. The default is the operator's --grafana-image.
                  type: string
                  maxLength: 512
                  pattern: ^\S+$
                plugin:
                  description: Grafana's data source plugin for Arc.
                  default: {}
                  type: object
                  properties:
                    install:
                      default: true
                      description: Whether to download the plugin. Set it to false if the image includes it.
                      type: boolean
                    version:
                      description: Grafana replaces an installed plugin that has another version. The default is the version in the file name of url, or 1.2.0 without a url.
                      type: string
                      maxLength: 64
                      pattern: ^\d+\.\d+\.\d+([-+][-\w.]+)?$
                    url:
                      description: Where Grafana downloads the plugin's ZIP file. The default is that version's file at https://github.com/basekick-labs/grafana-arc-datasource/releases.
                      type: string
                      maxLength: 2048
                      pattern: ^https?:\/\/[^\s,@]+$
                storage:
                  description: The PersistentVolumeClaim for what users save in Grafana. It is kept when this resource is deleted.
                  default: {}
                  type: object
                  properties:
                    size:
                      default: 1Gi
                      description: The size of the volume.
                      x-kubernetes-int-or-string: true
                    storageClassName:
                      description: Its StorageClass. The default is the cluster's.
                      type: string
                      maxLength: 253
                      pattern: ^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$
                resources:
                  description: CPU and memory of Grafana.
                  type: object
                  properties:
                    requests:
                      description: What the container is guaranteed.
                      type: object
                      additionalProperties:
                        x-kubernetes-int-or-string: true
                    limits:
                      description: What the container may use at most.
                      type: object
                      additionalProperties:
                        x-kubernetes-int-or-string: true
                ingress:
                  description: Exposes Grafana through an Ingress.
                  type: object
                  properties:
                    host:
                      type: string
                      maxLength: 253
                      pattern: ^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$
                      description: The host name.
                    className:
                      description: The IngressClass.
                      type: string
                      maxLength: 253
                      pattern: ^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$
                    tlsSecretName:
                      description: A Secret with a certificate for the host.
                      type: string
                      maxLength: 253
                      pattern: ^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$
                    annotations:
                      description: Annotations for the ingress controller.
                      type: object
                      additionalProperties:
                        type: string
                  required:
                    - host
                route:
                  description: Exposes Grafana through an OpenShift Route, over HTTPS.
                  type: object
                  properties:
                    host:
                      description: The host name. The default is the router's choice.
                      type: string
                      maxLength: 253
                      pattern: ^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$
                pod:
                  type: object
                  properties:
                    labels:
                      description: Extra labels for the pods.
                      type: object
                      additionalProperties:
                        type: string
                    annotations:
                      description: Extra annotations for the pods.
                      type: object
                      additionalProperties:
                        type: string
                    env:
                      description: Extra variables for the main container. They win over the generated ones.
                      type: array
                      items:
                        type: object
                        properties:
                          name:
                            type: string
                            minLength: 1
                            description: The name of the variable.
                          value:
                            description: Its value.
                            type: string
                          valueFrom:
                            description: Its source, as in a container.
                            type: object
                            properties: {}
                            x-kubernetes-preserve-unknown-fields: true
                        required:
                          - name
                    nodeSelector:
                      description: The pod spec field of the same name.
                      type: object
                      additionalProperties:
                        type: string
                    tolerations:
                      description: The pod spec field of the same name.
                      type: array
                      items:
                        type: object
                        properties: {}
                        x-kubernetes-preserve-unknown-fields: true
                    affinity:
                      description: The pod spec field of the same name.
                      type: object
                      properties: {}
                      x-kubernetes-preserve-unknown-fields: true
                    topologySpreadConstraints:
                      description: The pod spec field of the same name.
                      type: array
                      items:
                        type: object
                        properties: {}
                        x-kubernetes-preserve-unknown-fields: true
                    priorityClassName:
                      description: The pod spec field of the same name.
                      type: string
                      maxLength: 253
                      pattern: ^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$
                    imagePullSecrets:
                      description: The pod spec field of the same name.
                      type: array
                      items:
                        type: object
                        properties:
                          name:
                            type: string
                            maxLength: 253
                            pattern: ^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$
                            description: The name of the Secret.
                        required:
                          - name
                  description: Scheduling, metadata and environment of the pods.
              required:
                - arc
              x-kubernetes-validations:
                - rule: "!(has(self.ingress) && has(self.route))"
                  message: set ingress or route, not both
                - rule: self.mode == 'managed' || !(has(self.ingress) || has(self.route))
                  message: "ingress and route need mode: managed, as there is no Grafana to publish otherwise"
            status:
              description: The state that the operator last observed.
              type: object
              properties:
                url:
                  description: The URL of the managed Grafana.
                  type: string
                adminSecretName:
                  description: The Secret with its admin-user and admin-password.
                  type: string
                dataSourceUid:
                  description: The uid of the data source, for dashboards of your own.
                  type: string
                observedGeneration:
                  description: The generation that this status describes.
                  type: integer
                conditions:
                  description: Ready is the summary. Reconciling means that the operator is waiting or retrying, and Stalled that a user must act.
                  x-kubernetes-list-type: map
                  x-kubernetes-list-map-keys:
                    - type
                  type: array
                  items:
                    type: object
                    properties:
                      type:
                        type: string
                        description: The type of the condition.
                      status:
                        type: string
                        enum:
                          - "True"
                          - "False"
                          - Unknown
                        description: Whether the condition is true.
                      reason:
                        type: string
                        description: The cause, as a machine-readable CamelCase word.
                      message:
                        type: string
                        description: The cause, and the fix if one is needed.
                      lastTransitionTime:
                        type: string
                        format: date-time
                        description: When the status last changed.
                      observedGeneration:
                        description: The generation that it describes.
                        type: integer
                    required:
                      - type
                      - status
                      - reason
                      - message
                      - lastTransitionTime
              default:
                observedGeneration: -1
