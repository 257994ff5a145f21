// Command nsce-notify is the Lambda that queues the jobs which a change of a lease calls for.
package main

import (
	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/shared/lambdas"
	"github.com/slicefn/slicefn/shared/lambdas/peers"
	"github.com/slicefn/slicefn/shared/lambdas/queues"
	"github.com/slicefn/slicefn/shared/nsce/jobs"
)

func main() {
	f := lambdas.Setup(catalog.NSCENotify)
	j := jobs.New(peers.Platform(f))
	j.Queue = queues.Open(f, catalog.NSCEJobs)
	f.ServeStream(j.Changed, j.Resume)
}
