package geo_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/slicefn/slicefn/shared/internal/geo"
	"github.com/slicefn/slicefn/shared/network/netfile"
	"github.com/slicefn/slicefn/tests/testkit"
)

func region(text string) (geo.Region, error) {
	return geo.RegionOf(testkit.Must(netfile.ParseShape([]byte(text))))
}

// A thousandth of a degree is 111 m at the equator.
func TestContains(t *testing.T) {
	point := func(lat, lon float64) string {
		return fmt.Sprintf("{shape: POINT, point: {lat: %g, lon: %g}}", lat, lon)
	}
	circle := func(lon, metres float64) string {
		return fmt.Sprintf("{shape: POINT_UNCERTAINTY_CIRCLE, point: {lat: 0, lon: %g}, uncertainty: %g}", lon, metres)
	}
	arc := func(offset, included int) string {
		return fmt.Sprintf("{shape: ELLIPSOID_ARC, point: {lat: 0, lon: 0}, innerRadius: 100, uncertaintyRadius: 200, offsetAngle: %d, includedAngle: %d, confidence: 9}", offset, included)
	}
	const eastWest = "{shape: POINT_UNCERTAINTY_ELLIPSE, point: {lat: 0, lon: 0}, uncertaintyEllipse: {semiMajor: 300, semiMinor: 50, orientationMajor: 90}, confidence: 9}"
	const clockwiseL = "{shape: POLYGON, pointList: [{lat: 0, lon: 0}, {lat: 2, lon: 0}, {lat: 2, lon: 1}, {lat: 1, lon: 1}, {lat: 1, lon: 2}, {lat: 0, lon: 2}, {lat: 0, lon: 0}]}"
	const acrossTheNotch = "{shape: POLYGON, pointList: [{lat: 0.1, lon: 0.1}, {lat: 1.9, lon: 0.9}, {lat: 0.9, lon: 1.9}]}"
	for _, c := range []struct {
		outer, inner string
		want         bool
	}{
		{circle(0, 500), circle(0, 500), true},
		{circle(0, 500), circle(0.001, 385), true},
		{circle(0, 500), circle(0.001, 392), false},
		{circle(0, 500), circle(0, 1e30), false},
		{circle(180, 500), point(0, -179.999), true},
		{eastWest, point(0, 0.002), true},
		{eastWest, point(0.002, 0), false},
		{arc(45, 90), point(0, 0.002), true},
		{arc(45, 90), point(0, -0.002), false},
		{arc(0, 360), point(0, -0.002), true},
		{arc(0, 360), point(0, 0), false},
		{arc(0, 360), arc(0, 360), true},
		{clockwiseL, clockwiseL, true},
		{clockwiseL, point(0.5, 1.5), true},
		{clockwiseL, point(1.5, 1.5), false},
		{clockwiseL, acrossTheNotch, false},
	} {
		require.Equal(t, c.want, testkit.Must(region(c.outer)).Contains(testkit.Must(region(c.inner))), "%s\n%s", c.outer, c.inner)
	}
	_, err := region("{shape: POLYGON, pointList: [{lat: 0, lon: 0}, {lat: 1, lon: 1}, {lat: 1, lon: 0}, {lat: 0, lon: 1}]}")
	require.ErrorContains(t, err, "cross")
}
