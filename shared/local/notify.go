package local

import (
	"context"
	"errors"
	"log/slog"
	"slices"
	"time"

	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/shared/notify"
	"github.com/slicefn/slicefn/shared/nsacf/exposure"
	"github.com/slicefn/slicefn/shared/nssf/availability"
	"github.com/slicefn/slicefn/shared/store"
)

const feedRetry = time.Second

// notify feeds the change feed to the stream functions, and their queues to the deliver functions.
func (rt *Runtime) notify(ctx context.Context) {
	nssfQueue := notify.NewMemoryQueue(ctx, rt.meters.counted(catalog.NSSFDeliver, rt.availability.Worker()))
	defer nssfQueue.Wait()
	nsacfQueue := notify.NewMemoryQueue(ctx, rt.meters.counted(catalog.NSACFDeliver, rt.exposure.DeliveryWorker()))
	ticks := notify.NewMemoryQueue(ctx, rt.meters.counted(catalog.NSACFTick, rt.exposure.Tick))
	defer nsacfQueue.Wait()
	defer ticks.Wait()
	notifier := availability.Notifier{Store: rt.store, Queue: nssfQueue}
	observer := exposure.Observer{Service: rt.exposure, Deliveries: nsacfQueue, Ticks: ticks}
	handlers := []notify.ChangeHandler{
		filtered(catalog.NSACFNotify, observer.Changed),
		filtered(catalog.NSSFNotify, notifier.Changed),
	}
	follow := func(ctx context.Context, changed []store.Key) (err error) {
		for _, handle := range handlers {
			err = errors.Join(err, handle(ctx, changed))
		}
		return err
	}
	for {
		// The queues are in memory, so what they held before a restart is queued again.
		err := errors.Join(notifier.Resume(ctx), observer.Resume(ctx))
		if err == nil {
			err = rt.store.Follow(ctx, follow)
		}
		select {
		case <-ctx.Done():
			return
		case <-time.After(feedRetry):
			slog.ErrorContext(ctx, "notifications are held up", "error", err)
		}
	}
}

// filtered passes on what the stack's stream filters would.
func filtered(name catalog.Name, handle notify.ChangeHandler) notify.ChangeHandler {
	function := catalog.Lookup(name)
	return func(ctx context.Context, changed []store.Key) error {
		watched := slices.DeleteFunc(slices.Clone(changed), func(key store.Key) bool { return !function.Watches(key) })
		if len(watched) == 0 {
			return nil
		}
		return handle(ctx, watched)
	}
}
