// Command nssf-subscribe is the Lambda that makes a subscription at the NSSF.
package main

import (
	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/shared/lambdas"
	"github.com/slicefn/slicefn/shared/lambdas/peers"
	"github.com/slicefn/slicefn/shared/nssf/availability"
)

func main() {
	f := lambdas.Setup(catalog.NSSFSubscribe)
	s := availability.New(peers.Platform(f))
	f.ServeHTTP(s.Subscribe)
}
