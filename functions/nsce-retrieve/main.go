// Command nsce-retrieve is the Lambda that tells a vertical about its slice.
package main

import (
	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/shared/lambdas"
	"github.com/slicefn/slicefn/shared/lambdas/peers"
	"github.com/slicefn/slicefn/shared/nsce/sliceinfo"
)

func main() {
	f := lambdas.Setup(catalog.RetrieveSliceInfo)
	s := sliceinfo.New(peers.Platform(f))
	f.ServeHTTP(s.Retrieve)
}
