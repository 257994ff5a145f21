// Command nsacf-deliver is the Lambda that brings the NSACF's subscribers up to date.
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
	f := lambdas.Setup(catalog.NSACFDeliver)
	s := exposure.Service{
		Store: f.Store, Snapshots: f.Snapshots, Quotas: quota.New(f.Store, f.Snapshots),
		Callbacks: f.Callbacks(), Peers: peers.Client(f),
	}
	queues.Serve(f, s.DeliveryWorker())
}
