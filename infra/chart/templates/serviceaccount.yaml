apiVersion: v1
kind: ServiceAccount
metadata:
  name: {{ include "slicefn.name" . }}
  labels: {{- include "slicefn.labels" . | nindent 4 }}
  annotations: {{ toJson .Values.serviceAccount.annotations }}
