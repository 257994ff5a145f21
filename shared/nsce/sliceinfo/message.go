package sliceinfo

import (
	"context"
	"encoding/json"
	"slices"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/shared/snapshot"
)

// message is an NSInfoDel of TS 24.549.
type message struct {
	Service  network.ServiceID `json:"valServId"`
	ServerID ident.NFID        `json:"tgtNsceServId"`
	Server   endPoint          `json:"tgtNsceAddr"`
	UEs      []network.VALUEID `json:"valUeIds"`
	Slices   []sliceOfService  `json:"nSInfos"`
	// Info is an infoSet. The member is ours: the standard's has no place for an SST or a coverage.
	Info json.RawMessage `json:"sliceInfo,omitempty"`
}

type endPoint struct {
	URI string `json:"uri"`
}

type sliceOfService struct {
	ID  sliceID `json:"netSliceId"`
	DNN string  `json:"dnn,omitempty"`
}

// sliceID is a NetSliceId, which has one of its members.
type sliceID struct {
	SNSSAI   *sbi.SNSSAI       `json:"snssai,omitempty"`
	External network.ServiceID `json:"ensi,omitempty"`
}

// maxUnaskedTAs keeps a plain delivery small: every UE gets a copy of the coverage.
const maxUnaskedTAs = 1000

// compose returns what every UE of a delivery is sent.
func compose(
	ctx context.Context, snap *snapshot.Snapshot, c *contract, asked []network.SliceInfo, root string,
) (m message, err error) {
	hasMore := slices.ContainsFunc(c.Reveal, func(info network.SliceInfo) bool { return info != network.InfoCoverage })
	if len(asked) == 0 && hasMore {
		named := snap.ServedTAs(snap.SliceNamed(c.Slice)).Intersect(snap.Named())
		if named.Len() > maxUnaskedTAs {
			asked = []network.SliceInfo{network.InfoSNSSAI, network.InfoSST}
		}
	}
	set, err := describe(ctx, snap, c, asked)
	if err != nil {
		return m, err
	}
	slice := sliceOfService{ID: sliceID{SNSSAI: set.SNSSAI}, DNN: c.DNN}
	if set.SNSSAI == nil {
		slice.ID.External = c.id
	}
	m = message{
		Service: c.id, Slices: []sliceOfService{slice},
		ServerID: snap.InstanceID.Derive("nsce"), Server: endPoint{root},
	}
	if set.SST != nil || set.Coverage != nil {
		m.Info, err = json.Marshal(set)
	}
	return m, err
}
