{{- define "slicefn.name" -}}
{{- $name := ternary .Release.Name (printf "%s-slicefn" .Release.Name) (contains "slicefn" .Release.Name) -}}
{{- $name = default $name .Values.fullnameOverride | trunc 48 | trimSuffix "-" -}}
{{- if not (regexMatch "^[a-z][a-z0-9-]*$" $name) -}}
  {{- fail (printf "%s cannot name a Service, which starts with a letter and has no dot: set fullnameOverride" $name) -}}
{{- end -}}
{{- $name -}}
{{- end -}}

{{- define "slicefn.labels" -}}
app.kubernetes.io/name: slicefn
app.kubernetes.io/instance: {{ .Release.Name | quote }}
{{- end -}}

{{/* The Job's pods lack this, so that the Service does not select them. */}}
{{- define "slicefn.selector" -}}
{{ include "slicefn.labels" . }}
app.kubernetes.io/component: server
{{- end -}}

{{- define "slicefn.url" -}}
{{ if .Values.tls.secret }}https{{ else }}http{{ end }}://{{ include "slicefn.name" . }}.{{ .Release.Namespace }}.svc:{{ .Values.service.port }}
{{- end -}}

{{- define "slicefn.open" -}}
{{- if ternary .Values.stack.insecure (not .Values.keys.secret) (not (empty .Values.stack.name)) }}true{{ end -}}
{{- end -}}

{{/* With --reuse-values, a release from before the enforcer has no such key. */}}
{{- define "slicefn.enforces" -}}
{{- if (.Values.enforce).enabled }}true{{ end -}}
{{- end -}}

{{/* What the server's pods and the Job's have in common. */}}
{{- define "slicefn.pod" -}}
serviceAccountName: {{ include "slicefn.name" . }}
automountServiceAccountToken: false
# Those variables could be taken for serve's flags.
enableServiceLinks: false
securityContext:
  runAsNonRoot: true
  runAsUser: 65532
  runAsGroup: 65532
  fsGroup: 65532
  seccompProfile: {type: RuntimeDefault}
imagePullSecrets: {{ toJson .Values.imagePullSecrets }}
nodeSelector: {{ toJson .Values.nodeSelector }}
tolerations: {{ toJson .Values.tolerations }}
{{- end -}}

{{- define "slicefn.container" -}}
name: slicefn
image: {{ printf "%s:%s" .Values.image.repository .Values.image.tag | quote }}
imagePullPolicy: {{ .Values.image.pullPolicy }}
securityContext:
  allowPrivilegeEscalation: false
  readOnlyRootFilesystem: true
  capabilities: {drop: [ALL]}
{{- $env := .Values.env }}
{{- with .Values.stack.region }}
{{- $env = prepend $env (dict "name" "AWS_REGION" "value" .) }}
{{- end }}
env: {{ toJson $env }}
envFrom: {{ toJson .Values.envFrom }}
resources: {{ toJson .Values.resources }}
{{- end -}}
