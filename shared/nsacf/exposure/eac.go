package exposure

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"log/slog"
	"maps"
	"slices"
	"time"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/internal/subscriptions"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/notify"
	"github.com/slicefn/slicefn/shared/nsacf/quota"
	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/shared/store"
)

type eacMode string

const (
	eacActive eacMode = "ACTIVE"
	// So it is spelled in TS 29.536.
	eacInactive eacMode = "DEACTIVE"
)

type eacSubscription struct {
	NF      ident.NFID     `json:"nf"`
	URI     string         `json:"uri"`
	SNSSAIs []ident.SNSSAI `json:"snssais"`
}

func (e *eacSubscription) covers(uri string, snssais []ident.SNSSAI) bool {
	isNew := func(id ident.SNSSAI) bool { return !slices.Contains(e.SNSSAIs, id) }
	return e != nil && e.URI == uri && !slices.ContainsFunc(snssais, isNew)
}

func (e *eacSubscription) terms() subscriptions.Terms {
	return subscriptions.Terms{NF: e.NF, URI: e.URI, Events: []string{"EAC"}, Implicit: true}
}

const knownEACLife = 10 * time.Second

type knownEAC struct {
	*eacSubscription
	until time.Time
}

func (k knownEAC) stillCovers(uri string, snssais []ident.SNSSAI) bool {
	return time.Now().Before(k.until) && k.covers(uri, snssais)
}

// EACID returns the id of an NF's subscription to EAC.
func EACID(nf ident.NFID) string { return notify.IDFor("eac " + nf.String()) }

// SubscribeEAC adds slices to an NF's implicit subscription; an empty URI ends it.
func (s *Service) SubscribeEAC(ctx context.Context, nf ident.NFID, uri string, snssais []ident.SNSSAI) error {
	id := EACID(nf)
	if cached, ok := s.knownEAC.Load(id); ok && cached.(knownEAC).stillCovers(uri, snssais) {
		return nil
	}
	s.knownEAC.Delete(id)
	var repeated *eacSubscription
	err := store.Update(ctx, s.Store, func(tx *store.Tx) error {
		found, err := s.engine().Load(ctx, id)
		sub := found.Subscription()
		switch stored := sub.Value.EAC; {
		case err != nil:
			return err
		case uri == "" && stored != nil:
			s.engine().Delete(tx, found)
		case stored.covers(uri, snssais):
			repeated = stored
		case uri != "" && len(snssais) > 0:
			extendEAC(sub, eacSubscription{nf, uri, snssais})
			return s.engine().Put(ctx, tx, found, sub, len(uri))
		}
		return nil
	})
	// The UEs are admitted by now, so the request must not fail.
	if refusal := new(sbi.Problem); errors.As(err, &refusal) && refusal.Cause == subscriptions.LimitReached {
		slog.WarnContext(ctx, "an NF is not subscribed to EAC", "nf", nf, "error", err)
		return nil
	}
	// Another process may end the subscription unseen. Only an NF that repeats its URI makes that good.
	if err == nil && repeated != nil {
		s.knownEAC.Store(id, knownEAC{repeated, time.Now().Add(knownEACLife)})
	}
	return err
}

func extendEAC(sub *subscriber, next eacSubscription) {
	old := cmp.Or(sub.Value.EAC, &eacSubscription{})
	if old.URI != next.URI {
		sub.Held = held{}
	}
	next.SNSSAIs = slices.Concat(next.SNSSAIs, old.SNSSAIs)
	slices.SortFunc(next.SNSSAIs, ident.SNSSAI.Compare)
	next.SNSSAIs = slices.Compact(next.SNSSAIs)
	sub.Value.EAC = &next
	sub.Terms = next.terms()
}

// EACActive reports whether early admission control is on for a slice.
func (s *Service) EACActive(ctx context.Context, id ident.SNSSAI) (bool, error) {
	record, err := store.Load[watch](ctx, s.Store, watchKey(quota.ID{SNSSAI: id, Kind: quota.UEs}))
	return record.Value.EACActive, err
}

// planEAC sends the modes of all the NF's slices that have thresholds, or had them, if one differs from what it holds.
func (s *Service) planEAC(ctx context.Context, sub *eacSubscription, before held) (next plan, _ error) {
	snap, err := s.Snapshots.Latest(ctx)
	if err != nil {
		return next, err
	}
	modes := map[ident.SNSSAI]eacMode{}
	unsure := map[ident.SNSSAI]eacMode{}
	for _, id := range sub.SNSSAIs {
		_, known := before.Modes[id]
		if slice := snap.Controlled(id); !known && (slice == nil || slice.Admission.EAC == nil) {
			continue
		}
		active, err := s.EACActive(ctx, id)
		if err != nil {
			return next, err
		}
		unsure[id] = ""
		modes[id] = eacInactive
		if active {
			modes[id] = eacActive
		}
	}
	next.Told = before
	if maps.Equal(modes, before.Modes) {
		return next, nil
	}
	next.Unsure = held{Modes: unsure}
	next.Told = held{Modes: modes}
	next.Body, err = encodeModes(modes, snap.Network.Wire)
	return next, err
}

func encodeModes(modes map[ident.SNSSAI]eacMode, wire network.Wire) ([]byte, error) {
	if wire == network.Compatible {
		return json.Marshal(modes)
	}
	return json.Marshal(struct {
		Modes map[ident.SNSSAI]eacMode `json:"eacModeList"`
	}{modes})
}

// CleanUp forgets that an NF's subscription to EAC was there.
func (k kind) CleanUp(_ context.Context, id string) error {
	k.knownEAC.Delete(id)
	return nil
}
