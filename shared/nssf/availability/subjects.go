package availability

import (
	"slices"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/internal/subscriptions"
	"github.com/slicefn/slicefn/shared/internal/tasets"
)

// The topics of the index. A subscription to TAs is in the finest grid that needs few blocks for
// them, or else under wideTopic. Each entry has roughly its TAs there.
const (
	outagesTopic  = "outages"
	bookingsTopic = "bookings"
	setsTopic     = "sets"
	wideTopic     = "tas"

	maxBlocks      = 8
	maxEntryRanges = 32
)

type grid struct {
	topic     string
	blockTACs ident.TAC
}

var grids = []grid{{"tas-1k", 1 << 10}, {"tas-64k", 1 << 16}}

func (g grid) position(plmn ident.PLMN, tac ident.TAC) string {
	return plmn.String() + ":" + (tac / g.blockTACs).String()
}

// listenedTAs is the detail of an entry. With no TAs, it is all.
type listenedTAs struct {
	TAs ident.TASet `json:"tas,omitzero"`
}

func roughly(tas ident.TASet) listenedTAs {
	tas = tasets.Coarsen(tas, maxEntryRanges)
	if tasets.Count(tas) > maxEntryRanges {
		return listenedTAs{}
	}
	return listenedTAs{tas}
}

func (l listenedTAs) meet(tas ident.TASet) bool { return l.TAs.IsZero() || tasets.Overlap(l.TAs, tas) }

func (kind) Subjects(sub *subscription) (subjects []subscriptions.Subject) {
	if sub.Replacement != nil || sub.Instances != nil {
		subjects = append(subjects, subscriptions.On(outagesTopic))
	}
	if sub.Validity != nil {
		subjects = append(subjects, subscriptions.On(bookingsTopic))
	}
	switch {
	case sub.Status == nil:
		return subjects
	case sub.Status.AllOfSet:
		return append(subjects, subscriptions.At(setsTopic, sub.Status.Set.String(), listenedTAs{}))
	}
	return append(subjects, subjectsOf(sub.Status.TAs)...)
}

func subjectsOf(tas ident.TASet) (subjects []subscriptions.Subject) {
	for _, g := range grids {
		blocks, few := tasets.Blocks(tas, g.blockTACs, maxBlocks)
		if !few {
			continue
		}
		for _, block := range blocks {
			here := roughly(tas.Intersect(ident.NewTASet(block)))
			subjects = append(subjects, subscriptions.At(g.topic, g.position(block.PLMN, block.TACs.First), here))
		}
		return subjects
	}
	return []subscriptions.Subject{subscriptions.At(wideTopic, "", roughly(tas))}
}

// maxSpans bounds the queries of one topic. Past it, a query also reads what lies between two places.
const maxSpans = 4

// spansOver returns the parts of the index in which whoever listens to some TAs is.
func spansOver(tas ident.TASet) []subscriptions.Span {
	if tas.IsZero() {
		return nil
	}
	spans := []subscriptions.Span{{Topic: wideTopic}}
	for _, g := range grids {
		for r := range tasets.Coarsen(tas, maxSpans).Ranges() {
			first, last := g.position(r.PLMN, r.TACs.First), g.position(r.PLMN, r.TACs.Last)
			if previous := &spans[len(spans)-1]; previous.Topic == g.topic && previous.Last == first {
				previous.Last = last
			} else {
				spans = append(spans, subscriptions.Span{Topic: g.topic, First: first, Last: last})
			}
		}
	}
	return spans
}

// spansOfSets takes the positions of AMF sets, in order.
func spansOfSets(positions []string) (spans []subscriptions.Span) {
	for run := range slices.Chunk(positions, 1+len(positions)/2) {
		spans = append(spans, subscriptions.Span{Topic: setsTopic, First: run[0], Last: run[len(run)-1]})
	}
	return spans
}
