apiVersion: v1
kind: ConfigMap
metadata:
  name: {{ include "slicefn.name" . }}
  labels: {{- include "slicefn.labels" . | nindent 4 }}
data:
  network.yaml: {{ .Values.network | toJson }}
