{{- with .Values.agentPriorityClass }}
{{- if and .create .name }}
apiVersion: scheduling.k8s.io/v1
kind: PriorityClass
metadata:
  name: {{ quote .name }}
  labels: {{- include "operator.labels" $ | nindent 4 }}
description: Node agents are scheduled before ordinary pods and evicted after them, and never preempt one.
{{- /* GKE refuses the system-* classes outside kube-system, and they would evict applications. */}}
value: 1000000
preemptionPolicy: Never
{{- end }}
{{- end }}
