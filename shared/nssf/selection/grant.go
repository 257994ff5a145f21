package selection

import (
	"slices"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/snapshot"
)

// grant is a slice that a UE may have on the strength of a subscription.
type grant struct {
	*Subscription
	// slice is nil for a subscription that has no slice in the serving PLMN.
	slice *snapshot.Slice
	// standIn is the alternative that the UE has with it (TS 23.501 5.15.19), if any.
	standIn *snapshot.Slice
	basis   basis
}

// basis is how a grant came to be considered.
type basis uint8

const (
	byRequest basis = iota
	byDefault
	byPossession
	byReplacement
)

func (g grant) pair() Pair { return Pair{Serving: g.slice.SNSSAI, Home: g.SNSSAI} }

func pairs(grants []grant) []Pair {
	list := make([]Pair, len(grants))
	for i, g := range grants {
		list[i] = g.pair()
	}
	return list
}

// answersTo reports whether a UE that names this slice of ours may mean the grant.
func (g grant) answersTo(slice *snapshot.Slice) bool {
	if slice == nil || g.slice == nil {
		return false
	}
	return slice == g.slice || slice == g.slice.Replacement || slice == g.slice.Lingering
}

// through returns the grant for a UE that names it by a slice. Only one that was moved names the alternative.
func (g grant) through(slice *snapshot.Slice) grant {
	if slice != g.slice && g.answersTo(slice) {
		g.standIn = slice
	}
	return g
}

// knownAs returns our value for what the UE requested as id, which may be a value of the PLMN that it came from.
func (g grant) knownAs(id ident.SNSSAI) ident.SNSSAI {
	if g.standIn != nil && g.standIn.SNSSAI == id {
		return id
	}
	return g.slice.SNSSAI
}

func (v *visit) entitle(subscribed []Subscription) {
	v.entitled = make([]grant, len(subscribed))
	for i := range subscribed {
		v.entitled[i] = grant{Subscription: &subscribed[i], slice: v.servingSlice(subscribed[i].SNSSAI)}
	}
}

// entitleByRequest stands in for the subscription that a handover does not send (TS 29.531 6.1.6.2.10):
// an AMF has allowed, or rejected only for the registration area, nothing but subscribed slices.
func (v *visit) entitleByRequest() {
	var subscribed []Subscription
	subscribe := func(home ident.SNSSAI) {
		if !slices.ContainsFunc(subscribed, func(known Subscription) bool { return known.SNSSAI == home }) {
			subscribed = append(subscribed, Subscription{SNSSAI: home})
		}
	}
	for _, pair := range v.UE.Mapping {
		subscribe(pair.Home)
	}
	ours := slices.Concat(v.UE.Requested, v.UE.RejectedInRA)
	for _, pair := range slices.Concat(v.UE.Current.Slices, v.UE.Other.Slices) {
		if pair.Home != pair.Serving {
			subscribe(pair.Home)
		} else {
			ours = append(ours, pair.Serving)
		}
	}
	for _, id := range ours {
		mapped := slices.ContainsFunc(v.UE.Mapping, func(pair Pair) bool { return pair.Serving == id })
		if home, known := v.homeValue(id); known && !mapped {
			subscribe(home)
		}
	}
	v.entitle(subscribed)
}

func (v *visit) homeValue(id ident.SNSSAI) (ident.SNSSAI, bool) {
	if v.result.Roaming {
		return v.snap.HomeValue(v.partner, id)
	}
	return id, true
}

// grantsBehind returns the subscriptions that a requested value stands for. The home values of the UE's
// mapping come first, since the value itself may be that of the PLMN which the UE came from.
func (v *visit) grantsBehind(id ident.SNSSAI) []grant {
	var mapped []grant
	usable := false
	for _, pair := range v.UE.Mapping {
		if g, subscribed := v.grantMappedBy(pair); subscribed && pair.Serving == id {
			mapped = append(mapped, g)
			usable = usable || v.here.Serving(g.slice, v.partner) != nil
		}
	}
	if usable {
		return mapped
	}
	if ours := v.grantsFor(v.inPLMN(v.snap.Slice(id)), v.UE.Mapping); len(ours) > 0 {
		return ours
	}
	return mapped
}

// grantsHeldAs returns the subscriptions behind an allowed value. One that is not ours was allowed
// in the PLMN that the UE came from, so its home value decides.
func (v *visit) grantsHeldAs(pair Pair) []grant {
	if slice := v.snap.Slice(pair.Serving); slice != nil {
		return v.grantsFor(v.inPLMN(slice), []Pair{pair})
	}
	if g, subscribed := v.grantMappedBy(pair); subscribed {
		return []grant{g}
	}
	return nil
}

func (v *visit) grantMappedBy(pair Pair) (grant, bool) {
	for _, g := range v.entitled {
		if g.SNSSAI == pair.Home && g.slice != nil {
			return g.through(v.inPLMN(v.snap.Slice(pair.Serving))), true
		}
	}
	return grant{}, false
}

// grantsFor returns the subscriptions behind a slice of ours: those that the UE's mapping names, or else the
// first. Failing those, it is one that the slice stands in for, preferably one that the UE names too.
func (v *visit) grantsFor(slice *snapshot.Slice, mapping []Pair) []grant {
	var named []grant
	direct, replaced := -1, -1
	for i, g := range v.entitled {
		switch {
		case !g.answersTo(slice):
		case slices.Contains(mapping, Pair{slice.SNSSAI, g.SNSSAI}):
			named = append(named, g.through(slice))
		case g.slice == slice && direct < 0:
			direct = i
		case g.slice != slice && (replaced < 0 || !v.names(v.entitled[replaced].slice.SNSSAI)):
			replaced = i
		}
	}
	switch {
	case len(named) > 0:
		return named
	case direct >= 0:
		return v.entitled[direct : direct+1]
	case replaced >= 0:
		return []grant{v.entitled[replaced].through(slice)}
	}
	return nil
}

// names reports whether the UE requests or holds a value.
func (v *visit) names(id ident.SNSSAI) bool {
	return slices.Contains(v.UE.Requested, id) || v.UE.Current.has(id) || v.UE.Other.has(id)
}

func (h Held) has(id ident.SNSSAI) bool {
	return slices.ContainsFunc(h.Slices, func(pair Pair) bool { return pair.Serving == id })
}

// usable returns the grant as it can be had in a zone. A slice that is down comes with its replacement.
func (v *visit) usable(g grant, zone *snapshot.Zone) (grant, bool) {
	serving := zone.Serving(g.slice, v.partner)
	switch {
	case serving == nil:
		return g, false
	case serving != g.slice:
		g.standIn = serving
	case g.standIn != nil:
		return g, zone.Pairs(g.slice, g.standIn, v.partner)
	}
	return g, true
}

// holds reports whether grants has g already. Only a roamer can have one slice twice, for two home values.
func (v *visit) holds(grants []grant, g grant) bool {
	return slices.ContainsFunc(grants, func(held grant) bool {
		return held.slice == g.slice && (!v.result.Roaming || held.SNSSAI == g.SNSSAI)
	})
}
