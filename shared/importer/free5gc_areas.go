package importer

import (
	"fmt"
	"maps"
	"slices"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/lists"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/yamlfile"
)

// servedTAI reads the TAI of an entry, and leaves the entry out if no UE here can be in that TA.
func (b *builder) servedTAI(entry yamlfile.Node) (ident.TAI, bool) {
	fields := b.fields(entry.AnyFields().Get("tai"), "plmnId", "tac")
	plmn := b.plmn(fields.Get("plmnId"))
	if !b.serves(plmn) {
		if !plmn.IsZero() {
			b.omitted(entry, "TA %s is in PLMN %s, which is not served", ident.Quote(text(fields.Get("tac"))), plmn)
		}
		return ident.TAI{}, false
	}
	tac, err := ident.ParseTAC(b.padded(fields.Get("tac"), "TAC", 6))
	if err != nil {
		b.warn(entry, "left out: %s", err)
	}
	return ident.TAI{PLMN: plmn, TAC: tac}, err == nil
}

// areasFor returns areas that hold just these TAs, one for each PLMN, and none for everywhere.
func (b *builder) areasFor(ranges []ident.TARange) (names network.Areas) {
	all := ident.NewTASet(ranges...)
	if all.Equal(b.Network.TAs(nil)) {
		return nil
	}
	if b.Network.Areas == nil {
		b.Network.Areas = map[network.AreaName]network.Area{}
	}
	for _, plmn := range b.Network.PLMNs {
		tas, area := all.Intersect(ident.NewTASet(plmn.TAs())), network.Area{PLMN: plmn}
		if tas.IsZero() {
			continue
		}
		for r := range tas.Ranges() {
			if r != plmn.TAs() {
				area.TACs = append(area.TACs, r.TACs)
			}
		}
		name := network.AreaName(fmt.Sprint("area-", len(b.Network.Areas)+1))
		for known, other := range b.Network.Areas {
			if other.PLMN == plmn && slices.Equal(other.TACs, area.TACs) {
				name = known
			}
		}
		b.Network.Areas[name], names = area, append(names, name)
	}
	return names
}

type bar struct {
	home   ident.PLMN
	snssai ident.SNSSAI
}

// bars reads a RestrictedSnssai.
func (b *builder) bars(item yamlfile.Node) (bars []bar) {
	restriction := b.fields(item, "homePlmnId", "homePlmnIdList", "sNssaiList")
	ids := b.knownSlices(restriction.Get("sNssaiList"))
	homes := slices.Concat(items(restriction.Get("homePlmnId")), items(restriction.Get("homePlmnIdList")))
	if len(homes) == 0 {
		b.warn(item, "the restriction names no home PLMN, and is left out")
	}
	for _, home := range lists.Map(homes, b.plmn) {
		for _, id := range ids {
			bars = append(bars, bar{home, id})
		}
	}
	return bars
}

// free5GCCoverage offers a slice in the TAs that list it. In a PLMN with no TAs it is offered
// everywhere, if that PLMN lists it or none does.
func (b *builder) free5GCCoverage(list yamlfile.Node, listedIn map[ident.SNSSAI][]ident.PLMN) {
	offered, hasTAs := map[ident.SNSSAI][]ident.TARange{}, map[ident.PLMN]bool{}
	var bars []bar
	barred := map[bar][]ident.TARange{}
	for _, entry := range items(list) {
		tai, ok := b.servedTAI(entry)
		if !ok {
			continue
		}
		fields := b.fields(entry, "tai", "accessType", "supportedSnssaiList", "restrictedSnssaiList")
		if hasTAs[tai.PLMN] = true; text(fields.Get("accessType")) == string(ident.AccessNon3GPP) {
			b.omitted(fields.Get("accessType"), "a TA has no access type here: the AMF's request names it")
		}
		for _, id := range b.knownSlices(fields.Get("supportedSnssaiList")) {
			offered[id] = append(offered[id], tai.Range())
		}
		for _, item := range items(fields.Get("restrictedSnssaiList")) {
			for _, key := range b.bars(item) {
				if barred[key] == nil {
					bars = append(bars, key)
				}
				barred[key] = append(barred[key], tai.Range())
			}
		}
	}
	for _, name := range lists.SortedKeys(b.Network.Slices) {
		slice := b.Network.Slices[name]
		id, ranges := slice.SNSSAI, offered[slice.SNSSAI]
		for _, plmn := range b.Network.PLMNs {
			if !hasTAs[plmn] && (listedIn[id] == nil || id.Standard() || slices.Contains(listedIn[id], plmn)) {
				ranges = append(ranges, plmn.TAs())
			}
		}
		if len(ranges) == 0 {
			b.repaired(list, "no TA lists %s, and a slice cannot be offered nowhere, so it is offered everywhere", id)
			continue
		}
		slice.Areas = b.areasFor(ranges)
		b.Network.Slices[name] = slice
	}
	for _, key := range bars {
		b.changePartner(list, key.home, func(partner *network.Partner) {
			partner.Barred = append(partner.Barred, network.Bar{Slice: sliceName(key.snssai), Areas: b.areasFor(barred[key])})
		})
	}
}

// knownSlices takes a standard value for a slice, as free5GC does whether or not a PLMN lists it.
func (b *builder) knownSlices(list yamlfile.Node) (ids []ident.SNSSAI) {
	for _, item := range items(list) {
		id, ok := b.snssai(item)
		if ok && !b.hasSlice(id) && !id.Standard() {
			b.omitted(item, "%s is listed by no PLMN and has no instance", id)
		} else if ok {
			b.addSlice(id)
			ids = append(ids, id)
		}
	}
	return ids
}

func (b *builder) free5GCAMFSet(entry yamlfile.Node) {
	given := text(entry.AnyFields().Get("amfSetId"))
	id, err := ident.ParseAMFSetID(given)
	if _, repeated := b.Network.AMFSets[id]; err != nil || !b.serves(id.PLMN) || repeated {
		b.omitted(entry, "AMF set %s: its id must be new, and be mcc-mnc-region-set in a served PLMN; a region cannot be guessed", ident.Quote(given))
		return
	}
	fields := b.fields(entry, "amfSetId", "amfList", "nrfAmfSet", "supportedNssaiAvailabilityData")
	var set network.AMFSet
	var ranges []ident.TARange
	names, pairs := map[network.SliceName]bool{}, 0
	for _, item := range items(fields.Get("supportedNssaiAvailabilityData")) {
		if tai, ok := b.servedTAI(item); ok {
			for _, snssai := range b.knownSlices(item.AnyFields().Get("supportedSnssaiList")) {
				names[sliceName(snssai)], ranges, pairs = true, append(ranges, tai.Range()), pairs+1
			}
		}
	}
	if len(names) == 0 {
		b.omitted(entry, "AMF set %s supports no slice in a served TA", id)
		return
	}
	if set.Slices, set.Areas = slices.Sorted(maps.Keys(names)), b.areasFor(ranges); pairs < len(names)*ident.NewTASet(ranges...).Len() {
		b.repaired(entry, "AMF set %s is declared with all its slices in all its TAs", id)
	}
	if uri := fields.Get("nrfAmfSet"); uri.Present() {
		if root, ok := b.root(uri, text(uri)); ok {
			set.NRF = network.NRFAt(root)
		}
	}
	if b.Network.AMFSets == nil {
		b.Network.AMFSets = map[ident.AMFSetID]network.AMFSet{}
	}
	for _, item := range items(fields.Get("amfList")) {
		b.Network.AMFSets[id] = set
		amf, err := ident.ParseNFID(text(item))
		if err != nil || slices.ContainsFunc(slices.Collect(maps.Values(b.Network.AMFSets)), func(other network.AMFSet) bool { return slices.Contains(other.AMFs, amf) }) {
			b.omitted(item, "%s is not a UUID, or is in a set already", ident.Quote(text(item)))
		} else {
			set.AMFs = append(set.AMFs, amf)
		}
	}
	b.Network.AMFSets[id] = set
}
