package availability

import (
	"encoding/json"
	"slices"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/lists"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/shared/snapshot"
)

// notification is an NssfEventNotification. Instances has another type in the draft than in the published API.
type notification struct {
	ID            string           `json:"subscriptionId"`
	CorrelationID *string          `json:"notifyCorrelationId,omitempty"`
	Data          []authorizedData `json:"authorizedNssaiAvailabilityData,omitzero"`
	Replacements  []replaceInfo    `json:"altNssai,omitempty"`
	Instances     json.RawMessage  `json:"unavailableNsiList,omitempty"`

	Validity map[ident.SNSSAI][]recurTime `json:"nssaiValidityTimeInfoList,omitempty"`
}

// replaceInfo is an SnssaiReplaceInfo of TS 29.571.
type replaceInfo struct {
	SNSSAI      sbi.SNSSAI  `json:"snssai"`
	Status      string      `json:"status"`
	Alternative *sbi.SNSSAI `json:"altSnssai,omitempty"`
	Termination string      `json:"nsReplTerminInd,omitempty"`
	Home        *sbi.PLMN   `json:"plmnId,omitempty"`
	Mitigation  *mitigation `json:"mitigationInfo,omitempty"`
}

type mitigation struct {
	Percent *int64 `json:"percValueNumUes,omitempty"`
	NewUEs  bool   `json:"newUesInd,omitempty"`
}

type wireSliceInstances struct {
	SNSSAI sbi.SNSSAI           `json:"snssai"`
	IDs    []network.InstanceID `json:"nsiIdList"`
}

const (
	statusAvailable   = "AVAILABLE"
	statusUnavailable = "UNAVAILABLE"
	endForNewUEs      = "NEW_UES_TERMINATION"
	endForAllUEs      = "ALL_UES_TERMINATION"
)

// sliceNews is what a replacement report says of one slice. It is comparable.
type sliceNews struct {
	Down           bool         `json:"down,omitempty"`
	HasAlternative bool         `json:"hasAlternative,omitempty"`
	Alternative    ident.SNSSAI `json:"alternative,omitzero"`
	HasPercent     bool         `json:"hasPercent,omitempty"`
	Percent        int64        `json:"percent,omitempty"`
	// NewUEsOnly limits the replacement, or its end, to new UEs.
	NewUEsOnly bool `json:"newUesOnly,omitempty"`
}

func newsOf(slice *snapshot.Slice, state snapshot.SliceState) sliceNews {
	news := sliceNews{Down: slice.Down, NewUEsOnly: state.NewUEsOnly && !slice.Down}
	if slice.Replacement != nil {
		news.HasAlternative, news.Alternative = true, slice.Replacement.SNSSAI
		if state.Percent != nil {
			news.HasPercent, news.Percent = true, *state.Percent
		}
	}
	return news
}

func (n sliceNews) encode(id ident.SNSSAI, home ident.PLMN) replaceInfo {
	info := replaceInfo{SNSSAI: sbi.WireSNSSAI(id), Status: statusUnavailable}
	if !home.IsZero() {
		info.Home = new(sbi.WirePLMN(home))
	}
	if !n.Down {
		info.Status = statusAvailable
		info.Termination = endForAllUEs
		if n.NewUEsOnly {
			info.Termination = endForNewUEs
		}
		return info
	}
	if n.HasAlternative {
		info.Alternative = new(sbi.WireSNSSAI(n.Alternative))
	}
	if n.HasPercent {
		info.Mitigation = &mitigation{&n.Percent, n.NewUEsOnly}
	} else if n.NewUEsOnly {
		info.Mitigation = &mitigation{NewUEs: true}
	}
	return info
}

// readSliceNews takes an entry with no status as an outage, unless it ends one.
func readSliceNews(v sbi.Value) (ident.SNSSAI, sliceNews) {
	object := v.Object()
	status, termination := sbi.String(object.Get("status")), sbi.String(object.Get("nsReplTerminInd"))
	news := sliceNews{
		Down:       status == statusUnavailable || (status != statusAvailable && termination == ""),
		NewUEsOnly: termination == endForNewUEs,
	}
	alternative, info := object.Get("altSnssai"), object.Get("mitigationInfo").Object()
	if news.Down && alternative.Present() {
		news.HasAlternative = true
		news.Alternative = sbi.ReadSNSSAI(alternative)
	}
	if news.Down {
		news.Percent, news.HasPercent = info.Get("percValueNumUes").Int(0, 100)
		news.NewUEsOnly = info.Get("newUesInd").Bool()
	}
	return sbi.ReadSNSSAI(object.Need("snssai")), news
}

func wireBySlice(list []sliceInstances) []wireSliceInstances {
	return lists.Map(list, func(s sliceInstances) wireSliceInstances {
		return wireSliceInstances{sbi.WireSNSSAI(s.SNSSAI), s.IDs}
	})
}

func instanceIDs(list []sliceInstances) (ids []network.InstanceID) {
	for _, s := range list {
		ids = append(ids, s.IDs...)
	}
	slices.Sort(ids)
	return slices.Compact(ids)
}

func encodeInstances(down []sliceInstances, draft bool) (encoded json.RawMessage) {
	// Plain data always encodes.
	if draft {
		encoded, _ = json.Marshal(wireBySlice(down))
	} else {
		encoded, _ = json.Marshal(instanceIDs(down))
	}
	return encoded
}
