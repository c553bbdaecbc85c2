{{/*
Stops an install that needs a name which a release of another operator holds. Helm's own error suggests adopting
the object, which that release would then delete. Helm also overlooks the Secret that their hooks leave behind.
*/}}
{{- define "compat.refuseNameClashes" }}
{{- $name := include "operator.fullname" . }}
{{- $namespace := .Release.Namespace }}
{{- $rename := "Leave out fullnameOverride, or choose another release name." }}
{{- $rbac := "rbac.authorization.k8s.io/v1" }}
{{- /* Their other objects share the name of their webhook configuration. */}}
{{- $objects := list (list "admissionregistration.k8s.io/v1" "MutatingWebhookConfiguration" "" $name $rename) }}
{{- range list "cluster" "watched" "view" "edit" "apply-crds" "prepare-uninstall" }}
{{- $objects = append $objects (list $rbac "ClusterRole" "" (print $name "-" .) $rename) }}
{{- end }}
{{- if not (include "operator.mountedCertificate" .) }}
{{- $objects = append $objects (list "v1" "Secret" $namespace (print $name "-tls") (print $rename " If that release is gone, delete the Secret.")) }}
{{- end }}
{{- range $objects }}
{{- $metadata := (lookup (index . 0) (index . 1) (index . 2) (index . 3)).metadata | default dict }}
{{- $chart := dig "labels" "helm.sh/chart" "" $metadata }}
{{- if and (regexMatch "^telegraf-(sidecar-)?operator-" $chart) (include "compat.isOfAnotherRelease" (list $ $metadata)) }}
{{- fail (printf "%s %s belongs to a release of %s, and this release needs the same name. %s" (index . 1) (index . 3) $chart (last .)) }}
{{- end }}
{{- end }}

{{- /* influxdata's chart gives this Secret no labels, so only Helm's annotation names its owner. */}}
{{- $classes := include "compat.classes" . | fromJson }}
{{- if include "operator.makesClassesSecret" . }}
{{- $metadata := (lookup "v1" "Secret" $namespace $classes.secretName).metadata | default dict }}
{{- $owner := dig "annotations" "meta.helm.sh/release-name" "" $metadata }}
{{- if and $owner (include "compat.isOfAnotherRelease" (list . $metadata)) }}
{{- $key := ternary "operator.classes" "classes" (empty .Values.classes) }}
{{- fail (printf "Secret %s belongs to the release %s, and this release needs the same name. Install into another namespace, or set %s.secretName." $classes.secretName $owner $key) }}
{{- end }}
{{- end }}
{{- end }}

{{/* Takes (list $ metadata). */}}
{{- define "compat.isOfAnotherRelease" }}
{{- $owner := (last .).annotations | default dict }}
{{- $release := (first .).Release }}
{{- if or (ne (get $owner "meta.helm.sh/release-name") $release.Name) (ne (get $owner "meta.helm.sh/release-namespace") $release.Namespace) }}true{{ end }}
{{- end }}
