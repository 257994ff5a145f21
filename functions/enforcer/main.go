// Command enforcer is the Lambda that judges and keeps the sessions which a bridge's enforcer sees.
package main

import (
	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/shared/enforce"
	"github.com/slicefn/slicefn/shared/lambdas"
	"github.com/slicefn/slicefn/shared/lambdas/peers"
)

func main() {
	f := lambdas.Setup(catalog.Enforce)
	f.ServeHTTP(enforce.Handler(peers.Platform(f)))
}
