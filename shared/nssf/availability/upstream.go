package availability

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"sync"
	"time"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/internal/idempotency"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/notify"
	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/shared/snapshot"
	"github.com/slicefn/slicefn/shared/store"
)

// upstream is our subscription at a home NSSF.
type upstream struct {
	Home         ident.PLMN `json:"home"`
	SecretDigest string     `json:"secretDigest"`
	// TriedDigest is that of the secret of a successor, which may call back before its 201 is stored.
	TriedDigest string `json:"triedDigest,omitempty"`
	// Asked is the digest of what was subscribed to, and with Location is set once the home NSSF agreed.
	Asked    string    `json:"asked,omitempty"`
	Location string    `json:"location,omitempty"`
	Expiry   time.Time `json:"expiry,omitzero"`
	// Renew is when it is replaced, if it expires, and Alarm when it is next looked at.
	Renew time.Time `json:"renew,omitzero"`
	Alarm time.Time `json:"alarm,omitzero"`
	// Slices and Instances are what it brings news of.
	Slices    *replacementFilter   `json:"slices,omitempty"`
	Instances []network.InstanceID `json:"instances,omitempty"`
	// AnyInstance is true if it brings news of instances that it does not list.
	AnyInstance bool `json:"anyInstance,omitempty"`
	// Refusal is how the last try at a successor failed.
	Refusal refusal `json:"refusal,omitzero"`
}

// keepRelays makes our subscriptions at home NSSFs match the one that they serve, and returns what those have said.
// The error of a home NSSF that fails is trouble: the subscriber is still served.
func (s *Service) keepRelays(ctx context.Context, id string, sub *subscription, snap *snapshot.Snapshot) (news homeNews, trouble, err error) {
	tooManyHomes := sub.Instances.findHomes(snap)
	legs := sub.legs(id)
	live := slices.DeleteFunc(slices.Clone(legs), func(l leg) bool { return snap.Partner(l.home) == nil })
	if err := s.endRelays(ctx, id, live); err != nil {
		return nil, nil, err
	}
	troubles := make([]error, len(legs))
	var calls sync.WaitGroup
	for i, l := range legs {
		partner := snap.Partner(l.home)
		if partner == nil {
			troubles[i] = fmt.Errorf("home PLMN %s is no longer in partners, so nothing is heard from it", l.home)
			continue
		}
		calls.Go(func() { troubles[i] = s.keepRelay(ctx, l, sub.Root, partner, snap) })
	}
	calls.Wait()
	news = homeNews{}
	for i, l := range legs {
		record, err := store.Load[relayed](ctx, s.Store, keyIn(relayedPartition, l.key))
		if err != nil {
			return nil, nil, err
		}
		news[l.home] = record.Value.of(l.home)
		news[l.home].cutOff = troubles[i] != nil
	}
	return news, errors.Join(append(troubles, tooManyHomes)...), nil
}

func (s *Service) keepRelay(ctx context.Context, l leg, root string, partner *snapshot.Partner, snap *snapshot.Snapshot) error {
	up, err := store.Load[upstream](ctx, s.Store, keyIn(upstreamsPartition, l.key))
	if err != nil {
		return err
	}
	published, draft := l.forms(snap.InstanceID)
	wanted, _ := json.Marshal(published) // plain data always encodes
	asked := digestOf(partner.NSSFRoot(), string(wanted))
	if up.Value.Asked == asked && !notify.Expired(up.Value.Renew, time.Now()) {
		return s.rearm(ctx, up)
	}
	if last := up.Value.Refusal; last.Asked == asked && time.Now().Before(last.NextTry) {
		return errors.New(last.Reason)
	}
	// The old subscription stays until the new one is agreed, so that no news falls between them.
	old, kept, secret := up.Value, up.Value, notify.NewID()
	if old.Home != partner.PLMN || notify.Expired(old.Expiry, time.Now()) {
		kept = upstream{Home: partner.PLMN, Location: old.Location}
	}
	// Each try has a new secret, so a subscription whose 201 was lost ends at its first callback.
	// It needs no alarm: if it fails, the job is tried again.
	kept.TriedDigest, kept.Alarm = digestOf(secret), time.Time{}
	if up, err = up.Save(ctx, s.Store, kept); err != nil {
		return err
	}
	if err := s.forgetUncovered(ctx, l.key, kept); err != nil {
		return err
	}
	published.URI = root + relayPath + l.key + "/" + secret
	draft.URI = published.URI
	next, err := s.subscribeAt(ctx, partner, snap.Network.Wire, published, draft)
	if err != nil {
		err = fmt.Errorf("subscribing at the NSSF of PLMN %s: %w", partner.PLMN, err)
		kept.Refusal = old.Refusal.followedBy(asked, err)
		_, saveErr := up.Save(ctx, s.Store, kept)
		return errors.Join(err, saveErr)
	}
	next.SecretDigest, next.Asked = kept.TriedDigest, asked
	if _, err = up.Save(ctx, s.Store, next.covering(l).armed(time.Now())); err == nil && old.Location != next.Location {
		s.cancelUpstream(ctx, old)
	}
	return err
}

// refusal keeps a stream of changes, each of which runs the job, from hammering a home NSSF that fails.
type refusal struct {
	Asked   string    `json:"asked"`
	Reason  string    `json:"reason"`
	Count   int       `json:"count"`
	NextTry time.Time `json:"nextTry"`
}

func (r refusal) followedBy(asked string, err error) refusal {
	if r.Asked != asked {
		r.Count = 0
	}
	try := notify.Job{Attempt: r.Count + 1}
	// Half of the queue's own backoff, so that its retry is never too early.
	return refusal{asked, fmt.Sprintf("%.300s", err), try.Attempt, time.Now().UTC().Add(try.Backoff(err) / 2)}
}

// subscribeAt builds the location on the configured root, so that our token goes to no other host.
func (s *Service) subscribeAt(ctx context.Context, partner *snapshot.Partner, wire network.Wire, published, draft upstreamRequest) (u upstream, err error) {
	reply, err := idempotency.PostJSON(ctx, s.Partners, partner.NSSFRoot()+subscriptionsPath, published)
	unknownForm := err == nil && (reply.Status == http.StatusBadRequest || reply.Status == http.StatusNotImplemented)
	if unknownForm && wire == network.Compatible && draft.Event != "" {
		reply, err = idempotency.PostJSON(ctx, s.Partners, partner.NSSFRoot()+subscriptionsPath, draft)
	}
	if err != nil {
		return u, err
	}
	if reply.Status != http.StatusCreated {
		return u, fmt.Errorf("it answered %s", reply.Describe())
	}
	answer, now := new(sbi.Faults).Body(reply.Body).Object(), time.Now()
	if u.Expiry = sbi.ReadTime(answer.Get("expiry")); notify.Expired(u.Expiry, now) {
		return u, errors.New("the expiry that it granted has passed")
	}
	u.Home, u.Renew = partner.PLMN, renewalFor(u.Expiry, now)
	if id := sbi.String(answer.Get("subscriptionId")); id != "" {
		u.Location = partner.NSSFRoot() + subscriptionsPath + "/" + url.PathEscape(id)
	}
	return u, nil
}

func (u upstream) covering(l leg) upstream {
	u.Slices, u.Instances = l.slices, instanceIDs(l.bySlice)
	if l.instances != nil {
		u.Instances, u.AnyInstance = l.instances.IDs, !l.instances.byIDOnly()
	}
	return u
}

// cancelUpstream is a courtesy: if it fails, the home NSSF learns at its next callback.
func (s *Service) cancelUpstream(ctx context.Context, up upstream) {
	if up.Location != "" {
		_, _ = s.Partners.Do(ctx, sbi.Call{Method: http.MethodDelete, URI: up.Location})
	}
}

// endRelays ends all of a subscription's legs but those that are kept.
func (s *Service) endRelays(ctx context.Context, id string, kept []leg) error {
	if !notify.ValidID(id) {
		return nil
	}
	for _, partition := range []string{upstreamsPartition, relayedPartition} {
		for item, err := range s.Store.Query(ctx, store.Query{Table: store.NSSF, Partition: partition, From: id, To: id + "/"}) {
			if err == nil && !slices.ContainsFunc(kept, func(l leg) bool { return l.key == item.Key.Sort }) {
				err = s.endRelay(ctx, item.Key.Sort)
			}
			if err != nil {
				return err
			}
		}
	}
	return nil
}

func (s *Service) endRelay(ctx context.Context, id string) error {
	return store.Update(ctx, s.Store, func(tx *store.Tx) error {
		up, err := store.Load[upstream](ctx, s.Store, keyIn(upstreamsPartition, id))
		if err != nil {
			return err
		}
		known, err := store.Load[relayed](ctx, s.Store, keyIn(relayedPartition, id))
		if err == nil && (up.Exists() || known.Exists()) {
			s.cancelUpstream(ctx, up.Value)
			up.Delete(tx)
			known.Delete(tx)
		}
		return err
	})
}
