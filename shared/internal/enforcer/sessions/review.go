package sessions

import (
	"context"
	"slices"
	"time"

	"github.com/slicefn/slicefn/shared/snapshot"
)

const (
	// settlingTime lets a core finish setting a session up before it is asked to release it.
	settlingTime = time.Second
	// A release that fails, or a count that finds no room, is tried again after a wait that doubles.
	firstWait   = 10 * time.Second
	longestWait = 10 * time.Minute
)

// conditions is what open sessions are judged by.
type conditions struct {
	snap   *snapshot.Snapshot
	starts starts
}

func (r *Registry) readConditions(ctx context.Context) (conditions, error) {
	snap, err := r.latest(ctx)
	if err != nil {
		return conditions{}, err
	}

	starts, err := r.loadStarts(ctx)
	if err != nil {
		return conditions{}, err
	}

	return conditions{snap: snap, starts: starts.Value}, nil
}

// review brings a UE in line with the present. It writes nothing if the UE is in line already.
func (u *ueRecord) review(ctx context.Context, present conditions) error {
	err := u.updateAndGiveBack(ctx, func(next *ue) {
		for _, s := range slices.Clone(next.Sessions) {
			switch {
			case !s.isOpen() && s.isDue():
				next.drop(s.Session)
			case s.isOpen() && present.starts.outlive(s.Session):
				next.end(s.ID, EndOf(s.Session).Cutoff)
			}
		}
	})
	if err != nil {
		return err
	}

	for _, s := range u.Value.Sessions {
		if !s.isOpen() {
			continue
		}

		if err := u.reviewSession(ctx, present.snap, s); err != nil {
			return err
		}
	}
	return nil
}

func (u *ueRecord) reviewSession(ctx context.Context, snap *snapshot.Snapshot, s stored) error {
	rules := u.mayStay
	if s.Needs == judgement {
		rules = u.mayOpen
	}

	refusal, err := rules(ctx, snap, s.Session)
	if err != nil {
		return err
	}
	if refusal != nil {
		return u.updateSession(ctx, s.Session, func(s *stored) { s.mustLeave(refusal.Reason) })
	}

	terms := termsOf(snap, s.Slice)
	if terms == "" || (terms == s.Terms && s.Needs == "") {
		return u.conclude(ctx, s, (*stored).mayRest)
	}

	return u.recount(ctx, snap, s, terms)
}

// conclude stores a review's result, unless another review has since found that the session must go.
func (u *ueRecord) conclude(ctx context.Context, reviewed stored, result func(*stored)) error {
	return u.updateSession(ctx, reviewed.Session, func(s *stored) {
		if s.Reason == reviewed.Reason {
			result(s)
		}
	})
}

// recount gives an open session its places under the present terms.
func (u *ueRecord) recount(ctx context.Context, snap *snapshot.Snapshot, s stored, terms string) error {
	// A new lease's maxima bind whoever was on the slice before it.
	work := counting
	if snap.Slice(s.Slice).Tenant != nil {
		work = judgement
	}

	err := u.updateSession(ctx, s.Session, func(s *stored) {
		s.Terms = terms
		s.require(work)
	})
	if err != nil {
		return err
	}

	refusal, err := u.take(ctx, snap, s.Session, nil)
	if err != nil {
		return err
	}

	return u.conclude(ctx, s, func(s *stored) {
		switch {
		case refusal == nil:
			s.mayRest()
		case s.Needs == judgement:
			s.mustLeave(refusal.Reason)
		default:
			s.Reason = ""
			s.tryLater()
		}
	})
}

func (s *stored) isDue() bool { return !s.DueAt.IsZero() && !now().Before(s.DueAt) }

// mayRest leaves nothing for a later review to do.
func (s *stored) mayRest() { *s = stored{Session: s.Session, Terms: s.Terms} }

func (s *stored) mustLeave(reason string) {
	if s.Reason == "" {
		s.Tries = 0
		s.DueAt = now()
		if time.Since(s.OpenedAt) < settlingTime {
			s.DueAt = s.DueAt.Add(settlingTime)
		}
	}
	s.Reason = reason
}

func (s *stored) tryLater() {
	const enoughDoublings = 8
	s.DueAt = now().Add(min(firstWait<<min(s.Tries, enoughDoublings), longestWait))
	s.Tries++
}

// claimReleases returns the sessions that must go now. No other enforcer gets them until a wait has passed.
func (u *ueRecord) claimReleases(ctx context.Context) ([]Release, error) {
	var claimed []Release
	err := u.update(ctx, func(next *ue) {
		claimed = nil
		for i := range next.Sessions {
			if s := &next.Sessions[i]; s.Reason != "" && s.isDue() {
				claimed = append(claimed, Release{Session: s.Session, Reason: s.Reason, IsRepeat: s.Tries > 0})
				s.tryLater()
			}
		}
	})
	if err != nil {
		return nil, err
	}

	return claimed, nil
}
