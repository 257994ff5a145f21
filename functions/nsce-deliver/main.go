// Command nsce-deliver is the Lambda that tells a vertical's UEs about their slice.
package main

import (
	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/shared/lambdas"
	"github.com/slicefn/slicefn/shared/lambdas/peers"
	"github.com/slicefn/slicefn/shared/nsce/sliceinfo"
)

func main() {
	f := lambdas.Setup(catalog.DeliverSliceInfo)
	s := sliceinfo.New(peers.Platform(f))
	f.ServeHTTP(s.Deliver)
}
