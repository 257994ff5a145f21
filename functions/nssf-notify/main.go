// Command nssf-notify is the Lambda that queues the subscriptions which a change may concern.
package main

import (
	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/shared/lambdas"
	"github.com/slicefn/slicefn/shared/lambdas/peers"
	"github.com/slicefn/slicefn/shared/lambdas/queues"
	"github.com/slicefn/slicefn/shared/nssf/availability"
)

func main() {
	f := lambdas.Setup(catalog.NSSFNotify)
	n := availability.New(peers.Platform(f)).Notifier(queues.Open(f, catalog.NSSFDeliveries))
	f.ServeStream(n.Changed, n.Resume)
}
