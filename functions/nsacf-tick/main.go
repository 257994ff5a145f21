// Command nsacf-tick is the Lambda that makes periodic reports.
package main

import (
	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/shared/lambdas"
	"github.com/slicefn/slicefn/shared/lambdas/peers"
	"github.com/slicefn/slicefn/shared/lambdas/queues"
	"github.com/slicefn/slicefn/shared/nsacf/exposure"
)

func main() {
	f := lambdas.Setup(catalog.NSACFTick)
	s := exposure.New(peers.Platform(f))
	queues.Serve(f, s.Tick)
}
