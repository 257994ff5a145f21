// Command nssf-relay is the Lambda that takes a home NSSF's notifications.
package main

import (
	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/shared/lambdas"
	"github.com/slicefn/slicefn/shared/lambdas/peers"
	"github.com/slicefn/slicefn/shared/nssf/availability"
)

func main() {
	f := lambdas.Setup(catalog.NSSFRelay)
	s := availability.New(peers.Platform(f))
	f.ServeHTTP(s.Relay)
}
