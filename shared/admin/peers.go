package admin

import (
	"context"
	"fmt"
	"net/http"

	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/notify"
	"github.com/slicefn/slicefn/shared/nsce/monitoring"
	"github.com/slicefn/slicefn/shared/nssf/availability"
	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/shared/snapshot"
	"github.com/slicefn/slicefn/shared/store"
)

const maxSubscriptions = 1000

// Subscription is one to the NSSF, the NSACF or the NSCE server.
type Subscription struct {
	Part catalog.Part `json:"part"`
	notify.Summary
}

type subscribers interface {
	Subscriptions(context.Context) ([]notify.Summary, error)
	RemoveSubscription(ctx context.Context, tx *store.Tx, id string) (bool, error)
}

type topic struct {
	part catalog.Part
	subscribers
}

func (s *Service) topics() []topic {
	return []topic{
		{catalog.NSSF, availability.New(s.platform())},
		{catalog.NSACF, s.exposure()},
		{catalog.NSCE, monitoring.New(s.platform())},
	}
}

// subscriptions lists those that fail first.
func (s *Service) subscriptions(ctx context.Context) ([]Subscription, error) {
	failing, healthy := []Subscription{}, []Subscription{}
	for _, topic := range s.topics() {
		summaries, err := topic.Subscriptions(ctx)
		if err != nil {
			return nil, err
		}
		for _, summary := range summaries {
			if summary.Failing {
				failing = append(failing, Subscription{topic.part, summary})
			} else {
				healthy = append(healthy, Subscription{topic.part, summary})
			}
		}
	}
	return append(failing, healthy...), nil
}

func (s *Service) deleteSubscription(w http.ResponseWriter, r *http.Request) error {
	ctx, id := r.Context(), r.PathValue("id")
	var entry *Change
	if err := store.Update(ctx, s.Store, func(tx *store.Tx) error {
		for _, topic := range s.topics() {
			if found, err := topic.RemoveSubscription(ctx, tx, id); err != nil {
				return err
			} else if found {
				entry = note(tx, operator(r), "removed subscription "+id)
				return nil
			}
		}
		return notFound("there is no subscription %s: `slicefn status` lists them", ident.Quote(id))
	}); err != nil {
		return err
	}
	s.committed(ctx, entry)
	return sbi.Respond(w, r, http.StatusOK, Outcome{true, entry.What})
}

func (s *Service) deleteReport(w http.ResponseWriter, r *http.Request) error {
	amf, err := ident.ParseNFID(r.PathValue("amf"))
	if err != nil {
		return incorrect("{amf}", "%v", err)
	}
	return s.edit(w, r, func(edit *snapshot.Edit, snap *snapshot.Snapshot) (Outcome, error) {
		if _, known := snap.Reported[amf]; !known {
			return Outcome{}, notFound("AMF %s has no report: `slicefn status` lists those that have", amf)
		}
		return Outcome{true, fmt.Sprintf("removed the report of AMF %s", amf)}, availability.RemoveReport(r.Context(), s.Store, edit, amf)
	})
}
