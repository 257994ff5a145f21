package monitoring

import (
	"context"
	"errors"
	"log/slog"
	"maps"
	"net/http"
	"time"

	"github.com/slicefn/slicefn/shared/internal/figures"
	"github.com/slicefn/slicefn/shared/internal/idempotency"
	"github.com/slicefn/slicefn/shared/internal/meter"
	"github.com/slicefn/slicefn/shared/notify"
	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/shared/store"
)

// billed meters each callback that is taken. One that the cap has no room for fails, and so waits.
type billed struct {
	sbi.Doer
	meter   *meter.Meter
	account meter.Account
	// subscription and told identify the callback, so that one which is repeated after a crash is billed once.
	subscription string
	told         held
}

func (b billed) Do(ctx context.Context, call sbi.Call) (*sbi.Reply, error) {
	if b.account.Plan == nil {
		return b.Doer.Do(ctx, call)
	}
	key := store.Key{Table: store.NSCE, Partition: "billed#" + b.subscription, Sort: "last"}
	last, err := store.Load[held](ctx, b.meter.Store, key)
	if err != nil {
		return nil, err
	}
	if last.Exists() && maps.EqualFunc(last.Value, b.told, time.Time.Equal) {
		return b.Doer.Do(ctx, call)
	}
	reservation, err := b.meter.Reserve(ctx, b.account, time.Now(), meter.Report, 1, meter.Always)
	if err != nil {
		return nil, err
	}
	reply, err := b.Doer.Do(ctx, call)
	taken := 0
	if err == nil && reply.OK() {
		taken = 1
	}
	remember := func(tx *store.Tx) (bool, error) {
		if taken > 0 {
			last.Revision = store.AnyRevision
			last.PutUntil(tx, b.told, time.Now().Add(notify.GiveUpAfter))
		}
		return true, nil
	}
	if err := reservation.Settle(context.WithoutCancel(ctx), taken, remember); err != nil {
		slog.WarnContext(ctx, "a report was not billed", "error", err)
	}
	return reply, err
}

// measureBudget leaves the gateway's 30 seconds room for the bill.
const measureBudget = 18 * time.Second

// respond bills an answer as one report. A repeat with its key gets the first one, unbilled.
func respond[T any](
	s *Service, w http.ResponseWriter, r *http.Request, body string, viewer figures.Viewer,
	compose func(context.Context) (T, error),
) error {
	key, err := idempotency.ClientKeyOf(r, body)
	if err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(r.Context(), measureBudget)
	defer cancel()
	var answer *T
	err = s.ledger.Meter.Charge(r.Context(), viewer.Account(viewer.Vertical), time.Now(), meter.Report,
		func(tx *store.Tx) (bool, error) {
			claim, err := idempotency.Find[*T](r.Context(), s.ledger.Store, key)
			if err != nil || claim.Repeated {
				answer = claim.Result
				return false, err
			}
			if answer == nil {
				composed, err := compose(ctx)
				if err != nil {
					return false, err
				}
				answer = &composed
			}
			claim.Put(tx, answer)
			return true, nil
		})
	if errors.Is(err, figures.ErrSource) {
		problem := sbi.Problemf(http.StatusServiceUnavailable, dataUnavailable, "%v: try again", err)
		problem.RetryAfter = 5 * time.Second
		return problem
	} else if err != nil {
		return err
	}
	return sbi.Respond(w, r, http.StatusOK, answer)
}
