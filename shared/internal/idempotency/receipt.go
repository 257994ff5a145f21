package idempotency

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"net/http"
	"strings"
	"time"

	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/shared/store"
)

// life is how long a key is remembered.
const life = time.Hour

// Receipt is what became of one request. It is written in the commit of the request's own writes, so
// of two that race, one meets a conflict and then finds the other's.
type Receipt[T any] struct {
	// Repeated is true if the request has been served, and Result is then what was kept of it.
	Repeated bool
	Result   T

	// key is zero for a request that has no idempotency key.
	key      store.Key
	revision store.Revision
}

// stored has the expiry too, since the store may remove an item days after it.
type stored[T any] struct {
	Result  T         `json:"result"`
	Expires time.Time `json:"expires"`
}

// Load returns the receipt of a request with the given body. For one with no key, it reads nothing.
func Load[T any](r *http.Request, body string, s store.Store, table store.Table) (Receipt[T], error) {
	key := keyOf(r.Header)
	if key == "" {
		return Receipt[T]{}, nil
	}
	// A partition for each, so that none grows hot.
	at := store.Key{Table: table, Partition: "request#" + fingerprint(r, key, body), Sort: "receipt"}
	record, err := store.Load[stored[T]](r.Context(), s, at)
	if err != nil {
		return Receipt[T]{}, err
	}
	receipt := Receipt[T]{key: at, revision: record.Revision}
	if time.Now().Before(record.Value.Expires) {
		receipt.Repeated = true
		receipt.Result = record.Value.Result
	}
	return receipt, nil
}

// fingerprint covers the body as well as the caller: NFs behind the bridge, or with no token, are all one caller.
func fingerprint(r *http.Request, key, body string) string {
	caller := strings.ToLower(sbi.CallerOf(r.Context()).Subject)
	named := fmt.Appendf(nil, "%q %q %q %x", r.URL.Path, caller, key, sha256.Sum256([]byte(body)))
	return fmt.Sprintf("%x", sha256.Sum256(named))
}

// Put adds to tx the write that keeps a result, if the request has a key. The result must fit one item.
func (r Receipt[T]) Put(tx *store.Tx, result T) error {
	if r.key == (store.Key{}) {
		return nil
	}
	expires := time.Now().UTC().Add(life)
	value, err := json.Marshal(stored[T]{result, expires})
	if err != nil {
		return err
	}
	tx.Add(store.Write{Action: store.Put, Key: r.key, If: r.revision, Value: value, Expires: expires})
	return nil
}
