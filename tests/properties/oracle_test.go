package properties

import (
	"slices"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/snapshot"
)

// These follow docs/network-file.md by scanning the world, with none of the snapshot's code.

// supporter is an AMF that reports, or a declared set, with what it supports in one TA.
type supporter struct {
	amfs   []ident.NFID
	set    ident.AMFSetID
	slices []ident.SNSSAI
}

func (s supporter) has(ids ...ident.SNSSAI) bool {
	return !slices.ContainsFunc(ids, func(id ident.SNSSAI) bool { return !slices.Contains(s.slices, id) })
}

func (s supporter) is(other supporter) bool {
	return s.set == other.set && slices.Equal(s.amfs, other.amfs)
}

func (w *world) setOf(amf ident.NFID) ident.AMFSetID {
	for _, report := range w.reports {
		if report.AMF == amf && !report.Set.IsZero() {
			return report.Set
		}
	}
	for id, set := range w.net.AMFSets {
		if slices.Contains(set.AMFs, amf) {
			return id
		}
	}
	return ident.AMFSetID{}
}

func (w *world) supporters(tai ident.TAI) (all []supporter) {
	for _, report := range w.reports {
		found := supporter{amfs: []ident.NFID{report.AMF}, set: w.setOf(report.AMF)}
		for _, support := range report.Support {
			for _, r := range support.SNSSAIs {
				if support.TAs.Contains(tai) {
					found.slices = append(found.slices, ident.SNSSAI{SST: r.SST, SD: r.First})
				}
			}
		}
		if len(found.slices) > 0 {
			all = append(all, found)
		}
	}
	for _, id := range setIDs {
		if found, counts := w.declared(id, tai); counts {
			all = append(all, found)
		}
	}
	return all
}

func (w *world) declared(id ident.AMFSetID, tai ident.TAI) (found supporter, counts bool) {
	set, declared := w.net.AMFSets[id]
	reported := slices.ContainsFunc(w.reports, func(report *snapshot.Report) bool { return w.setOf(report.AMF) == id })
	found.set = id
	found.amfs = slices.DeleteFunc(slices.Clone(set.AMFs), func(amf ident.NFID) bool { return w.setOf(amf) != id })
	for name, slice := range w.net.Slices {
		if len(set.Slices) == 0 || slices.Contains(set.Slices, name) {
			found.slices = append(found.slices, slice.SNSSAI)
		}
	}
	reachable := id.PLMN == tai.PLMN || (len(set.Areas) > 0 && len(found.amfs) > 0)
	return found, declared && !reported && reachable && w.within(set.Areas, tai)
}

func (w *world) within(areas network.Areas, tai ident.TAI) bool {
	return len(areas) == 0 || slices.ContainsFunc(areas, func(name network.AreaName) bool {
		area := w.net.Areas[name]
		return area.PLMN == tai.PLMN && area.TACs[0].First <= tai.TAC && tai.TAC <= area.TACs[0].Last
	})
}

func (w *world) exists(id ident.SNSSAI) bool {
	_, exists := w.net.Slices[nameOf(id)]
	return exists
}

func (w *world) down(id ident.SNSSAI) bool {
	instances := w.net.Slices[nameOf(id)].Instances
	oneIsUp := slices.ContainsFunc(instances, func(instance network.Instance) bool { return !w.states.DownInstances[instance.ID] })
	return w.states.Slices[id].Down || (len(instances) > 0 && !oneIsUp)
}

// standIn is the alternative while the slice is down, or up for new UEs only.
func (w *world) standIn(id ident.SNSSAI) (ident.SNSSAI, bool) {
	alternative, named := w.net.Slices[w.net.Slices[nameOf(id)].Alternative]
	// The operator's choice does not carry over to an outage that the instances cause.
	state := w.states.Slices[id]
	if override := state.Alternative; override != nil && w.exists(*override) && state.Down == w.down(id) {
		alternative, named = w.net.Slices[nameOf(*override)], true
	}
	return alternative.SNSSAI, named && !w.down(alternative.SNSSAI) && (w.down(id) || w.states.Slices[id].NewUEsOnly)
}

// open reports whether the file gives the UEs of home the slice in a TA.
func (w *world) open(id ident.SNSSAI, tai ident.TAI, home ident.PLMN) bool {
	barred := slices.ContainsFunc(w.net.Partners[home].Barred, func(bar network.Bar) bool {
		return bar.Slice == nameOf(id) && w.within(bar.Areas, tai)
	})
	return w.exists(id) && w.within(w.net.Slices[nameOf(id)].Areas, tai) && !barred
}

func (w *world) oneAMFHas(tai ident.TAI, ids ...ident.SNSSAI) bool {
	known := w.supporters(tai)
	return len(known) == 0 || slices.ContainsFunc(known, func(s supporter) bool { return s.has(ids...) })
}

func (w *world) available(id ident.SNSSAI, tai ident.TAI, home ident.PLMN) bool {
	return w.open(id, tai, home) && !w.down(id) && w.oneAMFHas(tai, id)
}

// carrier returns the slice that carries the UEs of id in a TA.
func (w *world) carrier(id ident.SNSSAI, tai ident.TAI, home ident.PLMN) (ident.SNSSAI, bool) {
	if !w.down(id) {
		return id, w.available(id, tai, home)
	}
	alternative, replaced := w.standIn(id)
	return alternative, replaced && w.open(id, tai, home) && w.available(alternative, tai, home) && w.oneAMFHas(tai, id, alternative)
}

// ours returns our value for a subscribed one.
func (w *world) ours(id ident.SNSSAI, home ident.PLMN) (ident.SNSSAI, bool) {
	if name, agreed := w.net.Partners[home].Mapping[id]; agreed {
		return w.net.Slices[name].SNSSAI, true
	}
	return id, w.exists(id) && (!roams(home) || id.Standard())
}

func roams(home ident.PLMN) bool { return !home.IsZero() && !slices.Contains(served, home) }
