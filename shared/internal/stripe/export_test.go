package stripe_test

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/aws/aws-sdk-go-v2/service/ssm"
	ssmtypes "github.com/aws/aws-sdk-go-v2/service/ssm/types"

	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/shared/internal/leases"
	"github.com/slicefn/slicefn/shared/internal/meter"
	"github.com/slicefn/slicefn/shared/internal/stripe"
	"github.com/slicefn/slicefn/shared/snapshot"
	"github.com/slicefn/slicefn/shared/store"
	"github.com/slicefn/slicefn/shared/store/dynamo"
	"github.com/slicefn/slicefn/shared/store/embedded"
	"github.com/slicefn/slicefn/tests/fakeaws"
	"github.com/slicefn/slicefn/tests/harness"
	"github.com/slicefn/slicefn/tests/rehearsal"
	"github.com/slicefn/slicefn/tests/testkit"
)

const file = `
plmns: [001-01]
slices: {one: {snssai: 1-000001}}
pools: {p: {slices: [one]}}
plans: {plan: {currency: EUR, prices: {retrieval: "0.5", leaseHour: {p: "1"}}, included: {retrieval: 2}}}
verticals: {v: {pools: [p], plan: plan, stripeCustomer: cus_1}}
`

func ledgerOn(s store.Store) *leases.Ledger { return leases.New(s, snapshot.NewSource(s, 0)) }

func hoursAgo(n int) time.Time { return time.Now().Add(time.Duration(-n) * time.Hour) }

func use(t *testing.T, ledger *leases.Ledger, when time.Time, item meter.Item, units int64) {
	account := testkit.Must(ledger.Contracts(t.Context())).Account("v")
	require.NoError(t, ledger.Meter.Commit(t.Context(), account, func(bill *meter.Bill) error {
		hold, err := bill.Reserve(when, account.Tariff(item), units, units)
		bill.Spend(&hold, units, when)
		return err
	}))
}

var retrieval = meter.Item{Kind: meter.Retrieval}

// usedBefore returns a server that is stopped, and has usage in some closed hours.
func usedBefore(t *testing.T, network string, hours int) *harness.Server {
	server := harness.Serve(t, network)
	server.Kill()
	s := testkit.Must(embedded.Open(server.Data))
	ledger := ledgerOn(s)
	for i := range hours {
		use(t, ledger, hoursAgo(i+2), retrieval, int64(i+1))
		use(t, ledger, hoursAgo(i+2), leases.Item("p"), 3600)
	}
	require.NoError(t, s.Close())
	return server
}

func backlogOf(server *harness.Server) string {
	return server.Call("GET", "/admin/v1/status", "").Has(200).At("stripeBacklog")
}

func (f *fake) flags(t *testing.T) []string {
	return []string{"--stripe-url", f.URL, "--stripe-key", harness.WriteFile(t, "key", secretKey+"\r\n")}
}

// invoiced sums over two months, since the hours may lie in both.
func invoiced(server *harness.Server) map[string]int64 {
	quantities := map[string]int64{}
	this := meter.MonthOf(time.Now())
	for _, month := range []time.Time{this.AddDate(0, -1, 0), this} {
		invoice := server.Call("GET", "/admin/v1/invoice?vertical=v&month="+month.Format(meter.MonthFormat), "").Has(200)
		for _, line := range gjson.Get(invoice.Body, "lines").Array() {
			name := map[string]string{"retrieval": "slicefn_retrieval", "leaseSecond": "slicefn_lease_second_p"}[line.Get("meter").Str]
			quantities[name] += line.Get("quantity").Int()
		}
	}
	return quantities
}

func TestStripeHoldsTheInvoicesQuantitiesThroughLostRepliesAndKills(t *testing.T) {
	t.Parallel()
	const hours, kills = 8, 5
	f, server := newFake(t), usedBefore(t, file, hours)
	server.Restart()
	require.EqualValues(t, hours, gjson.Get(backlogOf(server), "hours").Int())
	for range kills {
		// The server dies between Stripe's counting an event and its hearing so.
		counted, killed := make(chan struct{}), make(chan struct{})
		f.change(func() {
			f.onEvent = func() {
				f.onEvent = func() {}
				close(counted)
				<-killed
			}
		})
		server.Restart(f.flags(t)...)
		<-counted
		server.Kill()
		close(killed)
	}
	f.change(func() { f.lose = 0.2 })
	server.Restart(f.flags(t)...)
	require.Eventually(t, func() bool { return backlogOf(server) == "" }, 2*harness.Patience, 50*time.Millisecond)
	require.Equal(t, map[string]int64{"slicefn_retrieval": 36, "slicefn_lease_second_p": hours * 3600}, f.holds())
	require.Equal(t, invoiced(server), f.holds())
}

func TestStatusSaysWhyStripeRefusesUntilTheFileIsCorrected(t *testing.T) {
	t.Parallel()
	f, server := newFake(t), usedBefore(t, strings.Replace(file, "cus_1", "cus_typo", 1), 2)
	server.Restart(f.flags(t)...)
	require.Eventually(t, func() bool { return strings.Contains(backlogOf(server), "No such customer") }, harness.Patience, 20*time.Millisecond)
	status := harness.Run(t, "status", "--url", server.URL).Stdout
	require.Contains(t, status, "No such customer")
	require.NotContains(t, status+server.Output.String(), secretKey)
	server.Call("PUT", "/admin/v1/network", file, "Content-Type", "application/yaml").Has(200)
	require.Eventually(t, func() bool { return backlogOf(server) == "" }, harness.Patience, 20*time.Millisecond)
	require.Equal(t, invoiced(server), f.holds())
}

func TestAnEventInDoubtIsNotSentAgainOnceStripeHasForgottenItsIdentifier(t *testing.T) {
	t.Parallel()
	f, ledger, when := newFake(t), ledgerOn(testkit.Store(t)), hoursAgo(50)
	testkit.Apply(t, ledger.Snapshots, testkit.Network(file))
	exporter := stripe.Exporter{Ledger: ledger, URL: f.URL, Key: func(context.Context) (string, error) { return secretKey, nil }}
	use(t, ledger, when, retrieval, 7)
	f.change(func() { f.lose = 1 })
	require.ErrorContains(t, exporter.Export(t.Context()), "no answer from Stripe")

	// Two days pass.
	f.change(func() {
		f.lose = 0
		clear(f.seen)
	})
	key := store.Key{Table: store.NSCE, Partition: "exports#v", Sort: when.UTC().Format(meter.HourFormat)}
	record := testkit.Must(store.Load[json.RawMessage](t.Context(), ledger.Store, key))
	since := gjson.GetBytes(record.Value, "slicefn_retrieval.since").Raw
	aged := strings.Replace(string(record.Value), since, fmt.Sprintf("%q", hoursAgo(48).Format(time.RFC3339)), 1)
	testkit.Must(record.Save(t.Context(), ledger.Store, json.RawMessage(aged)))

	use(t, ledger, when, retrieval, 2) // a lease's job that was late adds to an hour in the same way
	require.NoError(t, exporter.Export(t.Context()))
	require.Equal(t, map[string]int64{"slicefn_retrieval": 9}, f.holds())
}

func TestAnEventInDoubtGoesToTheCorrectedCustomer(t *testing.T) {
	t.Parallel()
	f, ledger := newFake(t), ledgerOn(testkit.Store(t))
	testkit.Apply(t, ledger.Snapshots, testkit.Network(strings.Replace(file, "cus_1", "cus_typo", 1)))
	use(t, ledger, hoursAgo(2), retrieval, 7)
	failing := harness.Peer(t, harness.Refuse(http.StatusInternalServerError, ""))
	exporter := stripe.Exporter{Ledger: ledger, URL: failing.URL, Key: func(context.Context) (string, error) { return secretKey, nil }}
	require.Error(t, exporter.Export(t.Context()))
	exporter.URL = f.URL
	require.ErrorContains(t, exporter.Export(t.Context()), "No such customer")
	testkit.Apply(t, ledger.Snapshots, testkit.Network(file))
	require.NoError(t, exporter.Export(t.Context()))
	require.Equal(t, map[string]int64{"slicefn_retrieval": 7}, f.holds())
}

func TestAStackTakesTheKeyFromSSM(t *testing.T) {
	t.Parallel()
	f, config := newFake(t), fakeaws.Config(fakeaws.Kumo())
	testkit.Must(ssm.NewFromConfig(config).PutParameter(t.Context(), &ssm.PutParameterInput{
		Name: new("/slicefn/stripe"), Value: new(secretKey), Type: ssmtypes.ParameterTypeSecureString,
	}))
	assembly := rehearsal.Synthesize("stripe", "AUTHENTICATION=open-to-everyone", "PARTS=nsce", "STRIPE_URL="+f.URL,
		"STRIPE_KEY=ssm:/slicefn/stripe", "NETWORK="+harness.WriteFile(t, "network.yaml", file)).Assembly(t)
	stack := rehearsal.Deploy(t, assembly)
	tables := dynamo.TableNames{store.Network: stack.TableName("network"), store.NSCE: stack.TableName("nsce")}
	use(t, ledgerOn(dynamo.New(config, tables)), hoursAgo(2), retrieval, 7)
	// That write has passed the stream by, so it is redriven.
	testkit.Must(stack.Invoke(string(catalog.NSCENotify), []byte("{}")))
	require.Eventually(t, func() bool { return f.holds()["slicefn_retrieval"] == 7 }, harness.Patience, 50*time.Millisecond)
	require.NotContains(t, assembly.Template+stack.Logs(), secretKey)
}
