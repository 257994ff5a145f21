// Package geo tells whether one GeographicArea of TS 29.572 lies inside another. Altitudes play no part.
package geo

import (
	"errors"
	"math"

	"github.com/golang/geo/s1"
	"github.com/golang/geo/s2"

	"github.com/slicefn/slicefn/shared/network"
)

const (
	earthMetres = 6_371_008.8
	// A curve has a corner for each degree, which takes less than 0.004% off its radius.
	corners = 360
	// A point counts as a disc of this radius. The largest reach stays well within a hemisphere.
	leastMetres, mostMetres = 0.01, 9_000_000
)

// Region is a shape on the sphere.
type Region struct {
	outline *s2.Loop
	// hole is nil for anything but a whole ring.
	hole *s2.Loop
}

// RegionOf takes a shape that has the members of its kind.
func RegionOf(shape network.Shape) (Region, error) {
	switch {
	case shape.PointList != nil:
		return polygon(shape.PointList)
	case shape.InnerRadius != nil:
		return arc(shape), nil
	case shape.UncertaintyEllipse != nil:
		return Region{outline: ellipse(*shape.Point, *shape.UncertaintyEllipse)}, nil
	case shape.Uncertainty != nil:
		return Region{outline: circle(*shape.Point, *shape.Uncertainty)}, nil
	}
	return Region{outline: circle(*shape.Point, 0)}, nil
}

// Contains reports whether all of the other region is in this one.
func (r Region) Contains(other Region) bool {
	if !r.outline.Contains(other.outline) {
		return false
	}
	return r.hole == nil || !r.hole.Intersects(other.outline) || (other.hole != nil && other.hole.Contains(r.hole))
}

// loop takes the smaller of the two parts into which the points cut the sphere, whichever way round they go.
func loop(points []s2.Point) *s2.Loop {
	made := s2.LoopFromPoints(points)
	made.Normalize()
	return made
}

func polygon(given []network.Point) (Region, error) {
	var points []s2.Point
	for _, corner := range given {
		next := s2.PointFromLatLng(s2.LatLngFromDegrees(corner.Lat, corner.Lon))
		if len(points) == 0 || points[len(points)-1] != next {
			points = append(points, next)
		}
	}
	// GeoJSON repeats the first point.
	if len(points) > 1 && points[0] == points[len(points)-1] {
		points = points[:len(points)-1]
	}
	if len(points) < 3 || crossesItself(points) {
		return Region{}, errors.New("the polygon must have three corners, and edges that do not cross")
	}
	return Region{outline: loop(points)}, nil
}

func crossesItself(points []s2.Point) bool {
	n := len(points)
	for i := range n {
		for j := i + 2; j < n; j++ {
			neighbours := i == 0 && j == n-1
			if !neighbours && s2.CrossingSign(points[i], points[i+1], points[j], points[(j+1)%n]) != s2.DoNotCross {
				return true
			}
		}
	}
	return false
}

// toward returns the point at a distance from a centre, on a bearing in degrees clockwise from north.
func toward(centre network.Point, bearing, metres float64) s2.Point {
	origin := s2.PointFromLatLng(s2.LatLngFromDegrees(centre.Lat, centre.Lon))
	north := s2.PointFromLatLng(s2.LatLngFromDegrees(centre.Lat+90, centre.Lon))
	heading := s2.Rotate(north, origin, s1.Angle(-bearing)*s1.Degree)
	reach := min(max(metres, leastMetres), mostMetres) / earthMetres
	return s2.InterpolateAtDistance(s1.Angle(reach), origin, heading)
}

func circle(centre network.Point, metres float64) *s2.Loop {
	return ellipse(centre, network.Ellipse{SemiMajor: metres, SemiMinor: metres})
}

func ellipse(centre network.Point, e network.Ellipse) *s2.Loop {
	points := make([]s2.Point, corners)
	for i := range points {
		sin, cos := math.Sincos(2 * math.Pi * float64(i) / corners)
		along, across := max(e.SemiMajor, leastMetres)*cos, max(e.SemiMinor, leastMetres)*sin
		bearing := float64(e.OrientationMajor) + math.Atan2(across, along)*180/math.Pi
		points[i] = toward(centre, bearing, math.Hypot(along, across))
	}
	return loop(points)
}

// arc follows TS 23.032 5.7: the uncertainty radius is the ring's width.
func arc(shape network.Shape) Region {
	inner := float64(*shape.InnerRadius)
	outer := inner + max(*shape.UncertaintyRadius, 2*leastMetres)
	first, last := *shape.OffsetAngle, *shape.OffsetAngle+max(*shape.IncludedAngle, 1)
	if last-first == corners {
		ring := Region{outline: circle(*shape.Point, outer)}
		if inner > 0 {
			ring.hole = circle(*shape.Point, inner)
		}
		return ring
	}
	var points []s2.Point
	for bearing := first; bearing <= last; bearing++ {
		points = append(points, toward(*shape.Point, float64(bearing), outer))
	}
	for bearing := last; bearing >= first; bearing-- {
		points = append(points, toward(*shape.Point, float64(bearing), inner))
	}
	return Region{outline: loop(points)}
}
