{{- define "slicefn.args" -}}
{{- $v := .Values -}}
{{- $args := list "serve" "--listen=:8531" "--metrics-listen=:9531" -}}
{{- $args = append $args (printf "--advertise=%s" (default (include "slicefn.url" .) $v.advertise)) -}}

{{- if $v.stack.name -}}
  {{- $args = append $args (printf "--stack=%s" $v.stack.name) -}}
{{- else if .Values.network -}}
  {{- $args = append $args "--network=/network/network.yaml" -}}
  {{- if $v.force }}{{ $args = append $args "--force" }}{{ end -}}
{{- end -}}

{{- range $flag := list "nrf" "scp" "sepp" -}}
  {{- with get $v $flag }}{{ $args = append $args (printf "--%s=%s" $flag .) }}{{ end -}}
{{- end -}}

{{- if include "slicefn.enforces" . -}}
  {{- if not $v.enforce.allow }}{{ fail "the enforcer passes on what anyone sends it: list the core's networks in enforce.allow" }}{{ end -}}
  {{- $args = append $args (printf "--enforce=:%d" (int $v.enforce.port)) -}}
  {{- range $v.enforce.allow }}{{ $args = append $args (printf "--enforce-allow=%s" .) }}{{ end -}}
  {{- range $v.enforce.sweeps }}{{ $args = append $args (printf "--enforce-sweep=%s" .) }}{{ end -}}
{{- end -}}

{{- if include "slicefn.open" . }}{{ $args = append $args "--insecure" }}{{ end -}}
{{- if $v.keys.secret -}}
  {{- range $v.keys.operator }}{{ $args = append $args (printf "--operator-key=/keys/%s" .) }}{{ end -}}
  {{- range $v.keys.nrf }}{{ $args = append $args (printf "--nrf-key=/keys/%s" .) }}{{ end -}}
{{- end -}}

{{- if $v.tls.secret -}}
  {{- $args = concat $args (list "--tls-cert=/tls/tls.crt" "--tls-key=/tls/tls.key") -}}
{{- else if or $v.tls.mutual $v.tls.peers -}}
  {{- fail "tls.mutual and tls.peers need tls.secret" -}}
{{- end -}}
{{- if $v.tls.mutual }}{{ $args = append $args "--tls-client-ca=/tls/ca.crt" }}{{ end -}}
{{- if $v.tls.peers -}}
  {{- $args = concat $args (list "--peer-ca=/tls/ca.crt" "--peer-cert=/tls/tls.crt" "--peer-key=/tls/tls.key") -}}
{{- end -}}

{{- if $v.logRequests }}{{ $args = append $args "--log-requests" }}{{ end -}}
{{- toJson (concat $args $v.extraArgs) -}}
{{- end -}}
