package snapshot

import (
	"slices"
	"time"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/lists"
	"github.com/slicefn/slicefn/shared/network"
)

// Removal is a slice, or an NSI id of one, that an apply took away. It lets subscribers be told of
// something that the network no longer names.
type Removal struct {
	SNSSAI ident.SNSSAI `json:"snssai"`
	// NSI is empty for the slice itself.
	NSI network.InstanceID `json:"nsi,omitempty"`
	// Version is the first NetworkVersion without it.
	Version uint64    `json:"version"`
	Time    time.Time `json:"time"`
}

// removalLife is far longer than a notification is retried.
const removalLife = 7 * 24 * time.Hour

type removable struct {
	snssai ident.SNSSAI
	nsi    network.InstanceID
}

func removablesOf(net *network.Network) (all []removable) {
	if net == nil {
		return nil
	}
	for _, name := range lists.SortedKeys(net.Slices) {
		slice := net.Slices[name]
		all = append(all, removable{snssai: slice.SNSSAI})
		for i := range slice.Instances {
			all = append(all, removable{slice.SNSSAI, slice.Instances[i].NSI()})
		}
	}
	return all
}

// removalsAfter returns the earlier removals that still hold, and those of the step from old to next.
func removalsAfter(earlier []Removal, old, next *network.Network, version uint64, now time.Time) []Removal {
	present := map[removable]bool{}
	for _, thing := range removablesOf(next) {
		present[thing] = true
	}
	removals := slices.DeleteFunc(slices.Clone(earlier), func(removal Removal) bool {
		return present[removable{removal.SNSSAI, removal.NSI}] || now.Sub(removal.Time) > removalLife
	})
	for _, thing := range removablesOf(old) {
		if !present[thing] {
			removals = append(removals, Removal{thing.snssai, thing.nsi, version, now})
		}
	}
	return removals
}
