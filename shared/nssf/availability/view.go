package availability

import (
	"fmt"
	"slices"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/snapshot"
)

// view is the authorized availability that one peer sees, in the order of each entry's first TA.
type view []entry

// entry is TAs that have the same slices and restrictions. It has at least one of each of the first two.
type entry struct {
	tas    ident.TASet
	slices []*snapshot.Slice
	barred []restriction
}

type restriction struct {
	partner *snapshot.Partner
	slices  []*snapshot.Slice
}

// narrowing picks the AMFs whose support a view is about. With nil, the view is what selection sees.
type narrowing func(*snapshot.Supporter) bool

// viewOf returns what is available in tas.
func viewOf(snap *snapshot.Snapshot, tas ident.TASet, chosen narrowing) view {
	type group struct {
		entry
		ranges []ident.TARange
	}
	var groups []*group
	partners := snap.Partners()
	byContent := map[string]*group{}
	groupOf := func(zone *snapshot.Zone) *group {
		e := entryOf(snap, zone, partners, chosen)
		content := e.content()
		if byContent[content] == nil {
			byContent[content] = &group{entry: e}
			groups = append(groups, byContent[content])
		}
		return byContent[content]
	}
	byZone := map[*snapshot.Zone]*group{}
	for part, zone := range snap.Zones(tas) {
		if byZone[zone] == nil {
			byZone[zone] = groupOf(zone)
		}
		byZone[zone].ranges = append(byZone[zone].ranges, part)
	}
	var v view
	for _, g := range groups {
		if len(g.slices) > 0 {
			v = append(v, entry{ident.NewTASet(g.ranges...), g.slices, g.barred})
		}
	}
	return v
}

func entryOf(snap *snapshot.Snapshot, zone *snapshot.Zone, partners []*snapshot.Partner, chosen narrowing) (e entry) {
	supported := zone.Declared
	if chosen != nil {
		supported = snapshot.SliceSet{}
		for i := range zone.Coverage {
			if coverage := &zone.Coverage[i]; chosen(coverage.Supporter) {
				supported.AddAll(&coverage.Slices)
			}
		}
	}
	// A slice that is replaced is not available: the replacement event tells of that.
	e.slices = slices.DeleteFunc(snap.Members(&supported), func(slice *snapshot.Slice) bool {
		return zone.Serving(slice, nil) != slice
	})
	for _, partner := range partners {
		if len(partner.Barred) == 0 {
			continue
		}
		isOpen := func(s *snapshot.Slice) bool { return !partner.BarredIn(zone, s) }
		if barred := slices.DeleteFunc(slices.Clone(e.slices), isOpen); len(barred) > 0 {
			e.barred = append(e.barred, restriction{partner, barred})
		}
	}
	return e
}

// content is equal for entries that say the same of their TAs.
func (e entry) content() string {
	text := appendSlices(nil, e.slices)
	for _, r := range e.barred {
		text = appendSlices(fmt.Appendf(text, "|%s:", r.partner.PLMN), r.slices)
	}
	return string(text)
}

func appendSlices(text []byte, list []*snapshot.Slice) []byte {
	for _, slice := range list {
		id := slice.SNSSAI
		text = append(text, id.SST, byte(id.SD>>16), byte(id.SD>>8), byte(id.SD))
	}
	return text
}

// nsag is a group as it concerns some TAs. With no TAs of its own, it holds in their whole PLMN.
type nsag struct {
	id     uint8
	slices []*snapshot.Slice
	tas    ident.TASet
}

func nsagsOf(list []*snapshot.Slice, tas ident.TASet) (nsags []nsag) {
	for _, slice := range list {
		for _, group := range slice.Groups {
			here := group.TAs.Intersect(tas)
			if here.IsZero() {
				continue
			}
			plmn := ident.NewTASet(tas.First().PLMN.TAs())
			if tas.Intersect(plmn).Equal(tas) && group.TAs.Intersect(plmn).Equal(plmn) {
				here = ident.TASet{}
			}
			at := slices.IndexFunc(nsags, func(n nsag) bool { return n.id == group.ID && n.tas.Equal(here) })
			if at >= 0 {
				nsags[at].slices = append(nsags[at].slices, slice)
			} else {
				nsags = append(nsags, nsag{group.ID, []*snapshot.Slice{slice}, here})
			}
		}
	}
	return nsags
}

// digest is equal for views that say the same.
func (v view) digest() string {
	d := newDigest()
	for _, e := range v {
		d.add(e.tas.String(), e.content())
		for _, n := range nsagsOf(e.slices, e.tas) {
			d.add(string(appendSlices([]byte{n.id}, n.slices)), n.tas.String())
		}
	}
	return d.String()
}
