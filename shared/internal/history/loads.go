package history

import (
	"context"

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
func LoadOf(ctx context.Context, quotas *quota.Quotas, slice *snapshot.Slice) (load Load, err error) {
	load.Lease = leaseOn(slice)
	if slice.Admission == nil {
		return load, nil
	}
	ues := quota.ID{SNSSAI: slice.SNSSAI, Kind: quota.UEs}
	load.UEs, load.MaxUEs, err = read(ctx, quotas, ues, slice.Admission.MaxUEs)
	if err != nil {
		return load, err
	}
	id := quota.ID{SNSSAI: slice.SNSSAI, Kind: quota.PDUs}
	load.Sessions, load.MaxPDUs, err = read(ctx, quotas, id, slice.Admission.MaxPDUs)
	return load, err
}

func read(ctx context.Context, quotas *quota.Quotas, id quota.ID, declared *int64) (count, maximum *int64, _ error) {
	if used, err := quotas.Exists(ctx, id); err != nil || !used {
		return nil, declared, err
	}
	reading, err := quotas.Read(ctx, id)
	return new(reading.Counts[quota.All]), reading.Limits.Of(quota.All), err
}

// limit does not take a slice that admits nobody, such as one that is not leased, for a full one.
func (l Load) limit() Limit {
	isFull := func(count, maximum *int64) bool { return count != nil && maximum != nil && *count >= max(*maximum, 1) }
	return Limit{l.Lease, isFull(l.UEs, l.MaxUEs), isFull(l.Sessions, l.MaxPDUs)}
}

// LeaseID returns the lease under which it was recorded.
func (l Load) LeaseID() string { return l.Lease }

// LeaseID returns the lease under which it was recorded.
func (l Limit) LeaseID() string { return l.Lease }
