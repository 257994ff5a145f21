// Command admin-chart is the Lambda that gives the console a slice's load and outages.
package main

import (
	"github.com/slicefn/slicefn/shared/admin/charts"
	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/shared/lambdas"
	"github.com/slicefn/slicefn/shared/lambdas/peers"
)

func main() {
	f := lambdas.Setup(catalog.GetChart)
	f.ServeHTTP(charts.Handler(peers.Platform(f)))
}
