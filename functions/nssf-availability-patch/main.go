// Command nssf-availability-patch is the Lambda that patches an AMF's availability report.
package main

import (
	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/shared/lambdas"
	"github.com/slicefn/slicefn/shared/lambdas/peers"
	"github.com/slicefn/slicefn/shared/nssf/availability"
)

func main() {
	f := lambdas.Setup(catalog.AvailabilityPatch)
	s := availability.New(peers.Platform(f))
	f.ServeHTTP(s.PatchReport)
}
