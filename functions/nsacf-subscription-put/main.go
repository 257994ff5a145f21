// Command nsacf-subscription-put is the Lambda that replaces a subscription at the NSACF.
package main

import (
	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/shared/lambdas"
	"github.com/slicefn/slicefn/shared/lambdas/peers"
	"github.com/slicefn/slicefn/shared/nsacf/exposure"
)

func main() {
	f := lambdas.Setup(catalog.NSACFReplace)
	s := exposure.New(peers.Platform(f))
	f.ServeHTTP(s.Replace)
}
