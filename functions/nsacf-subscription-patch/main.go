// Command nsacf-subscription-patch is the Lambda that modifies a subscription at the NSACF.
package main

import (
	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/shared/lambdas"
	"github.com/slicefn/slicefn/shared/lambdas/peers"
	"github.com/slicefn/slicefn/shared/nsacf/exposure"
)

func main() {
	f := lambdas.Setup(catalog.NSACFPatch)
	s := exposure.New(peers.Platform(f))
	f.ServeHTTP(s.Patch)
}
