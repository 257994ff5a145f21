// Command nsce-work is the Lambda that starts and ends leases, and tells of them.
package main

import (
	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/shared/lambdas"
	"github.com/slicefn/slicefn/shared/lambdas/peers"
	"github.com/slicefn/slicefn/shared/lambdas/queues"
	"github.com/slicefn/slicefn/shared/nsce/jobs"
)

func main() {
	f := lambdas.Setup(catalog.NSCEWork)
	j := jobs.New(peers.Platform(f))
	j.Queue = queues.Open(f, catalog.NSCEJobs)
	queues.Serve(f, j.Worker())
}
