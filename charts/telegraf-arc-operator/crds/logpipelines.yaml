# Made by `npm run generate`. Do not edit.
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: logpipelines.telegraf-arc.dev
spec:
  group: telegraf-arc.dev
  scope: Cluster
  names:
    kind: LogPipeline
    listKind: LogPipelineList
    plural: logpipelines
    singular: logpipeline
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
        - name: Source
          type: string
          jsonPath: .status.source
        - name: Pods
          type: integer
          jsonPath: .status.pods
        - name: Available
          type: integer
          jsonPath: .status.readyPods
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
          description: Collects logs into the Arc table logs, from OpenShift's forwarder, the nodes' files or any syslog sender.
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
                source:
                  default: Auto
                  description: OpenShift forwards through the cluster's log collector, NodeFiles reads container log files, and Syslog only receives. Auto selects OpenShift on an OpenShift cluster or if the ClusterLogForwarder API exists, and otherwise NodeFiles.
                  type: string
                  enum:
                    - Auto
                    - OpenShift
                    - NodeFiles
                    - Syslog
                logTypes:
                  default:
                    - application
                    - infrastructure
                  description: Which logs to collect. Only OpenShift has audit logs.
                  x-kubernetes-list-type: set
                  minItems: 1
                  maxItems: 3
                  type: array
                  items:
                    type: string
                    enum:
                      - application
                      - infrastructure
                      - audit
                namespaces:
                  description: The namespaces whose container logs are kept. In a name, * matches any text.
                  type: object
                  properties:
                    include:
                      description: Only these namespaces. The default is all.
                      maxItems: 200
                      type: array
                      items:
                        type: string
                        maxLength: 63
                        pattern: ^[-a-z0-9*]+$
                    exclude:
                      description: Never these namespaces, even if they are included.
                      maxItems: 200
                      type: array
                      items:
                        type: string
                        maxLength: 63
                        pattern: ^[-a-z0-9*]+$
                multiline:
                  description: Stores each Java, Python, Go, Node, .NET or Ruby stack trace as one row. For the source NodeFiles.
                  type: boolean
                events:
                  description: Also stores Kubernetes events and the ends of containers in the table events, for the selected namespaces.
                  type: boolean
                dockerDirectory:
                  description: Where Docker keeps its log files on nodes that run cri-dockerd, usually /var/lib/docker/containers. For the source NodeFiles.
                  type: string
                  maxLength: 200
                  pattern: ^(\/[\w-][\w.-]*)+$
                namespace:
                  description: Where the pods run. The default is the operator's namespace.
                  type: string
                  maxLength: 63
                  pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?$
                image:
                  description: The Telegraf image. The default is the installation's.
                  type: string
                  maxLength: 512
                  pattern: ^\S+$
                config:
                  description: Extra Telegraf TOML, placed after the generated tables.
                  type: string
                  maxLength: 200000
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
                receiver:
                  description: The syslog receiver, for the sources OpenShift and Syslog.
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
                        annotations:
                          description: Annotations, such as those of a load balancer.
                          type: object
                          additionalProperties:
                            type: string
                    allowFrom:
                      description: The allowed senders, in the form of a NetworkPolicy `from` list.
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
                    tls:
                      description: Encrypts every TCP port, and closes the UDP one.
                      type: object
                      properties:
                        secretName:
                          type: string
                          maxLength: 253
                          pattern: ^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$
                          description: A Secret in the pods' namespace with tls.crt and tls.key, and ca.crt unless it is self-signed.
                      required:
                        - secretName
                    bufferLines:
                      description: How many lines a pod buffers while Arc is slow or unavailable. The default is 100000.
                      type: integer
                      minimum: 10000
                forwarder:
                  description: The ClusterLogForwarder, for the source OpenShift.
                  type: object
                  properties:
                    namespace:
                      description: The default is openshift-logging.
                      type: string
                      maxLength: 63
                      pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?$
              required:
                - arc
              x-kubernetes-validations:
                - rule: self.source != 'NodeFiles' || !has(self.receiver)
                  message: "the source NodeFiles has no receiver: add a second LogPipeline with source: Syslog"
                - rule: self.source in ['Auto', 'OpenShift'] || !(has(self.forwarder) || 'audit' in self.logTypes)
                  message: forwarder and audit logs need the source OpenShift
                - rule: self.source in ['Auto', 'NodeFiles'] || !((has(self.multiline) && self.multiline) || has(self.dockerDirectory))
                  message: multiline and dockerDirectory need the source NodeFiles
            status:
              description: The state that the operator last observed.
              type: object
              properties:
                pods:
                  type: integer
                  description: How many pods should run.
                readyPods:
                  type: integer
                  description: How many of them are ready.
                endpoints:
                  type: object
                  additionalProperties:
                    type: string
                  description: The addresses to send to, by protocol. Absent if the pods do not listen.
                source:
                  type: string
                  enum:
                    - OpenShift
                    - NodeFiles
                    - Syslog
                  description: The source in use.
                forwarder:
                  type: object
                  properties:
                    apiVersion:
                      type: string
                      description: The API that the cluster serves.
                    namespace:
                      type: string
                      description: Its namespace.
                    name:
                      type: string
                      description: Its name.
                  required:
                    - apiVersion
                    - namespace
                    - name
                  description: The ClusterLogForwarder.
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
