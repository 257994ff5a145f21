package post

import (
	"cmp"
	"context"
	"log/slog"
	"net/http"
	"time"

	"github.com/slicefn/slicefn/shared/notify"
	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/shared/snapshot"
	"github.com/slicefn/slicefn/shared/store"
)

// roundBudget is how long a job goes on to further letters. The removal of each queues the next job.
const roundBudget = time.Second

// Carrier sends the letters.
type Carrier struct {
	Store     store.Store
	Snapshots *snapshot.Source
	// Hooks calls those of the network file, and Callbacks any other address.
	Hooks, Callbacks sbi.Doer
}

type ledger = store.Record[notify.Ledger[struct{}]]

func (b Box) ledger(ctx context.Context, s store.Store) (ledger, error) {
	key := store.Key{Table: store.NSCE, Partition: "boxes", Sort: string(b)}
	return store.Load[notify.Ledger[struct{}]](ctx, s, key)
}

// Health says how the letters that wait in a box are faring.
func (b Box) Health(ctx context.Context, s store.Store) (notify.Health, error) {
	record, err := b.ledger(ctx, s)
	return record.Value.Health, err
}

// first returns the oldest letter, which may not exist.
func (b Box) first(ctx context.Context, s store.Store) (store.Record[Letter], error) {
	query := store.Query{Table: store.NSCE, Partition: Partition, From: string(b), To: string(b) + "$", PageSize: 1}
	for letter, err := range store.Records[Letter](ctx, s, query) {
		return letter, err
	}
	return store.Record[Letter]{}, nil
}

// Empty does a box's job.
func (c Carrier) Empty(ctx context.Context, box Box, job notify.Job) error {
	for until := time.Now().Add(roundBudget); ; {
		record, err := box.ledger(ctx, c.Store)
		if err != nil {
			return err
		}
		letter, err := box.first(ctx, c.Store)
		switch {
		case err != nil:
			return err
		case !letter.Exists():
			return remove(ctx, c.Store, record)
		case time.Now().After(letter.Value.Expires):
			slog.WarnContext(ctx, "a callback was given up", "box", box, "error", record.Value.LastError)
		default:
			err = c.send(ctx, job, record, letter.Value)
		}
		if err == nil {
			err = remove(ctx, c.Store, letter)
		}
		if err != nil || time.Now().After(until) {
			return err
		}
	}
}

func remove[T any](ctx context.Context, s store.Store, record store.Record[T]) error {
	if !record.Exists() {
		return nil
	}
	var tx store.Tx
	record.Delete(&tx)
	_, err := tx.Commit(ctx, s)
	return err
}

func (c Carrier) send(ctx context.Context, job notify.Job, record ledger, letter Letter) error {
	plan := notify.Plan[struct{}]{URI: letter.To.URI, Body: letter.Body}
	peers := envelope{c.Callbacks, letter}
	if letter.To.Hook != "" {
		snap, err := c.Snapshots.Current(ctx)
		if err != nil {
			return err
		}
		plan.URI = cmp.Or(snap.Network.Pools[letter.To.Hook].Hook, plan.URI)
		peers.Doer = c.Hooks
	}
	return notify.Deliver(ctx, notify.Courier{Store: c.Store, Peers: peers}, job, record, plan)
}

// envelope gives a call the headers of its letter.
type envelope struct {
	sbi.Doer
	letter Letter
}

func (e envelope) Do(ctx context.Context, call sbi.Call) (*sbi.Reply, error) {
	if call.Header == nil {
		call.Header = http.Header{}
	}
	to := e.letter.To
	call.Header.Set("Content-Type", e.letter.MediaType)
	// A redirect for good does not take the token along.
	if to.Token != "" && call.URI == to.URI {
		call.Header.Set("Authorization", "Bearer "+to.Token)
	}
	if to.Correlator != "" {
		call.Header.Set("X-Correlator", to.Correlator)
	}
	reply, err := e.Doer.Do(ctx, call)
	if err != nil {
		return nil, err
	}
	if reply.Status == http.StatusGone {
		return &sbi.Reply{Status: http.StatusNoContent}, nil // it wants no more tries
	}
	// A refusal is logged, and may repeat the token. A cause could pass for the end of a subscription.
	if cause, _ := reply.Problem(); to.Token != "" || cause != "" {
		reply.Body = ""
	}
	return reply, nil
}
