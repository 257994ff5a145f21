package netfile

import (
	"math"
	"slices"

	"github.com/slicefn/slicefn/shared/lists"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/yamlfile"
)

// shapeMembers lists the members of each GeographicArea of TS 29.572. All but vConfidence are required.
var shapeMembers = map[string][]string{
	"POINT":                      {"point"},
	"POINT_UNCERTAINTY_CIRCLE":   {"point", "uncertainty"},
	"POINT_UNCERTAINTY_ELLIPSE":  {"point", "uncertaintyEllipse", "confidence"},
	"POLYGON":                    {"pointList"},
	"POINT_ALTITUDE":             {"point", "altitude"},
	"POINT_ALTITUDE_UNCERTAINTY": {"point", "altitude", "uncertaintyEllipse", "uncertaintyAltitude", "confidence", "vConfidence"},
	"ELLIPSOID_ARC":              {"point", "innerRadius", "uncertaintyRadius", "offsetAngle", "includedAngle", "confidence"},
}

const (
	minPolygonPoints = 3
	maxPolygonPoints = 15
	maxMetres        = math.MaxFloat32
)

func shape(node yamlfile.Node) (s network.Shape) {
	var known bool
	if s.Kind, known = oneOf(lists.SortedKeys(shapeMembers)...)(node.AnyFields().Need("shape", "POINT")); !known {
		return s
	}
	members := shapeMembers[s.Kind]
	fields := node.Fields(append([]string{"shape"}, members...)...)
	need := func(member, example string) yamlfile.Node {
		if slices.Contains(members, member) {
			return fields.Need(member, example)
		}
		return fields.Get(member)
	}
	s.Point = point(need("point", "{lat: 53.54, lon: 9.93}"))
	s.PointList = pointList(need("pointList", "[{lat: 53.54, lon: 9.93}, ...]"))
	s.Altitude = optional(need("altitude", "12").Float(-32767, 32767))
	s.Uncertainty = optional(need("uncertainty", "1500").Float(0, maxMetres))
	s.UncertaintyEllipse = ellipse(need("uncertaintyEllipse", "{semiMajor: 200, semiMinor: 100, orientationMajor: 0}"))
	s.UncertaintyAltitude = optional(need("uncertaintyAltitude", "10").Float(0, maxMetres))
	s.InnerRadius = optional(need("innerRadius", "100").Int(0, 327675))
	s.UncertaintyRadius = optional(need("uncertaintyRadius", "500").Float(0, maxMetres))
	s.OffsetAngle = optional(need("offsetAngle", "0").Int(0, 360))
	s.IncludedAngle = optional(need("includedAngle", "120").Int(0, 360))
	s.Confidence = optional(need("confidence", "95").Int(0, 100))
	s.VConfidence = optional(fields.Get("vConfidence").Int(0, 100))
	return s
}

func point(node yamlfile.Node) *network.Point {
	if !node.Present() {
		return nil
	}
	fields := node.Fields("lat", "lon")
	lat, _ := fields.Need("lat", "53.54").Float(-90, 90)
	lon, _ := fields.Need("lon", "9.93").Float(-180, 180)
	return &network.Point{Lat: lat, Lon: lon}
}

func pointList(node yamlfile.Node) (points []network.Point) {
	for _, item := range node.Items() {
		points = append(points, *point(item))
	}
	if node.Present() && (len(points) < minPolygonPoints || len(points) > maxPolygonPoints) {
		node.Failf("the polygon has %d points: give %d to %d", len(points), minPolygonPoints, maxPolygonPoints)
	}
	return points
}

func ellipse(node yamlfile.Node) *network.Ellipse {
	if !node.Present() {
		return nil
	}
	fields := node.Fields("semiMajor", "semiMinor", "orientationMajor")
	major, _ := fields.Need("semiMajor", "200").Float(0, maxMetres)
	minor, _ := fields.Need("semiMinor", "100").Float(0, maxMetres)
	orientation, _ := fields.Need("orientationMajor", "0").Int(0, 180)
	return &network.Ellipse{SemiMajor: major, SemiMinor: minor, OrientationMajor: orientation}
}

// ParseShape reads one GeographicArea, in YAML or JSON.
func ParseShape(text []byte) (network.Shape, error) {
	file := yamlfile.Open("shape", text)
	parsed := shape(file.Root())
	return parsed, file.Err()
}
