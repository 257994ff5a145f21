// Command ss-nsa is the Lambda that moves UEs to another slice.
package main

import (
	"github.com/slicefn/slicefn/shared/lambdas"
	"github.com/slicefn/slicefn/shared/lambdas/peers"
	"github.com/slicefn/slicefn/shared/nsce/sliceinfo"
)

func main() {
	f := lambdas.SetupShared()
	s := sliceinfo.New(peers.Platform(f))
	f.ServeHTTP(s.Adapt)
}
