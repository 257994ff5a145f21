apiVersion: v1
kind: Service
metadata:
  name: {{ include "slicefn.name" . }}
  labels: {{- include "slicefn.labels" . | nindent 4 }}
spec:
  type: {{ .Values.service.type }}
  selector: {{- include "slicefn.selector" . | nindent 4 }}
  ports:
    - {name: sbi, port: {{ .Values.service.port }}, targetPort: sbi}
    {{- if include "slicefn.enforces" . }}
    - {name: enforcer, port: {{ .Values.enforce.port }}, targetPort: enforcer}
    {{- end }}
