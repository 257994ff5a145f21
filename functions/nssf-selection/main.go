// Command nssf-selection is the Lambda of Nnssf_NSSelection.
package main

import (
	"runtime/debug"

	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/shared/lambdas"
	"github.com/slicefn/slicefn/shared/lambdas/peers"
	"github.com/slicefn/slicefn/shared/nssf/selection"
)

func main() {
	// With the default, a cold start collects several times while it loads a large network.
	debug.SetGCPercent(300)
	f := lambdas.Setup(catalog.Selection)
	f.ServeHTTP(selection.CountingHandler(f.Snapshots, peers.Client(f), f.Outcomes))
}
