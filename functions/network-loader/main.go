// Command network-loader is the Lambda that loads the network file during a deploy.
package main

import (
	"github.com/slicefn/slicefn/shared/admin"
	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/shared/lambdas"
	"github.com/slicefn/slicefn/shared/lambdas/loader"
	"github.com/slicefn/slicefn/shared/lambdas/peers"
)

func main() {
	f := lambdas.Setup(catalog.NetworkLoader)
	loader.Serve(admin.New(peers.Platform(f)))
}
