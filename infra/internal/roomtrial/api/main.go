// Command api is for a test of the stack's room: the NSCE's two operations as one binary.
package main

import (
	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/shared/gateway"
	"github.com/slicefn/slicefn/shared/lambdas"
	"github.com/slicefn/slicefn/shared/lambdas/peers"
	"github.com/slicefn/slicefn/shared/nsce/sliceinfo"
)

func main() {
	f := lambdas.SetupShared()
	s := sliceinfo.New(peers.Platform(f))
	handlers := gateway.Handlers{catalog.RetrieveSliceInfo: s.Retrieve, catalog.DeliverSliceInfo: s.Deliver}
	f.ServeHTTP(handlers[f.Name])
}
