// Command nsacf-roaming-quota is the Lambda that tells a roaming partner its quota.
package main

import (
	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/shared/lambdas"
	"github.com/slicefn/slicefn/shared/lambdas/peers"
	"github.com/slicefn/slicefn/shared/nsacf/admission"
)

func main() {
	f := lambdas.Setup(catalog.RoamingQuota)
	s := admission.New(peers.Platform(f))
	f.ServeHTTP(s.RoamingQuota)
}
