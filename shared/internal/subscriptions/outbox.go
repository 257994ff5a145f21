package subscriptions

import (
	"bytes"
	"context"
	"encoding/json"
	"slices"
	"time"

	"github.com/slicefn/slicefn/shared/notify"
	"github.com/slicefn/slicefn/shared/store"
)

const (
	outboxesPartition = "outboxes"
	// maxBuffered is how many reports wait for a subscriber that is muted or away. Older ones are dropped.
	maxBuffered = 100
)

// Report is some samples of type R that were taken together.
type Report[R any] struct {
	Number    uint64    `json:"number"`
	Time      time.Time `json:"time"`
	Samples   []R       `json:"samples"`
	Remaining *int64    `json:"remaining,omitempty"`
}

// Outbox is for a Kind that reports events, each once and in order. It has those that wait to be sent,
// and in Source all that the Kind needs to make more.
type Outbox[W, R any] struct {
	// Source must stay first: that tells an outbox from one of format 1, which had its members beside the others.
	Source    W         `json:"source"`
	Expiry    time.Time `json:"expiry,omitzero"`
	Remaining *int64    `json:"remaining,omitempty"`

	Period time.Duration `json:"period,omitempty"`
	Due    time.Time     `json:"due,omitzero"`
	// Tick numbers the one queue message that may advance the clock.
	Tick uint64 `json:"tick,omitempty"`

	Last    uint64      `json:"last,omitempty"`
	Reports []Report[R] `json:"reports,omitempty"`
}

type plainOutbox[W, R any] Outbox[W, R]

// UnmarshalJSON reads format 1 too.
func (o *Outbox[W, R]) UnmarshalJSON(data []byte) error {
	err := json.Unmarshal(data, (*plainOutbox[W, R])(o))
	if err != nil || bytes.HasPrefix(data, []byte(`{"source":`)) {
		return err
	}
	return json.Unmarshal(data, &o.Source)
}

// Open reports whether more reports may be made.
func (o *Outbox[W, R]) Open() bool {
	return !notify.Expired(o.Expiry, time.Now()) && (o.Remaining == nil || *o.Remaining > 0)
}

// Renew is part of each modification. The tick that is under way then no longer counts.
func (o *Outbox[W, R]) Renew(expiry time.Time) {
	o.Expiry = expiry
	o.Tick++
}

// Repeat starts the period anew; 0 is none.
func (o *Outbox[W, R]) Repeat(period time.Duration) {
	o.Period = period
	o.Due = time.Time{}
	if period > 0 {
		o.Due = time.Now().UTC().Add(period)
	}
}

// Make counts a report against those that remain.
func (o *Outbox[W, R]) Make(samples []R) Report[R] {
	if o.Remaining != nil {
		o.Remaining = new(*o.Remaining - 1)
	}
	return Report[R]{Time: time.Now().UTC(), Samples: samples, Remaining: o.Remaining}
}

// Queue numbers a report, and has it sent after the others.
func (o *Outbox[W, R]) Queue(report Report[R]) {
	o.Last++
	report.Number = o.Last
	kept := o.Reports[max(0, len(o.Reports)+1-maxBuffered):]
	o.Reports = append(slices.Clip(kept), report)
}

// After returns the oldest report after the given number, or nil.
func (o *Outbox[W, R]) After(number uint64) *Report[R] {
	for i := range o.Reports {
		if o.Reports[i].Number > number {
			return &o.Reports[i]
		}
	}
	return nil
}

// Progress is a part of what the subscriber of an outbox holds. The Kind's own type embeds it.
type Progress struct {
	// Sent is the number of the last report that it acknowledged.
	Sent uint64 `json:"sent,omitempty"`
}

// Outboxes is those of one table.
type Outboxes[W, R any] struct {
	Store store.Store
	Table store.Table
	// Sample takes the samples of a periodic report.
	Sample func(ctx context.Context, source W) ([]R, error)
}

// Load reads a subscription's outbox. One that is missing can be Put.
func (b Outboxes[W, R]) Load(ctx context.Context, id string) (store.Record[Outbox[W, R]], error) {
	return store.Load[Outbox[W, R]](ctx, b.Store, b.Blank(id).Key)
}

// Blank returns the place for a new subscription's outbox.
func (b Outboxes[W, R]) Blank(id string) store.Record[Outbox[W, R]] {
	return store.Record[Outbox[W, R]]{Key: store.Key{Table: b.Table, Partition: outboxesPartition, Sort: id}}
}

// Post adds a report to an outbox, and drops those that have been acknowledged.
func (b Outboxes[W, R]) Post(ctx context.Context, id string, box *Outbox[W, R], samples []R) error {
	ledger, err := b.ledger(ctx, id)
	if err != nil {
		return err
	}
	box.post(ledger.Value.Told, samples)
	return nil
}

func (b Outboxes[W, R]) ledger(ctx context.Context, id string) (store.Record[notify.Ledger[Progress]], error) {
	key := store.Key{Table: b.Table, Partition: notify.LedgersPartition, Sort: id}
	return store.Load[notify.Ledger[Progress]](ctx, b.Store, key)
}

func (o *Outbox[W, R]) post(progress Progress, samples []R) {
	acknowledged := func(report Report[R]) bool { return report.Number <= progress.Sent }
	o.Reports = slices.DeleteFunc(slices.Clone(o.Reports), acknowledged)
	o.Queue(o.Make(samples))
}

func (b Outboxes[W, R]) remove(ctx context.Context, id string) error {
	return store.Update(ctx, b.Store, func(tx *store.Tx) error {
		box, err := b.Load(ctx, id)
		if err == nil && box.Exists() {
			box.Delete(tx)
		}
		return err
	})
}
