// Command nsce-nsa is the Lambda that allocates a VAL service its one slice.
package main

import (
	"github.com/slicefn/slicefn/shared/lambdas"
	"github.com/slicefn/slicefn/shared/lambdas/peers"
	"github.com/slicefn/slicefn/shared/nsce/allocation"
)

func main() {
	f := lambdas.SetupShared()
	handlers := allocation.Handlers(peers.Platform(f))
	f.ServeHTTP(handlers[f.Name])
}
