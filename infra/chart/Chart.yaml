apiVersion: v2
name: slicefn
description: The slice control plane of a 5G core, an NSSF, an NSACF and an NSCE server
type: application
version: 0.1.0
