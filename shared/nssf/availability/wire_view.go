package availability

import (
	"cmp"
	"iter"
	"slices"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/lists"
	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/shared/snapshot"
)

// authorizedData is an AuthorizedNssaiAvailabilityData.
type authorizedData struct {
	TAI        sbi.TAI            `json:"tai"`
	Supported  []sbi.SNSSAI       `json:"supportedSnssaiList"`
	Restricted []restrictedSNSSAI `json:"restrictedSnssaiList,omitempty"`
	sbi.TAs
	NSAGs []sbi.NSAGInfo `json:"nsagInfos,omitempty"`
}

type restrictedSNSSAI struct {
	Home       sbi.PLMN     `json:"homePlmnId"`
	SNSSAIs    []sbi.SNSSAI `json:"sNssaiList"`
	Homes      []sbi.PLMN   `json:"homePlmnIdList,omitempty"`
	AllRoamers bool         `json:"roamingRestriction,omitempty"`
}

func wireSlices(list []*snapshot.Slice) []sbi.SNSSAI {
	return lists.Map(list, func(slice *snapshot.Slice) sbi.SNSSAI { return sbi.WireSNSSAI(slice.SNSSAI) })
}

func wireNSAGs(list []*snapshot.Slice, tas ident.TASet) []sbi.NSAGInfo {
	return lists.Map(nsagsOf(list, tas), func(n nsag) sbi.NSAGInfo {
		return sbi.NSAGInfo{IDs: []int{int(n.id)}, SNSSAIs: wireSlices(n.slices), TAs: sbi.WireTAs(n.tas)}
	})
}

// visibleTAs narrows tas, for a peer without ONSSAI, to those that can be spelled out.
func visibleTAs(snap *snapshot.Snapshot, tas, ownNamed ident.TASet, features sbi.Features) ident.TASet {
	if features.Has(featureONSSAI) || tas.Equal(ownNamed) {
		return tas
	}
	return ident.Union(tas.Intersect(snap.Named()), ownNamed)
}

// encode never returns nil without an error: an empty view is an empty array.
func (v view) encode(snap *snapshot.Snapshot, features sbi.Features) ([]authorizedData, error) {
	data, err := v.stream(snap, features)
	if err != nil {
		return nil, err
	}
	count := len(v)
	if !features.Has(featureONSSAI) {
		count = v.countTAs()
	}
	return slices.AppendSeq(make([]authorizedData, 0, count), data), nil
}

func (v view) countTAs() (count int) {
	for _, e := range v {
		count += e.tas.Len()
	}
	return count
}

// stream is encode for a caller that need not hold 50,000 items at once.
func (v view) stream(snap *snapshot.Snapshot, features sbi.Features) (iter.Seq[authorizedData], error) {
	if !features.Has(featureONSSAI) {
		return v.spellOut()
	}
	data := make([]authorizedData, len(v))
	for i, e := range v {
		first, tas := sbi.WireTAI(e.tas.First()), sbi.WireTAs(e.tas)
		// TS 29.531 6.2.6.2.4: taiList must not repeat tai; a range may cover it.
		if len(tas.List) > 0 && tas.List[0] == first {
			tas.List = tas.List[1:]
		}
		restricted := joinRestrictions(e.barred, len(snap.Network.Partners))
		data[i] = authorizedData{first, wireSlices(e.slices), restricted, tas, wireNSAGs(e.slices, e.tas)}
	}
	return slices.Values(data), nil
}

func joinRestrictions(barred []restriction, partners int) (joined []restrictedSNSSAI) {
	for _, r := range barred {
		snssais, home := wireSlices(r.slices), sbi.WirePLMN(r.partner.PLMN)
		at := slices.IndexFunc(joined, func(known restrictedSNSSAI) bool {
			return slices.Equal(known.SNSSAIs, snssais)
		})
		if at < 0 {
			joined = append(joined, restrictedSNSSAI{Home: home, SNSSAIs: snssais})
			continue
		}
		if joined[at].Homes == nil {
			joined[at].Homes = []sbi.PLMN{joined[at].Home}
		}
		joined[at].Homes = append(joined[at].Homes, home)
		// A roamer whose PLMN is not listed can still have a slice with a standard value.
		hasStandard := slices.ContainsFunc(r.slices, func(s *snapshot.Slice) bool { return s.SNSSAI.Standard() })
		if len(joined[at].Homes) == partners && !hasStandard {
			joined[at].Homes, joined[at].AllRoamers = nil, true
		}
	}
	return joined
}

// The bytes of JSON that the parts of an authorizedData take, near enough.
const (
	entryBytes       = len(`{"tai":,"supportedSnssaiList":[]},`)
	taiBytes         = len(`{"plmnId":{"mcc":"001","mnc":"01"},"tac":"000001"}`)
	restrictionBytes = len(`{"homePlmnId":{"mcc":"001","mnc":"01"},"sNssaiList":[]},`)
	nsagBytes        = len(`{"nsagIds":[7],"snssaiList":[]},`)
	sstBytes         = len(`{"sst":1},`)
	sdBytes          = len(`,"sd":"000001"`)
)

func slicesSize(list ...*snapshot.Slice) (bytes int) {
	for _, slice := range list {
		bytes += sstBytes
		if slice.SNSSAI.SD != ident.NoSD {
			bytes += sdBytes
		}
	}
	return bytes
}

// size estimates the bytes of JSON that encode comes to, with no work for each TA that it spells out.
func (v view) size(features sbi.Features) (bytes int) {
	for _, e := range v {
		common := entryBytes + taiBytes + slicesSize(e.slices...)
		for _, r := range e.barred {
			common += restrictionBytes + slicesSize(r.slices...)
		}
		nsags := nsagsOf(e.slices, e.tas)
		if features.Has(featureONSSAI) {
			bytes += common + rangesSize(e.tas)
			for _, n := range nsags {
				bytes += nsagBytes + slicesSize(n.slices...) + rangesSize(n.tas)
			}
			continue
		}
		bytes += common * e.tas.Len()
		for _, n := range nsags {
			each := nsagBytes + slicesSize(n.slices...)
			if n.tas.IsZero() {
				bytes += each * e.tas.Len()
			} else {
				bytes += (each + taiBytes) * n.tas.Len()
			}
		}
	}
	return bytes
}

func rangesSize(tas ident.TASet) (bytes int) {
	for range tas.Ranges() {
		bytes += taiBytes
	}
	return bytes
}

func (v view) spellOut() (iter.Seq[authorizedData], error) {
	count := v.countTAs()
	if count > snapshot.MaxSpelledTAs || v.size(sbi.Features{}) > sbi.MaxInflatedBytes {
		return nil, sbi.TooLarge(
			"TA by TA, the availability would pass %d TAs or %d MB: negotiate the feature ONSSAI, or name fewer TAs",
			snapshot.MaxSpelledTAs, sbi.MaxInflatedBytes>>20)
	}
	type spelled struct {
		tai   ident.TAI
		entry int
	}
	all := make([]spelled, 0, count)
	common := make([]authorizedData, len(v))
	grouped := make([][]*snapshot.Slice, len(v))
	isInNoNSAG := func(s *snapshot.Slice) bool { return len(s.Groups) == 0 }
	for i, e := range v {
		common[i] = authorizedData{Supported: wireSlices(e.slices), Restricted: lists.Map(e.barred, wireRestriction)}
		grouped[i] = slices.DeleteFunc(slices.Clone(e.slices), isInNoNSAG)
		for tai := range e.tas.All() {
			all = append(all, spelled{tai, i})
		}
	}
	slices.SortFunc(all, func(a, b spelled) int {
		return cmp.Or(a.tai.PLMN.Compare(b.tai.PLMN), cmp.Compare(a.tai.TAC, b.tai.TAC))
	})
	return func(yield func(authorizedData) bool) {
		for _, ta := range all {
			data := common[ta.entry]
			data.TAI = sbi.WireTAI(ta.tai)
			if len(grouped[ta.entry]) > 0 {
				data.NSAGs = wireNSAGs(grouped[ta.entry], ident.NewTASet(ta.tai.Range()))
			}
			if !yield(data) {
				return
			}
		}
	}, nil
}

func wireRestriction(r restriction) restrictedSNSSAI {
	return restrictedSNSSAI{Home: sbi.WirePLMN(r.partner.PLMN), SNSSAIs: wireSlices(r.slices)}
}
