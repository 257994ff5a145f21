# `make image` writes slicefn:local as an archive, or pushes it to your registry.
image:
  repository: slicefn
  tag: local
  pullPolicy: IfNotPresent
imagePullSecrets: []

# The network file, as text, so that Helm does not read an SD such as 010203 as a number.
# Give yours with --set-file network=network.yaml. Each start applies it. With none, the stored network
# stays, and a new volume gets the example of `slicefn init`.
network: ""
# Applies it even if that removes a slice with admitted UEs. Without this, such a pod does not start.
force: false

# API roots, as for serve's flags of the same names.
nrf: ""
scp: ""
sepp: ""
# The default is the Service's URL.
advertise: ""
logRequests: false

# The enforcer, through which Open5GS and free5GC obey maxima, outages and leases.
enforce:
  enabled: false
  # The same in the pod and in the Service, since free5GC's NFs are told the pod's own.
  port: 8532
  # The networks of the core's pods, as CIDRs. At least one is required.
  allow: []
  # Open5GS SMFs to compare with, each as SMF_URL=METRICS_URL.
  sweeps: []

# A Secret with public keys, and their names in it. With no Secret and no stack, nobody needs a token.
keys:
  secret: ""
  operator: [operator.pub]
  nrf: []

# A Secret with tls.crt, tls.key and, for the other two, ca.crt.
tls:
  secret: ""
  # Serves only clients with a certificate from that authority.
  mutual: false
  # In calls and callbacks, presents the certificate and trusts the authority.
  peers: false

# With a name, the pods are replicas of that stack on AWS, and have no volume. A Job applies the network.
stack:
  name: ""
  region: ""
  # Takes none of the stack's keys, for a core that sends no tokens.
  insecure: false
replicas: 1
# For a stack, these give the pods a role with its ReplicaPolicy.
serviceAccount:
  annotations: {}

persistence:
  enabled: true
  size: 1Gi
  storageClass: ""
  existingClaim: ""

service:
  type: ClusterIP
  port: 8531

fullnameOverride: ""
extraArgs: []
env: []
envFrom: []
resources: {}
podAnnotations: {}
nodeSelector: {}
tolerations: []
affinity: {}
