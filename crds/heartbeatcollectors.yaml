# Made by `npm run generate`. Do not edit.
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: heartbeatcollectors.telegraf-arc.dev
spec:
  group: telegraf-arc.dev
  scope: Cluster
  names:
    kind: HeartbeatCollector
    listKind: HeartbeatCollectorList
    plural: heartbeatcollectors
    singular: heartbeatcollector
    shortNames:
      - hbc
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
        - name: Ok
          type: integer
          jsonPath: .status.agents.ok
        - name: Warn
          type: integer
          jsonPath: .status.agents.warn
        - name: Fail
          type: integer
          jsonPath: .status.agents.fail
        - name: NotReporting
          type: integer
          jsonPath: .status.agents.notReporting
        - name: Pending
          type: integer
          jsonPath: .status.agents.pending
          priority: 1
        - name: Unmonitored
          type: integer
          jsonPath: .status.agents.unmonitored
          priority: 1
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
          description: Receives the heartbeats of Telegraf agents, and reports on their health.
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
                namespaceSelector:
                  description: The namespaces of the agents. The default is all.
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
                selector:
                  description: The labels of the agents' pods. The default is all.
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
                interval:
                  default: 15s
                  description: The time between heartbeats. It is never more than a third of an agent's notReportingAfter.
                  type: string
                  maxLength: 32
                  pattern: ^(\d+(\.\d+)?(ms|s|m|h|d))+$
                notReportingAfter:
                  default: 3m
                  description: The time without a heartbeat after which an agent is NotReporting.
                  type: string
                  maxLength: 32
                  pattern: ^(\d+(\.\d+)?(ms|s|m|h|d))+$
                reportingRules:
                  description: Other thresholds for some agents. The first rule that matches wins.
                  maxItems: 64
                  type: array
                  items:
                    type: object
                    properties:
                      namespaceSelector:
                        description: The namespaces of the agents. The default is all.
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
                      selector:
                        description: The labels of the agents' pods. The default is all.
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
                      notReportingAfter:
                        type: string
                        maxLength: 32
                        pattern: ^(\d+(\.\d+)?(ms|s|m|h|d))+$
                        description: The time without a heartbeat after which these agents are NotReporting.
                    required:
                      - notReportingAfter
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
                announceAfter:
                  default: 1m
                  description: How long Warn or Fail must last before it becomes an event and a notification.
                  type: string
                  maxLength: 32
                  pattern: ^(\d+(\.\d+)?(ms|s|m|h|d))+$
                notifications:
                  description: Webhooks that are notified of status changes. Their Secrets are in `namespace`.
                  x-kubernetes-list-type: map
                  x-kubernetes-list-map-keys:
                    - name
                  maxItems: 16
                  type: array
                  items:
                    type: object
                    properties:
                      name:
                        type: string
                        maxLength: 63
                        pattern: ^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$
                        description: A name for this destination.
                      url:
                        description: Where to POST.
                        type: string
                        maxLength: 2048
                        pattern: ^https?:\/\/\S+$
                      urlSecretRef:
                        description: In place of url, for a URL that is a credential.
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
                      signingSecretRef:
                        description: The key that signs each request. One is generated if this is left out.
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
                      statuses:
                        default:
                          - Fail
                          - NotReporting
                        description: A change into or out of one of these is sent.
                        minItems: 1
                        maxItems: 3
                        type: array
                        items:
                          type: string
                          enum:
                            - Warn
                            - Fail
                            - NotReporting
                    required:
                      - name
                    x-kubernetes-validations:
                      - rule: has(self.url) != has(self.urlSecretRef)
                        message: set either url or urlSecretRef
                externalAgents:
                  description: Agents outside the cluster. Each gets a token of its own.
                  x-kubernetes-list-type: map
                  x-kubernetes-list-map-keys:
                    - name
                  maxItems: 2000
                  type: array
                  items:
                    type: object
                    properties:
                      name:
                        type: string
                        maxLength: 63
                        pattern: ^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$
                        description: A name for the agent, such as its host name.
                      group:
                        default: default
                        description: Agents of one group are shown together, like a workload.
                        type: string
                        maxLength: 63
                        pattern: ^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$
                      labels:
                        description: Labels for the selector of a reporting rule.
                        type: object
                        additionalProperties:
                          type: string
                      tokenVersion:
                        default: 1
                        description: Increase it to replace the token, and revoke the old one.
                        type: integer
                        minimum: 1
                    required:
                      - name
                arc:
                  description: Where history is kept. Without it, history lasts until a restart.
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
                reading:
                  description: Serves each namespace's logs, events and metrics to the users who may read its pod logs. `{}` turns it on.
                  type: object
                  properties:
                    logs:
                      description: Where the tables logs and events are. The default is spec.arc.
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
                    metrics:
                      description: Where the metrics are. The default is spec.arc.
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
                url:
                  description: Where pods and the operator reach the receiver, such as a TLS proxy. The default is its Service.
                  type: string
                  maxLength: 2048
                  pattern: ^https?:\/\/\S+$
                namespace:
                  description: Where the receiver runs. The default is the operator's.
                  type: string
                  maxLength: 63
                  pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?$
                image:
                  description: The receiver's image. The default is the operator's.
                  type: string
                  maxLength: 512
                  pattern: ^\S+$
                resources:
                  description: The receiver's CPU and memory.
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
              default: {}
            status:
              description: The state that the operator last observed.
              type: object
              properties:
                url:
                  type: string
                  description: Where the receiver is reached.
                namespace:
                  type: string
                  description: Where the receiver runs.
                agents:
                  type: object
                  properties:
                    ok:
                      type: integer
                      description: Agents that report Ok.
                    warn:
                      type: integer
                      description: Agents that report Warn.
                    fail:
                      type: integer
                      description: Agents that report Fail.
                    undefined:
                      type: integer
                      description: Agents that send heartbeats, but that match no status rule.
                    notReporting:
                      type: integer
                      description: Agents that have sent no heartbeat for too long.
                    pending:
                      type: integer
                      description: Agents that have not reported a status yet.
                    unmonitored:
                      type: integer
                      description: Agents that cannot send heartbeats.
                  required:
                    - ok
                    - warn
                    - fail
                    - undefined
                    - notReporting
                    - pending
                    - unmonitored
                  description: The agents by status. Absent while the receiver does not answer.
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
