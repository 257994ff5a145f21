package availability

import (
	"cmp"
	"encoding/binary"
	"maps"
	"slices"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/lists"
	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/shared/snapshot"
)

const reportArray = "supportedNssaiAvailabilityData"

// reportReader joins the entries that list the same S-NSSAIs, so that a report of many TAs compiles to few.
type reportReader struct {
	tas   *taReader
	order []*supportGroup
	// byText saves reading a list again, and byContent joins the spellings of one.
	byText, byContent map[string]*supportGroup
	nsags             map[nsagMember][]ident.TARange
	// nsagTAs has a limit of its own, since NSAGs repeat the TAs of the entries.
	nsagTAs *taReader
	// snssais counts those of all the groups.
	snssais int
}

type supportGroup struct {
	snssais []ident.SNSSAIRange
	tas     listedTAs
}

type nsagMember struct {
	id     uint8
	snssai ident.SNSSAI
}

func (m nsagMember) compare(other nsagMember) int {
	return cmp.Or(m.snssai.Compare(other.snssai), cmp.Compare(m.id, other.id))
}

// decodeReport reads an NssaiAvailabilityInfo.
func decodeReport(amf ident.NFID, document string) (*snapshot.Report, sbi.Features, error) {
	var faults sbi.Faults
	object := faults.Body(document).Object()
	r := reportReader{
		tas: newTAReader(snapshot.MaxSpelledTAs), nsagTAs: newTAReader(maxNSAGFacts),
		byText: map[string]*supportGroup{}, byContent: map[string]*supportGroup{},
		nsags: map[nsagMember][]ident.TARange{},
	}
	for entry := range object.Need(reportArray).Items() {
		r.readEntry(entry.Object())
	}
	report := &snapshot.Report{AMF: amf, Set: sbi.Parsed(object.Get("amfSetId"), ident.ParseAMFSetID)}
	features := readFeatures(object)
	if err := faults.Err(); err != nil {
		return nil, features, err
	}
	for _, group := range r.order {
		for i, ranges := range [][]ident.TARange{group.tas.named, group.tas.broad} {
			if len(ranges) > 0 {
				support := snapshot.Support{TAs: ident.NewTASet(ranges...), SNSSAIs: group.snssais, Broad: i == 1}
				report.Support = append(report.Support, support)
			}
		}
	}
	if err := checkOverlap(report.Support); err != nil {
		return nil, features, err
	}
	for _, member := range slices.SortedFunc(maps.Keys(r.nsags), nsagMember.compare) {
		tas := ident.NewTASet(r.nsags[member]...)
		report.NSAGs = append(report.NSAGs, snapshot.ReportedNSAG{ID: member.id, SNSSAI: member.snssai, TAs: tas})
	}
	return report, features, nil
}

// Every later snapshot pays for lists that overlap. They are counted as they were sent, and not by
// the slices that they match, since the network may gain slices.
const (
	maxListsPerTA = 512
	maxOverlap    = 2_000_000
)

func checkOverlap(support []snapshot.Support) error {
	deepest, total := ident.Overlap(lists.Map(support, func(s snapshot.Support) ident.TASet { return s.TAs }))
	if deepest > maxListsPerTA || total > maxOverlap {
		return sbi.TooLarge(
			"too many different lists of S-NSSAIs overlap, up to %d in one TA: give each TA one list", deepest)
	}
	return nil
}

// Every snapshot holds the different lists of every report in memory.
const maxListedSNSSAIs = 250_000

func (r *reportReader) groupOf(list sbi.Value) *supportGroup {
	if group := r.byText[list.Raw()]; group != nil {
		return group
	}
	var snssais []ident.SNSSAIRange
	for item := range list.Items() {
		snssais = append(snssais, readExtSNSSAI(item)...)
	}
	snssais = disjoint(snssais)
	var content []byte
	for _, s := range snssais {
		content = append(content, s.SST)
		content = binary.AppendUvarint(content, uint64(s.First))
		content = binary.AppendUvarint(content, uint64(s.Last))
	}
	group := r.byContent[string(content)]
	if group == nil {
		group = &supportGroup{snssais: snssais}
		r.byContent[string(content)] = group
		r.order = append(r.order, group)
		r.snssais += len(snssais)
	}
	if r.snssais > maxListedSNSSAIs {
		list.TooLarge("the different lists have more than %d S-NSSAIs together: use sdRanges, or fewer lists",
			maxListedSNSSAIs)
	}
	r.byText[list.Raw()] = group
	return group
}

// disjoint sorts ranges and joins those that overlap, so that a list matches no slice twice.
func disjoint(ranges []ident.SNSSAIRange) (joined []ident.SNSSAIRange) {
	slices.SortFunc(ranges, func(a, b ident.SNSSAIRange) int {
		return cmp.Or(cmp.Compare(a.SST, b.SST), cmp.Compare(a.First, b.First))
	})
	for _, next := range ranges {
		last := len(joined) - 1
		if last >= 0 && joined[last].SST == next.SST && next.First <= joined[last].Last {
			joined[last].Last = max(joined[last].Last, next.Last)
		} else {
			joined = append(joined, next)
		}
	}
	return joined
}

func (r *reportReader) readEntry(entry sbi.Object) {
	group := r.groupOf(entry.Need("supportedSnssaiList"))
	plmn := r.tas.readTAI(entry.Need("tai"), &group.tas).PLMN
	r.tas.readLists(entry, &group.tas)
	for item := range entry.Get("nsagInfos").Items() {
		r.readNSAG(item.Object(), plmn)
	}
}

// Each NSAG id, S-NSSAI and range of TAs that come together make one fact.
const maxNSAGFacts = 500_000

func (r *reportReader) readNSAG(info sbi.Object, plmn ident.PLMN) {
	var tas listedTAs
	r.nsagTAs.readLists(info, &tas)
	// TS 29.531 6.1.6.2.14: with no TAs, the group holds in the whole PLMN.
	if !info.Get("taiList").Present() && !info.Get("taiRangeList").Present() {
		tas.broad = []ident.TARange{plmn.TAs()}
	}
	ranges, snssais := slices.Concat(tas.named, tas.broad), sbi.List(info.Need("snssaiList"), sbi.ReadSNSSAI)
	for item := range info.Need("nsagIds").Items() {
		id, _ := item.Int(0, 255)
		if !r.nsagTAs.count(item, len(snssais)*max(len(ranges), 1)) {
			return
		}
		for _, snssai := range snssais {
			member := nsagMember{uint8(id), snssai}
			r.nsags[member] = append(r.nsags[member], ranges...)
		}
	}
}

// readExtSNSSAI reads an S-NSSAI that may have SD ranges or a wildcard (TS 29.571 5.4.5.1).
func readExtSNSSAI(v sbi.Value) []ident.SNSSAIRange {
	id, object := sbi.ReadSNSSAI(v), v.Object()
	sdRanges := object.Get("sdRanges")
	if object.Get("wildcardSd").Bool() {
		if sdRanges.Present() {
			v.Failf("must not have both sdRanges and wildcardSd")
		}
		return []ident.SNSSAIRange{{SST: id.SST, Last: ident.NoSD}}
	}
	ranges := sbi.List(sdRanges, func(item sbi.Value) ident.SNSSAIRange {
		bounds := item.Object()
		r := ident.SNSSAIRange{SST: id.SST, First: sbi.Parsed(bounds.Get("start"), ident.ParseSD), Last: ident.NoSD}
		if end := bounds.Get("end"); end.Present() {
			r.Last = sbi.Parsed(end, ident.ParseSD)
		}
		if r.Last < r.First {
			item.Failf("the range %s-%s runs backwards: put the lower SD first", r.First, r.Last)
		}
		return r
	})
	if len(ranges) == 0 || id.SD != ident.NoSD {
		ranges = append(ranges, id.Range())
	}
	return ranges
}
