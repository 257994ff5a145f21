package snapshot_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/internal/journal"
	"github.com/slicefn/slicefn/shared/snapshot"
	"github.com/slicefn/slicefn/shared/store"
	"github.com/slicefn/slicefn/tests/testkit"
)

var twoPLMNs = fmt.Sprintf(`
plmns: [001-01, 001-02]
areas:
  low: {plmn: 001-01, tacs: [000000-000005]}
  high: {plmn: 001-01, tacs: [000004-000009]}
  far: {plmn: 001-02, tacs: ["000002"]}
slices: {a: {snssai: 1}, b: {snssai: 2, areas: [low]}, c: {snssai: 3, areas: [high, far]}}
amfSets:
  001-01-ca-001: {slices: [a, b], areas: [low, far], amfs: [%s]}
  001-01-ca-002: {slices: [c], areas: [high]}
`, testkit.NF(1))

var (
	somePLMNs = []string{"001-01", "001-01", "001-02", "999-70"}
	someSets  = []string{"001-01-ca-001", "001-01-ca-002", "001-01-ca-003"}
	someTAs   = testkit.TAs("001-01:000000-00000d,ffffff 001-02:000000-00000d")
)

func randomReport(dice *rand.Rand, amf ident.NFID) *snapshot.Report {
	report := &snapshot.Report{AMF: amf}
	if dice.IntN(2) == 0 {
		report.Set = testkit.Must(ident.ParseAMFSetID(someSets[dice.IntN(len(someSets))]))
	}
	tas := func() ident.TASet {
		first := dice.IntN(10)
		last := []int{first, first + 1, first + 3, 0xffffff}[dice.IntN(4)]
		return testkit.TAs(fmt.Sprintf("%s:%06x-%06x", somePLMNs[dice.IntN(len(somePLMNs))], first, last))
	}
	for range 1 + dice.IntN(3) {
		slice := testkit.SNSSAI(fmt.Sprint(1 + dice.IntN(4)))
		report.Support = append(report.Support, snapshot.Support{TAs: tas(), SNSSAIs: []ident.SNSSAIRange{slice.Range()}})
	}
	if dice.IntN(4) == 0 {
		report.NSAGs = []snapshot.ReportedNSAG{{ID: 1, SNSSAI: testkit.SNSSAI("1"), TAs: tas()}}
	}
	return report
}

func describeZone(snap *snapshot.Snapshot, zone *snapshot.Zone) string {
	names := func(set *snapshot.SliceSet) (text string) {
		for _, slice := range snap.Members(set) {
			text += string(slice.Name)
		}
		return text
	}
	text := fmt.Sprint(zone.Areas, names(&zone.Declared), "/", names(&zone.Available))
	for _, coverage := range zone.Coverage {
		text += fmt.Sprint(" ", coverage.AMF, coverage.Set, ":", names(&coverage.Slices))
	}
	return text
}

func describeTA(snap *snapshot.Snapshot, tai ident.TAI) string {
	groups := snap.Slices[0].Groups
	return fmt.Sprint(describeZone(snap, snap.At(tai)), len(groups) > 0 && groups[0].TAs.Contains(tai))
}

func describe(snap *snapshot.Snapshot) string {
	var lines []string
	for tai := range someTAs.All() {
		lines = append(lines, describeTA(snap, tai))
	}
	for _, plmn := range append([]ident.PLMN{{}}, snap.Network.PLMNs...) {
		lines = append(lines, describeZone(snap, snap.Across(plmn)))
	}
	for amf := 1; amf <= 4; amf++ {
		lines = append(lines, fmt.Sprint(snap.SetOf(testkit.NF(amf))))
	}
	return strings.Join(append(lines, snap.Named().String()), "\n")
}

func TestASplicedSnapshotIsTheCompiledOneAndTheJournalCoversItsChange(t *testing.T) {
	s, dice := testkit.Store(t), rand.New(rand.NewPCG(1, 2))
	source := snapshot.NewSource(s, 0)
	testkit.Apply(t, source, testkit.Network(twoPLMNs))
	version := func() uint64 { return testkit.Must(snapshot.StoredVersion(t.Context(), s)) }
	for range 1200 {
		before, beforeVersion := current(t, source), version()
		beforeText := describe(before)
		amf := testkit.NF(1 + dice.IntN(4))
		require.NoError(t, source.Update(t.Context(), func(edit *snapshot.Edit) error {
			if dice.IntN(3) == 0 {
				edit.RemoveReport(amf)
			} else {
				edit.SetReport(randomReport(dice, amf))
			}
			return nil
		}))
		after := current(t, source)
		require.Equal(t, describe(snapshot.Compile(after.Network, after.States, after.Reports)), describe(after))
		require.Equal(t, beforeText, describe(before), "a snapshot never changes")

		entries, whole, err := journal.Between(t.Context(), s, beforeVersion, version())
		require.NoError(t, err)
		require.True(t, whole)
		for tai := range someTAs.All() {
			noted := slices.ContainsFunc(entries, func(entry journal.Entry) bool { return entry.TAs.Contains(tai) })
			require.True(t, noted || describeTA(before, tai) == describeTA(after, tai), "%s changed unnoted", tai)
		}
	}
	require.Equal(t, describe(current(t, source)), describe(current(t, snapshot.NewSource(s, 0))))
	kept := 0
	for _, err := range s.Query(t.Context(), store.Query{Table: store.Network, Partition: "journal"}) {
		require.NoError(t, err)
		kept++
	}
	require.Equal(t, 1024, kept)
}

func TestAReportLeavesTheZonesOfOtherTAsAsTheyAre(t *testing.T) {
	supporting := func(amf int, tas string) *snapshot.Report {
		all := []ident.SNSSAIRange{testkit.SNSSAI("1").Range()}
		return &snapshot.Report{AMF: testkit.NF(amf), Support: []snapshot.Support{{TAs: testkit.TAs(tas), SNSSAIs: all}}}
	}
	before := snapshot.Compile(testkit.Network(twoPLMNs), snapshot.States{}, []*snapshot.Report{
		supporting(2, "001-01:000100"), supporting(3, "001-01:000200,000300"),
	})
	after := before.With(supporting(3, "001-01:000200,000400"))
	for _, tai := range []string{"001-01-000100", "001-01-000200"} {
		require.Same(t, before.At(testkit.TAI(tai)), after.At(testkit.TAI(tai)))
	}
	require.Empty(t, after.At(testkit.TAI("001-01-000300")).Coverage)
}

func TestAReportOfTheNilUUIDSupportsNothing(t *testing.T) {
	report := randomReport(rand.New(rand.NewPCG(1, 2)), ident.NFID{})
	report.Support[0].TAs = testkit.TAs("001-01:000100")
	snap := snapshot.Compile(testkit.Network(twoPLMNs), snapshot.States{}, []*snapshot.Report{report})
	require.Empty(t, snap.At(testkit.TAI("001-01-000100")).Coverage)
	require.Len(t, snap.Reports, 1, "so that the operator can see and remove it")
}

func TestReportsAreRefusedBeforeTheyOutgrowMemory(t *testing.T) {
	ranges := make([]ident.TARange, 50_000)
	for i := range ranges {
		ranges[i] = ident.TAI{PLMN: testkit.PLMN("001-01"), TAC: ident.TAC(2 * i)}.Range()
	}
	largest := func(amf int) *snapshot.Report {
		return &snapshot.Report{AMF: testkit.NF(amf), Support: []snapshot.Support{{TAs: ident.NewTASet(ranges...)}}}
	}
	var reports []*snapshot.Report
	for amf := range 10 {
		reports = append(reports, largest(amf+1))
	}
	full := snapshot.Compile(testkit.Network(twoPLMNs), snapshot.States{}, reports)
	_, err := full.Admit(largest(11))
	require.ErrorIs(t, err, store.ErrTooLarge)
	require.ErrorContains(t, err, "together")

	tooFull := full.With(largest(11))
	smaller := largest(11)
	smaller.Support[0].TAs = ident.NewTASet(ranges[1:]...)
	_, err = tooFull.Admit(smaller)
	require.NoError(t, err, "what is stored already may still shrink")
}
