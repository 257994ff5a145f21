package idempotency

import (
	"context"
	"crypto/sha256"
	"fmt"
	"net/http"
	"strings"
	"time"

	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/shared/store"
)

const (
	clientHeader = "Idempotency-Key"
	clientLife   = 24 * time.Hour
	maxKeyBytes  = 255

	// KeyReused is our own cause.
	KeyReused sbi.Cause = "IDEMPOTENCY_KEY_REUSED"
)

// ClientKey is a vertical's Idempotency-Key, for one caller and one path. The zero value is none.
type ClientKey struct {
	at store.Key
	// request is a digest of what was asked.
	request string
}

// ClientKeyOf takes the request's body, or its query.
func ClientKeyOf(r *http.Request, asked string) (ClientKey, error) {
	key := strings.Trim(r.Header.Get(clientHeader), `"`)
	if key == "" {
		return ClientKey{}, nil
	}
	if len(key) > maxKeyBytes {
		return ClientKey{}, sbi.Problemf(http.StatusBadRequest, sbi.OptionalIEIncorrect,
			"%s is longer than %d bytes", clientHeader, maxKeyBytes).About("header " + clientHeader)
	}
	name := sha256.Sum256(fmt.Appendf(nil, "%q %q %q", sbi.CallerOf(r.Context()).Subject, r.URL.Path, key))
	at := store.Key{Table: store.NSCE, Partition: fmt.Sprintf("request#%x", name), Sort: "claim"}
	return ClientKey{at, fmt.Sprintf("%x", sha256.Sum256([]byte(asked)))}, nil
}

// Claim is what has become of a key. Of two requests that race, one meets a conflict, and then finds the other's.
type Claim[T any] struct {
	// Repeated is true if the request has come before, and Result is then what was kept of it.
	Repeated bool
	Result   T

	key    ClientKey
	record store.Record[claimed[T]]
}

type claimed[T any] struct {
	stored[T]
	Request string `json:"request"`
}

// Find refuses a key that has come with another request. For no key, it reads nothing.
func Find[T any](ctx context.Context, s store.Store, key ClientKey) (claim Claim[T], err error) {
	claim.key = key
	if key == (ClientKey{}) {
		return claim, nil
	}
	claim.record, err = store.Load[claimed[T]](ctx, s, key.at)
	if err != nil || !time.Now().Before(claim.record.Value.Expires) {
		return claim, err
	}
	if claim.record.Value.Request != key.request {
		return claim, sbi.Problemf(http.StatusUnprocessableEntity, KeyReused,
			"this %s has come with another request: give each request a key of its own", clientHeader)
	}
	claim.Repeated = true
	claim.Result = claim.record.Value.Result
	return claim, nil
}

// Put adds to tx the write that keeps a result, if the request has a key.
func (c Claim[T]) Put(tx *store.Tx, result T) {
	if c.key != (ClientKey{}) {
		expires := time.Now().UTC().Add(clientLife)
		c.record.PutUntil(tx, claimed[T]{stored[T]{result, expires}, c.key.request}, expires)
	}
}
