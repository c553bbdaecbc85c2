{{/* The keys that this chart does not read, each followed by a line break. It fails on a misspelt one. */}}
{{- define "values.ignored" }}
{{- include "values.ignoredUnder" (list "" .Values (.Files.Get "files/value-keys.yaml" | fromYaml)) }}
{{- end }}

{{/* Takes (list prefix values keys), where keys is the matching part of files/value-keys.yaml. */}}
{{- define "values.ignoredUnder" }}
{{- $prefix := first . }}
{{- $keys := last . }}
{{- range $name, $value := index . 1 }}
{{- $known := get $keys $name }}
{{- if kindIs "map" $known }}
{{- include "values.ignoredUnder" (list (print $prefix $name ".") ($value | default dict) $known) }}
{{- else if ne $known "used" }}
{{- if not $known }}{{ include "values.refuseMisspelling" (list $prefix $name $keys) }}{{ end }}
{{- print $prefix $name "\n" }}
{{- end }}
{{- end }}
{{- end }}

{{/* Takes (list prefix name keys). Two names are one typing mistake apart if they share a variant. */}}
{{- define "values.refuseMisspelling" }}
{{- $prefix := first . }}
{{- $name := index . 1 }}
{{- $variants := include "values.variants" $name | fromJsonArray }}
{{- range $key, $use := last . }}
{{- range include "values.variants" $key | fromJsonArray }}
{{- if and (has . $variants) (ne (toString $use) "ignored") }}
{{- fail (printf "%s%s is not a value of this chart. Did you mean %s%s? Correct the key, or delete it." $prefix $name $prefix $key) }}
{{- end }}
{{- end }}
{{- end }}
{{- end }}

{{/* A name without case or separators, and that without each one of its letters, as a JSON list. */}}
{{- define "values.variants" }}
{{- $name := regexReplaceAll "[^a-z0-9]" (lower .) "" }}
{{- $variants := list $name }}
{{- range until (len $name) }}
{{- $variants = append $variants (print (substr 0 . $name) (substr (add1 . | int) (len $name) $name)) }}
{{- end }}
{{- toJson $variants }}
{{- end }}
