{{- $classes := include "compat.classes" . | fromJson }}
{{- $certificate := include "operator.mountedCertificate" . }}
{{- $ports := include "operator.ports" . | fromJson }}
apiVersion: apps/v1
kind: Deployment
metadata: {{- include "operator.metadata" . | nindent 2 }}
spec:
  replicas: {{ .Values.replicaCount }}
  strategy:
    {{- if .Values.hostNetwork }}
    {{- /* Two replicas cannot share a node's ports, so a surge would wait forever for a spare node. */}}
    rollingUpdate: { maxUnavailable: 1, maxSurge: 0 }
    {{- else }}
    rollingUpdate: { maxUnavailable: 0, maxSurge: 1 }
    {{- end }}
  selector:
    matchLabels: {{- include "operator.selectorLabels" . | nindent 6 }}
  template:
    metadata:
      labels: {{- include "operator.podLabels" (list . "operator") | nindent 8 }}
      annotations:
        {{- /* For the heartbeat receiver. Kustomize can rewrite an image here, but not inside a flag. */}}
        telegraf-arc.dev/image: {{ include "operator.image" . | quote }}
        {{- with .Values.podAnnotations }}
        {{- tpl (toYaml .) $ | nindent 8 }}
        {{- end }}
    spec:
      serviceAccountName: {{ include "operator.fullname" . }}
      {{- include "operator.podSettings" . | nindent 6 }}
      {{- if .Values.hostNetwork }}
      hostNetwork: true
      dnsPolicy: ClusterFirstWithHostNet
      {{- end }}
      topologySpreadConstraints:
        {{- with .Values.topologySpreadConstraints }}
        {{- toYaml . | nindent 8 }}
        {{- else }}
        - topologyKey: kubernetes.io/hostname
          maxSkew: 1
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: {{- include "operator.selectorLabels" . | nindent 14 }}
        {{- end }}
      containers:
        - name: operator
          {{- include "operator.containerSettings" . | nindent 10 }}
          args: {{- include "operator.arguments" . | nindent 12 }}
          env:
            - name: OPERATOR_IMAGE
              valueFrom:
                fieldRef: { fieldPath: "metadata.annotations['telegraf-arc.dev/image']" }
            {{- with .Values.operator.extraEnv }}
            {{- toYaml . | nindent 12 }}
            {{- end }}
          ports:
            - { name: webhook, containerPort: {{ $ports.webhook }} }
            - { name: metrics, containerPort: {{ $ports.metrics }} }
            - { name: probes, containerPort: {{ $ports.probes }} }
          readinessProbe:
            httpGet: { path: /readyz, port: probes }
            initialDelaySeconds: 2
            periodSeconds: 2
            timeoutSeconds: 5
          livenessProbe:
            httpGet: { path: /healthz, port: probes }
            initialDelaySeconds: 15
            periodSeconds: 20
            timeoutSeconds: 5
          volumeMounts:
            - { name: classes, mountPath: /etc/telegraf-arc/classes, readOnly: true }
            {{- if $certificate }}
            - { name: certificate, mountPath: /etc/telegraf-arc/certificate, readOnly: true }
            {{- end }}
      volumes:
        - name: classes
          {{- if $classes.configMapName }}
          configMap: { name: {{ quote $classes.configMapName }} }
          {{- else }}
          secret: { secretName: {{ quote $classes.secretName }} }
          {{- end }}
        {{- with $certificate }}
        - name: certificate
          secret: { secretName: {{ quote . }} }
        {{- end }}
{{- if and .Values.podDisruptionBudget.enabled (gt (int .Values.replicaCount) 1) }}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata: {{- include "operator.metadata" . | nindent 2 }}
spec:
  maxUnavailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels: {{- include "operator.selectorLabels" . | nindent 6 }}
{{- end }}
