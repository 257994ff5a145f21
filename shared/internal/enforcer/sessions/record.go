package sessions

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"time"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/internal/calendar"
	"github.com/slicefn/slicefn/shared/store"
)

// The two indexes of the UEs. A sort key in either ends with # and the UE's key.
const (
	// slicesPartition has each UE under each slice on which it has a session.
	slicesPartition = "sessions"
	// duePartition has the UEs that a review must look at again, by time.
	duePartition = "sessions-due"
)

const (
	// endsKeptFor outlasts the time that enforcers take to send what they saw while the store was away.
	endsKeptFor = time.Hour
	// contentionTime is how long the writers of one UE may get in each other's way.
	contentionTime = 5 * time.Second
)

func (k UEKey) storeKey() store.Key {
	return store.Key{Table: store.NSACF, Partition: "ue#" + string(k), Sort: "sessions"}
}

func slicePrefix(slice ident.SNSSAI) string { return slice.String() + "#" }

func ueInIndex(key store.Key) UEKey { return UEKey(key.Sort[strings.LastIndex(key.Sort, "#")+1:]) }

// indexKeys lists the items of the two indexes that a UE has.
func (u *ue) indexKeys(key UEKey) (keys []store.Key) {
	add := func(partition, prefix string) {
		item := store.Key{Table: store.NSACF, Partition: partition, Sort: prefix + string(key)}
		if !slices.Contains(keys, item) {
			keys = append(keys, item)
		}
	}

	for _, s := range u.Sessions {
		if s.isOpen() {
			add(slicesPartition, slicePrefix(s.Slice))
		}
	}
	if due := u.dueAt(); !due.IsZero() {
		add(duePartition, calendar.SortKey(due)+"#")
	}
	return keys
}

// contextUser says which session has an SM context, since an AMF's later requests name nothing else.
type contextUser struct {
	// UE is empty once the context is deleted.
	UE UEKey `json:"ue,omitempty"`
	ID uint8 `json:"id,omitempty"`
	// At is when the context was last opened or deleted. A session that opened there earlier has ended.
	At time.Time `json:"at"`
}

func (c contextUser) end() *Ended { return Entry{UE: c.UE, ID: c.ID, OpenedAt: c.At}.End() }

func (r *Registry) loadContextUser(ctx context.Context, uri string) (store.Record[contextUser], error) {
	key := store.Key{Table: store.NSACF, Partition: "context#" + digest(uri), Sort: "user"}
	user, err := store.Load[contextUser](ctx, r.store, key)
	if err != nil {
		return user, fmt.Errorf("reading who has an SM context: %w", err)
	}
	return user, nil
}

// ueRecord is one UE as a request last read or wrote it.
type ueRecord struct {
	*Registry
	key UEKey
	store.Record[ue]
}

func (r *Registry) loadUE(ctx context.Context, key UEKey) (*ueRecord, error) {
	record := &ueRecord{Registry: r, key: key}
	if err := record.reload(ctx); err != nil {
		return nil, err
	}
	return record, nil
}

func (u *ueRecord) reload(ctx context.Context) error {
	record, err := store.Load[ue](ctx, u.store, u.key.storeKey())
	if err != nil {
		return fmt.Errorf("reading a UE's sessions: %w", err)
	}

	u.Record = record
	return nil
}

// update commits a change of the UE, if it is one, with its indexes. change runs again after another writer.
func (u *ueRecord) update(ctx context.Context, change func(next *ue)) error {
	return u.updateWith(ctx, func(next *ue, _ *store.Tx) error {
		change(next)
		return nil
	})
}

// updateSession is update for one session, if the UE still has it.
func (u *ueRecord) updateSession(ctx context.Context, s Session, change func(*stored)) error {
	return u.update(ctx, func(next *ue) {
		if known := next.find(s); known != nil {
			change(known)
		}
	})
}

// updateWith is update for a change that has writes of its own.
func (u *ueRecord) updateWith(ctx context.Context, change func(next *ue, tx *store.Tx) error) error {
	pacer := store.NewPacer(contentionTime)
	for {
		err := u.tryUpdate(ctx, change)
		if !errors.Is(err, store.ErrConflict) {
			return err
		}

		if !pacer.Pause(ctx) {
			return fmt.Errorf("%w: too many writers of one UE's sessions", store.ErrUnavailable)
		}

		if err := u.reload(ctx); err != nil {
			return err
		}
	}
}

func (u *ueRecord) tryUpdate(ctx context.Context, change func(next *ue, tx *store.Tx) error) error {
	var tx store.Tx
	next := u.Value.clone()
	if err := change(&next, &tx); err != nil {
		return err
	}

	if reflect.DeepEqual(next, u.Value) {
		return nil
	}

	if len(next.Sessions) == 0 && len(next.Owed) == 0 {
		u.PutUntil(&tx, next, time.Now().Add(endsKeptFor))
	} else {
		u.Put(&tx, next)
	}
	u.reindex(&tx, &next)
	if err := u.freeContexts(ctx, &tx, &next); err != nil {
		return err
	}

	revision, err := tx.Commit(ctx, u.store)
	if err != nil {
		return fmt.Errorf("storing a UE's sessions: %w", err)
	}

	u.Value = next
	u.Revision = revision
	return nil
}

// reindex needs no condition on the indexes: the UE's own item guards them.
func (u *ueRecord) reindex(tx *store.Tx, next *ue) {
	before, after := u.Value.indexKeys(u.key), next.indexKeys(u.key)
	for _, key := range before {
		if !slices.Contains(after, key) {
			tx.Add(store.Write{Action: store.Delete, Key: key, If: store.AnyRevision})
		}
	}
	for _, key := range after {
		if !slices.Contains(before, key) {
			store.Record[struct{}]{Key: key, Revision: store.AnyRevision}.Put(tx, struct{}{})
		}
	}
}

// freeContexts leaves only a time in the SM contexts that the UE gives up, unless another session has one by now.
func (u *ueRecord) freeContexts(ctx context.Context, tx *store.Tx, next *ue) error {
	for _, s := range u.Value.Sessions {
		isKept := slices.ContainsFunc(next.Sessions, func(other stored) bool { return other.Context == s.Context })
		if !s.isOpen() || isKept {
			continue
		}

		user, err := u.loadContextUser(ctx, s.Context)
		if err != nil {
			return err
		}

		if user.Value.UE == u.key && user.Value.ID == s.ID {
			user.PutUntil(tx, contextUser{At: user.Value.At}, time.Now().Add(endsKeptFor))
		}
	}
	return nil
}
