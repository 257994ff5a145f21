// Package upkeep finishes changes to quotas that nobody else comes to finish: one whose process died,
// and a walk over the members that outlasts a request.
package upkeep

import (
	"context"
	"strings"

	"github.com/slicefn/slicefn/shared/lists"
	"github.com/slicefn/slicefn/shared/notify"
	"github.com/slicefn/slicefn/shared/nsacf/quota"
	"github.com/slicefn/slicefn/shared/store"
)

// The jobs share the NSACF's deliveries queue.
const jobPrefix = "sync:"

// Changed queues a job for each quota whose control has changed. A job that finds nothing to do
// writes nothing, which ends the chain.
func Changed(ctx context.Context, changed []store.Key, queue notify.Queue) error {
	jobs := map[string]bool{}
	for _, key := range changed {
		if id, isControl, ok := quota.ChangedBy(key); ok && isControl {
			jobs[jobPrefix+id.String()] = true
		}
	}
	return queue.Send(ctx, lists.SortedKeys(jobs)...)
}

// Worker does those jobs, and hands any other on.
func Worker(quotas *quota.Quotas, other notify.Worker) notify.Worker {
	return func(ctx context.Context, job notify.Job) error {
		name, isOurs := strings.CutPrefix(job.ID, jobPrefix)
		if id, isQuota := quota.ParseID(name); isOurs && isQuota {
			return quotas.Sync(ctx, id)
		}
		return other(ctx, job)
	}
}
