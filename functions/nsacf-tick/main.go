// Command nsacf-tick is the Lambda that makes periodic reports.
package main

import (
	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/shared/lambdas"
	"github.com/slicefn/slicefn/shared/lambdas/peers"
	"github.com/slicefn/slicefn/shared/lambdas/queues"
	"github.com/slicefn/slicefn/shared/nsacf/exposure"
	"github.com/slicefn/slicefn/shared/nsacf/quota"
)

func main() {
	f := lambdas.Setup(catalog.NSACFTick)
	s := exposure.Service{
		Store: f.Store, Snapshots: f.Snapshots, Quotas: quota.New(f.Store, f.Snapshots),
		Peers: peers.Client(f),
	}
	queues.Serve(f, s.Tick)
}
