package availability

import (
	"maps"
	"slices"

	"github.com/slicefn/slicefn/shared/ident"
)

// planReplacement reports every slice that is down, and each that the subscriber does not know to be back.
func (p *planner) planReplacement() {
	before, wasUnsure := p.held.Slices, p.held.SlicesUnsure
	changed := wasUnsure
	list := map[ident.SNSSAI]sliceNews{}
	after := map[ident.SNSSAI]sliceNews{}
	for id, news := range p.sliceNews() {
		last, known := before[id]
		if !news.Down && !known {
			continue
		}
		differs := !known || last != news || wasUnsure
		changed = changed || differs
		if differs || news.Down {
			list[id] = news
		}
		if news.Down || news.NewUEsOnly {
			after[id] = news
		}
	}
	p.held.SlicesUnsure = false
	p.held.Slices = nil
	if len(after) > 0 {
		p.held.Slices = after
	}
	if !changed || len(list) == 0 {
		return
	}
	for _, id := range slices.SortedFunc(maps.Keys(list), ident.SNSSAI.Compare) {
		p.message.Replacements = append(p.message.Replacements, list[id].encode(id, p.sub.Replacement.Home))
	}
	maps.Copy(list, after)
	p.unsure.Slices = list
	p.unsure.SlicesUnsure = true
}

// sliceNews returns the state of each subscribed slice that is down, or that the subscriber holds.
func (p *planner) sliceNews() map[ident.SNSSAI]sliceNews {
	filter := p.sub.Replacement
	all := map[ident.SNSSAI]sliceNews{}
	if filter.Relayed {
		p.addHomeNews(all)
	} else {
		p.addOwnNews(all)
	}
	maps.DeleteFunc(all, func(id ident.SNSSAI, _ sliceNews) bool { return !filter.admits(id) })
	return all
}

// addHomeNews takes an outage that the home NSSF has not repeated to a new subscription as over.
func (p *planner) addHomeNews(all map[ident.SNSSAI]sliceNews) {
	relayed := p.home[p.sub.Replacement.Home]
	for id, last := range p.held.Slices {
		all[id] = sliceNews{}
		if relayed.cutOff {
			all[id] = last
		}
	}
	maps.Copy(all, relayed.Slices)
}

// addOwnNews takes a slice that has left the network as down. The subscriber then holds it, and so hears if it returns.
func (p *planner) addOwnNews(all map[ident.SNSSAI]sliceNews) {
	for id := range p.held.Slices {
		all[id] = sliceNews{Down: true}
	}
	for _, removal := range p.snap.Removed {
		if removal.NSI == "" && removal.Version > p.sub.Since {
			all[removal.SNSSAI] = sliceNews{Down: true}
		}
	}
	for _, slice := range p.snap.Slices {
		if _, listed := all[slice.SNSSAI]; listed || slice.Down {
			all[slice.SNSSAI] = newsOf(slice, p.snap.States.Slices[slice.SNSSAI])
		}
	}
}

func (f *replacementFilter) admits(id ident.SNSSAI) bool {
	return len(f.SNSSAIs) == 0 || slices.Contains(f.SNSSAIs, id)
}
