// Command nssf-unsubscribe is the Lambda that ends a subscription at the NSSF.
package main

import (
	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/shared/lambdas"
	"github.com/slicefn/slicefn/shared/lambdas/peers"
	"github.com/slicefn/slicefn/shared/nssf/availability"
)

func main() {
	f := lambdas.Setup(catalog.NSSFUnsubscribe)
	s := availability.New(peers.Platform(f))
	f.ServeHTTP(s.Unsubscribe)
}
