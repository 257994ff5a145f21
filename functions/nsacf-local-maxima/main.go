// Command nsacf-local-maxima is the Lambda that sets a slice's local maxima.
package main

import (
	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/shared/lambdas"
	"github.com/slicefn/slicefn/shared/lambdas/peers"
	"github.com/slicefn/slicefn/shared/nsacf/admission"
)

func main() {
	f := lambdas.Setup(catalog.LocalMaxima)
	s := admission.New(peers.Platform(f))
	f.ServeHTTP(s.SetMaxima)
}
