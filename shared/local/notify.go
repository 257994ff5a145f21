package local

import (
	"context"
	"log/slog"
	"sync"
	"time"

	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/shared/notify"
	"github.com/slicefn/slicefn/shared/store"
)

const feedRetry = time.Second

// notify feeds the change feed to the stream functions, and their queues to the deliver functions.
func (rt *Runtime) notify(ctx context.Context) {
	var running sync.WaitGroup
	queueOf := func(name catalog.Name, work notify.Worker) *notify.MemoryQueue {
		return notify.NewMemoryQueue(ctx, rt.meters.counted(name, work))
	}
	nssfQueue := queueOf(catalog.NSSFDeliver, rt.availability.Worker())
	nsacfQueue := queueOf(catalog.NSACFDeliver, rt.exposure.DeliveryWorker())
	ticks := queueOf(catalog.NSACFTick, rt.exposure.Tick)

	nsceQueue := queueOf(catalog.NSCEWork, rt.jobs.Worker())
	rt.jobs.Queue = nsceQueue
	followers := []*follower{
		newFollower(catalog.NSSFNotify, rt.availability.Notifier(nssfQueue)),
		newFollower(catalog.NSACFNotify, rt.exposure.Observer(nsacfQueue, ticks)),
		newFollower(catalog.NSCENotify, rt.jobs),
	}
	for _, f := range followers {
		running.Go(func() { f.run(ctx) })
	}
	persist(ctx, func() error {
		return rt.store.Follow(ctx, func(_ context.Context, changed []store.Key) error {
			for _, f := range followers {
				f.add(changed)
			}
			return nil
		})
	})
	running.Wait()
	nssfQueue.Wait()
	nsacfQueue.Wait()
	ticks.Wait()
	nsceQueue.Wait()
}

// persist repeats a step until it succeeds or ctx ends.
func persist(ctx context.Context, step func() error) {
	for {
		err := step()
		if err == nil {
			return
		}
		select {
		case <-ctx.Done():
			return
		case <-time.After(feedRetry):
			slog.ErrorContext(ctx, "notifications are held up", "error", err)
		}
	}
}
