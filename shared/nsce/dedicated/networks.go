package dedicated

import (
	"cmp"
	"encoding/json"
	"net/http"
	"slices"
	"time"

	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/internal/camara"
	"github.com/slicefn/slicefn/shared/internal/contracts"
	"github.com/slicefn/slicefn/shared/internal/idempotency"
	"github.com/slicefn/slicefn/shared/internal/leases"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/shared/snapshot"
)

// networkInfo is a NetworkInfo. It has no sinkCredential, which is never shown.
type networkInfo struct {
	ID     string        `json:"id"`
	Status leases.Status `json:"status"`
	networkRequest
}

func infoOf(lease *leases.Lease) (networkInfo, error) {
	info := networkInfo{ID: lease.ID, Status: lease.StateNow().Status()}
	return info, json.Unmarshal(lease.Document, &info.networkRequest)
}

func (c call) createNetwork() error {
	body, err := sbi.ReadBody(c.w, c.r, sbi.JSON)
	if err != nil {
		return err
	}
	request, terms, err := decodeNetwork(body, c.guard)
	if err != nil {
		return err
	}
	terms.Vertical = c.vertical
	terms.Root = c.root.For(c.r)
	if terms.Sink.URI != "" {
		terms.Sink.Correlator = c.r.Header.Get(camara.CorrelatorHeader)
	}
	key, err := idempotency.ClientKeyOf(c.r, body)
	if err != nil {
		return err
	}
	lease, err := c.ledger.Book(c.r.Context(), key, func(set contracts.Set) (leases.Order, error) {
		return orderOf(set, request, terms)
	})
	if err != nil {
		return err
	}
	return created(c, catalog.NetworksPath, lease.ID, networkInfo{lease.ID, leases.Requested, request})
}

func orderOf(set contracts.Set, request networkRequest, terms leases.Terms) (leases.Order, error) {
	order := leases.Order{Terms: terms, Slices: leases.SlicesOf(set.Snap, request.Profile)}
	net, name := set.Snap.Network, request.Area.Name
	if !slices.Contains(set.Verticals[terms.Vertical].Pools, request.Profile) {
		return order, invalid("/profileId: you have no profile %s: GET %s lists yours",
			ident.Quote(string(request.Profile)), catalog.ProfilesPath)
	}
	covers := func(slice *snapshot.Slice) bool { return leases.Covers(net, slice, terms.In(net)) }
	if !slices.ContainsFunc(order.Slices, covers) {
		return order, invalid("/serviceArea/areaName: the profile has no area %s", ident.Quote(string(name)))
	}
	longest := net.Pools[request.Profile].Longest
	length := min(terms.End.Sub(terms.Start), time.Until(terms.End))
	if longest > 0 && network.Duration(length) > longest {
		return order, sbi.Problemf(http.StatusBadRequest, camara.OutOfRange,
			"/serviceTime: the window is too long: this profile can be booked for at most %s", longest)
	}
	return order, nil
}

// network returns one of the caller's.
func (c call) network(id string) (*leases.Lease, error) {
	lease, err := c.ledger.Get(c.r.Context(), id)
	if err == nil && !lease.IsShownTo(leases.DedicatedNetwork, c.vertical) {
		return nil, notFound("network", id)
	}
	return lease, err
}

// networks returns all the caller's, in the order of their starts.
func (c call) networks() ([]*leases.Lease, error) {
	all, err := c.ledger.Of(c.r.Context(), c.vertical)
	all = slices.DeleteFunc(all, func(l *leases.Lease) bool {
		return !l.IsShownTo(leases.DedicatedNetwork, c.vertical)
	})
	slices.SortFunc(all, func(a, b *leases.Lease) int {
		return cmp.Or(a.Start.Compare(b.Start), a.BookedAt.Compare(b.BookedAt))
	})
	return all, err
}

func (c call) listNetworks() error {
	all, err := c.networks()
	if err != nil {
		return err
	}
	list := make([]networkInfo, len(all))
	for i, lease := range all {
		list[i], err = infoOf(lease)
		if err != nil {
			return err
		}
	}
	return sbi.Respond(c.w, c.r, http.StatusOK, list)
}

func (c call) networkInPath() (*leases.Lease, error) {
	id, err := c.pathID("networkId")
	if err != nil {
		return nil, err
	}
	return c.network(id)
}

func (c call) readNetwork() error {
	lease, err := c.networkInPath()
	if err != nil {
		return err
	}
	info, err := infoOf(lease)
	if err != nil {
		return err
	}
	return sbi.Respond(c.w, c.r, http.StatusOK, info)
}

func (c call) deleteNetwork() error {
	lease, err := c.networkInPath()
	if err != nil {
		return err
	}
	return sbi.NoContent(c.w, c.ledger.End(c.r.Context(), lease.ID, leases.Deleted))
}
