// Package clients keeps the verticals' OAuth clients and their tokens. It stores digests, and never a secret.
// Secrets and tokens are 256 random bits, so a plain SHA-256 is as hard to reverse as they are to guess.
package clients

import (
	"context"
	"crypto/rand"
	"crypto/sha256"
	"crypto/subtle"
	"fmt"
	"regexp"
	"strings"
	"time"

	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/store"
)

const partition = "clients"

// Client is a vertical's credential.
type Client struct {
	ID       string               `json:"id"`
	Vertical network.VerticalName `json:"vertical"`
	// It has one of these two. PublicKeys is as auth.EncodeKeys writes them.
	SecretDigest string    `json:"secretDigest,omitempty"`
	PublicKeys   string    `json:"publicKeys,omitempty"`
	Created      time.Time `json:"created"`
	Revoked      time.Time `json:"revoked,omitzero"`
}

func randomText(prefix string) string { return prefix + rand.Text() + rand.Text() }

func digestOf(secret string) string { return fmt.Sprintf("%x", sha256.Sum256([]byte(secret))) }

// New adds a client to tx. With no public keys, it gets a secret.
func New(tx *store.Tx, vertical network.VerticalName, publicKeys string) (client Client, secret string) {
	client = Client{
		ID: strings.ToLower(rand.Text()), Vertical: vertical, PublicKeys: publicKeys,
		Created: time.Now().UTC().Truncate(time.Millisecond),
	}
	if publicKeys == "" {
		secret = randomText("sfs_")
		client.SecretDigest = digestOf(secret)
	}
	store.Record[Client]{Key: store.Key{Table: store.NSCE, Partition: partition, Sort: client.ID}}.Put(tx, client)
	return client, secret
}

var idPattern = regexp.MustCompile(`^[a-z2-7]{26}$`)

// Load reads a client. Any text may be given as its id.
func Load(ctx context.Context, s store.Store, id string) (store.Record[Client], error) {
	if !idPattern.MatchString(id) {
		return store.Record[Client]{}, nil
	}
	return store.Load[Client](ctx, s, store.Key{Table: store.NSCE, Partition: partition, Sort: id})
}

// All returns every client, those that are revoked too.
func All(ctx context.Context, s store.Store) (all []Client, _ error) {
	for record, err := range store.Records[Client](ctx, s, store.Query{Table: store.NSCE, Partition: partition}) {
		if err != nil {
			return nil, err
		}
		all = append(all, record.Value)
	}
	return all, nil
}

// IsLive is false for one that is revoked, and for the zero value.
func (c Client) IsLive() bool { return c.ID != "" && c.Revoked.IsZero() }

// HasSecret takes the same time for any secret.
func (c Client) HasSecret(secret string) bool {
	return subtle.ConstantTimeCompare([]byte(digestOf(secret)), []byte(c.SecretDigest)) == 1
}
