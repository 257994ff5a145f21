{{- if and .Values.persistence.enabled (not .Values.persistence.existingClaim) (not .Values.stack.name) }}
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: {{ include "slicefn.name" . }}
  labels: {{- include "slicefn.labels" . | nindent 4 }}
  annotations:
    helm.sh/resource-policy: keep
spec:
  accessModes: [ReadWriteOnce]
  {{- with .Values.persistence.storageClass }}
  storageClassName: {{ quote . }}
  {{- end }}
  resources:
    requests:
      storage: {{ .Values.persistence.size }}
{{- end }}
