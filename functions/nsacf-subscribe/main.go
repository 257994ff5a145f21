// Command nsacf-subscribe is the Lambda that makes a subscription at the NSACF.
package main

import (
	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/shared/lambdas"
	"github.com/slicefn/slicefn/shared/lambdas/peers"
	"github.com/slicefn/slicefn/shared/nsacf/exposure"
	"github.com/slicefn/slicefn/shared/nsacf/quota"
)

func main() {
	f := lambdas.Setup(catalog.NSACFSubscribe)
	s := exposure.Service{
		Store: f.Store, Snapshots: f.Snapshots, Quotas: quota.New(f.Store, f.Snapshots),
		Root: f.Root(), Callbacks: f.Callbacks(), Peers: peers.Client(f),
	}
	f.ServeHTTP(s.Subscribe)
}
