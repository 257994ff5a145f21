package snapshot

import (
	"iter"
	"sync"

	"github.com/tidwall/btree"

	"github.com/slicefn/slicefn/shared/ident"
)

// line gives each TAC of one PLMN its zone. A copy shares all that it does not change.
type line struct {
	plmn ident.PLMN
	// starts has the first TAC of each stretch, which runs up to the next.
	starts *btree.Map[ident.TAC, *Zone]
	// copying is held because a copy also marks its source.
	copying sync.Mutex
}

func newLine(plmn ident.PLMN) *line {
	return &line{plmn: plmn, starts: new(btree.Map[ident.TAC, *Zone])}
}

func (l *line) copy() *line {
	l.copying.Lock()
	defer l.copying.Unlock()
	return &line{plmn: l.plmn, starts: l.starts.Copy()}
}

func (l *line) at(tac ident.TAC) (zone *Zone) {
	l.starts.Descend(tac, func(_ ident.TAC, found *Zone) bool {
		zone = found
		return false
	})
	return zone
}

// within yields the stretches of a range in order, each with its zone.
func (l *line) within(tacs ident.TACRange) iter.Seq2[ident.TARange, *Zone] {
	return func(yield func(ident.TARange, *Zone) bool) {
		rest := ident.TARange{PLMN: l.plmn, TACs: tacs}
		zone := l.at(tacs.First)
		wanted := true
		if tacs.First < tacs.Last {
			l.starts.Ascend(tacs.First+1, func(start ident.TAC, next *Zone) bool {
				if start > tacs.Last {
					return false
				}
				part := rest
				part.TACs.Last = start - 1
				wanted = yield(part, zone)
				rest.TACs.First = start
				zone = next
				return wanted
			})
		}
		if wanted {
			yield(rest, zone)
		}
	}
}

// assign gives a zone to a part of one stretch, and joins it with neighbours that say the same.
func (l *line) assign(tacs ident.TACRange, zone *Zone) {
	if tacs.Last < l.plmn.TAs().TACs.Last {
		if after := l.at(tacs.Last + 1); after.sameAs(zone) {
			l.starts.Delete(tacs.Last + 1)
		} else {
			l.starts.Set(tacs.Last+1, after)
		}
	}
	if tacs.First > 0 && l.at(tacs.First-1).sameAs(zone) {
		l.starts.Delete(tacs.First)
	} else {
		l.starts.Set(tacs.First, zone)
	}
}

// zones returns each zone once, in the order of its first TA.
func (l *line) zones() (zones []*Zone) {
	seen := map[*Zone]bool{}
	l.starts.Scan(func(_ ident.TAC, zone *Zone) bool {
		if !seen[zone] {
			seen[zone] = true
			zones = append(zones, zone)
		}
		return true
	})
	return zones
}
