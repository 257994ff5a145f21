// Command admin is the Lambda that serves the operator's API.
package main

import (
	"github.com/slicefn/slicefn/shared/admin"
	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/shared/lambdas"
	"github.com/slicefn/slicefn/shared/lambdas/peers"
)

func main() {
	f := lambdas.Setup(catalog.Admin)
	s := admin.New(peers.Platform(f))
	f.ServeHTTP(s.Handler())
}
