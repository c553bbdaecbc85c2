# Made by `npm run generate`. Do not edit.
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: arccontinuousqueries.telegraf-arc.dev
spec:
  group: telegraf-arc.dev
  scope: Namespaced
  names:
    kind: ArcContinuousQuery
    listKind: ArcContinuousQueryList
    plural: arccontinuousqueries
    singular: arccontinuousquery
    shortNames:
      - arccq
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
          jsonPath: .spec.source
        - name: Destination
          type: string
          jsonPath: .spec.destination
        - name: Every
          type: string
          jsonPath: .spec.every
        - name: Processed until
          type: string
          jsonPath: .status.processedUntil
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
          description: "Downsamples a measurement of an Arc: runs a query once for each window of time, and stores the result."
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
                  description: The Arc, and the database of both measurements.
                  x-kubernetes-validations:
                    - rule: self == oldSelf
                      message: "cannot be changed: delete this resource, which keeps the data, and create another"
                source:
                  type: string
                  maxLength: 128
                  pattern: ^[A-Za-z][A-Za-z0-9_]*$
                  description: The measurement that the query reads.
                destination:
                  type: string
                  maxLength: 128
                  pattern: ^[A-Za-z][A-Za-z0-9_]*$
                  description: The measurement that gets the result. Nothing else may write to it.
                  x-kubernetes-validations:
                    - rule: self == oldSelf
                      message: "cannot be changed: delete this resource, which keeps the data, and create another"
                every:
                  type: string
                  maxLength: 32
                  pattern: ^(\d+(\.\d+)?(ms|s|m|h|d))+$
                  description: The length of a window. Windows are aligned in UTC.
                  x-kubernetes-validations:
                    - rule: self == oldSelf
                      message: "cannot be changed: delete this resource, which keeps the data, and create another"
                query:
                  type: string
                  maxLength: 8000
                  description: A SELECT from DATABASE.SOURCE between {start_time} and {end_time}. Its result needs a time column that lies in the window.
                  x-kubernetes-validations:
                    - rule: self.contains('{start_time}') && self.contains('{end_time}')
                      message: "must hold {start_time} and {end_time}, unquoted: add WHERE time >= {start_time} AND time < {end_time}"
                delay:
                  default: 1m
                  description: How long after its end a window runs, so that late rows count.
                  type: string
                  maxLength: 32
                  pattern: ^(\d+(\.\d+)?(ms|s|m|h|d))+$
                backfill:
                  description: How far before the creation of this resource the windows start.
                  type: string
                  maxLength: 32
                  pattern: ^(\d+(\.\d+)?(ms|s|m|h|d))+$
                maxCatchUp:
                  default: 7d
                  description: After an outage or a suspension, windows that are overdue by more than this are skipped.
                  type: string
                  maxLength: 32
                  pattern: ^(\d+(\.\d+)?(ms|s|m|h|d))+$
                timeout:
                  default: 5m
                  description: A run that takes longer fails. One that never reached Arc is sent again only after this long.
                  type: string
                  maxLength: 32
                  pattern: ^(\d+(\.\d+)?(ms|s|m|h|d))+$
                retentionDays:
                  description: Days to keep the result. By default it is kept forever.
                  type: integer
                  minimum: 1
                  maximum: 36500
                suspend:
                  default: false
                  description: Stops the runs. The missed windows run afterwards.
                  type: boolean
              required:
                - arc
                - source
                - destination
                - every
                - query
              x-kubernetes-validations:
                - rule: self.query.matches('(?i)\\bfrom\\s+' + self.arc.database + '\\.' + self.source + '\\b')
                  message: query must name its source with the database, as in FROM telemetry.cpu
                  messageExpression: "'query must name its source with the database: write FROM ' + self.arc.database + '.' + self.source"
                - rule: self.source != self.destination
                  message: destination must differ from source
            status:
              description: The state that the operator last observed.
              type: object
              properties:
                scheduler:
                  type: string
                  enum:
                    - Operator
                    - Arc
                  description: "Which scheduler starts the runs: Arc if it is licensed to, and otherwise the operator."
                processedFrom:
                  type: string
                  format: date-time
                  description: The start of the oldest window that is done.
                processedUntil:
                  type: string
                  format: date-time
                  description: The end of the newest window that is done.
                nextRun:
                  type: string
                  format: date-time
                  description: When the next window is due.
                skippedWindows:
                  type: integer
                  description: How many windows have been skipped for being older than maxCatchUp.
                lastRun:
                  type: object
                  properties:
                    start:
                      type: string
                      format: date-time
                      description: The start of the window.
                    end:
                      type: string
                      format: date-time
                      description: Its end.
                    rowsWritten:
                      type: integer
                      description: The rows of its result.
                  required:
                    - start
                    - end
                    - rowsWritten
                  description: The window that was completed last.
                pending:
                  type: object
                  properties:
                    start:
                      type: string
                      format: date-time
                      description: The start of the window.
                    sentAt:
                      type: string
                      format: date-time
                      description: When it was sent to Arc.
                    timeout:
                      type: string
                      description: The timeout that it was sent with.
                    afterExecution:
                      type: integer
                      description: The newest id in Arc's history before that.
                    givenUpAt:
                      description: When it counts as lost, if it is not stored by then.
                      type: string
                      format: date-time
                  required:
                    - start
                    - sentAt
                    - timeout
                    - afterExecution
                  description: The window that has been sent to Arc, and is not known to be stored yet.
                resumedAfter:
                  type: string
                  format: date-time
                  description: The end of the Arc's restore, after which progress was read from the backup.
                unverified:
                  type: array
                  items:
                    type: object
                    properties:
                      start:
                        type: string
                        format: date-time
                        description: The start of the window.
                      rows:
                        type: integer
                        description: The rows that it gave.
                    required:
                      - start
                      - rows
                  description: The windows that ran during that backup. Each runs again unless all its rows were restored.
                failure:
                  type: object
                  properties:
                    reason:
                      type: string
                      enum:
                        - SourceEmpty
                        - QueryInvalid
                        - QueryFailed
                      description: The kind of failure.
                    message:
                      type: string
                      description: Arc's error message.
                    count:
                      type: integer
                      description: How many runs in a row have failed.
                    generation:
                      description: The generation that failed. A newer one is tried immediately.
                      type: integer
                    retryAt:
                      type: string
                      format: date-time
                      description: When the window is tried again.
                  required:
                    - reason
                    - message
                    - count
                    - retryAt
                  description: The latest run, if it failed.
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
