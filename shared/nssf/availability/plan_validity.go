package availability

import (
	"context"
	"fmt"
	"time"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/internal/calendar"
	"github.com/slicefn/slicefn/shared/snapshot"
	"github.com/slicefn/slicefn/shared/store"
)

// maxWindows is how many of a slice's leases a subscriber holds. It hears of the later ones as those end.
const maxWindows = 64

// timetable has the windows of some slices that are not over at a time.
type timetable struct {
	now     time.Time
	windows map[ident.SNSSAI][]calendar.Window
}

func readTimetable(ctx context.Context, s store.Store, snap *snapshot.Snapshot, ids []ident.SNSSAI) (timetable, error) {
	table := timetable{time.Now().UTC().Truncate(time.Millisecond), map[ident.SNSSAI][]calendar.Window{}}
	for _, id := range ids {
		slice := snap.Slice(id)
		if slice == nil || (slice.Tenant == nil && !slice.Booked) || table.windows[id] != nil {
			continue
		}
		for booking, err := range calendar.After(ctx, s, id, table.now, maxWindows) {
			if err != nil {
				return table, err
			}
			table.windows[id] = append(table.windows[id], booking.Window)
			if len(table.windows[id]) == maxWindows {
				break
			}
		}
	}
	return table, nil
}

// recurTime is a RecurTime of TS 29.503 that does not recur.
type recurTime struct {
	Window validPeriod `json:"recurTimeWindow"`
}

type validPeriod struct {
	Start time.Time `json:"startTime,omitzero"`
	End   time.Time `json:"endTime,omitzero"`
}

// planValidity sends the whole timetable if a slice's differs. A list may not be empty, so a slice
// that has lost its last window gets one that has just ended.
func (p *planner) planValidity() {
	before := p.held.Windows
	after, doubted := map[ident.SNSSAI]string{}, map[ident.SNSSAI]string{}
	list := map[ident.SNSSAI][]recurTime{}
	changed := false
	for _, id := range p.sub.Validity {
		windows := p.timetable.windows[id]
		switch {
		case list[id] != nil:
			continue
		case len(windows) > 0:
			after[id] = digestOf(fmt.Sprint(windows))
		case before[id] != "":
			windows = []calendar.Window{{End: p.timetable.now}}
		default:
			continue
		}
		changed = changed || after[id] != before[id]
		doubted[id] = unsure
		for _, window := range windows {
			list[id] = append(list[id], recurTime{validPeriod(window)})
		}
	}
	p.held.Windows = nil
	if len(after) > 0 {
		p.held.Windows = after
	}
	if changed {
		p.message.Validity = list
		p.unsure.Windows = doubted
	}
}
