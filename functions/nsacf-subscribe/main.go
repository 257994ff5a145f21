// Command nsacf-subscribe is the Lambda that makes a subscription at the NSACF.
package main

import (
	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/shared/lambdas"
	"github.com/slicefn/slicefn/shared/lambdas/peers"
	"github.com/slicefn/slicefn/shared/nsacf/exposure"
)

func main() {
	f := lambdas.Setup(catalog.NSACFSubscribe)
	s := exposure.New(peers.Platform(f))
	f.ServeHTTP(s.Subscribe)
}
