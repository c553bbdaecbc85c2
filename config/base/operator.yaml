# Made by `npm run generate`. Do not edit.
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: telegraf-arc-operator
  namespace: telegraf-arc-system
  labels:
    app.kubernetes.io/instance: telegraf-arc-operator
    app.kubernetes.io/name: telegraf-arc-operator
    app.kubernetes.io/version: 0.1.0
spec:
  maxUnavailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels:
      app.kubernetes.io/name: telegraf-arc-operator
      app.kubernetes.io/instance: telegraf-arc-operator
      app.kubernetes.io/component: operator
---
apiVersion: v1
kind: ServiceAccount
metadata:
  name: telegraf-arc-operator
  namespace: telegraf-arc-system
  labels:
    app.kubernetes.io/instance: telegraf-arc-operator
    app.kubernetes.io/name: telegraf-arc-operator
    app.kubernetes.io/version: 0.1.0
---
apiVersion: v1
kind: Secret
metadata:
  name: telegraf-classes
  namespace: telegraf-arc-system
  labels:
    app.kubernetes.io/instance: telegraf-arc-operator
    app.kubernetes.io/name: telegraf-arc-operator
    app.kubernetes.io/version: 0.1.0
data:
  default: IyBQcmludHMgZWFjaCBtZXRyaWMgdG8gdGhlIHNpZGVjYXIncyBsb2csIHNvIHRoYXQgYSBmaXJzdCBwb2Qgd29ya3MgYmVmb3JlIHRoZXJlIGlzIGEgZGF0YWJhc2UuCltbb3V0cHV0cy5maWxlXV0KICBmaWxlcyA9IFsic3Rkb3V0Il0KCltnbG9iYWxfdGFnc10KICBuYW1lc3BhY2UgPSAiJHtOQU1FU1BBQ0V9IgogIHBvZCA9ICIke1BPRE5BTUV9Igo=
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: telegraf-arc-kubelet-reader
  labels:
    app.kubernetes.io/instance: telegraf-arc-operator
    app.kubernetes.io/name: telegraf-arc-operator
    app.kubernetes.io/version: 0.1.0
rules:
  - apiGroups:
      - ""
    resources:
      - nodes/stats
      - nodes/pods
    verbs:
      - get
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: telegraf-arc-kubelet-proxy
  labels:
    app.kubernetes.io/instance: telegraf-arc-operator
    app.kubernetes.io/name: telegraf-arc-operator
    app.kubernetes.io/version: 0.1.0
rules:
  - apiGroups:
      - ""
    resources:
      - nodes/stats
      - nodes/proxy
    verbs:
      - get
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: telegraf-arc-inventory-reader
  labels:
    app.kubernetes.io/instance: telegraf-arc-operator
    app.kubernetes.io/name: telegraf-arc-operator
    app.kubernetes.io/version: 0.1.0
rules:
  - apiGroups:
      - ""
    resources:
      - nodes
      - persistentvolumeclaims
      - persistentvolumes
      - pods
      - resourcequotas
      - services
    verbs:
      - list
  - apiGroups:
      - apps
    resources:
      - daemonsets
      - deployments
      - statefulsets
    verbs:
      - list
  - apiGroups:
      - networking.k8s.io
    resources:
      - ingresses
    verbs:
      - list
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: telegraf-arc-log-reader
  labels:
    app.kubernetes.io/instance: telegraf-arc-operator
    app.kubernetes.io/name: telegraf-arc-operator
    app.kubernetes.io/version: 0.1.0
rules:
  - apiGroups:
      - ""
    resources:
      - pods
    verbs:
      - list
      - watch
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: telegraf-arc-event-watcher
  labels:
    app.kubernetes.io/instance: telegraf-arc-operator
    app.kubernetes.io/name: telegraf-arc-operator
    app.kubernetes.io/version: 0.1.0
rules:
  - apiGroups:
      - ""
    resources:
      - events
      - pods
    verbs:
      - list
      - watch
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: telegraf-arc-operator-cluster
  labels:
    app.kubernetes.io/instance: telegraf-arc-operator
    app.kubernetes.io/name: telegraf-arc-operator
    app.kubernetes.io/version: 0.1.0
rules:
  - apiGroups:
      - telegraf-arc.dev
    resources:
      - clustertelegrafclasses
    verbs:
      - get
      - list
      - watch
  - apiGroups:
      - telegraf-arc.dev
    resources:
      - clustertelegrafclasses/status
    verbs:
      - patch
  - apiGroups:
      - telegraf-arc.dev
    resources:
      - telegrafcollectors
    verbs:
      - get
      - list
      - watch
  - apiGroups:
      - telegraf-arc.dev
    resources:
      - telegrafcollectors/status
    verbs:
      - patch
  - apiGroups:
      - rbac.authorization.k8s.io
    resources:
      - clusterrolebindings
    verbs:
      - get
      - list
      - watch
      - create
      - patch
      - delete
  - apiGroups:
      - rbac.authorization.k8s.io
    resourceNames:
      - telegraf-arc-kubelet-reader
      - telegraf-arc-kubelet-proxy
      - telegraf-arc-inventory-reader
      - system:openshift:scc:privileged
    resources:
      - clusterroles
    verbs:
      - bind
  - apiGroups:
      - ""
    resources:
      - namespaces
    verbs:
      - get
      - list
      - watch
  - apiGroups:
      - ""
    resources:
      - events
    verbs:
      - create
  - apiGroups:
      - admissionregistration.k8s.io
    resourceNames:
      - telegraf-arc-operator
    resources:
      - mutatingwebhookconfigurations
      - validatingwebhookconfigurations
    verbs:
      - get
      - list
      - watch
      - patch
  - apiGroups:
      - telegraf-arc.dev
    resources:
      - heartbeatcollectors
    verbs:
      - get
      - list
      - watch
  - apiGroups:
      - telegraf-arc.dev
    resources:
      - heartbeatcollectors/status
    verbs:
      - patch
  - apiGroups:
      - rbac.authorization.k8s.io
    resourceNames:
      - telegraf-arc-receiver
    resources:
      - clusterroles
    verbs:
      - bind
  - apiGroups:
      - telegraf-arc.dev
    resources:
      - logpipelines
    verbs:
      - get
      - list
      - watch
  - apiGroups:
      - telegraf-arc.dev
    resources:
      - logpipelines/status
    verbs:
      - patch
  - apiGroups:
      - rbac.authorization.k8s.io
    resourceNames:
      - collect-application-logs
      - collect-infrastructure-logs
      - collect-audit-logs
    resources:
      - clusterroles
    verbs:
      - bind
  - apiGroups:
      - rbac.authorization.k8s.io
    resourceNames:
      - telegraf-arc-log-reader
    resources:
      - clusterroles
    verbs:
      - bind
  - apiGroups:
      - rbac.authorization.k8s.io
    resourceNames:
      - telegraf-arc-event-watcher
    resources:
      - clusterroles
    verbs:
      - bind
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: telegraf-arc-operator-watched
  labels:
    app.kubernetes.io/instance: telegraf-arc-operator
    app.kubernetes.io/name: telegraf-arc-operator
    app.kubernetes.io/version: 0.1.0
rules:
  - apiGroups:
      - telegraf-arc.dev
    resources:
      - arcretentionpolicies
      - arccontinuousqueries
    verbs:
      - get
      - list
      - watch
      - patch
  - apiGroups:
      - telegraf-arc.dev
    resources:
      - arcretentionpolicies
    verbs:
      - create
      - delete
  - apiGroups:
      - telegraf-arc.dev
    resources:
      - arcretentionpolicies/status
      - arccontinuousqueries/status
    verbs:
      - patch
  - apiGroups:
      - telegraf-arc.dev
    resources:
      - arccontinuousqueries/finalizers
    verbs:
      - update
  - apiGroups:
      - telegraf-arc.dev
    resources:
      - arcs
      - arctokens
    verbs:
      - get
      - list
      - watch
      - patch
  - apiGroups:
      - telegraf-arc.dev
    resources:
      - arctokens
    verbs:
      - create
      - delete
  - apiGroups:
      - telegraf-arc.dev
    resources:
      - arcs/status
      - arctokens/status
    verbs:
      - patch
  - apiGroups:
      - telegraf-arc.dev
    resources:
      - arcs/finalizers
      - arctokens/finalizers
    verbs:
      - update
  - apiGroups:
      - apps
    resources:
      - statefulsets
    verbs:
      - get
      - list
      - watch
      - create
      - patch
      - delete
  - apiGroups:
      - ""
    resources:
      - configmaps
      - persistentvolumeclaims
      - services
    verbs:
      - get
      - list
      - watch
      - create
      - patch
      - delete
  - apiGroups:
      - ""
    resources:
      - pods/log
    verbs:
      - get
  - apiGroups:
      - networking.k8s.io
    resources:
      - networkpolicies
    verbs:
      - get
      - list
      - watch
      - create
      - patch
      - delete
  - apiGroups:
      - telegraf-arc.dev
    resources:
      - telegrafclasses
    verbs:
      - get
      - list
      - watch
  - apiGroups:
      - telegraf-arc.dev
    resources:
      - telegrafclasses/status
    verbs:
      - patch
  - apiGroups:
      - telegraf-arc.dev
    resources:
      - arctokens
    verbs:
      - get
      - list
      - watch
      - create
      - patch
      - delete
  - apiGroups:
      - apps
    resources:
      - daemonsets
      - deployments
    verbs:
      - get
      - list
      - watch
      - create
      - patch
      - delete
  - apiGroups:
      - ""
    resources:
      - serviceaccounts
      - services
    verbs:
      - get
      - list
      - watch
      - create
      - patch
      - delete
  - apiGroups:
      - policy
    resources:
      - poddisruptionbudgets
    verbs:
      - get
      - list
      - watch
      - create
      - patch
      - delete
  - apiGroups:
      - ""
    resources:
      - pods
    verbs:
      - get
      - list
      - watch
      - patch
  - apiGroups:
      - ""
    resources:
      - pods/resize
    verbs:
      - patch
  - apiGroups:
      - ""
    resources:
      - pods/eviction
    verbs:
      - create
  - apiGroups:
      - ""
    resources:
      - limitranges
      - resourcequotas
    verbs:
      - list
      - watch
  - apiGroups:
      - policy
    resources:
      - poddisruptionbudgets
    verbs:
      - list
      - watch
  - apiGroups:
      - ""
    resources:
      - secrets
    verbs:
      - get
      - list
      - watch
      - create
      - update
      - patch
      - delete
  - apiGroups:
      - ""
    resources:
      - events
    verbs:
      - create
  - apiGroups:
      - apps
    resources:
      - replicasets
    verbs:
      - get
  - apiGroups:
      - telegraf-arc.dev
    resources:
      - arcgrafanas
    verbs:
      - get
      - list
      - watch
  - apiGroups:
      - telegraf-arc.dev
    resources:
      - arcgrafanas/status
    verbs:
      - patch
  - apiGroups:
      - ""
    resources:
      - configmaps
      - services
    verbs:
      - get
      - list
      - watch
      - create
      - patch
      - delete
  - apiGroups:
      - ""
    resources:
      - persistentvolumeclaims
    verbs:
      - get
      - list
      - watch
      - create
      - patch
  - apiGroups:
      - apps
    resources:
      - deployments
    verbs:
      - get
      - list
      - watch
      - create
      - patch
      - delete
  - apiGroups:
      - networking.k8s.io
    resources:
      - ingresses
    verbs:
      - get
      - list
      - watch
      - create
      - patch
      - delete
  - apiGroups:
      - route.openshift.io
    resources:
      - routes
    verbs:
      - get
      - list
      - watch
      - create
      - patch
      - delete
  - apiGroups:
      - route.openshift.io
    resources:
      - routes/custom-host
    verbs:
      - create
      - update
  - apiGroups:
      - ""
    resources:
      - services
      - serviceaccounts
    verbs:
      - get
      - list
      - watch
      - create
      - patch
      - delete
  - apiGroups:
      - rbac.authorization.k8s.io
    resources:
      - rolebindings
    verbs:
      - get
      - list
      - watch
      - create
      - patch
      - delete
  - apiGroups:
      - rbac.authorization.k8s.io
    resourceNames:
      - telegraf-arc-receiver-pods
    resources:
      - clusterroles
    verbs:
      - bind
  - apiGroups:
      - observability.openshift.io
      - logging.openshift.io
    resources:
      - clusterlogforwarders
    verbs:
      - get
      - list
      - watch
      - create
      - patch
      - delete
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: telegraf-arc-operator-edit
  labels:
    app.kubernetes.io/instance: telegraf-arc-operator
    app.kubernetes.io/name: telegraf-arc-operator
    app.kubernetes.io/version: 0.1.0
    rbac.authorization.k8s.io/aggregate-to-edit: "true"
rules:
  - apiGroups:
      - telegraf-arc.dev
    resources:
      - arccontinuousqueries
      - arcgrafanas
      - arcprometheuses
      - arcretentionpolicies
      - arcs
      - arctokens
      - telegrafclasses
    verbs:
      - create
      - update
      - patch
      - delete
      - deletecollection
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: telegraf-arc-operator-view
  labels:
    app.kubernetes.io/instance: telegraf-arc-operator
    app.kubernetes.io/name: telegraf-arc-operator
    app.kubernetes.io/version: 0.1.0
    rbac.authorization.k8s.io/aggregate-to-view: "true"
rules:
  - apiGroups:
      - telegraf-arc.dev
    resources:
      - arccontinuousqueries
      - arcgrafanas
      - arcprometheuses
      - arcretentionpolicies
      - arcs
      - arctokens
      - telegrafclasses
    verbs:
      - get
      - list
      - watch
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: telegraf-arc-receiver
  labels:
    app.kubernetes.io/instance: telegraf-arc-operator
    app.kubernetes.io/name: telegraf-arc-operator
    app.kubernetes.io/version: 0.1.0
rules:
  - apiGroups:
      - telegraf-arc.dev
    resources:
      - heartbeatcollectors
    verbs:
      - list
      - watch
  - apiGroups:
      - ""
    resources:
      - namespaces
    verbs:
      - list
      - watch
  - apiGroups:
      - ""
    resources:
      - events
    verbs:
      - create
  - apiGroups:
      - authentication.k8s.io
    resources:
      - tokenreviews
    verbs:
      - create
  - apiGroups:
      - authorization.k8s.io
    resources:
      - subjectaccessreviews
    verbs:
      - create
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: telegraf-arc-receiver-pods
  labels:
    app.kubernetes.io/instance: telegraf-arc-operator
    app.kubernetes.io/name: telegraf-arc-operator
    app.kubernetes.io/version: 0.1.0
rules:
  - apiGroups:
      - ""
    resources:
      - pods
    verbs:
      - list
      - watch
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRoleBinding
metadata:
  name: telegraf-arc-operator-cluster
  labels:
    app.kubernetes.io/instance: telegraf-arc-operator
    app.kubernetes.io/name: telegraf-arc-operator
    app.kubernetes.io/version: 0.1.0
roleRef:
  apiGroup: rbac.authorization.k8s.io
  kind: ClusterRole
  name: telegraf-arc-operator-cluster
subjects:
  - kind: ServiceAccount
    name: telegraf-arc-operator
    namespace: telegraf-arc-system
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRoleBinding
metadata:
  name: telegraf-arc-operator-watched
  labels:
    app.kubernetes.io/instance: telegraf-arc-operator
    app.kubernetes.io/name: telegraf-arc-operator
    app.kubernetes.io/version: 0.1.0
roleRef:
  apiGroup: rbac.authorization.k8s.io
  kind: ClusterRole
  name: telegraf-arc-operator-watched
subjects:
  - kind: ServiceAccount
    name: telegraf-arc-operator
    namespace: telegraf-arc-system
---
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata:
  name: telegraf-arc-operator
  namespace: telegraf-arc-system
  labels:
    app.kubernetes.io/instance: telegraf-arc-operator
    app.kubernetes.io/name: telegraf-arc-operator
    app.kubernetes.io/version: 0.1.0
rules:
  - apiGroups:
      - coordination.k8s.io
    resources:
      - leases
    verbs:
      - get
      - create
      - update
---
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata:
  name: telegraf-arc-operator
  namespace: telegraf-arc-system
  labels:
    app.kubernetes.io/instance: telegraf-arc-operator
    app.kubernetes.io/name: telegraf-arc-operator
    app.kubernetes.io/version: 0.1.0
roleRef:
  apiGroup: rbac.authorization.k8s.io
  kind: Role
  name: telegraf-arc-operator
subjects:
  - kind: ServiceAccount
    name: telegraf-arc-operator
    namespace: telegraf-arc-system
---
apiVersion: v1
kind: Service
metadata:
  name: telegraf-arc-operator
  namespace: telegraf-arc-system
  labels:
    app.kubernetes.io/instance: telegraf-arc-operator
    app.kubernetes.io/name: telegraf-arc-operator
    app.kubernetes.io/version: 0.1.0
spec:
  selector:
    app.kubernetes.io/name: telegraf-arc-operator
    app.kubernetes.io/instance: telegraf-arc-operator
    app.kubernetes.io/component: operator
  ports:
    - name: webhook
      port: 443
      targetPort: webhook
    - name: metrics
      port: 8080
      targetPort: metrics
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: telegraf-arc-operator
  namespace: telegraf-arc-system
  labels:
    app.kubernetes.io/instance: telegraf-arc-operator
    app.kubernetes.io/name: telegraf-arc-operator
    app.kubernetes.io/version: 0.1.0
spec:
  replicas: 2
  strategy:
    rollingUpdate:
      maxUnavailable: 0
      maxSurge: 1
  selector:
    matchLabels:
      app.kubernetes.io/name: telegraf-arc-operator
      app.kubernetes.io/instance: telegraf-arc-operator
      app.kubernetes.io/component: operator
  template:
    metadata:
      labels:
        app.kubernetes.io/component: operator
        app.kubernetes.io/instance: telegraf-arc-operator
        app.kubernetes.io/name: telegraf-arc-operator
        app.kubernetes.io/version: 0.1.0
        telegraf.influxdata.com/ignore: "true"
      annotations:
        telegraf-arc.dev/image: localhost/telegraf-arc-operator:0.1.0
    spec:
      serviceAccountName: telegraf-arc-operator
      nodeSelector:
        kubernetes.io/os: linux
      securityContext:
        runAsNonRoot: true
        seccompProfile:
          type: RuntimeDefault
      topologySpreadConstraints:
        - topologyKey: kubernetes.io/hostname
          maxSkew: 1
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels:
              app.kubernetes.io/name: telegraf-arc-operator
              app.kubernetes.io/instance: telegraf-arc-operator
              app.kubernetes.io/component: operator
      containers:
        - name: operator
          image: localhost/telegraf-arc-operator:0.1.0
          imagePullPolicy: IfNotPresent
          terminationMessagePolicy: FallbackToLogsOnError
          securityContext:
            allowPrivilegeEscalation: false
            capabilities:
              drop:
                - ALL
            readOnlyRootFilesystem: true
          resources:
            limits:
              memory: 512Mi
            requests:
              cpu: 50m
              memory: 128Mi
          args:
            - run
            - --leader-elect
            - --shutdown-delay=5s
            - --log-level=info
            - --operator-image=$(OPERATOR_IMAGE)
            - --operator-image-pull-policy=IfNotPresent
            - --webhook-configuration=telegraf-arc-operator
            - --webhook-service=telegraf-arc-operator
            - --cert-secret=telegraf-arc-operator-tls
            - --compat=jmickey
            - --telegraf-classes-directory=/etc/telegraf-arc/classes
            - --telegraf-default-class=default
            - --telegraf-secret-name-prefix=telegraf-config
            - --telegraf-enable-internal-plugin=true
            - --telegraf-watch-config=poll
            - --telegraf-requests-cpu=10m
            - --telegraf-limits-cpu=200m
            - --telegraf-requests-memory=56Mi
            - --telegraf-limits-memory=200Mi
          env:
            - name: OPERATOR_IMAGE
              valueFrom:
                fieldRef:
                  fieldPath: metadata.annotations['telegraf-arc.dev/image']
          ports:
            - name: webhook
              containerPort: 9443
            - name: metrics
              containerPort: 8080
            - name: probes
              containerPort: 8081
          readinessProbe:
            httpGet:
              path: /readyz
              port: probes
            initialDelaySeconds: 2
            periodSeconds: 2
            timeoutSeconds: 5
          livenessProbe:
            httpGet:
              path: /healthz
              port: probes
            initialDelaySeconds: 15
            periodSeconds: 20
            timeoutSeconds: 5
          volumeMounts:
            - name: classes
              mountPath: /etc/telegraf-arc/classes
              readOnly: true
      volumes:
        - name: classes
          secret:
            secretName: telegraf-classes
---
apiVersion: admissionregistration.k8s.io/v1
kind: MutatingWebhookConfiguration
metadata:
  name: telegraf-arc-operator
  labels:
    app.kubernetes.io/instance: telegraf-arc-operator
    app.kubernetes.io/name: telegraf-arc-operator
    app.kubernetes.io/version: 0.1.0
webhooks:
  - name: sidecar.telegraf-arc.dev
    admissionReviewVersions:
      - v1
    sideEffects: None
    timeoutSeconds: 5
    clientConfig:
      service:
        name: telegraf-arc-operator
        namespace: telegraf-arc-system
        path: /mutate--v1-pod
    failurePolicy: Ignore
    reinvocationPolicy: IfNeeded
    rules:
      - operations:
          - CREATE
        apiGroups:
          - ""
        apiVersions:
          - v1
        resources:
          - pods
        scope: Namespaced
    namespaceSelector:
      matchExpressions:
        - key: kubernetes.io/metadata.name
          operator: NotIn
          values:
            - kube-system
            - kube-public
            - kube-node-lease
    objectSelector:
      matchExpressions:
        - key: telegraf.influxdata.com/ignore
          operator: DoesNotExist
    matchConditions:
      - name: annotated
        expression: has(object.metadata.annotations) && object.metadata.annotations.exists(key, key.startsWith('telegraf.influxdata.com/'))
---
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingWebhookConfiguration
metadata:
  name: telegraf-arc-operator
  labels:
    app.kubernetes.io/instance: telegraf-arc-operator
    app.kubernetes.io/name: telegraf-arc-operator
    app.kubernetes.io/version: 0.1.0
webhooks:
  - name: resources.telegraf-arc.dev
    admissionReviewVersions:
      - v1
    sideEffects: None
    timeoutSeconds: 5
    clientConfig:
      service:
        name: telegraf-arc-operator
        namespace: telegraf-arc-system
        path: /validate
    failurePolicy: Ignore
    rules:
      - operations:
          - CREATE
          - UPDATE
        apiGroups:
          - telegraf-arc.dev
        apiVersions:
          - v1alpha1
        resources:
          - "*"
