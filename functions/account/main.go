// Command account is the Lambdas through which a vertical signs in and sees its account.
package main

import (
	"maps"

	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/shared/lambdas"
	"github.com/slicefn/slicefn/shared/lambdas/peers"
	"github.com/slicefn/slicefn/shared/nsce/account"
	"github.com/slicefn/slicefn/shared/nsce/oauth"
	"github.com/slicefn/slicefn/shared/nsce/portal"
)

func main() {
	f := lambdas.SetupShared()
	p := peers.Platform(f)
	handlers := account.Handlers(p)
	maps.Copy(handlers, oauth.Handlers(p))
	handlers[catalog.ServePortal] = portal.Serve
	f.ServeHTTP(handlers[f.Name])
}
