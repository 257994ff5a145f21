// Package backlog tells how far the export to Stripe is behind. It is apart so that only the exporter links Stripe.
package backlog

import (
	"context"
	"time"

	"github.com/slicefn/slicefn/shared/internal/meter"
	"github.com/slicefn/slicefn/shared/store"
)

// TroubleKey holds why the last export left something.
var TroubleKey = store.Key{Table: store.NSCE, Partition: "exports", Sort: "trouble"}

// Hour is one vertical's closed hour, and the notes that list it.
type Hour struct {
	meter.Unexported
	Notes []store.Record[meter.Unexported]
}

// Hours returns those that wait, the oldest first.
func Hours(ctx context.Context, s store.Store) (hours []*Hour, _ error) {
	last := time.Now().UTC().Add(-time.Hour - meter.ClosesAfter).Format(meter.HourFormat)
	query := store.Query{Table: store.NSCE, Partition: meter.UnexportedPartition, To: last + "$"}
	known := map[meter.Unexported]*Hour{}
	for note, err := range store.Records[meter.Unexported](ctx, s, query) {
		if err != nil {
			return nil, err
		}
		name := meter.Unexported{Vertical: note.Value.Vertical, Hour: note.Value.Hour}
		if known[name] == nil {
			known[name] = &Hour{Unexported: note.Value}
			hours = append(hours, known[name])
		}
		known[name].Notes = append(known[name].Notes, note)
	}
	return hours, nil
}
