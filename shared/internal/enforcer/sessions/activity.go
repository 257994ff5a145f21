package sessions

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/store"
)

// Only the latest of each are kept.
const (
	maxRefused = 50
	maxUnnamed = 32
)

// MaxReasonBytes bounds the reason of a refusal that is kept.
const MaxReasonBytes = 1 << 10

var activityKey = store.Key{Table: store.NSACF, Partition: "enforcer", Sort: "activity"}

// Activity is what cores have asked. An enforcer gathers it in memory and sends it with a poll, so that no
// session's own request writes an item that all of them share.
type Activity struct {
	// LastAsked is zero if no core has asked.
	LastAsked time.Time `json:"lastAsked,omitzero"`
	// Emergencies counts the sessions that were let through on their UE's word.
	Emergencies int64 `json:"emergencies,omitempty"`
	// Both lists have the latest first.
	Refused []Refused `json:"refused,omitempty"`
	Unnamed []Unnamed `json:"unnamed,omitempty"`
}

// Refused is a session that was refused, or released after it had opened.
type Refused struct {
	At time.Time `json:"at"`
	// UE is a masked SUPI.
	UE       string       `json:"ue"`
	Slice    ident.SNSSAI `json:"snssai"`
	Released bool         `json:"released,omitempty"`
	Refusal
}

// Unnamed counts the sessions that were let through on a slice that the network file did not name.
type Unnamed struct {
	Slice    ident.SNSSAI `json:"snssai"`
	Sessions int64        `json:"sessions"`
}

// Add takes in more activity.
func (a *Activity) Add(more Activity) {
	a.LastAsked = later(a.LastAsked, more.LastAsked)
	a.Emergencies += more.Emergencies

	if len(more.Refused) > 0 {
		a.Refused = slices.Concat(more.Refused, a.Refused)
		slices.SortStableFunc(a.Refused, func(x, y Refused) int { return y.At.Compare(x.At) })
		a.Refused = slices.CompactFunc(a.Refused, func(x, y Refused) bool { return x.At.Equal(y.At) && x.UE == y.UE })
		a.Refused = a.Refused[:min(len(a.Refused), maxRefused)]
	}

	for _, unnamed := range more.Unnamed {
		at := slices.IndexFunc(a.Unnamed, func(known Unnamed) bool { return known.Slice == unnamed.Slice })
		if at >= 0 {
			unnamed.Sessions += a.Unnamed[at].Sessions
			a.Unnamed = slices.Delete(a.Unnamed, at, at+1)
		}
		a.Unnamed = slices.Insert(a.Unnamed[:min(len(a.Unnamed), maxUnnamed-1)], 0, unnamed)
	}
}

// IsEmpty reports whether there is nothing to store.
func (a Activity) IsEmpty() bool {
	return a.LastAsked.IsZero() && len(a.Refused) == 0 && len(a.Unnamed) == 0
}

// Check refuses activity that cannot be stored.
func (a Activity) Check() error {
	if len(a.Refused) > maxRefused || len(a.Unnamed) > maxUnnamed {
		return fmt.Errorf("a poll has at most %d refusals and %d unnamed slices", maxRefused, maxUnnamed)
	}

	for _, refused := range a.Refused {
		if len(refused.UE) > MaxIDBytes || len(refused.Reason) > MaxReasonBytes {
			return fmt.Errorf("a refusal's UE has at most %d bytes, and its reason %d", MaxIDBytes, MaxReasonBytes)
		}
	}
	return nil
}

func (r *Registry) addActivity(ctx context.Context, more Activity) error {
	if more.IsEmpty() {
		return nil
	}

	err := store.Update(ctx, r.store, func(tx *store.Tx) error {
		record, err := store.Load[Activity](ctx, r.store, activityKey)
		if err != nil {
			return err
		}

		record.Value.Add(more)
		record.Put(tx, record.Value)
		return nil
	})
	if err != nil {
		return fmt.Errorf("storing the enforcer's activity: %w", err)
	}
	return nil
}

// Activity returns that of all enforcers together.
func (r *Registry) Activity(ctx context.Context) (Activity, error) {
	record, err := store.Load[Activity](ctx, r.store, activityKey)
	if err != nil {
		return Activity{}, fmt.Errorf("reading the enforcer's activity: %w", err)
	}
	return record.Value, nil
}
