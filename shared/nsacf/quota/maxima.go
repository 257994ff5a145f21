package quota

import (
	"context"
	"maps"

	"github.com/slicefn/slicefn/shared/ident"
)

// SetMaximum is the local-maxima update. A lower maximum evicts nobody.
func (q *Quotas) SetMaximum(ctx context.Context, id ID, maximum int64) error {
	return q.adjust(ctx, id, func(c *control) bool {
		c.Override = &maximum
		c.Uncapped = c.File.Local
		c.Updates++
		return true
	})
}

// SetPartnerMaximum is the local-maxima update of a partner's roamers.
func (q *Quotas) SetPartnerMaximum(ctx context.Context, id ID, partner ident.PLMN, maximum int64) error {
	v, err := q.settle(ctx, id, func(c *control) bool {
		overrides := Numbers{}
		maps.Copy(overrides, c.PartnerOverrides)
		overrides[PartnerPool(partner)] = maximum
		c.PartnerOverrides = overrides
		return true
	})
	if err != nil {
		return err
	}
	return q.reviewIfDue(ctx, v)
}

// Sync makes a quota follow the latest network now, rather than at its next use, and finishes what was left half done.
// Work on the members that takes long stops after a while. That changes the control, which calls for another Sync.
func (q *Quotas) Sync(ctx context.Context, id ID) error {
	v, err := q.settle(ctx, id, nil)
	if err != nil {
		return err
	}
	if err := q.dropStrayShares(ctx, v); err != nil {
		return err
	}
	return q.reviewIfDue(ctx, v)
}
