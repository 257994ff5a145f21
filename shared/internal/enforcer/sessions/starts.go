package sessions

import (
	"context"
	"fmt"
	"maps"
	"net"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/shared/store"
)

// maxStarts bounds the addresses that are remembered. The oldest go first.
const maxStarts = 256

var startsKey = store.Key{Table: store.NSACF, Partition: "enforcer", Sort: "starts"}

// starts has the NF that last started at each address.
type starts map[string]start

type start struct {
	ID ident.NFID `json:"id"`
	At time.Time  `json:"at"`
}

// Address returns the host and port of a URI, in one spelling. It is empty if the URI has none.
func Address(uri string) string {
	parsed, err := url.Parse(uri)
	if err != nil {
		return ""
	}
	if parsed.Hostname() == "" {
		return ""
	}

	return net.JoinHostPort(strings.ToLower(parsed.Hostname()), sbi.Port(parsed))
}

// outlive reports whether a session's AMF or SMF has died, and another has started at its address.
func (all starts) outlive(s Session) bool {
	amf, smf := all[Address(s.AMF.Root)], all[Address(s.Context)]
	amfDied := amf.ID != s.AMF.ID && s.AskedAt.Before(amf.At)
	return amfDied || s.OpenedAt.Before(smf.At)
}

func (r *Registry) loadStarts(ctx context.Context) (store.Record[starts], error) {
	record, err := store.Load[starts](ctx, r.store, startsKey)
	if err != nil {
		return record, fmt.Errorf("reading which NFs have started: %w", err)
	}
	return record, nil
}

// started only notes the start. That changes the mark of all sessions, and their review ends the dead NF's.
func (r *Registry) started(ctx context.Context, started *Started) error {
	return store.Update(ctx, r.store, func(tx *store.Tx) error {
		record, err := r.loadStarts(ctx)
		if err != nil {
			return err
		}

		next := starts{}
		maps.Copy(next, record.Value)
		for _, address := range started.Addresses {
			if known := next[address]; known.ID != started.ID && started.At.After(known.At) {
				next[address] = start{ID: started.ID, At: started.At}
			}
		}

		if !maps.Equal(next, record.Value) {
			next.forgetOldest()
			record.Put(tx, next)
		}
		return nil
	})
}

func (all starts) forgetOldest() {
	newestFirst := slices.SortedFunc(maps.Keys(all), func(a, b string) int { return all[b].At.Compare(all[a].At) })
	for _, address := range newestFirst[min(len(newestFirst), maxStarts):] {
		delete(all, address)
	}
}
