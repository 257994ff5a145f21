package notify

import (
	"crypto/rand"
	"crypto/sha256"
	"encoding/base32"
	"fmt"
	mathrand "math/rand/v2"
	"strings"
	"time"

	"github.com/slicefn/slicefn/shared/internal/fair"
)

// Ledger is what is known of one subscriber. Told is what it holds, in its topic's own terms.
type Ledger[T any] struct {
	Told T `json:"told"`
	Health
	// FailingSince is the time of the first failure since the subscriber was last up to date.
	FailingSince time.Time `json:"failingSince,omitzero"`
	// NotBefore holds back the next callback.
	NotBefore time.Time `json:"notBefore,omitzero"`
	// Failures counts the callbacks in a row that failed at FailedURI. A queue cannot: its count
	// starts again with each new message.
	Failures  int    `json:"failures,omitempty"`
	FailedURI string `json:"failedUri,omitempty"`
	// MovedFrom and MovedTo remember a 308.
	MovedFrom string `json:"movedFrom,omitempty"`
	MovedTo   string `json:"movedTo,omitempty"`
	// TakesGzip is true if the subscriber's last answer said so.
	TakesGzip bool `json:"takesGzip,omitempty"`
}

// Health is how delivery to a subscriber is going, for the operator.
type Health struct {
	LastDelivery time.Time `json:"lastDelivery,omitzero"`
	LastFailure  time.Time `json:"lastFailure,omitzero"`
	LastError    string    `json:"lastError,omitempty"`
	// Failing is true from a failure until the subscriber is up to date again.
	Failing      bool `json:"failing,omitempty"`
	DeadLettered bool `json:"deadLettered,omitempty"`
}

func (l *Ledger[T]) fail(job Job, err error) {
	l.LastFailure = time.Now().UTC()
	l.LastError = fmt.Sprintf("%.300s", err)
	l.Failing = true
	l.DeadLettered = job.Last
	if l.FailingSince.IsZero() {
		l.FailingSince = l.LastFailure
	}
}

func (l *Ledger[T]) recover() {
	l.Failing = false
	l.DeadLettered = false
	l.FailingSince = time.Time{}
}

// HeadStart is how long a first callback waits, so that the subscriber has the answer which names
// its subscription before it hears from it.
const HeadStart = 200 * time.Millisecond

const idLength = fair.IDLength

// NewID returns an id that cannot be guessed.
func NewID() string { return strings.ToLower(rand.Text()[:idLength]) }

// IDFor returns the id of a subscription of which a name has only one.
func IDFor(name string) string {
	sum := sha256.Sum256([]byte(name))
	return strings.ToLower(base32.StdEncoding.EncodeToString(sum[:])[:idLength])
}

// ValidID reports whether text could have come from NewID, and so is safe in a key.
func ValidID(text string) bool {
	return len(text) == idLength && strings.Trim(text, "abcdefghijklmnopqrstuvwxyz234567") == ""
}

const longestSpread = 10 * time.Minute

// GrantExpiry returns a time up to a tenth earlier than was asked, so that subscriptions do not all
// end together (TS 29.531 5.3.2.3.1). With none asked, there is none.
func GrantExpiry(asked, now time.Time) time.Time {
	if spread := min(asked.Sub(now)/10, longestSpread); spread > 0 {
		asked = asked.Add(-mathrand.N(spread))
	}
	return asked.Truncate(time.Millisecond)
}

// Expired reports whether a granted expiry has come.
func Expired(expiry, now time.Time) bool { return !expiry.IsZero() && !now.Before(expiry) }
