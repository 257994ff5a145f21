// Command nssf-subscription-patch is the Lambda that modifies a subscription at the NSSF.
package main

import (
	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/shared/lambdas"
	"github.com/slicefn/slicefn/shared/lambdas/peers"
	"github.com/slicefn/slicefn/shared/nssf/availability"
)

func main() {
	f := lambdas.Setup(catalog.NSSFModify)
	s := availability.New(peers.Platform(f))
	f.ServeHTTP(s.Modify)
}
