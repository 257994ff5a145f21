package meter

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"net/http"
	"time"

	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/shared/store"
)

// A lane is an item that counts one second's requests, up to its share. It takes about 75 commits a second.
const (
	requestsALane = 15
	maxLanes      = 64

	secondCounter   store.Counter = "second"
	requestsCounter store.Counter = "requests"
)

// Admit counts a request against the plan's rate, in each second of the clock.
func (m *Meter) Admit(ctx context.Context, account Account) error {
	if account.Plan == nil || account.Plan.RequestsPerSecond == 0 {
		return nil
	}
	rate := account.Plan.RequestsPerSecond
	lanes := rand.Perm(int(min((rate+requestsALane-1)/requestsALane, maxLanes)))
	pacer := store.NewPacer(commitBudget)
	for try := 0; ; try++ {
		second := time.Now().Unix()
		if full, _ := m.throttled.Load(account.Vertical); full == second {
			return tooFast(rate)
		}
		// At first one lane is read, and all if that one is full.
		first := try % len(lanes)
		admitted, err := m.enter(ctx, account, second, lanes[first:first+1], len(lanes))
		if err == nil && !admitted && len(lanes) > 1 {
			admitted, err = m.enter(ctx, account, second, lanes, len(lanes))
		}
		switch {
		case err == nil && !admitted:
			m.throttled.Store(account.Vertical, second)
			return tooFast(rate)
		case !errors.Is(err, store.ErrConflict) && !errors.Is(err, store.ErrBusy):
			return err
		case try >= quickTries && !pacer.Pause(ctx):
			return tooFast(rate)
		}
	}
}

// enter counts in the first of some lanes that has room, if any has.
func (m *Meter) enter(ctx context.Context, account Account, second int64, lanes []int, of int) (bool, error) {
	keys := make([]store.Key, len(lanes))
	for i, lane := range lanes {
		partition := fmt.Sprintf("rate#%d#%s", lane, account.Vertical)
		keys[i] = store.Key{Table: store.NSCE, Partition: partition, Sort: "lane"}
	}
	items, err := store.GetEach(ctx, m.Store, keys...)
	if err != nil {
		return false, err
	}
	for i, item := range items {
		share := (account.Plan.RequestsPerSecond + int64(lanes[i])) / int64(of)
		counted := item.Counters[secondCounter]
		deltas := []store.Delta{
			{Counter: secondCounter, By: second, Set: true, Min: &counted, Max: &counted},
			{Counter: requestsCounter, By: 1, Set: true},
		}
		// Another clock may be a little ahead.
		if counted == second || counted == second+1 {
			if item.Counters[requestsCounter] >= share {
				continue
			}
			deltas[0].By = counted
			deltas[1] = store.Delta{Counter: requestsCounter, By: 1, Max: new(share - 1)}
		}
		write := store.Write{Action: store.Add, Key: item.Key, If: store.AnyRevision, Deltas: deltas, Impatient: true}
		_, err := m.Store.Commit(ctx, write)
		return err == nil, err
	}
	return false, nil
}

func tooFast(rate int64) error {
	problem := sbi.Problemf(http.StatusTooManyRequests, sbi.NFCongestionRisk,
		"your plan allows %d requests a second (requestsPerSecond); this one is not billed: try again", rate)
	problem.RetryAfter = time.Second
	return problem
}
