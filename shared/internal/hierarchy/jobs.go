package hierarchy

import (
	"context"
	"maps"
	"slices"
	"strings"

	"github.com/slicefn/slicefn/shared/notify"
	"github.com/slicefn/slicefn/shared/nsacf/quota"
	"github.com/slicefn/slicefn/shared/store"
)

// The hierarchy's jobs share the NSACF's deliveries queue, since they too call peers until those comply.

type task string

// The values are in queues, so they stay.
const (
	shrinkTask  task = "shrink"
	releaseTask task = "release"
	roundTask   task = "round"
)

// job is a task on one quota.
type job struct {
	task  task
	quota quota.ID
}

func (j job) String() string { return string(j.task) + ":" + j.quota.String() }

func parseJob(id string) (job, bool) {
	if inner, _, isAlarm := notify.ParseAlarm(id); isAlarm {
		id = inner
	}
	name, rest, _ := strings.Cut(id, ":")
	quotaID, ok := quota.ParseID(rest)
	return job{task(name), quotaID}, ok
}

// Tasks has a function for each of the hierarchy's jobs.
type Tasks struct {
	Shrink, ReleaseOwed, Round func(context.Context, quota.ID) error
}

// Tasks returns the keeper's own.
func (k Keeper) Tasks() Tasks { return Tasks{k.Shrink, k.ReleaseOwed, k.Round} }

// Worker does the hierarchy's jobs, and hands any other on.
func (t Tasks) Worker(other notify.Worker) notify.Worker {
	return notify.Settled(func(ctx context.Context, queued notify.Job) error {
		j, isOurs := parseJob(queued.ID)
		switch {
		case isOurs && j.task == shrinkTask:
			return t.Shrink(ctx, j.quota)
		case isOurs && j.task == releaseTask:
			return t.ReleaseOwed(ctx, j.quota)
		case isOurs && j.task == roundTask:
			return t.Round(ctx, j.quota)
		}
		return other(ctx, queued)
	})
}

// Changed queues the jobs that changes of the NSACF's table call for.
func (k Keeper) Changed(ctx context.Context, changed []store.Key, queue notify.Queue) error {
	jobs := map[string]bool{}
	// urgent is true for a quota whose limits or census changed, and false if only its counts did.
	urgent := map[quota.ID]bool{}
	limits := map[quota.ID]bool{}
	for _, key := range changed {
		if id, isOwed := quota.OwedBy(key); isOwed {
			jobs[job{releaseTask, id}.String()] = true
		}
		if id, isControl, isCounts := quota.ChangedBy(key); isCounts {
			limits[id] = limits[id] || isControl
			urgent[id] = urgent[id] || isControl || key == censusKey(id)
		}
	}
	for id := range urgent {
		due, err := k.primaryJobs(ctx, id, limits[id], urgent[id])
		if err != nil {
			return err
		}
		for _, name := range due {
			jobs[name] = true
		}
	}
	return queue.Send(ctx, slices.Collect(maps.Keys(jobs))...)
}

func (k Keeper) primaryJobs(ctx context.Context, id quota.ID, limitsChanged, urgent bool) (jobs []string, err error) {
	// The change of role may itself be what changed the limits.
	current := k.Snapshots.Current
	if limitsChanged {
		current = k.Snapshots.Latest
	}
	snap, err := current(ctx)
	if err != nil || !isPrimary(snap) {
		return nil, err
	}
	if limitsChanged {
		jobs = append(jobs, job{shrinkTask, id}.String())
	}
	// Under threshold control, any change of the counts may have made room for a top-up.
	if !urgent && thresholdOf(snap, id) == nil {
		return jobs, nil
	}
	record, err := store.Load[census](ctx, k.Store, censusKey(id))
	round := job{roundTask, id}.String()
	switch next := record.Value.NextRound; {
	case next.IsZero():
		jobs = append(jobs, round)
	case urgent:
		jobs = append(jobs, notify.Alarm(round, next))
	}
	return jobs, err
}
