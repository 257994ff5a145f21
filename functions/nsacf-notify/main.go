// Command nsacf-notify is the Lambda that watches the counts for thresholds and EAC.
package main

import (
	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/shared/lambdas"
	"github.com/slicefn/slicefn/shared/lambdas/peers"
	"github.com/slicefn/slicefn/shared/lambdas/queues"
	"github.com/slicefn/slicefn/shared/nsacf/exposure"
)

func main() {
	f := lambdas.Setup(catalog.NSACFNotify)
	s := exposure.New(peers.Platform(f))
	o := s.Observer(queues.Open(f, catalog.NSACFDeliveries), queues.Open(f, catalog.NSACFTicks))
	f.ServeStream(o.Changed, o.Resume)
}
