# Made by `npm run generate`. Do not edit.
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: arcretentionpolicies.telegraf-arc.dev
spec:
  group: telegraf-arc.dev
  scope: Namespaced
  names:
    kind: ArcRetentionPolicy
    listKind: ArcRetentionPolicyList
    plural: arcretentionpolicies
    singular: arcretentionpolicy
    shortNames:
      - arcrp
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
        - name: Database
          type: string
          jsonPath: .spec.arc.database
        - name: Measurement
          type: string
          jsonPath: .spec.measurement
          priority: 1
        - name: Days
          type: integer
          jsonPath: .spec.retentionDays
        - name: Last run
          type: date
          jsonPath: .status.lastRun.time
        - name: Deleted
          type: integer
          jsonPath: .status.lastRun.rowsDeleted
        - name: Next run
          type: string
          jsonPath: .status.nextRun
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
          description: Deletes the old rows of a database or a measurement of an Arc, on a schedule.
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
                  description: The Arc, and the database whose rows expire.
                  x-kubernetes-validations:
                    - rule: self == oldSelf
                      message: "cannot be changed: delete this resource, which keeps the data, and create another"
                measurement:
                  description: The one measurement whose rows expire. The default is all of the database.
                  type: string
                  maxLength: 128
                  pattern: ^[A-Za-z][A-Za-z0-9_-]*$
                excludeMeasurements:
                  description: Measurements that this policy leaves alone, such as rollups that should outlast their source.
                  maxItems: 256
                  type: array
                  items:
                    type: string
                    maxLength: 128
                    pattern: ^[A-Za-z][A-Za-z0-9_-]*$
                retentionDays:
                  type: integer
                  minimum: 1
                  maximum: 36500
                  description: Days to keep rows.
                bufferDays:
                  default: 0
                  description: Days to keep them beyond that, as a margin.
                  type: integer
                  minimum: 0
                schedule:
                  default: 30 1 * * *
                  description: When to run, in cron syntax. After missed runs, one catch-up run is made.
                  type: string
                  maxLength: 128
                timeZone:
                  default: UTC
                  description: The time zone of the schedule.
                  type: string
                  minLength: 1
                  maxLength: 64
                dryRun:
                  default: false
                  description: Counts the rows that would go, and deletes none.
                  type: boolean
                suspend:
                  default: false
                  description: Stops the runs.
                  type: boolean
              required:
                - arc
                - retentionDays
              x-kubernetes-validations:
                - rule: self.bufferDays < self.retentionDays
                  message: bufferDays must be less than retentionDays
                - rule: "!(has(self.measurement) && has(self.excludeMeasurements))"
                  message: give measurement or excludeMeasurements, not both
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
                nextRun:
                  type: string
                  format: date-time
                  description: When the next run is due.
                lastRun:
                  type: object
                  properties:
                    time:
                      type: string
                      format: date-time
                      description: When it started.
                    cutoff:
                      description: Files whose rows were all older than this had expired.
                      type: string
                      format: date-time
                    rowsDeleted:
                      type: integer
                      description: The rows that it deleted.
                  required:
                    - time
                    - rowsDeleted
                  description: The latest run that completed.
                lastDryRun:
                  type: object
                  properties:
                    time:
                      type: string
                      format: date-time
                      description: When it started.
                    cutoff:
                      description: Files whose rows were all older than this had expired.
                      type: string
                      format: date-time
                    rowsExpired:
                      description: The rows that a real run would have deleted, if it ended in time.
                      type: integer
                    generation:
                      description: The generation that it tried.
                      type: integer
                  required:
                    - time
                  description: The latest dry run.
                progress:
                  type: object
                  properties:
                    time:
                      type: string
                      format: date-time
                      description: When it started.
                    generation:
                      description: The generation that it runs.
                      type: integer
                    after:
                      type: string
                      description: The last measurement that is done, in alphabetical order.
                    awaiting:
                      description: The measurement on which Arc is still working.
                      type: string
                    cutoff:
                      description: Files whose rows were all older than this had expired.
                      type: string
                      format: date-time
                    rows:
                      type: integer
                      description: The expired rows so far.
                  required:
                    - time
                    - after
                    - rows
                  description: A run with excludeMeasurements that has not ended yet.
                handledRequest:
                  type: string
                  description: The value of the telegraf-arc.dev/run annotation that was last acted on.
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
