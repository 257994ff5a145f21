// Command nssf-availability-put is the Lambda that replaces an AMF's availability report.
package main

import (
	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/shared/lambdas"
	"github.com/slicefn/slicefn/shared/lambdas/peers"
	"github.com/slicefn/slicefn/shared/nssf/availability"
)

func main() {
	f := lambdas.Setup(catalog.AvailabilityPut)
	s := availability.New(peers.Platform(f))
	f.ServeHTTP(s.PutReport)
}
