// Package stripe sends closed hours to Stripe's meter events, each once.
//
// A quantity is noted before it is sent, and again when Stripe has it. One that is in doubt is sent again under
// the same identifier, which Stripe remembers for a day. Past that, Stripe is first asked what it holds.
package stripe

import (
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/slicefn/slicefn/shared/internal/agenda"
	"github.com/slicefn/slicefn/shared/internal/backlog"
	"github.com/slicefn/slicefn/shared/internal/leases"
	"github.com/slicefn/slicefn/shared/internal/meter"
	"github.com/slicefn/slicefn/shared/lists"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/store"
)

const (
	roundBudget = 10 * time.Second
	// remembered is well within the day for which Stripe knows an identifier.
	remembered = 20 * time.Hour
	// Stripe takes no event that is older.
	oldest = 35 * 24 * time.Hour
	// keptFor is how long an hour stays in the backlog, and what was sent of it is known.
	keptFor = 2 * oldest
)

// Exporter does the export's job.
type Exporter struct {
	Ledger *leases.Ledger
	// Key is nil if there is none. URL is empty for Stripe's own.
	Key func(context.Context) (string, error)
	URL string
}

// sent is what Stripe has of one hour, by the event's name.
type sent map[string]progress

type progress struct {
	Acknowledged int64 `json:"acknowledged,omitempty"`
	// InDoubt may have reached Stripe too, at Since or later, for Customer.
	InDoubt  int64     `json:"inDoubt,omitempty"`
	Since    time.Time `json:"since,omitzero"`
	Customer string    `json:"customer,omitempty"`
}

var plainName = regexp.MustCompile(`^[\w-]{1,64}$`)

// EventName is that of an item's meter at Stripe. A pool's name that cannot be part of one gives way to a digest.
func EventName(item meter.Item) string {
	name := "slicefn_" + strings.NewReplacer("Ue", "_ue", "Second", "_second").Replace(string(item.Kind))
	switch {
	case item.Pool == "":
		return name
	case plainName.MatchString(string(item.Pool)):
		return name + "_" + string(item.Pool)
	}
	return fmt.Sprintf("%s_%.8x", name, sha256.Sum256([]byte(item.Pool)))
}

// Export sends what it can, and records why anything is left.
func (e Exporter) Export(ctx context.Context) error {
	s := e.Ledger.Store
	hours, err := backlog.Hours(ctx, s)
	if err != nil || len(hours) == 0 {
		return err
	}
	failure := e.exportAll(ctx, hours)
	reason := ""
	switch {
	case e.Key == nil:
		reason = "there is no Stripe key"
	case failure != nil:
		reason = failure.Error()
	}
	return cmp.Or(failure, store.Update(ctx, s, func(tx *store.Tx) error {
		trouble, err := store.Load[string](ctx, s, backlog.TroubleKey)
		if trouble.Value != reason {
			trouble.Put(tx, reason)
		}
		return err
	}))
}

// meterOf is one of a vertical's meters.
type meterOf struct {
	vertical network.VerticalName
	event    string
}

// exportAll starts with the newest hours, and passes over a meter once Stripe has refused it. So what cannot be sent
// holds nothing else back.
func (e Exporter) exportAll(ctx context.Context, hours []*backlog.Hour) (failure error) {
	if e.Key == nil {
		return nil
	}
	key, err := e.Key(ctx)
	if err != nil || strings.TrimSpace(key) == "" {
		return fmt.Errorf("the Stripe key cannot be read: %w", cmp.Or(err, errors.New("it is empty")))
	}
	stripe, until := newClient(e.URL, strings.TrimSpace(key)), time.Now().Add(roundBudget)
	refused := map[meterOf]error{}
	for _, hour := range slices.Backward(hours) {
		if time.Now().After(until) {
			return e.goOnLater(ctx, failure)
		}
		err := e.exportHour(ctx, stripe, hour, refused)
		if err == nil {
			continue
		}
		failure = cmp.Or(failure, fmt.Errorf("%s at %s: %w", hour.Vertical, hour.Hour.Format(time.RFC3339), err))
		if !errors.As(err, new(refusal)) {
			break
		}
	}
	return failure
}

// goOnLater leaves a job that has failed to the queue, which tries it again.
func (e Exporter) goOnLater(ctx context.Context, failure error) error {
	if failure != nil {
		return failure
	}
	return store.Update(ctx, e.Ledger.Store, func(tx *store.Tx) error {
		agenda.Chores.Add(tx, time.Now(), meter.ExportJob)
		return nil
	})
}

func (e Exporter) exportHour(ctx context.Context, stripe client, hour *backlog.Hour, refused map[meterOf]error) error {
	s := e.Ledger.Store
	if time.Since(hour.Hour) > keptFor {
		return e.unlist(ctx, hour)
	}
	if time.Since(hour.Hour) > oldest {
		return refusal{errors.New("it is too old for Stripe: bill it from the invoice")}
	}
	set, err := e.Ledger.Contracts(ctx)
	if err != nil {
		return err
	}
	used, err := e.Ledger.Meter.Usage(ctx, hour.Vertical, hour.Hour, hour.Hour.Add(time.Hour))
	if err != nil {
		return err
	}
	quantities := map[string]int64{}
	for _, u := range used {
		quantities[EventName(u.Item)] += u.Units
	}
	key := store.Key{Table: store.NSCE, Partition: "exports#" + string(hour.Vertical)}
	key.Sort = hour.Hour.Format(meter.HourFormat)
	t := transfer{store: s, stripe: stripe, key: key, hour: hour.Hour}
	t.prefix = fmt.Sprintf("%s %q %s", set.Snap.InstanceID, hour.Vertical, key.Sort)
	// A customer's id that was wrong can be corrected in the file.
	t.customer = cmp.Or(set.Account(hour.Vertical).Customer, hour.Customer)
	var firstRefusal error
	for _, name := range lists.SortedKeys(quantities) {
		at := meterOf{hour.Vertical, name}
		if refused[at] == nil {
			refused[at] = t.bringUpTo(ctx, name, quantities[name])
		}
		if refused[at] != nil && !errors.As(refused[at], new(refusal)) {
			return refused[at]
		}
		firstRefusal = cmp.Or(firstRefusal, refused[at])
	}
	if firstRefusal != nil {
		return firstRefusal
	}
	return e.unlist(ctx, hour)
}

// unlist removes the notes that were read before the usage was. What has come since has a note of its own.
func (e Exporter) unlist(ctx context.Context, hour *backlog.Hour) error {
	for batch := range slices.Chunk(hour.Notes, store.MaxCommitItems) {
		var tx store.Tx
		for _, note := range batch {
			note.Revision = store.AnyRevision
			note.Delete(&tx)
		}
		if _, err := tx.Commit(ctx, e.Ledger.Store); err != nil {
			return err
		}
	}
	return nil
}

// transfer is the export of one vertical's hour.
type transfer struct {
	store            store.Store
	stripe           client
	key              store.Key
	hour             time.Time
	prefix, customer string
}

func (t transfer) bringUpTo(ctx context.Context, name string, quantity int64) error {
	for {
		record, err := store.Load[sent](ctx, t.store, t.key)
		p := record.Value[name]
		switch {
		case err != nil || (p.InDoubt == 0 && p.Acknowledged >= quantity):
			return err
		case p.InDoubt == 0:
			p = progress{p.Acknowledged, quantity - p.Acknowledged, time.Now().UTC(), t.customer}
			if err := t.save(ctx, record, name, p); err != nil {
				return err
			}
			err = t.attempt(ctx, name, p, true)
		default:
			err = t.attempt(ctx, name, p, false)
		}
		if err != nil {
			return err
		}
	}
}

// attempt sends what is in doubt. If the very first try is refused, nothing is in doubt any more.
func (t transfer) attempt(ctx context.Context, name string, p progress, first bool) error {
	digest := sha256.Sum256(fmt.Appendf(nil, "%s %q %d", t.prefix, name, p.Acknowledged))
	e := event{name, fmt.Sprintf("slicefn-%x", digest[:20]), t.customer, t.hour, p.InDoubt}
	failure := t.deliver(ctx, e, p)
	next := progress{Acknowledged: p.Acknowledged}
	if failure == nil {
		next.Acknowledged += p.InDoubt
	} else if !first || !errors.As(failure, new(refusal)) {
		return failure
	}
	record, err := store.Load[sent](ctx, t.store, t.key)
	if err == nil && record.Value[name].Acknowledged == p.Acknowledged {
		err = t.save(ctx, record, name, next)
	}
	return cmp.Or(failure, err)
}

func (t transfer) deliver(ctx context.Context, e event, p progress) error {
	if time.Since(p.Since) < remembered {
		return t.stripe.send(ctx, e)
	}
	held, err := t.held(ctx, e, p)
	if err != nil || held >= p.Acknowledged+p.InDoubt {
		return err
	}
	// Stripe's sums lag, so the next tries must rely on the identifier again.
	record, err := store.Load[sent](ctx, t.store, t.key)
	p.Since = time.Now().UTC()
	if err == nil {
		err = t.save(ctx, record, e.name, p)
	}
	if err != nil {
		return err
	}
	return t.stripe.send(ctx, e)
}

// held counts what went to the customer from before a correction too. Stripe may not know that one.
func (t transfer) held(ctx context.Context, e event, p progress) (int64, error) {
	total, err := t.stripe.holds(ctx, e)
	if err != nil || p.Customer == e.customer {
		return total, err
	}
	e.customer = p.Customer
	earlier, err := t.stripe.holds(ctx, e)
	if errors.As(err, new(refusal)) {
		return total, nil
	}
	return total + earlier, err
}

func (t transfer) save(ctx context.Context, record store.Record[sent], name string, p progress) error {
	next := sent{}
	maps.Copy(next, record.Value)
	next[name] = p
	var tx store.Tx
	record.PutUntil(&tx, next, t.hour.Add(keptFor))
	_, err := tx.Commit(ctx, t.store)
	return err
}
