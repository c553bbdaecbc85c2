# Made by `npm run generate`. Do not edit.
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: telegrafcollectors.telegraf-arc.dev
spec:
  group: telegraf-arc.dev
  scope: Cluster
  names:
    kind: TelegrafCollector
    listKind: TelegrafCollectorList
    plural: telegrafcollectors
    singular: telegrafcollector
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
          description: Telegraf on every node, or as a gateway for StatsD, OTLP and line protocol.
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
                mode:
                  default: node
                  description: node collects metrics of every node and of the cluster. gateway receives metrics from applications and sidecars. inventory only lists Kubernetes objects, and needs no access to the nodes.
                  type: string
                  enum:
                    - node
                    - gateway
                    - inventory
                class:
                  description: The class that defines the outputs. The default is the installation's default class.
                  type: string
                  maxLength: 253
                  pattern: ^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$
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
                kubelet:
                  description: How a node collector reads the kubelet.
                  type: object
                  properties:
                    url:
                      description: The kubelet's address. The default is https://localhost:10250. ${NODE_IP} expands to the node's IP address.
                      type: string
                      maxLength: 256
                      pattern: ^https:\/\/[^\s/]+$
                    verify:
                      description: "Verifies the kubelet's certificate against the cluster's CA. Off by default: most are self-signed."
                      type: boolean
                    authorization:
                      description: FineGrained grants nodes/pods, which needs kubelets from 1.33 on. Proxy grants nodes/proxy, which also permits exec. The default follows the version of the API server.
                      type: string
                      enum:
                        - FineGrained
                        - Proxy
                inventory:
                  description: The one pod that lists Kubernetes objects, in the modes node and inventory.
                  type: object
                  properties:
                    enabled:
                      description: Set it to false in all but one of several node collectors.
                      type: boolean
                    interval:
                      description: How often to list objects. The default is 1m.
                      type: string
                      maxLength: 32
                      pattern: ^(\d+(\.\d+)?(ms|s|m|h|d))+$
                    config:
                      description: Extra Telegraf TOML for this one pod.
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
              x-kubernetes-validations:
                - rule: self.mode == 'gateway' || !(has(self.replicas) || has(self.service) || has(self.allowFrom))
                  message: "replicas, service and allowFrom need mode: gateway"
                - rule: self.mode == 'node' || !(has(self.kubelet) || (self.mode == 'gateway' && has(self.inventory)))
                  message: "kubelet and inventory need mode: node"
                - rule: self.mode != 'inventory' || !(has(self.config) || has(self.resources) || (has(self.inventory) && has(self.inventory.enabled)))
                  message: "mode: inventory takes inventory.config and inventory.resources, and no inventory.enabled"
              default: {}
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
