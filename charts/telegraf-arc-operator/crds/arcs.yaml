# Made by `npm run generate`. Do not edit.
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: arcs.telegraf-arc.dev
spec:
  group: telegraf-arc.dev
  scope: Namespaced
  names:
    kind: Arc
    listKind: ArcList
    plural: arcs
    singular: arc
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
          jsonPath: .status.mode
        - name: Used %
          type: integer
          jsonPath: .status.volume.usedPercent
        - name: Days left
          type: number
          jsonPath: .status.volume.daysUntilFull
          priority: 1
        - name: URL
          type: string
          jsonPath: .status.endpoints.write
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
          description: "An Arc database: standalone, a licensed cluster, or a reference to an external server."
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
                image:
                  description: The Arc image. The default is the operator's --arc-image.
                  type: string
                  maxLength: 512
                  pattern: ^\S+$
                resources:
                  description: The requests and limits of each Arc container. The query engine's memory and threads follow from the limits.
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
                storage:
                  type: object
                  properties:
                    size:
                      default: 10Gi
                      description: The size of the volume. It can grow, but not shrink.
                      x-kubernetes-int-or-string: true
                    maxSize:
                      description: Lets the operator expand a volume that is filling, by half each time, up to this size.
                      x-kubernetes-int-or-string: true
                    storageClassName:
                      description: The StorageClass of a new volume. The default is the cluster's.
                      type: string
                      maxLength: 253
                      pattern: ^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$
                    existingClaim:
                      description: An existing PersistentVolumeClaim to use instead. The operator never changes or deletes it.
                      type: string
                      maxLength: 253
                      pattern: ^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$
                    deletionPolicy:
                      default: Retain
                      description: What deleting the Arc does to its volume and its admin Secret. A bucket is never emptied.
                      type: string
                      enum:
                        - Retain
                        - Delete
                    s3:
                      type: object
                      properties:
                        bucket:
                          type: string
                          maxLength: 63
                          pattern: ^[a-z0-9][-a-z0-9.]+[a-z0-9]$
                          description: "A bucket that exists, for this Arc alone. A prefix is not offered: it breaks retention."
                        region:
                          default: us-east-1
                          description: The region of the bucket.
                          type: string
                          maxLength: 64
                          pattern: ^[-\w]+$
                        endpoint:
                          description: The URL of MinIO, or of another service that speaks S3.
                          type: string
                          maxLength: 512
                          pattern: ^https?:\/\/[^\s/?#@\\]+(\/[^\s?#\\]*)?$
                        pathStyle:
                          description: Puts the bucket in the path, not in the host name. The default is true with an endpoint.
                          type: boolean
                        accessKeySecretRef:
                          description: The access key id. Without it, Arc uses the workload identity of its service account.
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
                      required:
                        - bucket
                      x-kubernetes-validations:
                        - rule: has(self.accessKeySecretRef) == has(self.secretKeySecretRef)
                          message: give both accessKeySecretRef and secretKeySecretRef, or neither for workload identity
                        - rule: self.bucket == oldSelf.bucket
                          message: "the bucket cannot change: its data would be left behind"
                      description: Keeps the rows in S3 or MinIO.
                    azure:
                      type: object
                      properties:
                        container:
                          type: string
                          maxLength: 63
                          pattern: ^[a-z0-9][-a-z0-9]+[a-z0-9]$
                          description: A container that exists, for this Arc alone.
                        connectionStringSecretRef:
                          description: The connection string of the account.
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
                        accountName:
                          description: The account, in place of a connection string.
                          type: string
                          pattern: ^[a-z0-9]{3,24}$
                        accountKeySecretRef:
                          description: The key of that account. Without it, Arc uses the workload identity of its service account.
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
                        - container
                      x-kubernetes-validations:
                        - rule: "has(self.connectionStringSecretRef) ? !has(self.accountName) && !has(self.accountKeySecretRef) : has(self.accountName)"
                          message: give either connectionStringSecretRef, or accountName with an optional accountKeySecretRef
                        - rule: self.container == oldSelf.container
                          message: "the container cannot change: its data would be left behind"
                      description: Keeps the rows in Azure Blob Storage.
                  x-kubernetes-validations:
                    - rule: "!(has(self.s3) && has(self.azure))"
                      message: give s3 or azure, not both
                    - rule: "!(has(self.maxSize) && has(self.existingClaim))"
                      message: "the operator never changes an existingClaim: remove maxSize"
                  description: Where the data lives. The volume is needed with object storage too, for tokens and policies.
                ingest:
                  type: object
                  properties:
                    flushEvery:
                      default: 10s
                      description: How long rows stay in memory. A crash loses about this period of rows. A shorter period creates more files.
                      type: string
                      maxLength: 32
                      pattern: ^(\d+(\.\d+)?(ms|s|m|h|d))+$
                    maxBufferedRows:
                      default: 200000
                      description: Flushes a measurement early at this many rows.
                      type: integer
                      minimum: 1
                    wal:
                      default: false
                      description: The write-ahead log, whose replay doubles rows in Arc 26.06.3.
                      type: boolean
                  description: How writes reach storage.
                compaction:
                  type: object
                  properties:
                    hourly:
                      description: Merges the files of each hour.
                      default: {}
                      type: object
                      properties:
                        enabled:
                          default: true
                          description: Whether this tier runs.
                          type: boolean
                        schedule:
                          description: When it runs, as five cron fields in UTC. The defaults are "5 * * * *" and "0 3 * * *".
                          type: string
                          maxLength: 128
                        minFiles:
                          description: The minimum number of files to merge. The default is 10 for hourly, and 12 for daily.
                          type: integer
                          minimum: 2
                        minAgeHours:
                          description: The minimum age of the data to merge. The default is 1 for hourly, and 24 for daily.
                          type: integer
                          minimum: 1
                    daily:
                      description: Merges the files of each day.
                      default: {}
                      type: object
                      properties:
                        enabled:
                          default: true
                          description: Whether this tier runs.
                          type: boolean
                        schedule:
                          description: When it runs, as five cron fields in UTC. The defaults are "5 * * * *" and "0 3 * * *".
                          type: string
                          maxLength: 128
                        minFiles:
                          description: The minimum number of files to merge. The default is 10 for hourly, and 12 for daily.
                          type: integer
                          minimum: 2
                        minAgeHours:
                          description: The minimum age of the data to merge. The default is 1 for hourly, and 24 for daily.
                          type: integer
                          minimum: 1
                    maxConcurrent:
                      default: 1
                      description: The number of concurrent compaction jobs. Each takes a share of the memory limit from queries.
                      type: integer
                      minimum: 1
                      maximum: 16
                  description: How small files are merged.
                cluster:
                  type: object
                  properties:
                    licenseSecretRef:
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
                      description: The Arc Enterprise licence key.
                    writers:
                      default: 3
                      x-kubernetes-validations:
                        - rule: self != 2
                          message: "two writers cannot fail over: use 1, or 3 or more"
                      description: "Nodes that take writes: 1, or 3 or more."
                      type: integer
                      minimum: 1
                      maximum: 15
                    readers:
                      default: 2
                      description: Nodes that answer queries.
                      type: integer
                      minimum: 0
                      maximum: 50
                    compactors:
                      default: 1
                      description: Nodes that merge small files.
                      type: integer
                      minimum: 0
                      maximum: 5
                  required:
                    - licenseSecretRef
                  description: Runs several nodes over one bucket. It needs a licence, and storage.s3 or storage.azure.
                tls:
                  description: Serves HTTPS in place of HTTP.
                  type: object
                  properties:
                    secretName:
                      description: A Secret with tls.crt, tls.key and optionally ca.crt. Without it, the operator generates a certificate.
                      type: string
                      maxLength: 253
                      pattern: ^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$
                networkPolicy:
                  description: Creates a NetworkPolicy that allows traffic only from this namespace, the operator's, those in access, and the sources in from.
                  type: object
                  properties:
                    from:
                      description: Additional allowed sources, as in the from of a NetworkPolicy ingress rule.
                      type: array
                      items:
                        type: object
                        properties: {}
                        x-kubernetes-preserve-unknown-fields: true
                serviceAccountName:
                  description: A service account of your own, for workload identity.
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
                restore:
                  type: object
                  properties:
                    source:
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
                          type: string
                          maxLength: 512
                          pattern: ^\w[-\w.]*(\/\w[-\w.]*)*$
                          description: "The directory of the repository: status.path of the ArcBackup."
                      required:
                        - path
                      x-kubernetes-validations:
                        - rule: has(self.claimName) != has(self.s3)
                          message: give either claimName or s3
                      description: The destination of the ArcBackup that made the backup.
                    snapshot:
                      default: latest
                      description: The id of the backup, or latest.
                      type: string
                      maxLength: 64
                      pattern: ^(latest|[\da-f]{8,64})$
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
                    - source
                  description: Fills the empty volume of a new Arc from a backup, before its first start.
                stopped:
                  description: Stops Arc and keeps everything, so that its volume can be copied.
                  type: boolean
                external:
                  type: object
                  properties:
                    url:
                      type: string
                      maxLength: 512
                      pattern: ^https?:\/\/[^\s/?#@\\]+(\/[^\s?#\\]*)?$
                      description: The base URL of the server.
                    adminTokenSecretRef:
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
                      description: A token with the admin permission.
                    caSecretRef:
                      description: The CA certificate, if the server does not use a public CA.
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
                    - adminTokenSecretRef
                  description: A server that exists already, such as Arc Cloud. The operator then runs nothing.
                metrics:
                  description: Stores Arc's own counters and volume usage in the table samples, for the Arc dashboard.
                  type: object
                  properties:
                    database:
                      default: default
                      description: The database in it.
                      type: string
                      maxLength: 64
                      pattern: ^[A-Za-z][A-Za-z0-9_]*$
                access:
                  description: The permissions that other namespaces are granted. Resources in the same namespace, and cluster-scoped ones, have all permissions.
                  maxItems: 64
                  type: array
                  items:
                    type: object
                    properties:
                      namespaces:
                        description: Namespaces, by name.
                        maxItems: 256
                        type: array
                        items:
                          type: string
                          maxLength: 63
                          pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?$
                      namespaceSelector:
                        description: Namespaces, by label. An empty selector matches all.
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
                      permissions:
                        default:
                          - write
                        description: What their tokens may do. A token reaches every database of the Arc.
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
                      allowJobs:
                        default: false
                        description: Also allows retention policies and continuous queries, which can delete or copy any data.
                        type: boolean
                    x-kubernetes-validations:
                      - rule: has(self.namespaces) || has(self.namespaceSelector)
                        message: give namespaces or a namespaceSelector
              x-kubernetes-validations:
                - rule: "!has(self.external) || !(has(self.image) || has(self.resources) || has(self.storage) || has(self.ingest) || has(self.compaction) || has(self.cluster) || has(self.tls) || has(self.networkPolicy) || has(self.serviceAccountName) || has(self.pod) || has(self.restore) || has(self.stopped))"
                  message: "the operator does not run an external Arc: give only external and access, and perhaps metrics"
                - rule: "!has(self.cluster) || (has(self.storage) && has(self.storage.s3)) || (has(self.storage) && has(self.storage.azure))"
                  message: "a cluster needs shared storage: give storage.s3 or storage.azure"
                - rule: "!has(self.cluster) || !(has(self.storage) && has(self.storage.existingClaim))"
                  message: "each node of a cluster needs its own PersistentVolumeClaim: remove storage.existingClaim"
                - rule: "!has(self.restore) || !((has(self.storage) && has(self.storage.s3)) || (has(self.storage) && has(self.storage.azure)))"
                  message: "a backup restores to a volume: remove storage.s3 and storage.azure"
                - rule: "!has(self.restore) || has(oldSelf.restore)"
                  message: "a restore never overwrites data: create a new Arc with it"
                - rule: has(self.external) == has(oldSelf.external) && has(self.cluster) == has(oldSelf.cluster)
                  message: "an Arc cannot change between standalone, cluster and external: create another"
                - rule: (has(self.storage) && has(self.storage.s3)) == (has(oldSelf.storage) && has(oldSelf.storage.s3)) && (has(self.storage) && has(self.storage.azure)) == (has(oldSelf.storage) && has(oldSelf.storage.azure)) && (has(self.storage) && has(self.storage.existingClaim)) == (has(oldSelf.storage) && has(oldSelf.storage.existingClaim))
                  message: "the kind of storage cannot change, because the data would be left behind: create another Arc"
              default: {}
            status:
              description: The state that the operator last observed.
              type: object
              properties:
                mode:
                  type: string
                  enum:
                    - Standalone
                    - Cluster
                    - External
                  description: Whether Arc runs standalone, as a cluster, or externally.
                endpoints:
                  type: object
                  properties:
                    write:
                      type: string
                      description: The base URL for writes.
                    query:
                      type: string
                      description: The base URL for queries. In a cluster it routes to the readers.
                  required:
                    - write
                    - query
                  description: Where clients reach it.
                adminSecret:
                  type: string
                  description: The Secret that holds the admin token.
                adminRecoveryTime:
                  type: string
                  format: date-time
                  description: When Arc was last restarted to replace a lost admin token.
                volume:
                  type: object
                  properties:
                    capacityBytes:
                      type: integer
                      description: The bytes that the file system can hold.
                    usedBytes:
                      type: integer
                      description: The bytes in use.
                    capacityInodes:
                      type: integer
                      description: The inodes that it has, or 0 if their number is not fixed.
                    usedInodes:
                      type: integer
                      description: The inodes in use. Each file and directory takes one.
                    usedPercent:
                      type: integer
                      description: The percentage of bytes or of inodes in use, whichever is higher.
                    daysUntilFull:
                      description: Days until the volume is full, at the growth rate of the last one to two days. Absent unless usage is growing.
                      type: number
                    observedTime:
                      type: string
                      format: date-time
                      description: When these figures were read.
                    baselines:
                      type: array
                      items:
                        type: object
                        properties:
                          time:
                            type: string
                            format: date-time
                            description: When it was read.
                          usedBytes:
                            type: integer
                            description: The bytes in use.
                          usedInodes:
                            type: integer
                            description: The inodes in use. Each file and directory takes one.
                        required:
                          - time
                          - usedBytes
                          - usedInodes
                      description: The earlier readings from which growth is measured.
                    expandedFromBytes:
                      description: The capacity when the operator last expanded the PersistentVolumeClaim.
                      type: integer
                  required:
                    - capacityBytes
                    - usedBytes
                    - capacityInodes
                    - usedInodes
                    - usedPercent
                    - observedTime
                    - baselines
                  description: The data volume. In a cluster, the first writer's.
                flushes:
                  type: object
                  properties:
                    failingSince:
                      description: When the present storage failure was noticed.
                      type: string
                      format: date-time
                    lastFailureTime:
                      description: When a failed flush was last noticed.
                      type: string
                      format: date-time
                    recoveryTime:
                      description: When the latest storage failure ended.
                      type: string
                      format: date-time
                    relapses:
                      description: How often in a row flushes failed again soon after a recovery.
                      type: integer
                    restartTime:
                      description: When Arc was last restarted because its writes could not be stopped otherwise.
                      type: string
                      format: date-time
                    processes:
                      description: The failures that have been reported, for each Arc process that had any.
                      type: array
                      items:
                        type: object
                        properties:
                          startTime:
                            type: string
                            format: date-time
                            description: When the process started.
                          failures:
                            type: integer
                            description: The failures that it had counted.
                        required:
                          - startTime
                          - failures
                  description: Flushes that failed, and so lost their rows. Absent if there were none.
                restore:
                  type: object
                  properties:
                    snapshot:
                      type: string
                      description: The id of the backup.
                    snapshotTime:
                      type: string
                      format: date-time
                      description: When the backup was taken.
                    completionTime:
                      type: string
                      format: date-time
                      description: When the restore ended.
                  required:
                    - snapshot
                    - snapshotTime
                    - completionTime
                  description: The backup that the volume was restored from.
                restoreFailure:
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
                  description: The latest attempt to restore, if it failed.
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
