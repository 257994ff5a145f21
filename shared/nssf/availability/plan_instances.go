package availability

import (
	"fmt"
	"maps"
	"slices"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/snapshot"
)

// planInstances cannot say that the last instance is back, since the list may not be empty.
func (p *planner) planInstances() {
	down, outage := p.downInstances()
	digest := ""
	if len(down) > 0 {
		digest = digestOf(fmt.Sprint(down, outage))
	}
	changed := digest != p.held.Instances && len(down) > 0
	p.held.Instances = digest
	fromHomes := p.newsFromHomes()
	if changed || len(fromHomes) > 0 {
		p.message.Instances = encodeInstances(append(down, fromHomes...), p.sub.Draft)
		p.unsure.Instances = unsure
	}
}

func (p *planner) downInstances() (down []sliceInstances, outage uint64) {
	filter := p.sub.Instances
	if !filter.Relayed {
		return p.ownInstances(), 0
	}
	relayed := p.home[filter.Home]
	for _, wanted := range filter.BySlice {
		if ids := among(wanted.IDs, relayed.Instances); len(ids) > 0 {
			down = append(down, sliceInstances{wanted.SNSSAI, ids})
		}
	}
	return down, relayed.InstanceReports
}

// newsFromHomes passes each list of a home NSSF on once. We would not hear that its last instance is back,
// so a repeat could be false. The published form names no slice.
func (p *planner) newsFromHomes() (down []sliceInstances) {
	passedOn := map[ident.PLMN]uint64{}
	for _, wanted := range p.sub.Instances.AtHome {
		relayed := p.home[wanted.Home]
		ids := relayed.Instances
		if wanted.byIDOnly() {
			ids = among(wanted.IDs, ids)
		}
		passedOn[wanted.Home] = relayed.InstanceReports
		if len(ids) > 0 && relayed.InstanceReports != p.held.HomeReports[wanted.Home] {
			down = append(down, sliceInstances{IDs: ids})
		}
	}
	p.held.HomeReports = nil
	if len(passedOn) > 0 {
		p.held.HomeReports = passedOn
	}
	return down
}

func among(ids, others []network.InstanceID) []network.InstanceID {
	return slices.DeleteFunc(slices.Clone(ids), func(id network.InstanceID) bool {
		return !slices.Contains(others, id)
	})
}

// ownInstances returns the subscribed NSI ids that are down or were removed. Several instances can
// share an id, which is then available while one of them is.
func (p *planner) ownInstances() (down []sliceInstances) {
	bySlice := map[ident.SNSSAI][]network.InstanceID{}
	note := func(slice ident.SNSSAI, id network.InstanceID) {
		if p.sub.Instances.admits(slice, id) && !slices.Contains(bySlice[slice], id) && !p.isAvailable(slice, id) {
			bySlice[slice] = append(bySlice[slice], id)
		}
	}
	for _, slice := range p.snap.Slices {
		for _, instance := range slice.Instances {
			if p.snap.States.DownInstances[instance.ID] {
				note(slice.SNSSAI, instance.NSI())
			}
		}
	}
	for _, removal := range p.snap.Removed {
		if removal.NSI != "" && removal.Version > p.sub.Since {
			note(removal.SNSSAI, removal.NSI)
		}
	}
	for _, slice := range slices.SortedFunc(maps.Keys(bySlice), ident.SNSSAI.Compare) {
		down = append(down, sliceInstances{slice, bySlice[slice]})
	}
	return down
}

// isAvailable looks at every subscribed slice for the published form, whose notification names none.
func (p *planner) isAvailable(snssai ident.SNSSAI, id network.InstanceID) bool {
	return slices.ContainsFunc(p.snap.Slices, func(slice *snapshot.Slice) bool {
		if slice.SNSSAI != snssai && (p.sub.Draft || !p.sub.Instances.admits(slice.SNSSAI, id)) {
			return false
		}
		return slices.ContainsFunc(slice.Healthy, func(instance *network.Instance) bool { return instance.NSI() == id })
	})
}

func (f *instanceFilter) admits(slice ident.SNSSAI, id network.InstanceID) bool {
	return f.All || slices.Contains(f.IDs, id) || slices.Contains(f.SNSSAIs, slice) ||
		slices.ContainsFunc(f.BySlice, func(s sliceInstances) bool {
			return s.SNSSAI == slice && slices.Contains(s.IDs, id)
		})
}
