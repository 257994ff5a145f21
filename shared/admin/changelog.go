package admin

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"math"
	"net"
	"net/http"
	"time"

	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/shared/store"
)

// Change is an entry of the log of what operators did.
type Change struct {
	Time time.Time `json:"time"`
	Who  string    `json:"who"`
	What string    `json:"what"`
}

const changesPartition = "changes"

// sortKeyAt counts down, so that a query meets the newest entry first.
func sortKeyAt(t time.Time) string { return fmt.Sprintf("%019d", math.MaxInt64-t.UnixNano()) }

// logEnd is the sort key past which entries are more than a year old.
func logEnd() string { return sortKeyAt(time.Now().AddDate(-1, 0, 0)) }

// operator names who made a request: its token's subject, or where it came from.
func operator(r *http.Request) string {
	if subject := sbi.CallerOf(r.Context()).Subject; subject != "" {
		return subject
	}
	host, _, err := net.SplitHostPort(r.RemoteAddr)
	if err != nil {
		host = r.RemoteAddr
	}
	return "anonymous at " + host
}

// note adds an entry to the commit that makes the change.
func note(tx *store.Tx, who, what string) *Change {
	change := Change{time.Now().UTC(), who, what}
	sort := sortKeyAt(change.Time) + "-" + string(store.NewRevision())
	store.Record[Change]{Key: store.Key{Table: store.Network, Partition: changesPartition, Sort: sort}}.Put(tx, change)
	return &change
}

// log writes a committed change to the log too. c may be nil.
func (c *Change) log(ctx context.Context) {
	if c != nil {
		slog.InfoContext(ctx, "changed", "who", c.Who, "what", c.What)
	}
}

// committed logs a change, and removes entries that are more than a year old. change may be nil.
func (s *Service) committed(ctx context.Context, change *Change) {
	if change == nil {
		return
	}
	change.log(ctx)
	old := store.Query{Table: store.Network, Partition: changesPartition, From: logEnd()}
	if err := store.Prune(ctx, s.Store, old); err != nil {
		slog.WarnContext(ctx, "old entries of the change log stay until the next change", "error", err)
	}
}

// record logs a change that is not one commit.
func (s *Service) record(r *http.Request, what string) error {
	var tx store.Tx
	entry := note(&tx, operator(r), what)
	if _, err := tx.Commit(r.Context(), s.Store); err != nil {
		return err
	}
	s.committed(r.Context(), entry)
	return nil
}

// MaxChanges is the most entries of the log that one request gets.
const MaxChanges = 1000

const defaultChanges = 20

func (s *Service) getChanges(w http.ResponseWriter, r *http.Request) error {
	query := sbi.ParseQuery(r.URL.RawQuery)
	limit := cmp.Or(sbi.Param(query, "limit", sbi.Optional, between(1, MaxChanges)), defaultChanges)
	if err := query.Err(); err != nil {
		return err
	}
	changes := []Change{}
	kept := store.Query{Table: store.Network, Partition: changesPartition, To: logEnd()}
	for record, err := range store.Records[Change](r.Context(), s.Store, kept) {
		if err != nil {
			return err
		}
		changes = append(changes, record.Value)
		if len(changes) == limit {
			break
		}
	}
	return sbi.Respond(w, r, http.StatusOK, changes)
}
