package monitoring

import (
	"context"
	"net/http"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/slicefn/slicefn/shared/internal/invoices"
	"github.com/slicefn/slicefn/shared/internal/leases"
	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/shared/snapshot"
	"github.com/slicefn/slicefn/tests/testkit"
)

// answering is a subscriber that answers with a status.
type answering int

func (status answering) Do(context.Context, sbi.Call) (*sbi.Reply, error) {
	return &sbi.Reply{Status: int(status)}, nil
}

func TestACallbackThatIsRepeatedIsBilledOnce(t *testing.T) {
	s := testkit.Store(t)
	ledger := leases.New(s, snapshot.NewSource(s, 0))
	testkit.Apply(t, ledger.Snapshots, testkit.Network(`{plmns: [001-01], slices: {a: {snssai: 1}},
plans: {p: {currency: EUR, prices: {report: 1}}}, verticals: {v: {plan: p}}}`))
	account := testkit.Must(ledger.Contracts(t.Context())).Account("v")
	first, second := held{"a": time.Now()}, held{"a": time.Now().Add(time.Second)}
	for _, step := range []struct {
		status       answering
		subscription string
		told         held
		total        string
	}{
		{http.StatusBadGateway, "one", first, "0.00"},
		{http.StatusNoContent, "one", first, "1.00"},
		{http.StatusNoContent, "one", first, "1.00"},
		{http.StatusNoContent, "other", first, "2.00"},
		{http.StatusNoContent, "one", second, "3.00"},
	} {
		testkit.Must(billed{step.status, ledger.Meter, account, step.subscription, step.told}.Do(t.Context(), sbi.Call{}))
		require.Equal(t, step.total, testkit.Must(invoices.Of(t.Context(), ledger, "v", time.Time{})).Total)
	}
}
