package hierarchy

import (
	"context"
	"fmt"
	"testing"
	"time"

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

func newService(t *testing.T, admission, hierarchy string) *Service {
	s := testkit.Store(t)
	snapshots := snapshot.NewSource(s, time.Hour)
	testkit.Apply(t, snapshots, testkit.Network("{plmns: [001-01], slices: {a: {snssai: 1, admission: "+admission+"}}, nsacf: "+hierarchy+"}"))
	return &Service{Quotas: quota.New(s, snapshots), Snapshots: snapshots}
}

func newPrimary(t *testing.T, reserve int) *Service {
	return newService(t, "{maxUes: 10}", fmt.Sprintf("{id: %s, reserve: %d, locals: {%s: 'http://local'}}", primaryID, reserve, localID))
}

func (s *Service) counts(t *testing.T) quota.Numbers {
	return testkit.Must(s.Quotas.Read(t.Context(), ues)).Counts
}
