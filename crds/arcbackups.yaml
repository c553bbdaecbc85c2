# Made by `npm run generate`. Do not edit.
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: arcbackups.telegraf-arc.dev
spec:
  group: telegraf-arc.dev
  scope: Namespaced
  names:
    kind: ArcBackup
    listKind: ArcBackupList
    plural: arcbackups
    singular: arcbackup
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
        - name: Schedule
          type: string
          jsonPath: .spec.schedule
        - name: Last success
          type: date
          jsonPath: .status.lastSuccessTime
        - name: Bytes
          type: integer
          jsonPath: .status.sizeBytes
        - name: Next run
          type: string
          jsonPath: .status.nextRunTime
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
          description: Backs up a running Arc with restic, once or on a schedule, to a claim or an S3 bucket.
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
                  required:
                    - name
                  description: The Arc to back up. It must be in this namespace, because the Job mounts its volume.
                destination:
                  type: object
                  properties:
                    claimName:
                      description: A PersistentVolumeClaim in this namespace.
                      type: string
                      maxLength: 253
                      pattern: ^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$
                    s3:
                      type: object
                      properties:
                        region:
                          default: us-east-1
                          description: The region of the bucket.
                          type: string
                          maxLength: 64
                          pattern: ^[-\w]+$
                        pathStyle:
                          description: Puts the bucket in the path, not in the host name. The default is true with an endpoint.
                          type: boolean
                        secretKeySecretRef:
                          description: The secret access key.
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
                        bucket:
                          type: string
                          maxLength: 63
                          pattern: ^[a-z0-9][-a-z0-9.]+[a-z0-9]$
                          description: The bucket.
                        endpoint:
                          description: The URL of MinIO, or of another service that speaks S3.
                          type: string
                          maxLength: 512
                          pattern: ^https?:\/\/[^\s/?#@\\]+(\/[^\s?#\\]*)?$
                        accessKeySecretRef:
                          description: The access key id. Without it, restic uses the workload identity of serviceAccountName.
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
                          description: The CA certificate, if the endpoint does not use a public CA.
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
                        - bucket
                      x-kubernetes-validations:
                        - rule: has(self.accessKeySecretRef) == has(self.secretKeySecretRef)
                          message: give both accessKeySecretRef and secretKeySecretRef, or neither for workload identity
                      description: A bucket in S3 or MinIO.
                    passwordSecretRef:
                      description: The password that encrypts the backups. Keep a copy outside the cluster. Without it, anyone who can read the claim or the bucket can restore them.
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
                    path:
                      description: The directory of the repository in the claim or the bucket. The default is NAMESPACE/NAME of this resource.
                      type: string
                      maxLength: 512
                      pattern: ^\w[-\w.]*(\/\w[-\w.]*)*$
                  x-kubernetes-validations:
                    - rule: has(self.claimName) != has(self.s3)
                      message: give either claimName or s3
                  description: Where the restic repository is. It is created by the first backup, and never deleted.
                schedule:
                  description: When to run again after the first backup, in cron syntax. Without it, one backup is made.
                  type: string
                  maxLength: 128
                timeZone:
                  default: UTC
                  description: The time zone of the schedule.
                  type: string
                  minLength: 1
                  maxLength: 64
                keep:
                  default: 14
                  description: How many backups to keep. Older ones are deleted.
                  type: integer
                  minimum: 1
                  maximum: 10000
                verifyPercent:
                  default: 100
                  description: How much of the repository's data is read back after each backup, chosen at random.
                  type: integer
                  minimum: 1
                  maximum: 100
                overdueAfter:
                  default: 2h
                  description: A backup that has not succeeded this long after it was due is reported as overdue.
                  type: string
                  maxLength: 32
                  pattern: ^(\d+(\.\d+)?(ms|s|m|h|d))+$
                timeout:
                  default: 12h
                  description: A backup that takes longer fails.
                  type: string
                  maxLength: 32
                  pattern: ^(\d+(\.\d+)?(ms|s|m|h|d))+$
                suspend:
                  default: false
                  description: Starts no more backups.
                  type: boolean
                resticImage:
                  description: An image with restic 0.14 or later at /usr/bin/restic. The default is the operator's --restic-image.
                  type: string
                  maxLength: 512
                  pattern: ^\S+$
                resources:
                  description: CPU and memory of the Job.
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
                serviceAccountName:
                  description: A service account of your own for the Job, for workload identity.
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
                - destination
            status:
              description: The state that the operator last observed.
              type: object
              properties:
                path:
                  type: string
                  description: The directory of the repository, for restore.source.path of an Arc.
                lastSuccessTime:
                  type: string
                  format: date-time
                  description: When the last successful backup started. It holds every row that Arc had acknowledged by then.
                sizeBytes:
                  type: integer
                  description: The size of the files in the last successful backup.
                addedBytes:
                  type: integer
                  description: How much of that was new to the repository.
                snapshots:
                  type: array
                  items:
                    type: object
                    properties:
                      id:
                        type: string
                        description: The value for restore.snapshot of an Arc.
                      time:
                        type: string
                        format: date-time
                        description: When it was taken.
                    required:
                      - id
                      - time
                  description: The backups that are kept, newest first. At most 50 are listed.
                nextRunTime:
                  type: string
                  format: date-time
                  description: When the next backup is due, or a failed one is tried again.
                failure:
                  type: object
                  properties:
                    startTime:
                      type: string
                      format: date-time
                      description: When it started.
                    message:
                      type: string
                      description: Why it failed.
                    count:
                      type: integer
                      description: How many runs in a row have failed.
                    generation:
                      description: The generation that failed. A newer one is tried immediately.
                      type: integer
                    retryAt:
                      type: string
                      format: date-time
                      description: When it is tried again.
                  required:
                    - startTime
                    - message
                    - count
                    - retryAt
                  description: The latest run, if it failed.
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
