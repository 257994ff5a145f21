{{- define "slicefn.apply" -}}
metadata:
  labels: {{- include "slicefn.labels" . | nindent 4 }}
spec:
  {{- include "slicefn.pod" . | nindent 2 }}
  restartPolicy: Never
  containers:
    - {{- include "slicefn.container" . | nindent 6 }}
      args: [apply, /network/network.yaml, {{ printf "--stack=%s" .Values.stack.name | quote }}{{ if .Values.force }}, --force{{ end }}]
      volumeMounts:
        - {name: network, mountPath: /network, readOnly: true}
  volumes:
    - name: network
      configMap: {name: {{ include "slicefn.name" . }}}
{{- end -}}

{{- if and .Values.stack.name (.Values.network) }}
apiVersion: batch/v1
kind: Job
metadata:
  # A Job cannot be changed, so each network gets its own. It is no hook: with --wait, a hook would wait for
  # replicas that are not ready until it has run.
  name: {{ include "slicefn.name" . }}-apply-{{ print (.Values.network) (include "slicefn.apply" .) | sha256sum | trunc 8 }}
  labels: {{- include "slicefn.labels" . | nindent 4 }}
spec:
  backoffLimit: 3
  template: {{- include "slicefn.apply" . | nindent 4 }}
{{- end }}
