package selection_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/nssf/selection"
	"github.com/slicefn/slicefn/shared/snapshot"
	"github.com/slicefn/slicefn/tests/testkit"
)

// The example network: broadband (1) everywhere, video (1-010203) in the city and the harbour, and
// cranes (2-00c4a0) in the harbour, with video as its alternative.
const (
	city, harbour, countryside = "001-01-000001", "001-01-000105", "001-01-000999"
	partner                    = "999-70"
	declaredAMF                = "0b7a6e52-3c1d-4f0e-9a55-6d2f8c41e7b3"
)

// A given is a case in short. In subscribed, * marks a default and /a/b lists NSSRGs. Elsewhere,
// serving=home is a mapped S-NSSAI.
type given struct {
	network, down string
	// lingering names a slice that is up for new UEs only.
	lingering string
	reports   []*snapshot.Report

	procedure                                   selection.Procedure
	caller, tai, home                           string
	subscribed, requested, rejectedInRA, mapped string
	current, other                              string
	target                                      bool
	ue                                          selection.UE
	snssais                                     string
	session                                     selection.Session
	fromNSSF                                    bool
	roll                                        int
}

type decision struct {
	rule  string
	given given
	want  string
}

func check(t *testing.T, decisions []decision) {
	t.Helper()
	for _, d := range decisions {
		t.Run(d.rule, func(t *testing.T) {
			result, err := selection.Decide(d.given.snapshot(), d.given.request(), func(n int) int { return d.given.roll % n })
			if err != nil {
				require.Equal(t, d.want, "403 "+err.Error())
				return
			}
			require.Equal(t, d.want, describe(result))
		})
	}
}

func (g given) snapshot() *snapshot.Snapshot {
	if g.network == "" {
		g.network = testkit.Example
	}
	net := testkit.Network(g.network)
	states := snapshot.States{Slices: map[ident.SNSSAI]snapshot.SliceState{}, DownInstances: map[network.InstanceID]bool{}}
	for name := range strings.FieldsSeq(g.down) {
		if slice, isSlice := net.Slices[network.SliceName(name)]; isSlice {
			states.Slices[slice.SNSSAI] = snapshot.SliceState{Down: true}
		} else {
			states.DownInstances[network.InstanceID(name)] = true
		}
	}
	if g.lingering != "" {
		states.Slices[net.Slices[network.SliceName(g.lingering)].SNSSAI] = snapshot.SliceState{NewUEsOnly: true}
	}
	return snapshot.Compile(net, states, g.reports)
}

func (g given) request() *selection.Request {
	r := &selection.Request{
		Procedure: g.procedure, Caller: testkit.NF(999), FromNSSF: g.fromNSSF, WantsTarget: g.target,
		UE: g.ue, Session: g.session, SNSSAIs: testkit.SNSSAIs(g.snssais),
	}
	if g.caller != "" {
		r.Caller = testkit.Must(ident.ParseNFID(g.caller))
	}
	if g.tai != "" {
		r.TAI = testkit.TAI(g.tai)
	}
	if g.home != "" {
		r.Home = testkit.PLMN(g.home)
	}
	for field := range strings.FieldsSeq(g.subscribed) {
		parts := strings.Split(field, "/")
		id, isDefault := strings.CutSuffix(parts[0], "*")
		r.UE.Subscribed = append(r.UE.Subscribed, selection.Subscription{SNSSAI: testkit.SNSSAI(id), Default: isDefault, Groups: parts[1:]})
	}
	r.UE.Requested, r.UE.RejectedInRA = testkit.SNSSAIs(g.requested), testkit.SNSSAIs(g.rejectedInRA)
	r.UE.Mapping, r.UE.Current, r.UE.Other = parsePairs(g.mapped), parseHeld(g.current), parseHeld(g.other)
	return r
}

func parsePairs(text string) (pairs []selection.Pair) {
	for field := range strings.FieldsSeq(text) {
		parts := strings.Split(field, "=")
		pairs = append(pairs, selection.Pair{Serving: testkit.SNSSAI(parts[0]), Home: testkit.SNSSAI(parts[len(parts)-1])})
	}
	return pairs
}

func parseHeld(text string) selection.Held {
	access, list, _ := strings.Cut(text, " ")
	return selection.Held{Access: ident.Access(access), Slices: parsePairs(list)}
}

func report(amf int, set, tas, snssais string) *snapshot.Report {
	r := &snapshot.Report{AMF: testkit.NF(amf), Support: []snapshot.Support{{TAs: testkit.TAs(tas)}}}
	if set != "" {
		r.Set = testkit.Must(ident.ParseAMFSetID(set))
	}
	for _, id := range testkit.SNSSAIs(snssais) {
		r.Support[0].SNSSAIs = append(r.Support[0].SNSSAIs, id.Range())
	}
	return r
}

func describe(r selection.Result) string {
	var parts []string
	add := func(label string, list string) {
		if list = strings.Trim(list, "[]"); list != "" {
			parts = append(parts, label+" "+list)
		}
	}
	pairs := func(list []selection.Pair) string {
		var names []string
		for _, pair := range list {
			if names = append(names, pair.Serving.String()); r.Roaming {
				names[len(names)-1] += "=" + pair.Home.String()
			}
		}
		return strings.Join(names, " ")
	}
	for _, held := range r.Allowed {
		add(strings.TrimSuffix("allowed on "+string(held.Access), " on 3GPP_ACCESS"), pairs(held.Slices))
	}
	add("configured", pairs(r.Configured))
	add("rejected in PLMN", fmt.Sprint(r.RejectedInPLMN))
	add("rejected in TA", fmt.Sprint(r.RejectedInTA))
	add("target", fmt.Sprint(r.Target))
	for _, nsag := range r.NSAGs {
		add("NSAG", strings.TrimSpace(fmt.Sprint(nsag.ID, " of ", strings.Trim(fmt.Sprint(nsag.SNSSAIs), "[]"), " ", nsag.TAs)))
	}
	if r.AMFSet != nil {
		add("set", r.AMFSet.ID.String()[len("001-01-ca-"):])
	}
	for _, amf := range r.Candidates {
		add("AMF", fmt.Sprint(amf[15]))
	}
	add("mapping", pairs(r.Mapping))
	if r.Instance != nil {
		add("instance", string(r.Instance.ID))
	}
	if r.Referral != nil {
		add("ask", r.Referral.APIRoot+" for "+r.Referral.SNSSAI.String())
	}
	for id, instances := range r.Instances {
		for _, instance := range instances {
			add(id.String(), string(instance.ID))
		}
	}
	return strings.Join(parts, "; ")
}

// series returns "first ... last", each number in the format.
func series(format string, first, last int) string {
	var items []string
	for i := first; i <= last; i++ {
		items = append(items, fmt.Sprintf(format, i))
	}
	return strings.Join(items, " ")
}
