// Command nsacf-subscription-put is the Lambda that replaces a subscription at the NSACF.
package main

import (
	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/shared/lambdas"
	"github.com/slicefn/slicefn/shared/lambdas/peers"
	"github.com/slicefn/slicefn/shared/nsacf/exposure"
	"github.com/slicefn/slicefn/shared/nsacf/quota"
)

func main() {
	f := lambdas.Setup(catalog.NSACFReplace)
	s := exposure.Service{
		Store: f.Store, Snapshots: f.Snapshots, Quotas: quota.New(f.Store, f.Snapshots),
		Callbacks: f.Callbacks(), Peers: peers.Client(f),
	}
	f.ServeHTTP(s.Replace)
}
