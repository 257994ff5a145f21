package contracts

import (
	"encoding/json"
	"errors"
	"slices"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/shared/snapshot"
)

// Message is an NSInfoDel of TS 24.549.
type Message struct {
	Service  network.ServiceID `json:"valServId"`
	ServerID ident.NFID        `json:"tgtNsceServId"`
	Server   endPoint          `json:"tgtNsceAddr"`
	UEs      []network.VALUEID `json:"valUeIds"`
	Slices   []sliceOfService  `json:"nSInfos"`
	// Info is an NSInfoSet. The member is ours: the standard's has no place for an SST or a coverage.
	Info json.RawMessage `json:"sliceInfo,omitempty"`
}

type endPoint struct {
	URI string `json:"uri"`
}

type sliceOfService struct {
	ID  SliceID `json:"netSliceId"`
	DNN string  `json:"dnn,omitempty"`
}

// NewMessage names no UE yet. With no S-NSSAI, the service's id stands for the slice.
func (s *Service) NewMessage(snap *snapshot.Snapshot, root string, snssai *sbi.SNSSAI, dnn string) Message {
	slice := sliceOfService{ID: SliceID{SNSSAI: snssai}, DNN: dnn}
	if snssai == nil {
		slice.ID.External = string(s.ID)
	}
	return Message{
		Service: s.ID, Slices: []sliceOfService{slice},
		ServerID: snap.InstanceID.Derive("nsce"), Server: endPoint{root},
	}
}

// SliceID is a NetSliceId, which has one of its members. A slice's name is its external one.
type SliceID struct {
	SNSSAI   *sbi.SNSSAI        `json:"snssai,omitempty"`
	Instance network.InstanceID `json:"nsiId,omitempty"`
	External string             `json:"ensi,omitempty"`
}

// ReadSliceID returns the zero value if there is none.
func ReadSliceID(v sbi.Value) (id SliceID) {
	object := v.Object()
	given := 0
	if snssai := object.Get("snssai"); snssai.Present() {
		id.SNSSAI = new(sbi.WireSNSSAI(sbi.ReadSNSSAI(snssai)))
		given++
	}
	id.Instance = network.InstanceID(sbi.String(object.Get("nsiId")))
	id.External = sbi.String(object.Get("ensi"))
	given += min(len(id.Instance), 1) + min(len(id.External), 1)
	if object.Present() && given != 1 {
		v.Failf("must have one of snssai, nsiId and ensi")
	}
	return id
}

// Names reports whether the id is one of a slice. The zero value names every slice.
func (id SliceID) Names(slice *snapshot.Slice) bool {
	switch {
	case id.SNSSAI != nil:
		return *id.SNSSAI == sbi.WireSNSSAI(slice.SNSSAI)
	case id.Instance != "":
		return slices.ContainsFunc(slice.Instances, func(i network.Instance) bool { return i.NSI() == id.Instance })
	}
	return id.External == "" || id.External == string(slice.Name)
}

// ParseServiceID reads a VAL service id.
func ParseServiceID(text string) (network.ServiceID, error) {
	if text == "" {
		return "", errors.New("is empty: name the VAL service")
	}
	return network.ServiceID(text), nil
}

// Features is the answer to a body's suppFeat, for an API that has none.
func Features(object sbi.Object) string {
	return sbi.Parsed(object.Get("suppFeat"), sbi.ParseFeatures).Agreed(sbi.FeaturesOf()).String()
}
