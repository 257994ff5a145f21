package history

import (
	"context"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/internal/agenda"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/notify"
	"github.com/slicefn/slicefn/shared/nsacf/quota"
	"github.com/slicefn/slicefn/shared/snapshot"
	"github.com/slicefn/slicefn/shared/store"
)

// SurveyJob records the conditions of all slices. A look records the counts of one.
const (
	SurveyJob  = "survey"
	lookPrefix = "look:"

	// A slice takes two writes.
	slicesACommit = store.MaxCommitItems / 2
)

// Recorder does those jobs.
type Recorder struct {
	Store     store.Store
	Snapshots *snapshot.Source
	Quotas    *quota.Quotas
	// Gauges, unless it is nil, hears of each record.
	Gauges Gauges
}

// Gauges publishes a slice's figures elsewhere.
type Gauges interface {
	Condition(context.Context, network.SliceName, Condition)
	Load(context.Context, network.SliceName, Load)
}

// Do reports whether the job is one of the recorder's.
func (r Recorder) Do(ctx context.Context, job string, queue notify.Queue) (isOurs bool, _ error) {
	if job == SurveyJob {
		return true, r.survey(ctx, queue)
	}
	text, isLook := strings.CutPrefix(job, lookPrefix)
	if !isLook {
		return false, nil
	}
	slice, err := ident.ParseSNSSAI(text)
	if err != nil {
		return true, err
	}
	return true, r.look(ctx, slice)
}

func (r Recorder) survey(ctx context.Context, queue notify.Queue) error {
	present := map[ident.SNSSAI]store.Record[Span[Condition]]{}
	query := store.Query{Table: store.NSCE, Partition: string(Conditions)}
	for record, err := range store.Records[Span[Condition]](ctx, r.Store, query) {
		if err != nil {
			return err
		}
		slice, _ := ident.ParseSNSSAI(record.Key.Sort) // blank wrote it
		present[slice] = record
	}
	snap, err := r.Snapshots.Latest(ctx)
	if errors.Is(err, snapshot.ErrNoNetwork) {
		return nil
	} else if err != nil {
		return err
	}
	next := map[ident.SNSSAI]*Condition{}
	for slice, condition := range ConditionsIn(snap) {
		next[slice.SNSSAI] = &condition
		if !present[slice.SNSSAI].Exists() {
			present[slice.SNSSAI] = Conditions.blank(slice.SNSSAI)
		}
	}
	var changed []ident.SNSSAI
	var looks []string
	for slice, record := range present {
		if !differs(record, next[slice]) {
			continue
		}
		changed = append(changed, slice)
		if next[slice] == nil || (!record.Exists() && snap.Controlled(slice) != nil) {
			looks = append(looks, lookPrefix+slice.String())
		}
	}
	if err := queue.Send(ctx, looks...); err != nil {
		return err
	}
	for batch := range slices.Chunk(changed, slicesACommit) {
		var tx store.Tx
		for _, slice := range batch {
			Conditions.change(&tx, slice, present[slice], next[slice])
		}
		if _, err := tx.Commit(ctx, r.Store); err != nil {
			return err
		}
		for _, slice := range batch {
			if r.Gauges != nil && next[slice] != nil {
				r.Gauges.Condition(ctx, snap.Slice(slice).Name, *next[slice])
			}
		}
	}
	return nil
}

func (r Recorder) look(ctx context.Context, id ident.SNSSAI) error {
	sample, err := Loads.present(ctx, r.Store, id)
	if err != nil {
		return err
	}
	limit, err := Limits.present(ctx, r.Store, id)
	if err != nil {
		return err
	}
	snap, err := r.Snapshots.Latest(ctx)
	if err != nil {
		return err
	}
	slice := snap.Slice(id)
	load, full, err := r.measure(ctx, slice)
	if err != nil {
		return err
	}
	var tx store.Tx
	Limits.change(&tx, id, limit, full)
	due := sample.Value.Start.Truncate(time.Minute).Add(time.Minute)
	sampled := differs(sample, load) && !due.After(time.Now())
	if sampled {
		Loads.change(&tx, id, sample, load)
	} else if differs(sample, load) {
		err = r.lookAgain(ctx, &tx, id, due)
	}
	if err != nil || tx.Empty() {
		return err
	}
	_, err = tx.Commit(ctx, r.Store)
	if err == nil && sampled && load != nil && r.Gauges != nil {
		r.Gauges.Load(ctx, slice.Name, *load)
	}
	return err
}

func (r Recorder) lookAgain(ctx context.Context, tx *store.Tx, id ident.SNSSAI, when time.Time) error {
	job := lookPrefix + id.String()
	chore, err := store.Load[string](ctx, r.Store, agenda.Chores.Key(when, job))
	if !chore.Exists() {
		chore.Put(tx, job)
	}
	return err
}

// measure returns nils for a slice that is gone, or of which nothing is counted.
func (r Recorder) measure(ctx context.Context, slice *snapshot.Slice) (*Load, *Limit, error) {
	if slice == nil {
		return nil, nil, nil
	}
	load, limit, err := stateOf(ctx, r.Quotas, slice)
	if load.UEs == nil && load.Sessions == nil {
		return nil, nil, err
	}
	return &load, &limit, err
}

// Begin asks for a survey if a slice has no records, as on a stack in which nothing has changed since an upgrade.
func Begin(ctx context.Context, s store.Store, slice ident.SNSSAI) error {
	return store.Update(ctx, s, func(tx *store.Tx) error {
		present, err := Conditions.present(ctx, s, slice)
		if !present.Exists() {
			agenda.Chores.Add(tx, time.Now(), SurveyJob)
		}
		return err
	})
}
