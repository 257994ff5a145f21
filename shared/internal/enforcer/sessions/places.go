package sessions

import (
	"context"
	"fmt"
	"slices"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/internal/enforcer/nas"
	"github.com/slicefn/slicefn/shared/internal/hierarchy"
	"github.com/slicefn/slicefn/shared/internal/outcomes"
	"github.com/slicefn/slicefn/shared/internal/supis"
	"github.com/slicefn/slicefn/shared/nsacf/quota"
	"github.com/slicefn/slicefn/shared/snapshot"
)

// NF is the id under which the quotas have the enforcer's places. It is no AMF's, so a core that calls the NSACF
// too has entries of its own, and each UE still counts once.
func NF(snap *snapshot.Snapshot) ident.NFID { return snap.InstanceID.Derive("enforcer") }

// termsOf changes whenever a slice's sessions must be counted anew. It is empty for a slice that counts nobody.
func termsOf(snap *snapshot.Snapshot, id ident.SNSSAI) string {
	slice := snap.Controlled(id)
	if slice == nil {
		return ""
	}
	return fmt.Sprintf("%d/%d", snap.AddedIn(id), quota.AccessesOf(slice.Admission.Access...))
}

// admissionOf is the change that gives a session its place in a quota of either kind.
func admissionOf(snap *snapshot.Snapshot, s Session, kind quota.Kind) quota.Change {
	change := quota.Change{SUPI: s.SUPI, Action: quota.Increase, NF: NF(snap), Accesses: quota.AccessesOf(s.Access)}
	if kind == quota.PDUs {
		change.Session = s.ID
	}

	origins := supis.Origins(snap, s.SUPI)
	change.Partner = supis.Partner(snap, origins)
	if change.Partner.IsZero() {
		change.Origins = origins
	}
	return change
}

// take admits the UE and then the session. After a refusal the UE may keep its place, until the session is
// dropped. counter may be nil.
func (u *ueRecord) take(
	ctx context.Context, snap *snapshot.Snapshot, s Session, counter *outcomes.Counter,
) (*Refusal, error) {
	refusal, err := u.admit(ctx, snap, s, counter)
	if err != nil {
		return nil, err
	}

	if err := u.reload(ctx); err != nil {
		return nil, err
	}

	// If the session has ended meanwhile, its places may have been given back before they were taken.
	if u.Value.find(s) == nil {
		if err := u.updateAndGiveBack(ctx, func(next *ue) { next.owe(s) }); err != nil {
			return nil, err
		}
	}
	return refusal, nil
}

var requestOf = map[quota.Kind]outcomes.Counts{quota.UEs: outcomes.UE, quota.PDUs: outcomes.Session}

func (r *Registry) admit(
	ctx context.Context, snap *snapshot.Snapshot, s Session, counter *outcomes.Counter,
) (*Refusal, error) {
	slice := snap.Slice(s.Slice)
	for _, kind := range quota.Kinds() {
		id := quota.ID{SNSSAI: s.Slice, Kind: kind}
		operation := &hierarchy.Operation{Change: admissionOf(snap, s, kind)}
		_, err := r.nsacf.Decide(ctx, snap, id, hierarchy.Sender{NF: NF(snap)}, []*hierarchy.Operation{operation})
		if err != nil {
			return nil, fmt.Errorf("admitting to quota %s: %w", id, err)
		}

		full := operation.Outcome.Full
		counter.Count(slice, requestOf[kind], len(full) > 0)
		if len(full) > 0 {
			return noRoom(slice, kind, full[0]), nil
		}
	}
	return nil, nil
}

func noRoom(slice *snapshot.Slice, kind quota.Kind, pool quota.Pool) *Refusal {
	if pool == quota.All {
		return refuse(nas.InsufficientSliceResources, "%s has no room for more %s", label(slice), kind.Noun())
	}
	return refuse(nas.InsufficientSliceResources, "%s has no room for more %s for %s", label(slice), kind.Noun(), pool)
}

func (u *ueRecord) updateAndGiveBack(ctx context.Context, change func(next *ue)) error {
	if err := u.update(ctx, change); err != nil {
		return err
	}

	return u.giveBack(ctx)
}

// giveBack returns to the quotas the places that the UE owes.
func (u *ueRecord) giveBack(ctx context.Context) error {
	before := u.Value
	if len(before.Owed) == 0 {
		return nil
	}

	snap, err := u.latest(ctx)
	if err != nil {
		return err
	}

	for _, p := range before.Owed {
		if err := u.vacate(ctx, snap, p, &before); err != nil {
			return err
		}
	}

	return u.update(ctx, func(next *ue) {
		next.Owed = slices.DeleteFunc(next.Owed, func(p place) bool { return slices.Contains(before.Owed, p) })
		next.doubtNewcomers(&before)
	})
}

// doubtNewcomers has the sessions judged again that were admitted while the UE gave back a place on their slice.
// They may have found that very place, and lost it.
func (u *ue) doubtNewcomers(before *ue) {
	for i := range u.Sessions {
		s := &u.Sessions[i]
		known := before.find(s.Session)
		isNew := s.Terms != "" && (known == nil || known.Terms == "")
		if isNew && slices.ContainsFunc(before.Owed, func(p place) bool { return p.Slice == s.Slice }) {
			s.require(judgement)
		}
	}
}

// vacate decreases what no remaining session of the UE uses. A local NSACF's own job then tells its primary.
func (r *Registry) vacate(ctx context.Context, snap *snapshot.Snapshot, p place, u *ue) error {
	decrease := func(kind quota.Kind, session uint8) error {
		id := quota.ID{SNSSAI: p.Slice, Kind: kind}
		change := quota.Change{
			SUPI: p.SUPI, Session: session, Action: quota.Decrease,
			NF: NF(snap), Accesses: quota.AccessesOf(p.Access), OwnEntryOnly: true,
		}
		if _, err := r.nsacf.Quotas.Apply(ctx, snap, id, []quota.Change{change}); err != nil {
			return fmt.Errorf("giving a place back to quota %s: %w", id, err)
		}
		return nil
	}

	asUE, asSession := u.uses(p)
	if !asSession {
		if err := decrease(quota.PDUs, p.ID); err != nil {
			return err
		}
	}

	if asUE {
		return nil
	}
	return decrease(quota.UEs, 0)
}
