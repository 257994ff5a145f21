// Command nsacf-ues is the Lambda that admits and releases UEs.
package main

import (
	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/shared/lambdas"
	"github.com/slicefn/slicefn/shared/lambdas/peers"
	"github.com/slicefn/slicefn/shared/nsacf/admission"
)

func main() {
	f := lambdas.Setup(catalog.AdmitUEs)
	s := admission.New(peers.Platform(f))
	f.ServeHTTP(s.UpdateUEs)
}
