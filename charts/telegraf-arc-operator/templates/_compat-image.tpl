{{/*
Whether image.repository is a build of another operator, which a copied values file names and which cannot run here.
Mirrors and vendors add to the name, as in telegraf-operator-ubi or telegraf-operator/amd64. Such a name is taken
for a build of ours if it says "arc", comes with a tag or digest of its own, or is what this release runs already.
*/}}
{{- define "compat.namesOtherOperatorImage" -}}
{{- $image := .Values.image }}
{{- $repository := $image.repository | default "" }}
{{- $path := lower $repository }}
{{- if has (base $path) (list "telegraf-sidecar-operator" "telegraf-operator") -}}
true
{{- else if regexMatch "telegraf[-_./]*(sidecar[-_./]*)?operator" $path }}
{{- $saysArc := regexMatch "(^|[-_.])arc($|[-_.])" (base $path) }}
{{- $hasOwnTag := or $image.digest (and $image.tag (not (include "compat.isOtherOperatorVersion" $image.tag))) }}
{{- if not (or $saysArc $hasOwnTag (include "compat.runsAlready" .)) }}true{{ end }}
{{- end }}
{{- end }}

{{/* Their charts ignore image.tag. Without a repository it would now be looked for among our releases. */}}
{{- define "compat.namesOtherOperatorTag" -}}
{{- $isCopied := or .Values.operator.logEncoding (include "compat.isSpelledAsInfluxdata" .) }}
{{- if and $isCopied (not .Values.image.repository) (include "compat.isOtherOperatorVersion" .Values.image.tag) }}true{{ end }}
{{- end }}

{{/* Their tags start with a v, and ours do not. */}}
{{- define "compat.isOtherOperatorVersion" -}}
{{- if regexMatch `^v[01]\.\d+\.\d+` (toString .) }}true{{ end }}
{{- end }}

{{- define "compat.runsAlready" -}}
{{- $deployment := lookup "apps/v1" "Deployment" .Release.Namespace (include "operator.fullname" .) }}
{{- $running := dig "spec" "template" "metadata" "annotations" "telegraf-arc.dev/image" "" $deployment }}
{{- if and (hasPrefix (print .Values.image.repository ":") $running) (dig "status" "readyReplicas" 0 $deployment) }}true{{ end }}
{{- end }}
