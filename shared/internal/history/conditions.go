package history

import (
	"slices"

	"github.com/slicefn/slicefn/shared/internal/tasets"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/snapshot"
)

// Conditions has each slice's outages and lost coverage.
const Conditions Series[Condition] = "conditions"

// State says whether a slice serves.
type State string

// The states. One that is replaced is down, and its alternative stands in.
const (
	Up       State = "up"
	Replaced State = "replaced"
	Down     State = "down"
)

// Cause says why a slice is not up.
type Cause string

// The causes.
const (
	ByOperator   Cause = "operator"
	NoInstance   Cause = "instances"
	NoAMFSupport Cause = "coverage"
)

// Condition is how a slice stands.
type Condition struct {
	// Lease is the one that runs on it, if any. It is in every record, since that says who may see it.
	Lease string `json:"lease,omitempty"`
	// Name is the slice's, by which a query may know it.
	Name          network.SliceName    `json:"name"`
	State         State                `json:"state"`
	Cause         Cause                `json:"cause,omitempty"`
	DownInstances []network.InstanceID `json:"downInstances,omitempty"`
	// Uncovered counts the TAs in which it is offered, and which have AMFs but none that supports it.
	Uncovered int `json:"uncovered,omitempty"`
}

// LeaseID returns the lease under which it was recorded.
func (c Condition) LeaseID() string { return c.Lease }

func leaseOn(slice *snapshot.Slice) string {
	if slice.Tenant == nil {
		return ""
	}
	return slice.Tenant.Lease
}

// ConditionsIn returns that of each slice, in one pass over the zones.
func ConditionsIn(snap *snapshot.Snapshot) map[*snapshot.Slice]Condition {
	widths := map[*snapshot.Zone]int{}
	for part, zone := range snap.Zones(snap.Network.TAs(nil)) {
		widths[zone] += part.TACs.Len()
	}
	offered, uncovered := map[*snapshot.Slice]int{}, map[*snapshot.Slice]int{}
	for zone, width := range widths {
		var supported snapshot.SliceSet
		for i := range zone.Coverage {
			supported.AddAll(&zone.Coverage[i].Slices)
		}
		for _, slice := range snap.Members(&zone.Declared) {
			offered[slice] += width
			if len(zone.Coverage) > 0 && !supported.Has(slice) {
				uncovered[slice] += width
			}
		}
	}
	conditions := map[*snapshot.Slice]Condition{}
	for _, slice := range snap.Slices {
		conditions[slice] = conditionOf(snap, slice, offered[slice], uncovered[slice])
	}
	return conditions
}

func conditionOf(snap *snapshot.Snapshot, slice *snapshot.Slice, offered, uncovered int) Condition {
	c := Condition{Lease: leaseOn(slice), Name: slice.Name, State: Down, Uncovered: uncovered}
	for _, instance := range slice.Instances {
		if snap.States.DownInstances[instance.ID] {
			c.DownInstances = append(c.DownInstances, instance.ID)
		}
	}
	slices.Sort(c.DownInstances)
	switch {
	case snap.States.Slices[slice.SNSSAI].Down:
		c.Cause = ByOperator
	case slice.Down:
		c.Cause = NoInstance
	case uncovered > 0 && uncovered == offered:
		c.Cause = NoAMFSupport
	default:
		c.State = Up
	}
	if slice.Replacement != nil && tasets.Overlap(snap.OfferedTAs(slice), snap.OfferedTAs(slice.Replacement)) {
		c.State = Replaced
	}
	return c
}
