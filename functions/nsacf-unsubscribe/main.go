// Command nsacf-unsubscribe is the Lambda that ends a subscription at the NSACF.
package main

import (
	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/shared/lambdas"
	"github.com/slicefn/slicefn/shared/lambdas/peers"
	"github.com/slicefn/slicefn/shared/nsacf/exposure"
)

func main() {
	f := lambdas.Setup(catalog.NSACFUnsubscribe)
	s := exposure.New(peers.Platform(f))
	f.ServeHTTP(s.Unsubscribe)
}
