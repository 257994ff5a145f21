package properties

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/lists"
	"github.com/slicefn/slicefn/shared/nssf/selection"
	"github.com/slicefn/slicefn/shared/snapshot"
	"github.com/slicefn/slicefn/tests/testkit"
)

func drawPairs(t *rapid.T, label string) (pairs []selection.Pair) {
	for _, id := range few(t, values, label) {
		pair := selection.Pair{Serving: id, Home: id}
		if oneIn(t, 2, "mapped") {
			pair.Home = rapid.SampledFrom(values).Draw(t, "home value")
		}
		pairs = append(pairs, pair)
	}
	return pairs
}

func drawRequest(t *rapid.T) *selection.Request {
	r := &selection.Request{
		Caller:      testkit.NF(rapid.IntRange(1, amfs+1).Draw(t, "caller")),
		Home:        rapid.SampledFrom([]ident.PLMN{{}, partner, served[0], partner, stranger}).Draw(t, "home"),
		WantsTarget: oneIn(t, 5, "target"),
	}
	if !oneIn(t, 6, "no TAI") {
		r.TAI = rapid.SampledFrom(allTAIs()).Draw(t, "TAI")
	}
	if !oneIn(t, 5, "handover") {
		grouped := oneIn(t, 4, "grouped")
		for _, id := range most(t, values, 4, "unsubscribed") {
			subscription := selection.Subscription{SNSSAI: id, Default: oneIn(t, 3, "default")}
			if grouped {
				subscription.Groups = rapid.SliceOfN(rapid.SampledFrom([]string{"x", "y", "z"}), 1, 3).Draw(t, "groups")
			}
			r.UE.Subscribed = append(r.UE.Subscribed, subscription)
		}
	}
	r.UE.Requested = rapid.Permutation(values).Draw(t, "order")[:rapid.IntRange(0, len(values)).Draw(t, "requested")]
	if oneIn(t, 3, "with a mapping") {
		r.UE.Mapping = drawPairs(t, "mapping")
	}
	if oneIn(t, 3, "on both accesses") {
		access := rapid.SampledFrom([]ident.Access{ident.Access3GPP, ident.AccessNon3GPP}).Draw(t, "other access")
		r.UE.Other = selection.Held{Access: access, Slices: drawPairs(t, "held")}
	}
	return r
}

// registration is one answered request.
type registration struct {
	*world
	*selection.Request
	result selection.Result
	// here is the TAs that the UE may be in, and plmn those that its other access may be in.
	here, plmn []ident.TAI
}

func newRegistration(w *world, request *selection.Request) *registration {
	plmn := w.setOf(request.Caller).PLMN
	switch {
	case !request.TAI.IsZero():
		plmn = request.TAI.PLMN
	case slices.Contains(served, request.Home):
		plmn = request.Home
	}
	r := &registration{world: w, Request: request}
	r.plmn = slices.DeleteFunc(allTAIs(), func(tai ident.TAI) bool { return !plmn.IsZero() && tai.PLMN != plmn })
	r.here = r.plmn
	if !request.TAI.IsZero() {
		r.here = []ident.TAI{request.TAI}
	}
	return r
}

func TestEveryRegistrationCanBeServed(t *testing.T) {
	reached := map[string]int{}
	rapid.Check(t, func(t *rapid.T) {
		for range 5 {
			w := drawWorld(t)
			snap := snapshot.Compile(w.net, w.states, w.reports)
			for range 20 {
				newRegistration(w, drawRequest(t)).check(t, snap, reached)
			}
		}
	})
	for _, kind := range []string{"set", "candidates", "both accesses", "replaced", "handover", "target", "roaming"} {
		require.Greater(t, reached[kind], 30, "the generator must reach answers of the kind: %s", kind)
	}
}

func (r *registration) check(t *rapid.T, snap *snapshot.Snapshot, reached map[string]int) {
	result, err := selection.Decide(snap, r.Request, nil)
	explained, _, explainErr := selection.Explain(snap, r.Request, nil)
	require.Equal(t, result, explained)
	require.Equal(t, err, explainErr)
	if err != nil {
		r.checkRefusal(t, err)
		return
	}
	r.result = result
	r.checkAllowed(t)
	r.checkLists(t)
	r.checkAMFs(t)
	r.checkNoFurtherMove(t, snap)
	r.count(reached)
}

func (r *registration) count(reached map[string]int) {
	for kind, is := range map[string]bool{
		"set": r.result.AMFSet != nil, "candidates": len(r.result.Candidates) > 0, "both accesses": len(r.result.Allowed) == 2,
		"replaced": slices.ContainsFunc(r.allowed(0), r.down), "handover": len(r.UE.Subscribed) == 0,
		"target": len(r.result.Target) > 0, "roaming": r.result.Roaming,
	} {
		if is {
			reached[kind]++
		}
	}
}

func (r *registration) allowed(access int) []ident.SNSSAI {
	if access >= len(r.result.Allowed) {
		return nil
	}
	return lists.Map(r.result.Allowed[access].Slices, func(pair selection.Pair) ident.SNSSAI { return pair.Serving })
}

func (r *registration) carriedIn(tais []ident.TAI, id ident.SNSSAI) bool {
	return slices.ContainsFunc(tais, func(tai ident.TAI) bool {
		_, carried := r.carrier(id, tai, r.Home)
		return carried
	})
}

func (r *registration) checkRefusal(t *rapid.T, err error) {
	require.NotEmpty(t, err.Error())
	for _, subscription := range r.UE.Subscribed {
		id, exists := r.ours(subscription.SNSSAI, r.Home)
		asked := len(r.UE.Mapping) == 0 && slices.Contains(r.UE.Requested, id)
		if exists && (subscription.Default || asked) {
			require.False(t, r.carriedIn(r.here, id), "%s could be had", id)
		}
	}
}

func (r *registration) checkAllowed(t *rapid.T) {
	common := []string{"x", "y", "z"}
	for access, held := range r.result.Allowed {
		require.LessOrEqual(t, len(held.Slices), 8)
		for _, pair := range held.Slices {
			require.True(t, r.carriedIn([][]ident.TAI{r.here, r.plmn}[access], pair.Serving), "%s cannot be had", pair.Serving)
			own, _ := r.ours(pair.Home, r.Home)
			alternative, standsIn := r.standIn(own)
			require.Contains(t, r.allowed(access), own, "an alternative comes only with the slice that it stands in for")
			require.True(t, pair.Serving == own || (standsIn && pair.Serving == alternative), "%s is not what %s maps to", pair.Serving, pair.Home)
			if r.down(own) {
				require.Contains(t, r.allowed(access), alternative)
			}
			at := slices.IndexFunc(r.UE.Subscribed, func(s selection.Subscription) bool { return s.SNSSAI == pair.Home })
			require.True(t, at >= 0 || len(r.UE.Subscribed) == 0, "%s is not subscribed", pair.Home)
			if at >= 0 && r.UE.Subscribed[at].Groups != nil {
				common = slices.DeleteFunc(common, func(group string) bool { return !slices.Contains(r.UE.Subscribed[at].Groups, group) })
			}
		}
	}
	require.NotEmpty(t, common, "the allowed slices share no NSSRG")
}

func (r *registration) checkLists(t *rapid.T) {
	inPLMN := func(id ident.SNSSAI) bool {
		return slices.ContainsFunc(r.plmn, func(tai ident.TAI) bool { return r.open(id, tai, r.Home) })
	}
	require.LessOrEqual(t, len(r.result.Configured), 16)
	for _, pair := range r.result.Configured {
		require.True(t, inPLMN(pair.Serving), "%s is configured, and can be had nowhere", pair.Serving)
	}
	for _, id := range r.result.RejectedInTA {
		require.True(t, inPLMN(id), "%s is rejected only for the TA, and can be had nowhere", id)
	}
	rejected := slices.Concat(r.result.RejectedInPLMN, r.result.RejectedInTA)
	for _, id := range rejected {
		require.NotContains(t, slices.Concat(r.allowed(0), r.allowed(1)), id)
	}
	if len(r.UE.Mapping) == 0 {
		require.Subset(t, r.UE.Requested, rejected)
	}
	together := slices.ContainsFunc(r.plmn, func(tai ident.TAI) bool {
		missing := slices.ContainsFunc(r.result.Target, func(id ident.SNSSAI) bool { return !r.carriedIn([]ident.TAI{tai}, id) })
		return !missing && r.oneAMFHas(tai, r.result.Target...)
	})
	require.True(t, together, "no TA has all of the Target NSSAI %s", r.result.Target)
}

// serves reports whether a supporter has each slice in one of the TAs.
func (r *registration) serves(who supporter, tais []ident.TAI, ids []ident.SNSSAI) bool {
	for _, id := range ids {
		if !slices.ContainsFunc(tais, func(tai ident.TAI) bool {
			return slices.ContainsFunc(r.supporters(tai), func(s supporter) bool { return s.is(who) && s.has(id) })
		}) {
			return false
		}
	}
	return true
}

func (r *registration) known() (all []supporter) {
	for _, tai := range r.here {
		all = append(all, r.supporters(tai)...)
	}
	return all
}

func (r *registration) named() []supporter {
	return slices.DeleteFunc(r.known(), func(s supporter) bool {
		if r.result.AMFSet != nil {
			return s.set != r.result.AMFSet.ID
		}
		return len(s.amfs) == 0 || !slices.Contains(r.result.Candidates, s.amfs[0])
	})
}

func (r *registration) checkAMFs(t *rapid.T) {
	able := func(s supporter) bool { return r.serves(s, r.here, r.allowed(0)) && r.serves(s, r.plmn, r.allowed(1)) }
	named := r.named()
	for _, s := range named {
		require.True(t, able(s), "%v is named, and cannot serve it all", s)
	}
	for _, amf := range r.result.Candidates {
		require.True(t, slices.ContainsFunc(named, func(s supporter) bool { return slices.Contains(s.amfs, amf) }), "%s is not known here", amf)
	}
	if set := r.result.AMFSet; set != nil {
		require.NotEmpty(t, named)
		require.Empty(t, r.result.Candidates)
		require.True(t, slices.ContainsFunc(r.plmn, func(tai ident.TAI) bool { return tai.PLMN == set.ID.PLMN }), "%s is of another PLMN", set.ID)
	}
	if len(r.result.Target) > 0 {
		require.Empty(t, named, "a UE that is to be redirected is given no AMF")
	}
	if !r.TAI.IsZero() && len(r.known()) > 0 {
		require.True(t, slices.ContainsFunc(r.known(), able), "no AMF serves all that is allowed")
		require.True(t, len(named) > 0 || len(r.result.Target) > 0, "AMFs are known, and none is named")
	}
}

func (r *registration) checkNoFurtherMove(t *rapid.T, snap *snapshot.Snapshot) {
	for _, s := range r.named() {
		for _, amf := range s.amfs {
			again := *r.Request
			again.Caller = amf
			// With no TAI, another caller may mean another PLMN.
			if !slices.Equal(newRegistration(r.world, &again).plmn, r.plmn) {
				continue
			}
			result := testkit.Must(selection.Decide(snap, &again, nil))
			require.Equal(t, r.result.Allowed, result.Allowed)
			if result.AMFSet != nil {
				require.Equal(t, s.set, result.AMFSet.ID, "%s is told to move the UE on", amf)
			} else {
				require.Equal(t, amf, result.Candidates[0], "%s is told to move the UE on", amf)
			}
		}
	}
}
