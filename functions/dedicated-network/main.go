// Command dedicated-network is the Lambdas of CAMARA's Dedicated Networks.
package main

import (
	"github.com/slicefn/slicefn/shared/lambdas"
	"github.com/slicefn/slicefn/shared/lambdas/peers"
	"github.com/slicefn/slicefn/shared/nsce/dedicated"
)

func main() {
	f := lambdas.SetupShared()
	handlers := dedicated.Handlers(peers.Platform(f))
	f.ServeHTTP(handlers[f.Name])
}
