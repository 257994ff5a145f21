package availability

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/shared/snapshot"
	"github.com/slicefn/slicefn/tests/testkit"
)

func TestAnOutageIsNeverTheAMFsOwnChange(t *testing.T) {
	source, slice := snapshot.NewSource(testkit.Store(t), 0), testkit.SNSSAI("1")
	testkit.Apply(t, source, testkit.Network("{plmns: [001-01], slices: {a: {snssai: 1}}, amfSets: {001-01-ca-001: {amfs: ["+testkit.NF(1).String()+"]}}}"))
	set := func(tas string, down bool) {
		require.NoError(t, source.Update(t.Context(), func(edit *snapshot.Edit) error {
			edit.SetSlice(slice, snapshot.SliceState{Down: down})
			edit.SetReport(&snapshot.Report{AMF: testkit.NF(1), Support: []snapshot.Support{{TAs: testkit.TAs(tas), SNSSAIs: []ident.SNSSAIRange{slice.Range()}}}})
			return nil
		}))
	}
	const first, second = "001-01:000001", "001-01:000002"
	own := testkit.Must(ident.ParseAMFSetID("001-01-ca-001"))
	sub := &subscription{AMF: testkit.NF(1), Status: &statusFilter{Set: own, TAs: ident.Union(testkit.TAs(first), testkit.TAs(second))}}
	var before held
	notified := func() bool {
		next := testkit.Must(plan(t.Context(), &subscriber{Value: *sub, Held: before}, testkit.Must(source.Latest(t.Context())), nil, timetable{}))
		before = next.Told
		return next.Body != nil
	}
	set(first, false)
	require.True(t, notified())

	set(first, true)
	require.False(t, notified(), "an empty view needs EANAN")
	set(first, false)
	require.True(t, notified(), "it may have repeated its report, and been answered that nothing is authorized")

	sub.Features = sbi.FeaturesOf(featureEANAN)
	set(second, true)
	set(second, false)
	require.True(t, notified(), "the outage began and ended between two looks")
	set(first, false)
	require.False(t, notified())
}
