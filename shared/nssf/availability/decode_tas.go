package availability

import (
	"errors"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/shared/snapshot"
)

// listedTAs is TAs as a peer gave them. Broad ones came as a pattern, or as a range too large to spell out.
type listedTAs struct{ named, broad []ident.TARange }

func (l listedTAs) set() ident.TASet {
	return ident.Union(ident.NewTASet(l.named...), ident.NewTASet(l.broad...))
}

// taReader holds one document to the limits.
type taReader struct {
	listed, limit int
	budget        ident.PatternBudget
}

func newTAReader(limit int) *taReader {
	return &taReader{limit: limit, budget: ident.DefaultPatternBudget}
}

func (r *taReader) count(v sbi.Value, n int) bool {
	r.listed += n
	if r.listed > r.limit {
		v.TooLarge("more than %d TAs and separate ranges are listed: use fewer, longer ranges", r.limit)
	}
	return r.listed <= r.limit
}

func (r *taReader) readTAI(v sbi.Value, into *listedTAs) ident.TAI {
	tai := sbi.ReadTAI(v)
	if !tai.IsZero() && r.count(v, 1) {
		into.named = append(into.named, tai.Range())
	}
	return tai
}

// readLists reads taiList and taiRangeList.
func (r *taReader) readLists(object sbi.Object, into *listedTAs) {
	for item := range object.Get("taiList").ItemsOrNone() {
		r.readTAI(item, into)
	}
	for item := range object.Get("taiRangeList").Items() {
		taiRange := item.Object()
		plmn := sbi.ReadPLMN(taiRange.Need("plmnId"))
		for tacs := range taiRange.Need("tacRangeList").Items() {
			r.readTACRange(tacs.Object(), plmn, into)
		}
	}
}

func (r *taReader) readTACRange(object sbi.Object, plmn ident.PLMN, into *listedTAs) {
	if pattern := object.Get("pattern"); pattern.Present() {
		if object.Get("start").Present() && object.Get("end").Present() {
			object.Failf("must have start and end, or pattern, but not both")
		}
		r.readPattern(pattern, plmn, into)
		return
	}
	start := sbi.Parsed(object.Need("start"), ident.ParseTAC)
	end := sbi.Parsed(object.Need("end"), ident.ParseTAC)
	tacs, err := ident.NewTACRange(start, end)
	switch {
	case err != nil:
		object.Failf("%v", err)
	case !r.count(object.Value, 1):
	case tacs.Len() > snapshot.MaxSpelledTAs:
		into.broad = append(into.broad, ident.TARange{PLMN: plmn, TACs: tacs})
	default:
		into.named = append(into.named, ident.TARange{PLMN: plmn, TACs: tacs})
	}
}

func (r *taReader) readPattern(v sbi.Value, plmn ident.PLMN, into *listedTAs) {
	ranges, err := ident.MatchTACs(sbi.String(v), &r.budget)
	switch {
	case errors.Is(err, ident.ErrPatternTooComplex):
		v.TooLarge("%v: use start and end instead", err)
	case err != nil:
		v.Failf("%v", err)
	case r.count(v, max(len(ranges), 1)):
		for _, tacs := range ranges {
			into.broad = append(into.broad, ident.TARange{PLMN: plmn, TACs: tacs})
		}
	}
}
