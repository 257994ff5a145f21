package allocation

import (
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/internal/geo"
	"github.com/slicefn/slicefn/shared/internal/leases"
	"github.com/slicefn/slicefn/shared/lists"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/network/netfile"
	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/shared/snapshot"
	"github.com/slicefn/slicefn/shared/yamlfile"
)

// A lease that runs is in every function's snapshot, so its area is bounded.
const (
	maxTAIs       = 1000
	maxShapes     = 16
	maxShapeBytes = 8 << 10
)

// servArea is a ServArea.
type servArea struct {
	TAIs   []sbi.TAI       `json:"tais,omitempty"`
	Shapes []network.Shape `json:"geoAreas,omitempty"`
}

type area struct {
	servArea
	// pointer is where the request has it.
	pointer string
	tas     ident.TASet
	regions []geo.Region
}

func readArea(parent sbi.Object, name string) area {
	a := area{pointer: "/" + name}
	object := parent.Need(name).Object()
	var ranges []ident.TARange
	for item := range object.NeedIf(!object.Get("geoAreas").Present(), "tais").Items() {
		tai := sbi.ReadTAI(item)
		a.TAIs = append(a.TAIs, sbi.WireTAI(tai))
		ranges = append(ranges, ident.TARange{PLMN: tai.PLMN, TACs: ident.TACRange{First: tai.TAC, Last: tai.TAC}})
		if len(ranges) > maxTAIs {
			item.TooLarge("the area has more than %d TAIs: give a shape instead", maxTAIs)
		}
	}
	a.tas = ident.NewTASet(ranges...)
	for item := range object.Get("geoAreas").Items() {
		if len(a.Shapes) == maxShapes || len(item.Raw()) > maxShapeBytes {
			item.TooLarge("an area may have %d shapes, of %d KB each", maxShapes, maxShapeBytes>>10)
		} else if err := a.addShape(item.Object()); err != nil {
			item.Failf("%v", err)
		}
	}
	return a
}

func (a *area) addShape(object sbi.Object) error {
	if !object.Present() {
		return nil // Object has noted it
	}
	shape, err := netfile.ParseShape([]byte(object.Raw()))
	if wrong, ok := errors.AsType[*yamlfile.Errors](err); ok {
		return errors.New(strings.TrimSpace(wrong.Problems[0].Path + " " + wrong.Problems[0].Message))
	}
	region, err := geo.RegionOf(shape)
	a.Shapes = append(a.Shapes, shape)
	a.regions = append(a.regions, region)
	return err
}

// place gives each shape the smallest named area around it that one of the slices covers.
func (a area) place(net *network.Network, candidates []*snapshot.Slice) (snapshot.Place, error) {
	place := snapshot.Place{TAs: a.tas}
	covered := func(tas ident.TASet) bool {
		return slices.ContainsFunc(candidates, func(s *snapshot.Slice) bool { return leases.Covers(net, s, tas) })
	}
	for i, region := range a.regions {
		var best network.AreaName
		for _, name := range lists.SortedKeys(net.Areas) {
			named := net.Areas[name]
			smaller := best == "" || named.TAs().Len() < net.Areas[best].TAs().Len()
			if smaller && surrounds(named, region) && covered(named.TAs()) {
				best = name
			}
		}
		if best == "" {
			return place, sbi.Problemf(http.StatusForbidden, leases.AreaNotSupported,
				"the shape lies inside no area in which you can have such a slice").
				About(fmt.Sprint(a.pointer, "/geoAreas/", i))
		}
		place.Areas = append(place.Areas, best)
	}
	slices.Sort(place.Areas)
	place.Areas = slices.Compact(place.Areas)
	if !covered(place.In(net)) {
		return place, sbi.Problemf(http.StatusForbidden, leases.AreaNotSupported,
			"no slice that you can have covers all of the area").About(a.pointer)
	}
	return place, nil
}

func surrounds(named network.Area, region geo.Region) bool {
	return slices.ContainsFunc(named.Geo, func(shape network.Shape) bool {
		around, err := geo.RegionOf(shape)
		return err == nil && around.Contains(region)
	})
}
