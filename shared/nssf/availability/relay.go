package availability

import (
	"context"
	"crypto/subtle"
	"maps"
	"net/http"
	"slices"
	"strings"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/shared/store"
)

// As V-NSSF we subscribe at the home NSSF for each subscription to home S-NSSAIs (TS 29.531 5.3.1).
// Its callbacks are stored as state, and reach our subscriber by the usual path.
const (
	relayPath          = "/nssf-relay/v1/"
	upstreamsPartition = "upstreams"
	relayedPartition   = "relayed"

	maxRelayedSlices = 4096
)

func keyIn(partition, id string) store.Key {
	return store.Key{Table: store.NSSF, Partition: partition, Sort: id}
}

// relayed is what a home NSSF has told us for one subscription.
type relayed struct {
	Home      ident.PLMN                 `json:"home"`
	Slices    map[ident.SNSSAI]sliceNews `json:"slices,omitempty"`
	Instances []network.InstanceID       `json:"instances,omitempty"`
	// InstanceReports counts lists of instances. The end of an outage is never reported, so the same list
	// again is news.
	InstanceReports uint64 `json:"instanceReports,omitempty"`

	// cutOff is true while we lack the subscription at home, whose silence then means nothing.
	cutOff bool
}

// homeNews has what each home NSSF of a subscription has told us.
type homeNews map[ident.PLMN]*relayed

// of drops what another PLMN said before the subscription was modified.
func (r *relayed) of(home ident.PLMN) *relayed {
	if r.Home != home {
		return &relayed{Home: home}
	}
	return r
}

// Relay takes a home NSSF's notification. The secret in its path is its only credential.
func (s *Service) Relay(w http.ResponseWriter, r *http.Request) error {
	id := r.PathValue("subscriptionId")
	gone := sbi.Problemf(
		http.StatusBadRequest,
		sbi.ResourceContextNotFound,
		"this callback has no subscription behind it",
	)
	if !validLegKey(id) {
		return gone
	}
	up, err := store.Load[upstream](r.Context(), s.Store, keyIn(upstreamsPartition, id))
	if err != nil {
		return err
	}
	given := []byte(digestOf(r.PathValue("secret")))
	isCurrent := subtle.ConstantTimeCompare([]byte(up.Value.SecretDigest), given)
	isTried := subtle.ConstantTimeCompare([]byte(up.Value.TriedDigest), given)
	if isCurrent|isTried != 1 {
		return gone
	}
	body, err := sbi.ReadBody(w, r, sbi.JSON)
	if err != nil {
		return err
	}
	news, err := decodeRelayed(body)
	if err != nil {
		return err
	}
	return sbi.NoContent(w, store.Update(r.Context(), s.Store, func(tx *store.Tx) error {
		known, err := store.Load[relayed](r.Context(), s.Store, keyIn(relayedPartition, id))
		if err != nil {
			return err
		}
		next := known.Value.of(up.Value.Home).with(news)
		if len(next.Slices) > maxRelayedSlices {
			return sbi.TooLarge("more than %d S-NSSAIs have been reported", maxRelayedSlices)
		}
		known.Put(tx, next)
		return nil
	}))
}

func (r *relayed) with(news relayed) relayed {
	next := relayed{
		Home:            r.Home,
		Slices:          map[ident.SNSSAI]sliceNews{},
		Instances:       r.Instances,
		InstanceReports: r.InstanceReports,
	}
	maps.Copy(next.Slices, r.Slices)
	maps.Copy(next.Slices, news.Slices)
	if len(news.Instances) > 0 {
		next.Instances, next.InstanceReports = news.Instances, r.InstanceReports+1
	}
	return next
}

// forgetUncovered drops the outages whose end up would not have heard of. The home NSSF tells a new
// subscription of those that go on.
func (s *Service) forgetUncovered(ctx context.Context, id string, up upstream) error {
	return store.Update(ctx, s.Store, func(tx *store.Tx) error {
		known, err := store.Load[relayed](ctx, s.Store, keyIn(relayedPartition, id))
		next := known.Value
		before := len(next.Slices) + len(next.Instances)
		maps.DeleteFunc(next.Slices, func(slice ident.SNSSAI, _ sliceNews) bool {
			return up.Slices == nil || !up.Slices.admits(slice)
		})
		next.Instances = slices.DeleteFunc(next.Instances, func(instance network.InstanceID) bool {
			return !up.AnyInstance && !slices.Contains(up.Instances, instance)
		})
		if len(next.Slices)+len(next.Instances) < before {
			known.Put(tx, next)
		}
		return err
	})
}

func decodeRelayed(body string) (relayed, error) {
	var faults sbi.Faults
	object, news := faults.Body(body).Object(), relayed{Slices: map[ident.SNSSAI]sliceNews{}}
	for item := range object.Get("altNssai").ItemsOrNone() {
		id, state := readSliceNews(item)
		news.Slices[id] = state
	}
	for item := range object.Get("unavailableNsiList").ItemsOrNone() {
		if strings.HasPrefix(item.Raw(), "{") {
			news.Instances = append(news.Instances, readSliceInstances(item).IDs...)
		} else {
			news.Instances = append(news.Instances, readInstanceID(item))
		}
	}
	return news, faults.Err()
}
