package allocation

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/internal/leases"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/shared/snapshot"
)

// TS 28.541 counts latency in milliseconds, and throughput in kbit/s.
const (
	latencyUnit = float64(time.Millisecond)
	rateUnit    = 1000
)

// serviceProfile is a ServiceProfile of TS 28.541. Latency and throughput are the pool's declared figures.
type serviceProfile struct {
	SST       uint8      `json:"sst"`
	PLMNs     []plmnInfo `json:"plmnInfoList,omitempty"`
	Sharing   string     `json:"networkSliceSharingIndicator"`
	UEs       ueCount    `json:"maxNumberofUEs,omitzero"`
	PDUs      pduCount   `json:"maxNumberofPDUSessions,omitzero"`
	Networks  dnnList    `json:"supportedDataNetworks,omitzero"`
	DLLatency float64    `json:"dLLatency,omitempty"`
	ULLatency float64    `json:"uLLatency,omitempty"`
	Downlink  throughput `json:"dLThptPerSlice,omitzero"`
	Uplink    throughput `json:"uLThptPerSlice,omitzero"`
}

type (
	plmnInfo struct {
		PLMN   sbi.PLMN   `json:"plmnId"`
		SNSSAI sbi.SNSSAI `json:"snssai"`
	}
	// ueCount has no member for the total, so that stands under 3GPP access.
	ueCount struct {
		Total *int64 `json:"3GPPNoOfUEs"`
	}
	pduCount struct {
		Total *int64 `json:"nOofPDUSessions"`
	}
	dnnList struct {
		DNNs []string `json:"dnnList"`
	}
	throughput struct {
		Most float64 `json:"maxThpt"`
	}
)

func profileOf(net *network.Network, lease *leases.Lease) serviceProfile {
	declared := net.Pools[lease.Pool].Declared
	profile := serviceProfile{
		SST: lease.SNSSAI.SST, Sharing: "NON_SHARED", UEs: ueCount{lease.MaxUEs}, PDUs: pduCount{lease.MaxPDUs},
		DLLatency: float64(declared.Latency) / latencyUnit, ULLatency: float64(declared.Latency) / latencyUnit,
		Downlink: throughput{float64(declared.Downlink) / rateUnit},
		Uplink:   throughput{float64(declared.Uplink) / rateUnit},
	}
	if lease.DNN != "" {
		profile.Networks.DNNs = []string{lease.DNN}
	}
	tas := lease.In(net)
	for _, plmn := range net.PLMNs {
		if !tas.Intersect(ident.NewTASet(plmn.TAs())).IsZero() {
			profile.PLMNs = append(profile.PLMNs, plmnInfo{sbi.WirePLMN(plmn), sbi.WireSNSSAI(lease.SNSSAI)})
		}
	}
	return profile
}

func pointerTo(parent, member string) string {
	return parent + "/" + strings.NewReplacer("~", "~0", "/", "~1").Replace(fmt.Sprintf("%.256s", member))
}

// readProfile takes all that profileOf writes, so that an answer can be sent back.
func readProfile(object sbi.Object, pointer string) (requirements []requirement) {
	for name, v := range object.Members() {
		if len(requirements) == maxRequirements {
			v.TooLarge("the profile has more than %d members", maxRequirements)
			break
		}
		if v.Present() && name != "serviceProfileId" {
			requirements = append(requirements, readAttribute(name, v).at(pointerTo(pointer, name), ident.Quote(name)))
		}
	}
	return requirements
}

func readAttribute(name string, v sbi.Value) requirement {
	switch name {
	case "maxNumberofUEs":
		onRadio, _ := v.Object().Get("3GPPNoOfUEs").Int(0, network.MaxCount)
		elsewhere, _ := v.Object().Get("non3GPPNoOfUEs").Int(0, network.MaxCount)
		if onRadio+elsewhere == 0 {
			v.Failf("must be for at least one UE")
		}
		return needMaxima(network.Maxima{MaxUEs: new(onRadio + elsewhere)})
	case "maxNumberofPDUSessions":
		return needMaxima(network.Maxima{MaxPDUs: v.Object().Need("nOofPDUSessions").OptionalInt(1, network.MaxCount)})
	case "dLLatency", "uLLatency":
		return needLatency(network.Duration(readAmount(v, latencyUnit)))
	case "dLThptPerSlice":
		return needRate(downlink, readThroughput(v.Object()))
	case "uLThptPerSlice":
		return needRate(uplink, readThroughput(v.Object()))
	case "sst":
		sst, _ := v.Int(0, math.MaxUint8)
		return needSlice("no slice of yours has that SST", func(_ *network.Network, slice *snapshot.Slice) bool {
			return int64(slice.SNSSAI.SST) == sst
		})
	case "supportedDataNetworks":
		return needDNNs(sbi.ListOrNone(v.Object().Get("dnnList"), sbi.String))
	case "plmnInfoList":
		return needPLMNs(v)
	case "networkSliceSharingIndicator":
		sbi.OneOf(v, "SHARED", "NON_SHARED")
		return needMaxima(network.Maxima{}) // a slice to oneself meets both
	}
	return unsupported("only counts, latency, a slice's throughput, its SST, PLMNs and DNN can be asked for")
}

func readAmount(v sbi.Value, unit float64) int64 {
	const most = 1e12
	amount, err := strconv.ParseFloat(v.Raw(), 64)
	if v.Present() && (err != nil || amount < 0 || amount > most) {
		v.Failf("must be a number from 0 to %.0f", most)
		return 0
	}
	return int64(math.Round(amount * unit))
}

func readThroughput(object sbi.Object) network.BitRate {
	guaranteed := readAmount(object.Get("guaThpt"), rateUnit)
	most := readAmount(object.Get("maxThpt"), rateUnit)
	return network.BitRate(max(guaranteed, most))
}

func needSlice(otherwise string, suits func(*network.Network, *snapshot.Slice) bool) requirement {
	return requirement{shortfall: func(net *network.Network, slice *snapshot.Slice) string {
		if suits(net, slice) {
			return ""
		}
		return otherwise
	}}
}

func needDNNs(dnns []string) requirement {
	return needSlice("no pool of yours has just that DNN", func(net *network.Network, slice *snapshot.Slice) bool {
		return len(dnns) == 0 || (len(dnns) == 1 && dnns[0] == net.Pools[slice.Pool].DNN)
	})
}

func needPLMNs(list sbi.Value) requirement {
	var plmns []ident.PLMN
	var snssais []ident.SNSSAI
	for item := range list.Items() {
		if plmn := item.Object().Get("plmnId"); plmn.Present() {
			plmns = append(plmns, sbi.ReadPLMN(plmn))
		}
		if snssai := item.Object().Get("snssai"); snssai.Present() {
			snssais = append(snssais, sbi.ReadSNSSAI(snssai))
		}
	}
	const lack = "no slice of yours has those PLMNs and S-NSSAIs"
	return needSlice(lack, func(net *network.Network, s *snapshot.Slice) bool {
		return !slices.ContainsFunc(plmns, func(plmn ident.PLMN) bool { return !slices.Contains(net.PLMNs, plmn) }) &&
			!slices.ContainsFunc(snssais, func(id ident.SNSSAI) bool { return id != s.SNSSAI })
	})
}
