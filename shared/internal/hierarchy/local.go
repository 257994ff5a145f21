package hierarchy

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"time"

	"github.com/slicefn/slicefn/shared/internal/hierarchy/books"
	"github.com/slicefn/slicefn/shared/nsacf/quota"
	"github.com/slicefn/slicefn/shared/snapshot"
	"github.com/slicefn/slicefn/shared/store"
)

const askBudget = 10 * time.Second

// decideAsLocal admits within the share, and asks the primary when that is used up (TS 23.502 4.2.11.2a, 4.2.11.4a).
func (n Node) decideAsLocal(ctx context.Context, snap *snapshot.Snapshot, id quota.ID, operations []*Operation) error {
	if err := n.apply(ctx, snap, id, operations); err != nil {
		return err
	}
	d := delegation{Node: n, snap: snap, id: id, pending: operations}
	if err := d.run(ctx); err != nil {
		return err
	}
	owed := filter(operations, func(o *Operation) bool { return o.Outcome.Owed })
	// A failure does not hold up the caller: the deliveries queue has these too.
	if err := n.release(ctx, snap, id, subjects(owed), strayPatience); err != nil {
		slog.WarnContext(ctx, "the primary NSACF will be told of a decrease later", "quota", id, "error", err)
	}
	return nil
}

// delegation is a local's dealings with its primary over one request.
type delegation struct {
	Node
	snap    *snapshot.Snapshot
	id      quota.ID
	pending []*Operation

	// repeated is the share of the last answer that brought nothing. The same again ends the asking.
	repeated int64
	// spellsOut sends ueRegInd under threshold control too.
	spellsOut bool
}

func (d *delegation) run(ctx context.Context) error {
	pacer := store.NewPacer(askBudget)
	for {
		refused := filter(d.pending, (*Operation).outOfShare)
		if len(refused) == 0 {
			return nil
		}
		if !pacer.Pause(ctx) {
			return fmt.Errorf("%w: the share of %s keeps changing", store.ErrUnavailable, d.id)
		}
		d.pending = ofSameMembers(d.pending, refused)
		if again, err := d.ask(ctx, refused); err != nil || !again {
			return err
		}
	}
}

// ask delegates refused operations, and reports whether asking again may help more.
func (d *delegation) ask(ctx context.Context, refused []*Operation) (again bool, err error) {
	before, err := d.Quotas.Terms(ctx, d.id)
	if err != nil {
		return false, err
	}
	share := before.Limits[quota.All]
	if ceiling := d.id.Kind.Of(d.snap.Controlled(d.id.SNSSAI).Admission.Maxima); ceiling != nil && share >= *ceiling {
		return false, d.apply(ctx, d.snap, d.id, d.pending)
	}
	// Step 3: at its threshold a local refuses at once a UE that is not registered already. A threshold
	// of no share means nothing, so a local that has none asks for any UE.
	underThreshold := before.Threshold != nil && share > 0
	if underThreshold {
		refused = filter(refused, func(o *Operation) bool { return o.Registered })
	}
	if len(refused) == 0 {
		// The share may have come after the refusal, in the answer to another request.
		return false, d.apply(ctx, d.snap, d.id, d.pending)
	}
	refused = refused[:min(len(refused), MaxUEs)]

	// A primary holds only UEs that are registered already, so the usual ask records nothing.
	c := d.newCall(d.snap, d.id, false)
	mayBeHeld := filter(refused, func(o *Operation) bool { return o.Registered || o.Outcome.Owed })
	if err := c.begin(ctx, subjects(mayBeHeld)); err != nil {
		return false, err
	}
	asking := filter(refused, func(o *Operation) bool { return c.blocked[o.subject()].IsZero() })
	if len(asking) == 0 {
		return c.worthWaiting(), nil
	}
	implied := underThreshold && !d.spellsOut
	answer, err := d.forward(ctx, d.snap, d.id, asking, implied)
	if err != nil {
		return false, d.giveUp(ctx, c, err)
	}
	if answer.holds() {
		again, err = d.takeHeld(ctx, c, asking, answer)
	} else {
		again, err = d.adopt(ctx, before, answer, implied)
	}
	return again || c.worthWaiting(), errors.Join(err, c.end(ctx, answer.holds()))
}

// giveUp lets the refusals stand, unless the primary is only busy.
func (d *delegation) giveUp(ctx context.Context, c *call, cause error) error {
	err := c.fail(ctx, cause)
	if errors.Is(cause, store.ErrUnavailable) {
		return cause
	}
	slog.WarnContext(ctx, "the primary NSACF gave no answer, so the share stands", "quota", d.id, "error", cause)
	return err
}

// takeHeld admits, outside the share, those that the primary did not refuse.
func (d *delegation) takeHeld(
	ctx context.Context, c *call, asking []*Operation, answer verdict,
) (again bool, err error) {
	held := filter(asking, func(o *Operation) bool { return !answer.failed[o.SUPI] })
	if len(held) == 0 {
		return false, nil
	}
	for _, o := range held {
		o.Call = c.Call
	}
	if err := c.begin(ctx, subjects(held)); err != nil {
		return false, err
	}
	return true, d.apply(ctx, d.snap, d.id, d.pending)
}

// adopt is step 8: it takes the values of an answer, and decides again.
func (d *delegation) adopt(
	ctx context.Context, before quota.Reading, answer verdict, implied bool,
) (again bool, err error) {
	if answer.refusedAll {
		return false, nil
	}
	if err := d.Quotas.AdoptTerms(ctx, d.id, answer.terms, before.Updates); err != nil {
		return false, err
	}
	if err := d.apply(ctx, d.snap, d.id, d.pending); err != nil || answer.terms.Share == nil {
		return false, err
	}
	share := *answer.terms.Share
	switch {
	case share > before.Limits[quota.All]:
		return true, nil
	case len(answer.failed) > 0:
		// Only a slicefn refuses with a maximum. Its first release wants ueRegInd before it holds a UE.
		d.spellsOut = implied
		return implied, nil
	case share > d.repeated && len(filter(d.pending, (*Operation).outOfShare)) > 0:
		// A slicefn repeats a grant for a moment, and others have used this one up.
		d.repeated = share
		time.Sleep(books.GrantEcho)
		return true, nil
	}
	return false, nil
}
