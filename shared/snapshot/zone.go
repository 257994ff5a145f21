package snapshot

import (
	"slices"

	"github.com/slicefn/slicefn/shared/network"
)

// Zone is all the TAs that lie in the same areas and have the same AMF support, or a PLMN as a whole.
type Zone struct {
	// Areas is empty for a PLMN as a whole.
	Areas []network.AreaName
	// Declared is what the network file offers here, Offered those of them that are not down, and
	// Available those of them that some AMF supports.
	Declared, Offered, Available SliceSet
	// Coverage lists who supports what here: sets by id, then AMFs of no set.
	Coverage []Coverage

	// whole is set for a PLMN as a whole.
	whole *whole
	// bare is the zone of the same areas in which no AMF is known.
	bare *Zone
}

// Verdict says whether a UE can have a slice in a zone, or why not.
type Verdict int

// The verdicts, in the order in which they are checked.
const (
	NotOffered Verdict = iota
	Barred
	Down
	Unsupported
	Available
)

// Verdict judges a slice for a partner's UE, or for any other if partner is nil.
func (z *Zone) Verdict(slice *Slice, partner *Partner) Verdict {
	switch {
	case !z.Declared.Has(slice):
		return NotOffered
	case z.bars(slice, partner):
		return Barred
	case slice.Down:
		return Down
	case !z.Available.Has(slice):
		return Unsupported
	}
	return Available
}

func (z *Zone) bars(slice *Slice, partner *Partner) bool {
	if z.whole == nil || !partner.barredAnywhere(slice) {
		return partner.BarredIn(z, slice)
	}
	found := z.whole.reach(slice, nil, partner)
	return !found.permitted || (z.Available.Has(slice) && found.richest == nil)
}

// Serving returns what carries a UE of the slice here: the slice, its replacement while it is down, or
// nil. Selection, availability views, the map and the NSCE all ask it, so that they cannot disagree.
func (z *Zone) Serving(slice *Slice, partner *Partner) *Slice {
	switch {
	case z.Verdict(slice, partner) == Available:
		return slice
	case slice.Replacement != nil && z.Pairs(slice, slice.Replacement, partner):
		return slice.Replacement
	}
	return nil
}

// Pairs reports whether a UE can hold a slice here with an alternative that stands in for it. Both are
// then in its Allowed NSSAI (TS 23.501 5.15.19), so one AMF must support both.
func (z *Zone) Pairs(slice, alternative *Slice, partner *Partner) bool {
	if z.whole != nil {
		return z.whole.reach(slice, alternative, partner).richest != nil
	}
	if z.Verdict(slice, partner) <= Barred || z.Verdict(alternative, partner) != Available {
		return false
	}
	return len(z.Coverage) == 0 || slices.ContainsFunc(z.Coverage, func(coverage Coverage) bool {
		return coverage.Slices.Has(slice) && coverage.Slices.Has(alternative)
	})
}

// covered returns a bare zone with some AMFs in it.
func (z *Zone) covered(coverage []Coverage) *Zone {
	if len(coverage) == 0 {
		return z
	}
	var supported SliceSet
	for i := range coverage {
		supported.AddAll(&coverage[i].Slices)
	}
	zone := new(*z)
	zone.Coverage = coverage
	zone.Available = z.Offered.Within(&supported)
	return zone
}

func (z *Zone) sameAs(other *Zone) bool {
	if z == other || z.bare != other.bare {
		return z == other
	}
	return slices.EqualFunc(z.Coverage, other.Coverage, func(a, b Coverage) bool {
		return a.Supporter == b.Supporter && a.Slices.equal(&b.Slices)
	})
}
