package history

import (
	"context"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/nsacf/quota"
	"github.com/slicefn/slicefn/shared/snapshot"
)

// Loads has the samples of each slice's counts, and Limits its times at a maximum.
const (
	Loads  Series[Load]  = "loads"
	Limits Series[Limit] = "limits"
)

// Load is a slice's counts. One is nil if the NSACF has never been asked about it.
type Load struct {
	Lease    string `json:"lease,omitempty"`
	UEs      *int64 `json:"ues,omitempty"`
	Sessions *int64 `json:"pduSessions,omitempty"`
	network.Maxima
}

// Limit says which of a slice's counts leave no room.
type Limit struct {
	Lease    string `json:"lease,omitempty"`
	UEs      bool   `json:"ues,omitempty"`
	Sessions bool   `json:"pduSessions,omitempty"`
}

// LoadOf reads the counts as they are now.
func LoadOf(ctx context.Context, quotas *quota.Quotas, slice *snapshot.Slice) (Load, error) {
	load, _, err := stateOf(ctx, quotas, slice)
	return load, err
}

func stateOf(ctx context.Context, quotas *quota.Quotas, slice *snapshot.Slice) (Load, Limit, error) {
	lease := leaseOn(slice)
	if slice.Admission == nil {
		return Load{Lease: lease}, Limit{Lease: lease}, nil
	}
	ues, err := read(ctx, quotas, quota.ID{SNSSAI: slice.SNSSAI, Kind: quota.UEs}, slice.Admission.MaxUEs)
	if err != nil {
		return Load{}, Limit{}, err
	}
	sessions, err := read(ctx, quotas, quota.ID{SNSSAI: slice.SNSSAI, Kind: quota.PDUs}, slice.Admission.MaxPDUs)
	maxima := network.Maxima{MaxUEs: ues.maximum, MaxPDUs: sessions.maximum}
	return Load{lease, ues.count, sessions.count, maxima}, Limit{lease, ues.full, sessions.full}, err
}

// gauge is one count. It is full if it has no room at all, or none on one access type.
type gauge struct {
	count, maximum *int64
	full           bool
}

func read(ctx context.Context, quotas *quota.Quotas, id quota.ID, declared *int64) (gauge, error) {
	if used, err := quotas.Exists(ctx, id); err != nil || !used {
		return gauge{maximum: declared}, err
	}
	reading, err := quotas.Read(ctx, id)
	g := gauge{count: new(reading.Counts[quota.All]), maximum: reading.Limits.Of(quota.All)}
	pools := []quota.Pool{quota.All, quota.AccessPool(ident.Access3GPP), quota.AccessPool(ident.AccessNon3GPP)}
	for _, pool := range pools {
		// A slice that admits nobody, such as one that is not leased, is not full.
		if limit := reading.Limits.Of(pool); limit != nil && reading.Counts[pool] >= max(*limit, 1) {
			g.full = true
		}
	}
	return g, err
}

// LeaseID returns the lease under which it was recorded.
func (l Load) LeaseID() string { return l.Lease }

// LeaseID returns the lease under which it was recorded.
func (l Limit) LeaseID() string { return l.Lease }
