# Made by `npm run generate`. Do not edit.
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: arctokens.telegraf-arc.dev
spec:
  group: telegraf-arc.dev
  scope: Namespaced
  names:
    kind: ArcToken
    listKind: ArcTokenList
    plural: arctokens
    singular: arctoken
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
        - name: Permissions
          type: string
          jsonPath: .spec.permissions
        - name: Issued
          type: date
          jsonPath: .status.issueTime
        - name: Next rotation
          type: string
          jsonPath: .status.nextRotationTime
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
          description: A Secret of the same name, with the URL of an Arc, a database and a token that can rotate.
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
                permissions:
                  default:
                    - write
                  description: "What the token may do, in every database of the Arc: read, write, delete or admin."
                  minItems: 1
                  maxItems: 4
                  type: array
                  items:
                    type: string
                    enum:
                      - read
                      - write
                      - delete
                      - admin
                  x-kubernetes-list-type: set
                rotateEvery:
                  description: How often the Secret gets a new token. Without it, the token stays.
                  type: string
                  maxLength: 32
                  pattern: ^(\d+(\.\d+)?(ms|s|m|h|d))+$
                overlap:
                  default: 1h
                  description: How long a replaced token keeps working.
                  type: string
                  maxLength: 32
                  pattern: ^(\d+(\.\d+)?(ms|s|m|h|d))+$
                expiresAfter:
                  description: Arc refuses each token this long after it was issued, even while the operator is down.
                  type: string
                  maxLength: 32
                  pattern: ^(\d+(\.\d+)?(ms|s|m|h|d))+$
              required:
                - arc
            status:
              description: The state that the operator last observed.
              type: object
              properties:
                tokenName:
                  type: string
                  description: The name of the current token in Arc's own list.
                secretVersion:
                  type: string
                  description: The resourceVersion of the Secret.
                issueTime:
                  type: string
                  format: date-time
                  description: When the current token was issued.
                nextRotationTime:
                  type: string
                  format: date-time
                  description: When it will be replaced.
                expiryTime:
                  type: string
                  format: date-time
                  description: When Arc will stop accepting it.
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
