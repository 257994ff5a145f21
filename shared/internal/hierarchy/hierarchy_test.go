package hierarchy_test

import (
	"context"
	"fmt"
	"testing"
	"time"

	"github.com/slicefn/slicefn/shared/internal/hierarchy"
	"github.com/slicefn/slicefn/shared/nsacf/admission"
	"github.com/slicefn/slicefn/shared/nsacf/quota"
	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/shared/snapshot"
	"github.com/slicefn/slicefn/tests/testkit"
)

var (
	ues                = quota.ID{SNSSAI: testkit.SNSSAI("1"), Kind: quota.UEs}
	primaryID, localID = testkit.NF(100), testkit.NF(101)
)

type peer func(sbi.Call) (*sbi.Reply, error)

func (p peer) Do(_ context.Context, call sbi.Call) (*sbi.Reply, error) { return p(call) }

// nsacf is the handlers of one NSACF.
type nsacf struct{ admission.Service }

func (s *nsacf) node() hierarchy.Node {
	return hierarchy.Node{Quotas: s.Quotas, Snapshots: s.Snapshots, Peers: s.Peers}
}

func newService(t *testing.T, limits, role string) *nsacf {
	s := testkit.Store(t)
	snapshots := snapshot.NewSource(s, time.Hour)
	testkit.Apply(t, snapshots, testkit.Network("{plmns: [001-01], slices: {a: {snssai: 1, admission: "+limits+"}}, nsacf: "+role+"}"))
	return &nsacf{admission.Service{Quotas: quota.New(s, snapshots), Snapshots: snapshots}}
}

func newPrimary(t *testing.T, reserve int) *nsacf {
	return newService(t, "{maxUes: 10}", fmt.Sprintf("{id: %s, reserve: %d, locals: {%s: 'http://local'}}", primaryID, reserve, localID))
}

func (s *nsacf) counts(t *testing.T) quota.Numbers {
	return testkit.Must(s.Quotas.Read(t.Context(), ues)).Counts
}
