{{- /*
The namespaces that the release creates, as a JSON list. One that it has created stays in every later revision,
even with the stack turned off: Helm 3 cannot roll back to a revision that has an existing object which the
current one lacks. Under `helm template` and Argo CD, `lookup` finds nothing.
*/}}
{{- define "stack.namespaces" }}
{{- $wanted := "" }}
{{- if and (include "stack.isInstalled" .) (ne (toString .Values.stack.createNamespace) "false") }}
{{- $wanted = .Values.stack.namespace | default "" }}
{{- end }}
{{- $names := ternary list (list $wanted) (has $wanted (list "" .Release.Namespace)) }}
{{- range (lookup "v1" "Namespace" "" "").items }}
{{- $annotations := .metadata.annotations | default dict }}
{{- $release := list (get $annotations "meta.helm.sh/release-name") (get $annotations "meta.helm.sh/release-namespace") }}
{{- if not (deepEqual $release (list $.Release.Name $.Release.Namespace)) }}
{{- $names = without $names .metadata.name }}
{{- else if and (hasKey $annotations "telegraf-arc.dev/stack") (not .metadata.deletionTimestamp) }}
{{- /* A parent chart's namespaces belong to the release too, and lack this annotation. */}}
{{- $names = append $names .metadata.name }}
{{- end }}
{{- end }}
{{- $names | uniq | sortAlpha | toJson }}
{{- end }}
