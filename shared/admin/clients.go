package admin

import (
	"cmp"
	"fmt"
	"net/http"
	"slices"
	"time"

	"github.com/slicefn/slicefn/shared/auth"
	"github.com/slicefn/slicefn/shared/auth/keyfile"
	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/internal/clients"
	"github.com/slicefn/slicefn/shared/lists"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/shared/store"
	"github.com/slicefn/slicefn/shared/yamlfile"
)

const maxClientKeys = 8

// NewClient asks for a client of a vertical.
type NewClient struct {
	Vertical network.VerticalName `json:"vertical"`
	// PublicKey is PEM or a JWKS, for private_key_jwt. With none, the client gets a secret.
	PublicKey string `json:"publicKey,omitempty"`
}

// Client is a vertical's credential for the token endpoint.
type Client struct {
	ID string `json:"clientId"`
	// Secret is only in the answer that makes the client.
	Secret   string               `json:"clientSecret,omitempty"`
	Vertical network.VerticalName `json:"vertical"`
	// Method is client_secret or private_key_jwt.
	Method  string    `json:"method"`
	Created time.Time `json:"created"`
	Revoked time.Time `json:"revoked,omitzero"`
}

func describeClient(c clients.Client) Client {
	shown := Client{ID: c.ID, Vertical: c.Vertical, Method: "client_secret", Created: c.Created, Revoked: c.Revoked}
	if c.PublicKeys != "" {
		shown.Method = "private_key_jwt"
	}
	return shown
}

func noVertical(verticals network.Verticals, name network.VerticalName) error {
	fix := "add it under verticals in the network file"
	if len(verticals) > 0 {
		fix = yamlfile.Suggest(string(name), lists.SortedKeys(verticals))
	}
	return notFound("no vertical is named %s: %s", ident.Quote(string(name)), fix)
}

func (s *Service) postClient(w http.ResponseWriter, r *http.Request) error {
	asked, err := readJSON[NewClient](w, r)
	if err != nil {
		return err
	}
	set, err := s.ledger().Contracts(r.Context())
	if err != nil {
		return err
	}
	if _, known := set.Verticals[asked.Vertical]; !known {
		return noVertical(set.Verticals, asked.Vertical)
	}
	encoded := ""
	if asked.PublicKey != "" {
		keys, err := keyfile.ParsePublic([]byte(asked.PublicKey))
		if err != nil || len(keys) > maxClientKeys {
			return incorrect("/publicKey", "the public key cannot be used: %v",
				cmp.Or(err, fmt.Errorf("give at most %d", maxClientKeys)))
		}
		encoded = auth.EncodeKeys(keys)
	}
	var tx store.Tx
	client, secret := clients.New(&tx, asked.Vertical, encoded)
	entry := note(&tx, operator(r), fmt.Sprintf("added client %s of %s", client.ID, client.Vertical))
	if _, err := tx.Commit(r.Context(), s.Store); err != nil {
		return err
	}
	s.committed(r.Context(), entry)
	shown := describeClient(client)
	shown.Secret = secret
	return sbi.Respond(w, r, http.StatusCreated, shown)
}

func (s *Service) getClients(w http.ResponseWriter, r *http.Request) error {
	all, err := clients.All(r.Context(), s.Store)
	if err != nil {
		return err
	}
	slices.SortFunc(all, func(a, b clients.Client) int {
		return cmp.Or(cmp.Compare(a.Vertical, b.Vertical), a.Created.Compare(b.Created))
	})
	return sbi.Respond(w, r, http.StatusOK, listOf(all, describeClient))
}

func (s *Service) deleteClient(w http.ResponseWriter, r *http.Request) error {
	var outcome Outcome
	var entry *Change
	err := store.Update(r.Context(), s.Store, func(tx *store.Tx) error {
		record, err := clients.Load(r.Context(), s.Store, r.PathValue("id"))
		if err != nil || !record.Exists() {
			return cmp.Or(err, notFound("there is no client %s: `slicefn client list` shows the ids", ident.Quote(r.PathValue("id"))))
		}
		client := record.Value
		entry = nil
		outcome = Outcome{client.IsLive(), fmt.Sprintf("client %s of %s is revoked", client.ID, client.Vertical)}
		if outcome.Changed {
			client.Revoked = time.Now().UTC().Truncate(time.Millisecond)
			record.Put(tx, client)
			entry = note(tx, operator(r), outcome.Summary)
		}
		return nil
	})
	if err != nil {
		return err
	}
	s.committed(r.Context(), entry)
	return sbi.Respond(w, r, http.StatusOK, outcome)
}
