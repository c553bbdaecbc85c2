# Made by `npm run generate`. Do not edit.
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: arcprometheuses.telegraf-arc.dev
spec:
  group: telegraf-arc.dev
  scope: Namespaced
  names:
    kind: ArcPrometheus
    listKind: ArcPrometheusList
    plural: arcprometheuses
    singular: arcprometheus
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
        - name: Arc
          type: string
          jsonPath: .spec.arc.name
        - name: Scope
          type: string
          jsonPath: .status.scope
        - name: Monitors
          type: integer
          jsonPath: .status.monitors
        - name: Rules
          type: integer
          jsonPath: .status.rules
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
          description: Prometheus remote write and remote read on an Arc, with or without a Prometheus of its own.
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
                bridge:
                  description: The service that answers remote write and remote read.
                  default: {}
                  type: object
                  properties:
                    replicas:
                      description: The number of pods. If unset, one starts and an autoscaler may change the number.
                      type: integer
                      minimum: 0
                    service:
                      description: The Service in front of the pods.
                      type: object
                      properties:
                        type:
                          description: The default is ClusterIP.
                          type: string
                          enum:
                            - ClusterIP
                            - NodePort
                            - LoadBalancer
                        externalTrafficPolicy:
                          description: For NodePort and LoadBalancer. Local keeps an outside sender's address, which an ipBlock needs.
                          type: string
                          enum:
                            - Cluster
                            - Local
                        perProtocol:
                          description: For LoadBalancer. Gives TCP and UDP a load balancer each. If unset, that happens once the cloud refuses both in one.
                          type: boolean
                        annotations:
                          description: Annotations, such as those of a load balancer.
                          type: object
                          additionalProperties:
                            type: string
                    url:
                      description: The address in status.prometheusConfig, such as that of your Ingress. The default is the Service's.
                      type: string
                      maxLength: 512
                      pattern: ^https?:\/\/[^\s/?#@\\]+(\/[^\s?#\\]*)?$
                    limits:
                      description: Replaces the bridge's default limits. Raise its memory limit with them.
                      type: object
                      properties:
                        maxRequestBytes:
                          description: The size of one request after decompression.
                          type: integer
                          minimum: 1
                        maxSeries:
                          description: The series that one read may return.
                          type: integer
                          minimum: 1
                        maxSamples:
                          description: The samples that one read may return.
                          type: integer
                          minimum: 1
                        maxConcurrentReads:
                          description: The reads that one pod runs at once.
                          type: integer
                          minimum: 1
                    resources:
                      description: Replaces the default requests and limits.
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
                tokens:
                  description: The bridge's write token and read token.
                  default: {}
                  type: object
                  properties:
                    rotateEvery:
                      default: 30d
                      description: How often both tokens are replaced.
                      type: string
                      maxLength: 32
                      pattern: ^(\d+(\.\d+)?(ms|s|m|h|d))+$
                    overlap:
                      default: 1d
                      description: How long a replaced token keeps working.
                      type: string
                      maxLength: 32
                      pattern: ^(\d+(\.\d+)?(ms|s|m|h|d))+$
                server:
                  description: Runs a Prometheus that scrapes, evaluates rules and answers PromQL. If unset, none runs.
                  type: object
                  properties:
                    image:
                      description: The Prometheus 3 image. The default is the operator's --prometheus-image.
                      type: string
                      maxLength: 512
                      pattern: ^\S+$
                    retention:
                      default: 6h
                      description: How long Prometheus keeps samples on its own disk. Older ones are read from Arc.
                      type: string
                      maxLength: 32
                      pattern: ^(\d+(\.\d+)?(ms|s|m|h|d))+$
                    scrape:
                      description: What is scraped.
                      default: {}
                      type: object
                      properties:
                        interval:
                          default: 30s
                          description: The default interval of scrapes and of rule evaluations.
                          type: string
                          maxLength: 32
                          pattern: ^(\d+(\.\d+)?(ms|s|m|h|d))+$
                        sampleLimit:
                          default: 100000
                          description: The most samples in one scrape of an annotated pod, or of a tenant's monitor.
                          type: integer
                          minimum: 1
                        annotations:
                          default: true
                          description: Scrapes pods and Services that have the annotation prometheus.io/scrape.
                          type: boolean
                        kubernetes:
                          default: true
                          description: Scrapes the kubelets, cAdvisor, the API server and CoreDNS, in Cluster scope.
                          type: boolean
                        verifyKubelets:
                          default: false
                          description: Verifies kubelets' certificates against the cluster's CA. Most are self-signed.
                          type: boolean
                        monitorSelector:
                          description: The ServiceMonitors and PodMonitors to use. The default is all that are in scope.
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
                    stateMetrics:
                      description: The exporter of the state of pods and workloads, which the default alerts read.
                      default: {}
                      type: object
                      properties:
                        enabled:
                          default: true
                          description: Set it to false if you scrape kube-state-metrics, which has the same series.
                          type: boolean
                        resources:
                          description: Replaces the default requests and limits.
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
                    rules:
                      description: Which rules are evaluated.
                      default: {}
                      type: object
                      properties:
                        defaults:
                          default: true
                          description: Evaluates the operator's own alerting rules.
                          type: boolean
                        disabled:
                          description: Default alerts to leave out, by name.
                          type: array
                          items:
                            type: string
                            enum:
                              - PodCrashLooping
                              - ContainerOOMKilled
                              - PodPending
                              - DeploymentReplicasMissing
                              - StatefulSetReplicasMissing
                              - DaemonSetReplicasMissing
                              - VolumeAlmostFull
                              - VolumeAlmostOutOfInodes
                              - TargetDown
                              - TelegrafAgentsSilent
                              - ArcStorageFailing
                              - ArcVolumeFilling
                              - RemoteWriteBehind
                        selector:
                          description: The PrometheusRules to use. The default is all that are in scope.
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
                    alertmanagers:
                      description: Each alert is sent to all of these.
                      maxItems: 16
                      type: array
                      items:
                        type: object
                        properties:
                          url:
                            type: string
                            maxLength: 512
                            pattern: ^https?:\/\/[^\s/?#@\\]+(\/[^\s?#\\]*)?$
                            description: The base URL of one replica, such as http://alertmanager.monitoring.svc:9093.
                          tokenSecretRef:
                            description: A bearer token for it.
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
                            required:
                              - name
                              - key
                          caSecretRef:
                            description: Its CA certificate, if the CA is not a public one.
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
                            required:
                              - name
                              - key
                        required:
                          - url
                    alertLabels:
                      description: Labels to set on every alert, such as the cluster's name.
                      type: object
                      additionalProperties:
                        type: string
                    trustedNamespaces:
                      description: In Cluster scope, the monitors and rules of these namespaces and of this resource's own may reach every namespace.
                      maxItems: 64
                      type: array
                      items:
                        type: string
                        maxLength: 63
                        pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?$
                    allowFrom:
                      description: Who may query, besides this namespace and the operator's, in the form of a NetworkPolicy `from` list. They can read every sample.
                      minItems: 1
                      type: array
                      items:
                        type: object
                        properties:
                          namespaceSelector:
                            description: Pods in these namespaces.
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
                          podSelector:
                            description: Pods with these labels. Without namespaceSelector, only in the listener's namespace.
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
                          ipBlock:
                            description: These addresses.
                            type: object
                            properties:
                              cidr:
                                type: string
                                maxLength: 43
                                description: A range such as 10.0.0.0/8.
                              except:
                                description: Ranges inside it to leave out.
                                type: array
                                items:
                                  type: string
                                  maxLength: 43
                            required:
                              - cidr
                    resources:
                      description: Replaces the default requests and limits of Prometheus.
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
            status:
              description: The state that the operator last observed.
              type: object
              properties:
                remoteWrite:
                  description: Where a Prometheus writes.
                  type: object
                  properties:
                    url:
                      type: string
                      description: The URL.
                    secretName:
                      type: string
                      description: The Secret that has the bearer token, under the key `token`.
                  required:
                    - url
                    - secretName
                remoteRead:
                  description: Where a Prometheus reads.
                  type: object
                  properties:
                    url:
                      type: string
                      description: The URL.
                    secretName:
                      type: string
                      description: The Secret that has the bearer token, under the key `token`.
                  required:
                    - url
                    - secretName
                prometheusConfig:
                  description: The lines to add to the config of your own Prometheus.
                  type: string
                nextRotationTime:
                  description: When the tokens will be replaced.
                  type: string
                  format: date-time
                queryService:
                  description: The Service of the server's HTTP API and web UI.
                  type: object
                  properties:
                    name:
                      type: string
                      description: The Service's name.
                    port:
                      type: integer
                      description: Its HTTP port.
                  required:
                    - name
                    - port
                scope:
                  description: What the server scrapes. Cluster needs an administrator's ClusterRoleBinding.
                  type: string
                  enum:
                    - Namespace
                    - Cluster
                monitors:
                  description: The number of ServiceMonitors and PodMonitors that are loaded.
                  type: integer
                rules:
                  description: The number of PrometheusRules that are loaded.
                  type: integer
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
