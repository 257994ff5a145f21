package availability

import (
	"net/http"
	"slices"
	"strings"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/notify"
	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/shared/snapshot"
)

// leg is the part of a subscription that one home NSSF serves (TS 29.531 5.3.1).
type leg struct {
	// key names its records and its callback: the subscription's id for the home PLMN that it states, and
	// for any other that id, a dot and the PLMN.
	key  string
	home ident.PLMN

	slices *replacementFilter
	// bySlice is the draft's form of the instance event, and instances the published one.
	bySlice   []sliceInstances
	instances *homeInstances
}

// homeInstances is what a home NSSF is asked of its instances. With neither list, it is all.
type homeInstances struct {
	Home    ident.PLMN
	IDs     []network.InstanceID
	SNSSAIs []ident.SNSSAI
}

// byIDOnly is true if the home NSSF can tell of no other ids than the listed ones.
func (h *homeInstances) byIDOnly() bool { return len(h.IDs) > 0 && len(h.SNSSAIs) == 0 }

func (sub *subscription) legs(id string) (legs []leg) {
	stated := leg{key: id, home: sub.relayedHome()}
	if filter := sub.Replacement; filter != nil && filter.Relayed {
		stated.slices = filter
	}
	if filter := sub.Instances; filter != nil {
		if filter.Relayed {
			stated.bySlice = filter.BySlice
		}
		for i := range filter.AtHome {
			if wanted := &filter.AtHome[i]; wanted.Home == stated.home {
				stated.instances = wanted
			} else {
				legs = append(legs, leg{key: id + "." + wanted.Home.String(), home: wanted.Home, instances: wanted})
			}
		}
	}
	if !stated.home.IsZero() {
		legs = append(legs, stated)
	}
	return legs
}

// subscriptionOf returns the id in a leg's key.
func subscriptionOf(key string) string {
	id, _, _ := strings.Cut(key, ".")
	return id
}

func validLegKey(key string) bool {
	id, home, isFurther := strings.Cut(key, ".")
	_, err := ident.ParsePLMN(home)
	return notify.ValidID(id) && (!isFurther || err == nil)
}

// maxHomes bounds the calls that one subscription's job makes.
const maxHomes = 8

// findHomes works out whose instances the published form means, since nsiunSubscribeInfo names no PLMN. They are ours,
// and those of a home PLMN that the subscription states elsewhere. With none stated, an S-NSSAI is that of each partner
// which maps it, and an NSI id that is not ours came from a partner's NSSF.
func (f *instanceFilter) findHomes(snap *snapshot.Snapshot) error {
	if f == nil || !f.GoesHome {
		return nil
	}
	if snap.Home(f.Stated) != nil {
		f.AtHome = []homeInstances{{f.Stated, f.IDs, f.SNSSAIs}}
		return nil
	}
	foreign := slices.DeleteFunc(slices.Clone(f.IDs), func(id network.InstanceID) bool { return isOurs(snap, id) })
	for _, partner := range snap.Partners() {
		wanted := homeInstances{Home: partner.PLMN}
		for _, id := range f.SNSSAIs {
			if _, mapped := partner.Mapping[id]; mapped && snap.Slice(id) == nil {
				wanted.SNSSAIs = append(wanted.SNSSAIs, id)
			}
		}
		if len(wanted.SNSSAIs) > 0 || len(snap.Network.Partners) <= maxHomes {
			wanted.IDs = foreign
		}
		if len(wanted.IDs)+len(wanted.SNSSAIs) > 0 {
			f.AtHome = append(f.AtHome, wanted)
		}
	}
	if homes := len(f.AtHome); homes > maxHomes {
		f.AtHome = f.AtHome[:maxHomes]
		return sbi.Problemf(http.StatusBadRequest, sbi.OptionalIEIncorrect,
			"the S-NSSAIs are those of %d home PLMNs, of at most %d: "+
				"subscribe once for each, and name it in nsrpSubscribeInfo",
			homes, maxHomes).About("/nsiunSubscribeInfo/snssaiToSubscribe")
	}
	return nil
}

func isOurs(snap *snapshot.Snapshot, id network.InstanceID) bool {
	return slices.ContainsFunc(snap.Slices, func(slice *snapshot.Slice) bool {
		return slices.ContainsFunc(slice.Instances, func(instance network.Instance) bool {
			return instance.NSI() == id
		})
	})
}
