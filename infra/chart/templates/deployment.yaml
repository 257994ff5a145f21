{{- if and (gt (int .Values.replicas) 1) (not .Values.stack.name) }}
{{- fail "one volume serves one pod: set stack.name to run more replicas" }}
{{- end }}
{{- $ownState := not .Values.stack.name }}
apiVersion: apps/v1
kind: Deployment
metadata:
  name: {{ include "slicefn.name" . }}
  labels: {{- include "slicefn.labels" . | nindent 4 }}
spec:
  replicas: {{ .Values.replicas }}
  {{- if $ownState }}
  # The old pod must let go of the store before the new one can open it.
  strategy: {type: Recreate}
  {{- end }}
  selector:
    matchLabels: {{- include "slicefn.selector" . | nindent 6 }}
  template:
    metadata:
      labels: {{- include "slicefn.selector" . | nindent 8 }}
      {{- $annotations := dict "prometheus.io/scrape" "true" "prometheus.io/port" "9531" "prometheus.io/path" "/metrics" }}
      {{- if $ownState }}
      {{- /* A changed network changes this, and so starts a new pod, which applies it. */}}
      {{- $_ := set $annotations "checksum/network" (.Values.network | sha256sum) }}
      {{- end }}
      annotations: {{ mergeOverwrite $annotations .Values.podAnnotations | toJson }}
    spec:
      {{- include "slicefn.pod" . | nindent 6 }}
      affinity: {{ toJson .Values.affinity }}
      containers:
        - {{- include "slicefn.container" . | nindent 10 }}
          args: {{ include "slicefn.args" . }}
          ports:
            - {name: sbi, containerPort: 8531}
            - {name: metrics, containerPort: 9531}
            {{- if include "slicefn.enforces" . }}
            - {name: enforcer, containerPort: {{ .Values.enforce.port }}}
            {{- end }}
          startupProbe:
            tcpSocket: {port: metrics}
            periodSeconds: 1
            failureThreshold: 120
          readinessProbe:
            httpGet: {path: /healthz, port: metrics}
            periodSeconds: 5
            timeoutSeconds: 3
          # Not /healthz: a restart cures no outage of the store.
          livenessProbe:
            httpGet: {path: /metrics, port: metrics}
            timeoutSeconds: 5
          volumeMounts:
            {{- if $ownState }}
            - {name: data, mountPath: /data}
            - {name: network, mountPath: /network, readOnly: true}
            {{- end }}
            {{- range $name := list "keys" "tls" }}
            {{- if (get $.Values $name).secret }}
            - {name: {{ $name }}, mountPath: /{{ $name }}, readOnly: true}
            {{- end }}
            {{- end }}
      volumes:
        {{- if $ownState }}
        - name: data
          {{- if .Values.persistence.enabled }}
          persistentVolumeClaim:
            claimName: {{ default (include "slicefn.name" .) .Values.persistence.existingClaim | quote }}
          {{- else }}
          emptyDir: {}
          {{- end }}
        - name: network
          configMap: {name: {{ include "slicefn.name" . }}}
        {{- end }}
        {{- range $name := list "keys" "tls" }}
        {{- with (get $.Values $name).secret }}
        - name: {{ $name }}
          secret: {secretName: {{ quote . }}}
        {{- end }}
        {{- end }}
