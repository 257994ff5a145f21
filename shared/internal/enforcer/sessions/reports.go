package sessions

import (
	"context"
	"fmt"
	"time"

	"github.com/slicefn/slicefn/shared/store"
)

// Report implements Deployment.
func (r *Registry) Report(ctx context.Context, report Report) error {
	switch {
	case report.Opened != nil:
		return r.opened(ctx, report.Opened)
	case report.Ended != nil:
		return r.ended(ctx, report.Ended)
	case report.Deleted != nil:
		return r.deleted(ctx, report.Deleted)
	case report.Moved != nil:
		return r.moved(ctx, report.Moved)
	default:
		return r.started(ctx, report.Started)
	}
}

func (r *Registry) opened(ctx context.Context, opened *Opened) error {
	record, err := r.loadUE(ctx, KeyOf(opened.SUPI))
	if err != nil {
		return err
	}

	var former contextUser
	err = record.updateWith(ctx, func(next *ue, tx *store.Tx) error {
		user, err := r.loadContextUser(ctx, opened.Context)
		if err != nil {
			return err
		}

		former = contextUser{}
		hasOutlivedContext := user.Value.At.After(opened.OpenedAt)
		if hasOutlivedContext || next.isPast(opened.Session) {
			next.end(opened.ID, EndOf(opened.Session).Cutoff)
			return nil
		}

		if next.open(opened) {
			former = user.Value
			user.Put(tx, contextUser{UE: record.key, ID: opened.ID, At: opened.OpenedAt})
		}
		return nil
	})
	if err != nil {
		return err
	}

	// An SMF gives a reference to one session at a time, so the one that had it has ended.
	if former.UE != "" {
		if err := r.ended(ctx, former.end()); err != nil {
			return err
		}
	}

	// A review of the slice passes over a session that is not open yet, so this one is judged by what holds now.
	present, err := r.readConditions(ctx)
	if err != nil {
		return err
	}

	return record.review(ctx, present)
}

// open notes the SMF's answer, unless it is known already.
func (u *ue) open(opened *Opened) (isNew bool) {
	known := u.find(opened.Session)
	if known != nil && known.isOpen() {
		return false
	}

	isJudged := known != nil && !opened.Unjudged
	if known == nil {
		u.add(stored{Session: opened.Session})
		known = u.find(opened.Session)
	}

	known.Session = opened.Session
	known.DueAt = time.Time{}
	if !isJudged || known.Needs != "" {
		known.require(judgement)
	}
	return true
}

func (r *Registry) ended(ctx context.Context, ended *Ended) error {
	record, err := r.loadUE(ctx, ended.UE)
	if err != nil {
		return err
	}

	return record.updateAndGiveBack(ctx, func(next *ue) { next.end(ended.ID, ended.Cutoff) })
}

// deleted ends each session that had the context. After a restart of the SMF there may be several.
func (r *Registry) deleted(ctx context.Context, deleted *Deleted) error {
	var last contextUser
	for {
		user, err := r.noteDeleted(ctx, deleted)
		if err != nil {
			return err
		}
		if user.UE == "" || user.At.After(deleted.At) || user.At.Equal(last.At) {
			return nil
		}

		if err := r.ended(ctx, user.end()); err != nil {
			return err
		}
		last = user
	}
}

// noteDeleted returns who has the SM context. If nobody does it leaves the time behind, since the report of the
// session's opening may still be on its way.
func (r *Registry) noteDeleted(ctx context.Context, deleted *Deleted) (contextUser, error) {
	var user contextUser
	err := store.Update(ctx, r.store, func(tx *store.Tx) error {
		record, err := r.loadContextUser(ctx, deleted.Context)
		if err != nil {
			return err
		}

		user = record.Value
		if user.UE == "" && deleted.At.After(user.At) {
			record.PutUntil(tx, contextUser{At: deleted.At}, time.Now().Add(endsKeptFor))
		}
		return nil
	})
	if err != nil {
		return contextUser{}, fmt.Errorf("noting that an SM context is deleted: %w", err)
	}
	return user, nil
}

func (r *Registry) moved(ctx context.Context, moved *Moved) error {
	user, err := r.loadContextUser(ctx, moved.Context)
	if err != nil {
		return err
	}
	if user.Value.UE == "" {
		return nil
	}

	record, err := r.loadUE(ctx, user.Value.UE)
	if err != nil {
		return err
	}

	return record.update(ctx, func(next *ue) {
		if s := next.withID(user.Value.ID); s != nil && s.Context == moved.Context {
			s.AMF = moved.AMF
		}
	})
}
