// Command nsce-nsd is the Lambdas of NSCE_NSDiagnostics.
package main

import (
	"github.com/slicefn/slicefn/shared/lambdas"
	"github.com/slicefn/slicefn/shared/lambdas/peers"
	"github.com/slicefn/slicefn/shared/nsce/monitoring"
)

func main() {
	f := lambdas.SetupShared()
	f.ServeHTTP(monitoring.New(peers.Platform(f)).Handlers()[f.Name])
}
