// Command nsacf-subscription-patch is the Lambda that modifies a subscription at the NSACF.
package main

import (
	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/shared/lambdas"
	"github.com/slicefn/slicefn/shared/lambdas/peers"
	"github.com/slicefn/slicefn/shared/nsacf/exposure"
	"github.com/slicefn/slicefn/shared/nsacf/quota"
)

func main() {
	f := lambdas.Setup(catalog.NSACFPatch)
	s := exposure.Service{
		Store: f.Store, Snapshots: f.Snapshots, Quotas: quota.New(f.Store, f.Snapshots),
		Callbacks: f.Callbacks(), Peers: peers.Client(f),
	}
	f.ServeHTTP(s.Patch)
}
