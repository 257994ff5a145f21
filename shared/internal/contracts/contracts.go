// Package contracts says what the network file grants each vertical, and which of them is calling.
package contracts

import (
	"context"
	"net/http"
	"sync"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/internal/inflight"
	"github.com/slicefn/slicefn/shared/internal/meter"
	"github.com/slicefn/slicefn/shared/lists"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/shared/snapshot"
	"github.com/slicefn/slicefn/shared/store"
)

// TS 29.435's APIs list no causes, so these are ours.
const (
	ServiceNotFound  sbi.Cause = "VAL_SERVICE_NOT_FOUND"
	SliceNotAllowed  sbi.Cause = "SLICE_NOT_ALLOWED"
	SliceUnavailable sbi.Cause = "SLICE_UNAVAILABLE"
)

// Service is a VAL service and its owner.
type Service struct {
	network.Service
	ID       network.ServiceID
	Owner    network.VerticalName
	Vertical *network.Vertical
}

// Set is a snapshot, and the verticals that were applied with its network.
type Set struct {
	Snap      *snapshot.Snapshot
	Verticals network.Verticals
	Services  map[network.ServiceID]*Service
}

// Cache keeps the verticals of one version. The zero value is ready.
type Cache struct {
	mu      sync.Mutex
	version uint64
	set     Set
}

// Current is as recent as Source.Current.
func (c *Cache) Current(ctx context.Context, s store.Store, snapshots *snapshot.Source) (Set, error) {
	snap, err := snapshots.Current(ctx)
	if err != nil {
		return Set{}, err
	}
	return c.from(ctx, s, snapshots, snap)
}

// Latest is as recent as Source.Latest.
func (c *Cache) Latest(ctx context.Context, s store.Store, snapshots *snapshot.Source) (Set, error) {
	snap, err := snapshots.Latest(ctx)
	if err != nil {
		return Set{}, err
	}
	return c.from(ctx, s, snapshots, snap)
}

func (c *Cache) from(
	ctx context.Context, s store.Store, source *snapshot.Source, snap *snapshot.Snapshot,
) (Set, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for snap.NetworkVersion != c.version {
		record, err := store.Load[network.Verticals](inflight.Exempt(ctx), s, snapshot.VerticalsKey)
		if err != nil {
			return Set{}, err
		}
		// The record is of this version only if the version is still the same afterwards.
		before := snap.NetworkVersion
		snap, err = source.Latest(ctx)
		if err != nil {
			return Set{}, err
		}
		c.version = before
		c.set = Set{Verticals: record.Value, Services: servicesOf(record.Value)}
	}
	set := c.set
	set.Snap = snap
	return set, nil
}

func servicesOf(verticals network.Verticals) map[network.ServiceID]*Service {
	services := map[network.ServiceID]*Service{}
	for name, vertical := range verticals {
		for id, service := range vertical.Services {
			services[id] = &Service{service, id, name, &vertical}
		}
	}
	return services
}

// MayActFor reports whether the caller is a vertical, or is anyone while authentication is off.
func MayActFor(ctx context.Context, owner network.VerticalName) bool {
	subject := sbi.CallerOf(ctx).Subject
	return subject == "" || subject == string(owner)
}

// Find gives another vertical's service the very answer of one that does not exist.
func (s Set) Find(ctx context.Context, id network.ServiceID) (*Service, error) {
	service := s.Services[id]
	if service == nil || !MayActFor(ctx, service.Owner) {
		return nil, sbi.Problemf(http.StatusNotFound, ServiceNotFound,
			"you have no VAL service %s", ident.Quote(string(id)))
	}
	return service, nil
}

// Caller is for a request that names no service. With authentication off, it is the only vertical's.
func (s Set) Caller(ctx context.Context) (network.VerticalName, error) {
	if subject := sbi.CallerOf(ctx).Subject; subject != "" {
		return network.VerticalName(subject), nil
	}
	if len(s.Verticals) == 1 {
		return lists.SortedKeys(s.Verticals)[0], nil
	}
	return "", sbi.Problemf(http.StatusUnauthorized, sbi.NoCause,
		"nothing says which of the network's %d verticals you are: use a token, as from `slicefn client add`",
		len(s.Verticals))
}

// Account returns what a vertical is metered by. One that the network lacks has no plan and no limit.
func (s Set) Account(name network.VerticalName) meter.Account {
	vertical := s.Verticals[name]
	account := meter.Account{
		Vertical: name, DailyQuota: vertical.DailyQuota,
		Customer: vertical.StripeCustomer, Version: s.Snap.NetworkVersion,
	}
	if plan, has := s.Snap.Network.Plans[vertical.Plan]; has {
		account.Plan = &plan
	}
	return account
}
