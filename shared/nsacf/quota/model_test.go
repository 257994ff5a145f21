package quota_test

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/nsacf/quota"
	"github.com/slicefn/slicefn/shared/store"
	"github.com/slicefn/slicefn/tests/fakeaws"
	"github.com/slicefn/slicefn/tests/testkit"
)

// model is admission control with one thread and no store: a set of registrations, counted afresh each time.
type model struct {
	limits        quota.Numbers
	registrations map[registration]bool
	// left has, by SUPI, the NF whose last registration went last.
	left map[string]ident.NFID
	// inFile is the network file's maximum.
	inFile int64
}

type registration struct {
	supi    string
	nf      ident.NFID
	access  ident.Access
	partner ident.PLMN
}

func counts(registrations map[registration]bool) quota.Numbers {
	seen, result := map[string]bool{}, quota.Numbers{}
	for r := range registrations {
		for _, pool := range []quota.Pool{quota.All, quota.AccessPool(r.access), quota.PartnerPool(r.partner)} {
			if key := r.supi + string(pool); pool != "" && !seen[key] {
				seen[key] = true
				result[pool]++
			}
		}
	}
	return result
}

func nfsOf(registrations map[registration]bool, supi string) (nfs []ident.NFID) {
	for r := range registrations {
		if r.supi == supi && !slices.Contains(nfs, r.nf) {
			nfs = append(nfs, r.nf)
		}
	}
	return nfs
}

// decrease takes a UE's sole NF for the one that asks, unless that one has just left.
func (m *model) decrease(own registration) {
	nfs := nfsOf(m.registrations, own.supi)
	if len(nfs) == 1 && own.nf != m.left[own.supi] {
		own.nf = nfs[0]
	}
	delete(m.registrations, own)
	if len(nfsOf(m.registrations, own.supi)) < len(nfs) {
		m.left[own.supi] = own.nf
	}
}

func (m *model) admits(change quota.Change) bool {
	own := registration{change.SUPI, change.NF, change.Accesses.List()[0], change.Partner}
	if change.Action == quota.Decrease {
		m.decrease(own)
		return true
	}
	next := maps.Clone(m.registrations)
	next[own] = true
	if change.Action == quota.Update {
		own.access = own.access.Other()
		delete(next, own)
	}
	before := counts(m.registrations)
	for pool, count := range counts(next) {
		if maximum, limited := m.limits[pool]; limited && count > before[pool] && count > maximum {
			return false
		}
	}
	m.registrations = next
	return true
}

func drawChange(random *rand.Rand, ue int) quota.Change {
	change := quota.Change{
		SUPI: fmt.Sprint("imsi-", ue), NF: testkit.NF(1 + random.IntN(3)), Accesses: quota.Accesses(1 + random.IntN(2)),
		Action: []quota.Action{quota.Increase, quota.Increase, quota.Update, quota.Decrease, quota.Decrease, quota.Decrease, quota.Decrease}[random.IntN(7)],
	}
	if ue%3 == 0 {
		change.Partner = roamer
	}
	return change
}

// applyAtRandom draws new limits, and now and then takes the slice away first. The other processes are not told.
func (m *model) applyAtRandom(t *testing.T, random *rand.Rand, i instance) {
	if random.IntN(5) == 0 {
		removeSlice(t, i)
		clear(m.registrations)
		clear(m.left)
	}
	// An override lasts until the file's own maximum changes.
	m.inFile = (m.inFile + 1 + random.Int64N(5)) % 12
	m.limits = quota.Numbers{quota.All: m.inFile}
	admission := fmt.Sprintf("maxUes: %d, shards: %d", m.inFile, 1+random.IntN(6))
	for _, part := range []struct {
		pool quota.Pool
		key  string
	}{{quota.AccessPool(ident.AccessNon3GPP), "perAccess"}, {quota.PartnerPool(roamer), "perPartner"}} {
		if random.IntN(3) > 0 {
			m.limits[part.pool] = random.Int64N(5)
			admission += fmt.Sprintf(", %s: {%s: {maxUes: %d}}", part.key, part.pool, m.limits[part.pool])
		}
	}
	configure(t, i, "{"+admission+"}")
}

func (m *model) holders() map[ident.NFID]int64 {
	holders, seen := map[ident.NFID]int64{}, map[registration]bool{}
	for r := range m.registrations {
		r.access = ""
		if !seen[r] {
			seen[r] = true
			holders[r.nf]++
		}
	}
	return holders
}

func runModel(t *testing.T, s store.Store, seed uint64, steps int) {
	random, instances := rand.New(rand.NewPCG(seed, 0)), []instance{start(s), start(s), start(s)}
	configure(t, instances[0], "{maxUes: 8, shards: 4, perAccess: {NON_3GPP_ACCESS: {maxUes: 4}}, perPartner: {999-70: {maxUes: 2}}}")
	m := model{quota.Numbers{quota.All: 8, quota.AccessPool(ident.AccessNon3GPP): 4, quota.PartnerPool(roamer): 2}, map[registration]bool{}, map[string]ident.NFID{}, 8}
	refused := 0
	for step := range steps {
		i := instances[random.IntN(len(instances))]
		if random.IntN(20) == 0 {
			m.limits[quota.All] = int64(random.IntN(12))
			require.NoError(t, i.SetMaximum(t.Context(), ues, m.limits[quota.All]))
		}
		if random.IntN(25) == 0 {
			m.applyAtRandom(t, random, i)
		}
		change := drawChange(random, random.IntN(14))
		outcomes, err := i.apply(t.Context(), change)
		require.NoError(t, err)
		require.Equal(t, m.admits(change), len(outcomes[0].Full) == 0, "step %d: %+v", step, change)
		refused += len(outcomes[0].Full)

		got := testkit.Must(i.Read(t.Context(), ues)).Counts
		maps.DeleteFunc(got, func(_ quota.Pool, count int64) bool { return count == 0 })
		require.Equal(t, counts(m.registrations), got, "step %d", step)
	}
	require.Equal(t, counts(m.registrations)[quota.All], storedMembers(t, s))
	require.Equal(t, m.holders(), instances[0].holders(t))
	require.Greater(t, refused, steps/20, "the limits must have been reached")
}

func TestMixedOperationsUnderFaultsMatchASequentialModel(t *testing.T) {
	t.Run("embedded", func(t *testing.T) {
		runModel(t, faultyStore{testkit.Store(t), rand.New(rand.NewPCG(1, 1))}, 1, 800)
	})
	for name, endpoint := range map[string]string{"kumo": fakeaws.Kumo(), "minidyn": fakeaws.Minidyn(t)} {
		t.Run(name, func(t *testing.T) {
			s, proxy := fakeaws.NewStore(t, endpoint)
			random, faults := rand.New(rand.NewPCG(2, 2)), []fakeaws.Fault{fakeaws.Conflict, fakeaws.Throttle, fakeaws.LoseReply, fakeaws.ServerError}
			proxy.Inject(func(fakeaws.Call) fakeaws.Fault {
				if roll := random.IntN(16); roll < len(faults) {
					return faults[roll]
				}
				return fakeaws.NoFault
			})
			runModel(t, s, uint64(len(name)), 250)
		})
	}
}

func TestABatchIsDecidedInOrder(t *testing.T) {
	random, i := rand.New(rand.NewPCG(3, 0)), start(testkit.Store(t))
	configure(t, i, "{maxUes: 6, shards: 64, perPartner: {999-70: {maxUes: 2}}}")
	m := model{quota.Numbers{quota.All: 6, quota.PartnerPool(roamer): 2}, map[registration]bool{}, map[string]ident.NFID{}, 6}
	for range 60 {
		changes := make([]quota.Change, 1+random.IntN(70))
		for at := range changes {
			changes[at] = drawChange(random, random.IntN(12))
		}
		for at, outcome := range testkit.Must(i.apply(t.Context(), changes...)) {
			require.Equal(t, m.admits(changes[at]), len(outcome.Full) == 0)
		}
		require.Equal(t, counts(m.registrations)[quota.All], i.count(t))
	}
}

func TestAPlaceThatIsGivenBackAboveTheMaximumIsNotFree(t *testing.T) {
	for _, lowered := range []string{"{maxUes: 0}", "{maxUes: 2}", "{maxUes: 1000, perPartner: {999-70: {maxUes: 2}}}", "{maxUes: 1000, perAccess: {3GPP_ACCESS: {maxUes: 2}}}"} {
		i := start(testkit.Store(t))
		change := func(action quota.Action, ue int) quota.Change {
			return quota.Change{SUPI: fmt.Sprint("imsi-", ue), Action: action, Accesses: on3GPP, Partner: roamer}
		}
		configure(t, i, "{maxUes: 1000}")
		for ue := range 5 {
			testkit.Must(i.apply(t.Context(), change(quota.Increase, ue)))
		}
		configure(t, i, lowered)
		for ue := range 4 {
			outcomes := testkit.Must(i.apply(t.Context(), change(quota.Decrease, ue), change(quota.Increase, 100+ue)))
			require.Equal(t, ue == 3 && lowered != "{maxUes: 0}", len(outcomes[1].Full) == 0, "%s, UE %d", lowered, ue)
		}
	}
}
