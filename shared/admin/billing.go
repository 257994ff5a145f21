package admin

import (
	"context"
	"errors"
	"net/http"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/slicefn/slicefn/shared/internal/backlog"
	"github.com/slicefn/slicefn/shared/internal/invoices"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/shared/store"
)

const maxNameBytes = 256

// getInvoice takes the name in the query, since it may have a slash.
func (s *Service) getInvoice(w http.ResponseWriter, r *http.Request) error {
	query := sbi.ParseQuery(r.URL.RawQuery)
	vertical := sbi.Param(query, "vertical", sbi.Mandatory, func(text string) (network.VerticalName, error) {
		if len(text) > maxNameBytes || !utf8.ValidString(text) || strings.ContainsFunc(text, unicode.IsControl) {
			return "", errors.New("is not a name")
		}
		return network.VerticalName(text), nil
	})
	month := sbi.Param(query, "month", sbi.Optional, invoices.ParseMonth)
	if err := query.Err(); err != nil {
		return err
	}
	ledger := s.ledger()
	invoice, err := invoices.Of(r.Context(), ledger, vertical, month)
	if err == nil {
		return sbi.Respond(w, r, http.StatusOK, invoice)
	}
	set, readErr := ledger.Contracts(r.Context())
	if readErr != nil || !errors.Is(err, invoices.ErrNoPlan) {
		return err
	}
	if _, known := set.Verticals[vertical]; !known {
		return noVertical(set.Verticals, vertical)
	}
	return notFound("%s %v: give it a `plan`, or see `slicefn usage`", vertical, err)
}

// Backlog is the closed hours that Stripe has yet to get.
type Backlog struct {
	// Hours counts each vertical's by itself.
	Hours  int       `json:"hours"`
	Oldest time.Time `json:"oldest"`
	// Error is why the last export left some.
	Error string `json:"error,omitempty"`
}

// backlog returns nil if there is none.
func (s *Service) backlog(ctx context.Context) (*Backlog, error) {
	hours, err := backlog.Hours(ctx, s.Store)
	if err != nil || len(hours) == 0 {
		return nil, err
	}
	trouble, err := store.Load[string](ctx, s.Store, backlog.TroubleKey)
	return &Backlog{len(hours), hours[0].Hour, trouble.Value}, err
}
