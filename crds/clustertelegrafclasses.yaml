# Made by `npm run generate`. Do not edit.
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: clustertelegrafclasses.telegraf-arc.dev
spec:
  group: telegraf-arc.dev
  scope: Cluster
  names:
    kind: ClusterTelegrafClass
    listKind: ClusterTelegrafClassList
    plural: clustertelegrafclasses
    singular: clustertelegrafclass
    shortNames:
      - ctgc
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
        - name: Pods
          type: integer
          jsonPath: .status.pods
        - name: Up-to-date
          type: integer
          jsonPath: .status.upToDate
        - name: Rollout
          type: string
          jsonPath: .status.rollout
        - name: Arc
          type: string
          jsonPath: .spec.arc.name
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
          description: Telegraf config and outputs for pods and collectors in any namespace.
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
                config:
                  default: ""
                  description: Telegraf's TOML, kept as it is written.
                  type: string
                  maxLength: 262144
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
                    layout:
                      description: Samples stores Prometheus, StatsD and OTLP metrics in the one table samples. Tables makes a table for each metric, which suits only a few dozen. Unset means Tables.
                      type: string
                      enum:
                        - Samples
                        - Tables
                    fitMetrics:
                      default: true
                      description: Renames the measurements and fields that Arc would reject, and writes integers as floats. Other outputs get the same metrics.
                      type: boolean
                  required:
                    - name
                  description: Writes to this Arc, with a write-only token that the operator provisions and rotates.
                prometheus:
                  type: object
                  properties:
                    port:
                      default: 9273
                      description: The port to listen on. The application must not use it.
                      type: integer
                      minimum: 1024
                      maximum: 65535
                    path:
                      default: /metrics
                      description: The URL path of the metrics.
                      type: string
                      maxLength: 256
                      pattern: ^\/[\w./~-]*$
                  description: Serves the metrics for Prometheus to scrape.
                sidecar:
                  type: object
                  properties:
                    image:
                      description: The Telegraf image.
                      type: string
                      maxLength: 512
                      pattern: ^\S+$
                    resources:
                      description: CPU and memory of the container.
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
                    annotations:
                      description: Any other pod annotations, with or without their prefix telegraf.influxdata.com/.
                      type: object
                      additionalProperties:
                        type: string
                  description: Defaults for the sidecar. A pod's own annotations win.
                statusRules:
                  type: object
                  properties:
                    ok:
                      description: CEL that is true while the agent is Ok.
                      type: string
                      maxLength: 2048
                    warn:
                      description: CEL that is true for Warn. Empty turns the built-in rule off.
                      type: string
                      maxLength: 2048
                    fail:
                      description: CEL that is true for Fail. Empty turns the built-in rule off.
                      type: string
                      maxLength: 2048
                    order:
                      description: The order in which the rules are evaluated. The first that is true wins. The default is fail, warn, ok.
                      minItems: 1
                      maxItems: 3
                      type: array
                      items:
                        type: string
                        enum:
                          - ok
                          - warn
                          - fail
                    default:
                      description: "The status when no rule is true: ok, or undefined if there is an ok rule."
                      type: string
                      enum:
                        - ok
                        - warn
                        - fail
                        - undefined
                    initial:
                      description: The status until the first metric is collected. An agent that collects nothing keeps it.
                      type: string
                      enum:
                        - ok
                        - warn
                        - fail
                        - undefined
                  description: The rules from which an agent computes its status. Each unset field is inherited.
                rollout:
                  description: How a change reaches running pods.
                  type: object
                  properties:
                    strategy:
                      description: Staged updates pods in waves and rolls back on failure, Immediate updates all of them, and Paused updates none. The default is the operator's --rollout-strategy.
                      type: string
                      enum:
                        - Staged
                        - Immediate
                        - Paused
                    upgradeImages:
                      description: Also applies sidecar.image to running pods, by restarting their sidecars. Their other containers keep running.
                      type: boolean
                secrets:
                  description: Values from Secrets, for Telegraf's secret options. They change without a reload.
                  x-kubernetes-list-type: map
                  x-kubernetes-list-map-keys:
                    - name
                  maxItems: 32
                  type: array
                  items:
                    type: object
                    properties:
                      name:
                        type: string
                        maxLength: 63
                        pattern: ^\w+$
                        description: The config reads the value as "@{operator:NAME}".
                      secretKeyRef:
                        type: object
                        properties:
                          name:
                            type: string
                            maxLength: 253
                            pattern: ^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$
                            description: The name of the Secret.
                          key:
                            type: string
                            minLength: 1
                            maxLength: 253
                            description: The key in the Secret.
                          namespace:
                            description: Its namespace. The default is the operator's.
                            type: string
                            maxLength: 63
                            pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?$
                        required:
                          - name
                          - key
                        description: Where the value comes from.
                    required:
                      - name
                      - secretKeyRef
                namespaceSelector:
                  description: The namespaces that may use the class, and so can read its credentials. The default is all.
                  type: object
                  properties:
                    matchLabels:
                      description: Labels that must all match.
                      type: object
                      additionalProperties:
                        type: string
                    matchExpressions:
                      description: Requirements that must all match.
                      type: array
                      items:
                        type: object
                        properties:
                          key:
                            type: string
                            description: The label key.
                          operator:
                            type: string
                            enum:
                              - In
                              - NotIn
                              - Exists
                              - DoesNotExist
                            description: How the label is compared with the values.
                          values:
                            description: The values, for In and NotIn.
                            type: array
                            items:
                              type: string
                        required:
                          - key
                          - operator
              default: {}
            status:
              description: The state that the operator last observed.
              type: object
              properties:
                revision:
                  description: A digest of the latest version.
                  type: string
                pods:
                  description: The number of pods whose sidecar uses the class.
                  type: integer
                upToDate:
                  description: The number of those pods that have the latest version.
                  type: integer
                rollout:
                  description: Complete, Progressing, Paused or RolledBack.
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
