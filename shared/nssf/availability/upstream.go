package availability

import (
	"cmp"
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
	"github.com/slicefn/slicefn/shared/internal/subscriptions"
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
	// FoundAt is the root of the NSSF that has it, if the NRF chose one.
	FoundAt string `json:"foundAt,omitempty"`
	// Renew is when it is replaced, if it expires.
	Renew time.Time `json:"renew,omitzero"`
	// Slices and Instances are what it brings news of.
	Slices    *replacementFilter   `json:"slices,omitempty"`
	Instances []network.InstanceID `json:"instances,omitempty"`
	// AnyInstance is true if it brings news of instances that it does not list.
	AnyInstance bool `json:"anyInstance,omitempty"`
	// Refusal is how the last try at a successor failed.
	Refusal refusal `json:"refusal,omitzero"`
}

// homes is how a subscription stands with its home NSSFs.
type homes struct {
	news homeNews
	// trouble is the failure of some. The subscriber is still served.
	trouble error
	renewal time.Time
}

// keepRelays makes our subscriptions at home NSSFs match the one that they serve.
func (s *Service) keepRelays(
	ctx context.Context, id string, sub *subscription, snap *snapshot.Snapshot,
) (homes, error) {
	if len(sub.origins()) == 0 {
		return homes{}, nil
	}
	result := homes{news: homeNews{}, trouble: sub.Instances.findHomes(snap)}
	legs := sub.legs(id)
	live := slices.DeleteFunc(slices.Clone(legs), func(l leg) bool { return snap.Home(l.home) == nil })
	if err := s.endRelays(ctx, id, live); err != nil {
		return result, err
	}
	troubles := make([]error, len(legs))
	renewals := make([]time.Time, len(legs))
	// Our public root outlasts the replica through which the subscriber came.
	root := cmp.Or(string(s.Root), sub.Root)
	var calls sync.WaitGroup
	for i, l := range legs {
		calls.Go(func() { renewals[i], troubles[i] = s.keepRelay(ctx, l, root, snap) })
	}
	calls.Wait()
	for i, l := range legs {
		record, err := store.Load[relayed](ctx, s.Store, keyIn(relayedPartition, l.key))
		if err != nil {
			return result, err
		}
		result.news[l.home] = record.Value.of(l.home)
		result.news[l.home].cutOff = troubles[i] != nil
		result.trouble = errors.Join(result.trouble, troubles[i])
		result.renewal = subscriptions.Earliest(result.renewal, renewals[i])
	}
	return result, nil
}

// keepRelay returns when the subscription at home is due to be replaced, or zero.
func (s *Service) keepRelay(ctx context.Context, l leg, root string, snap *snapshot.Snapshot) (time.Time, error) {
	partner := snap.Home(l.home)
	if partner == nil {
		return time.Time{}, fmt.Errorf("home PLMN %s is no longer in partners, so nothing is heard from it", l.home)
	}
	up, err := store.Load[upstream](ctx, s.Store, keyIn(upstreamsPartition, l.key))
	if err != nil {
		return time.Time{}, err
	}
	published, _ := l.forms(snap.InstanceID)
	wanted, _ := json.Marshal(published) // plain data always encodes
	asked := digestOf(partner.NSSFRoot(), string(wanted))
	if up.Value.Asked == asked && !notify.Expired(up.Value.Renew, time.Now()) {
		return up.Value.Renew, nil
	}
	if last := up.Value.Refusal; last.Asked == asked && time.Now().Before(last.NextTry) {
		return time.Time{}, errors.New(last.Reason)
	}
	next, err := s.replaceUpstream(ctx, up, l, root, asked, snap)
	return next.Renew, err
}

// replaceUpstream keeps the old subscription until the new one is agreed, so that no news falls between them.
func (s *Service) replaceUpstream(
	ctx context.Context, up store.Record[upstream], l leg, root, asked string, snap *snapshot.Snapshot,
) (upstream, error) {
	old, kept := up.Value, up.Value
	if old.Home != l.home || notify.Expired(old.Expiry, time.Now()) {
		kept = upstream{Home: l.home, Location: old.Location, FoundAt: old.FoundAt}
	}
	// Each try has a new secret, so a subscription whose 201 was lost ends at its first callback.
	secret := notify.NewID()
	kept.TriedDigest = digestOf(secret)
	up, err := up.Save(ctx, s.Store, kept)
	if err != nil {
		return upstream{}, err
	}
	if err := s.forgetUncovered(ctx, l.key, kept); err != nil {
		return upstream{}, err
	}
	next, err := s.subscribeAt(ctx, l, root+relayPath+l.key+"/"+secret, snap)
	if err != nil {
		err = fmt.Errorf("subscribing at the NSSF of PLMN %s: %w", l.home, err)
		kept.Refusal = old.Refusal.followedBy(asked, err)
		_, saveErr := up.Save(ctx, s.Store, kept)
		return upstream{}, errors.Join(err, saveErr)
	}
	next.SecretDigest = kept.TriedDigest
	next.Asked = asked
	if _, err := up.Save(ctx, s.Store, next.covering(l)); err != nil {
		return upstream{}, err
	}
	if old.Location != next.Location || old.FoundAt != next.FoundAt {
		s.cancelUpstream(ctx, old)
	}
	return next, nil
}

const shortestRenewal = time.Second

// renewalFor leaves a fifth of the lifetime for retries.
func renewalFor(expiry, now time.Time) time.Time {
	if expiry.IsZero() {
		return time.Time{}
	}
	return now.UTC().Add(max(expiry.Sub(now)/5*4, shortestRenewal))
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
func (s *Service) subscribeAt(ctx context.Context, l leg, uri string, snap *snapshot.Snapshot) (u upstream, _ error) {
	published, draft := l.forms(snap.InstanceID)
	published.URI = uri
	draft.URI = uri
	home := sbi.InPLMN(s.Partners, l.home)
	collection := snap.Home(l.home).NSSFRoot() + subscriptionsPath
	reply, err := idempotency.PostJSON(ctx, home, collection, published)
	unknownForm := err == nil && (reply.Status == http.StatusBadRequest || reply.Status == http.StatusNotImplemented)
	if unknownForm && snap.Network.Wire == network.Compatible && draft.Event != "" {
		reply, err = idempotency.PostJSON(ctx, home, collection, draft)
	}
	if err != nil {
		return u, err
	}
	if reply.Status != http.StatusCreated {
		return u, fmt.Errorf("it answered %s", reply.Describe())
	}
	answer, now := new(sbi.Faults).Body(reply.Body).Object(), time.Now()
	u.Expiry = sbi.ReadTime(answer.Get("expiry"))
	if notify.Expired(u.Expiry, now) {
		return u, errors.New("the expiry that it granted has passed")
	}
	u.Home = l.home
	u.FoundAt = reply.FoundAt
	u.Renew = renewalFor(u.Expiry, now)
	if id := sbi.String(answer.Get("subscriptionId")); id != "" {
		u.Location = collection + "/" + url.PathEscape(id)
	}
	return u, nil
}

func (u upstream) covering(l leg) upstream {
	u.Slices = l.slices
	u.Instances = instanceIDs(l.bySlice)
	if l.instances != nil {
		u.Instances = l.instances.IDs
		u.AnyInstance = !l.instances.byIDOnly()
	}
	return u
}

// cancelUpstream is a courtesy: if it fails, the home NSSF learns at its next callback.
func (s *Service) cancelUpstream(ctx context.Context, up upstream) {
	if up.Location != "" {
		call := sbi.Call{Method: http.MethodDelete, URI: up.Location, Home: up.Home, FoundAt: up.FoundAt}
		_, _ = s.Partners.Do(ctx, call)
	}
}

// endRelays ends all of a subscription's legs but those that are kept.
func (s *Service) endRelays(ctx context.Context, id string, kept []leg) error {
	for _, partition := range []string{upstreamsPartition, relayedPartition} {
		query := store.Query{Table: store.NSSF, Partition: partition, From: id, To: id + "/"}
		for item, err := range s.Store.Query(ctx, query) {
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
