package oauth

import (
	"cmp"
	"context"
	"net"
	"net/http"
	"net/netip"
	"strconv"
	"time"

	"github.com/slicefn/slicefn/shared/store"
)

const (
	maxGuesses  = 10
	guessWindow = time.Minute
)

// guesses counts one address's failures for one client. So a stranger cannot shut a client out from elsewhere.
type guesses struct {
	store store.Store
	key   store.Key
}

type tally struct {
	Count int       `json:"count"`
	Until time.Time `json:"until"`
}

// guessesOf takes no id for all the clients that are not known.
func guessesOf(s store.Store, client string, r *http.Request) guesses {
	source, _, err := net.SplitHostPort(r.RemoteAddr)
	if err != nil {
		source = r.RemoteAddr
	}
	// One host has a whole /64.
	if address, err := netip.ParseAddr(source); err == nil && address.Unmap().Is6() {
		source = netip.PrefixFrom(address.WithZone(""), 64).Masked().String()
	}
	return guesses{s, store.Key{Table: store.NSCE, Partition: "guesses#" + client + "#" + source, Sort: "tally"}}
}

func (t tally) refusal(w http.ResponseWriter) error {
	wait := time.Until(t.Until)
	if t.Count < maxGuesses || wait <= 0 {
		return nil
	}
	w.Header().Set("Retry-After", strconv.Itoa(int(wait.Seconds())+1))
	return &failure{http.StatusTooManyRequests, "temporarily_unavailable", "too many sign-ins have failed: wait a minute"}
}

func (g guesses) check(ctx context.Context, w http.ResponseWriter) error {
	record, err := store.Load[tally](ctx, g.store, g.key)
	if err != nil {
		return err
	}
	return record.Value.refusal(w)
}

// count refuses too, if those that raced it have used up the minute's.
func (g guesses) count(ctx context.Context, w http.ResponseWriter) error {
	return store.Update(ctx, g.store, func(tx *store.Tx) error {
		record, err := store.Load[tally](ctx, g.store, g.key)
		next := record.Value
		if time.Now().After(next.Until) {
			next = tally{Until: time.Now().UTC().Add(guessWindow)}
		}
		if err := cmp.Or(err, next.refusal(w)); err != nil {
			return err
		}
		next.Count++
		record.PutUntil(tx, next, next.Until)
		return nil
	})
}
