package admin

import (
	"fmt"
	"math"
	"net/http"
	"slices"
	"strings"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/lists"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/shared/snapshot"
)

// columnsPerPage keeps a map's size from following the number of areas.
const columnsPerPage = 12

// Map is a page of areas, and how each slice stands in them.
type Map struct {
	Columns []Column `json:"columns"`
	Rows    []Row    `json:"rows"`
	// Total counts the columns of all pages.
	Total    int `json:"total"`
	PageSize int `json:"pageSize"`
}

// Column is an area, or the TAs of a PLMN that are in none.
type Column struct {
	Name string `json:"name"`
	TAs  int    `json:"tas"`
	// Rest is true for the TAs that are in no area.
	Rest bool `json:"rest,omitempty"`
}

// Row is a slice, with a cell for each column.
type Row struct {
	Slice network.SliceName `json:"slice"`
	Cells []Cell            `json:"cells"`
}

// Cell is how a slice stands in an area.
type Cell struct {
	State CellState `json:"state"`
	// TAs counts those in which a UE gets the slice or its replacement.
	TAs int `json:"tas"`
	// Barred lists the partners that are kept off it in some of the area.
	Barred []ident.PLMN `json:"barred,omitempty"`
	// TAI is a TA to explain the cell with: one where the slice fails or is barred, if there is one.
	TAI string `json:"tai"`
}

// CellState sums a cell up.
type CellState string

// The states. Partial is available in only some of the area's TAs, and Unsupported in none, for want of an AMF.
const (
	Absent      CellState = "absent"
	Available   CellState = "available"
	Partial     CellState = "partial"
	Unsupported CellState = "unsupported"
	Down        CellState = "down"
	Replaced    CellState = "replaced"
)

func (s *Service) getMap(w http.ResponseWriter, r *http.Request) error {
	query := sbi.ParseQuery(r.URL.RawQuery)
	from := sbi.Param(query, "from", sbi.Optional, between(0, math.MaxInt32))
	if err := query.Err(); err != nil {
		return err
	}
	snap, err := s.Snapshots.Latest(r.Context())
	if err != nil {
		return err
	}
	return sbi.Respond(w, r, http.StatusOK, drawMap(snap, r.URL.Query().Get("areas"), from))
}

// patch is a part of a column that is alike throughout.
type patch struct {
	zone  *snapshot.Zone
	first ident.TAI
	tas   int
}

type region struct {
	Column
	tas ident.TASet
}

func regions(snap *snapshot.Snapshot) (all []region) {
	for _, name := range lists.SortedKeys(snap.Network.Areas) {
		all = append(all, region{Column{Name: string(name)}, snap.Network.Areas[name].TAs()})
	}
	for _, plmn := range snap.Network.PLMNs {
		var outside []ident.TARange
		for part, zone := range snap.Zones(ident.NewTASet(plmn.TAs())) {
			if len(zone.Areas) == 0 {
				outside = append(outside, part)
			}
		}
		if len(outside) > 0 {
			all = append(all, region{Column{Name: fmt.Sprint("rest of ", plmn), Rest: true}, ident.NewTASet(outside...)})
		}
	}
	return all
}

func drawMap(snap *snapshot.Snapshot, filter string, from int) Map {
	matching := slices.DeleteFunc(regions(snap), func(r region) bool { return !strings.Contains(strings.ToLower(r.Name), strings.ToLower(filter)) })
	drawn := Map{
		Columns: []Column{}, Total: len(matching), PageSize: columnsPerPage,
		Rows: listOf(snap.Slices, func(slice *snapshot.Slice) Row { return Row{slice.Name, []Cell{}} }),
	}
	partners := snap.Partners()
	for _, region := range matching[min(from, len(matching)):min(from+columnsPerPage, len(matching))] {
		region.TAs = region.tas.Len()
		drawn.Columns = append(drawn.Columns, region.Column)
		patches := patchesOf(snap, region.tas)
		for i, slice := range snap.Slices {
			drawn.Rows[i].Cells = append(drawn.Rows[i].Cells, judge(slice, patches, region.TAs, partners))
		}
	}
	return drawn
}

func patchesOf(snap *snapshot.Snapshot, tas ident.TASet) (patches []patch) {
	index := map[*snapshot.Zone]int{}
	for part, zone := range snap.Zones(tas) {
		if _, known := index[zone]; !known {
			index[zone], patches = len(patches), append(patches, patch{zone: zone, first: ident.TAI{PLMN: part.PLMN, TAC: part.TACs.First}})
		}
		patches[index[zone]].tas += part.TACs.Len()
	}
	return patches
}

func judge(slice *snapshot.Slice, patches []patch, total int, partners []*snapshot.Partner) Cell {
	declared := slices.DeleteFunc(slices.Clone(patches), func(p patch) bool { return !p.zone.Declared.Has(slice) })
	if len(declared) == 0 {
		return Cell{State: Absent, TAI: patches[0].first.String()}
	}
	cell := Cell{TAI: declared[0].first.String()}
	for _, partner := range slices.Backward(partners) {
		if at := slices.IndexFunc(declared, func(p patch) bool { return partner.BarredIn(p.zone, slice) }); at >= 0 {
			cell.Barred, cell.TAI = slices.Insert(cell.Barred, 0, partner.PLMN), declared[at].first.String()
		}
	}
	for _, p := range slices.Backward(patches) {
		if p.zone.Serving(slice, nil) != nil {
			cell.TAs += p.tas
		} else {
			cell.TAI = p.first.String()
		}
	}
	switch {
	case slice.Down && cell.TAs > 0:
		cell.State = Replaced
	case slice.Down:
		cell.State = Down
	case cell.TAs == 0:
		cell.State = Unsupported
	case cell.TAs < total:
		cell.State = Partial
	default:
		cell.State = Available
	}
	return cell
}
