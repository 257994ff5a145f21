// Command nssf-deliver is the Lambda that brings the NSSF's subscribers up to date.
package main

import (
	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/shared/lambdas"
	"github.com/slicefn/slicefn/shared/lambdas/peers"
	"github.com/slicefn/slicefn/shared/lambdas/queues"
	"github.com/slicefn/slicefn/shared/nssf/availability"
)

func main() {
	f := lambdas.Setup(catalog.NSSFDeliver)
	s := availability.New(peers.Platform(f))
	queues.Serve(f, s.Worker())
}
