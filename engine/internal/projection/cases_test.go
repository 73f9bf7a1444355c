package projection

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"geowatchd/engine/internal/geodesy"
	"geowatchd/engine/internal/trig"
)

var (
	clarke = geodesy.Ellipsoid{Name: "ellipsoid", AM: 6378300.789, F: 1 - 6356566.435/6378300.789}
	sphere = geodesy.Ellipsoid{Name: "sphere", AM: 6371000}
)

// A grid is a projection with a box of longitudes and latitudes to try it in.
type grid struct {
	name                     string
	conversion               geodesy.Conversion
	west, south, east, north float64
}

var palestine = geodesy.Conversion{
	Method: geodesy.Cassini, Lat0Deg: 31.7340969444444, Lon0Deg: 35.2120805555556, K0: 1, FalseEastingM: 170251.555, FalseNorthingM: 126867.909,
}

var grids = []grid{
	{"cassini", palestine, 34, 29, 36, 34},
	{"cassini-wide", geodesy.Conversion{Method: geodesy.Cassini, Lat0Deg: -20, Lon0Deg: 175, K0: 1}, 155.1, -89.9, 194.9, 89.9},
	{"tm", geodesy.Conversion{Method: geodesy.TransverseMercator, Lon0Deg: 33, K0: 0.9996, FalseEastingM: 5e5}, 30, -80, 36, 84},
	{"tm-wide", geodesy.Conversion{Method: geodesy.TransverseMercator, Lat0Deg: 49, Lon0Deg: -170, K0: 1, FalseNorthingM: -1e5}, -229, -90, -111, 90},
	{"tm-polar", geodesy.Conversion{Method: geodesy.TransverseMercator, Lat0Deg: -90, K0: 1}, -180, -90, 180, -81},
	{"tm-south", geodesy.Conversion{
		Method: geodesy.TransverseMercatorSouth, Lat0Deg: -22, Lon0Deg: 17, K0: 0.9999, FalseEastingM: 1000, FalseNorthingM: 2000,
	}, 14, -35, 20, -15},
}

// points returns the same n points of the box on every run.
func (g grid) points(n int) (lon, lat []float64) {
	random := rand.New(rand.NewPCG(7, 9))
	for range n {
		lon = append(lon, g.west+(g.east-g.west)*random.Float64())
		lat = append(lat, g.south+(g.north-g.south)*random.Float64())
	}
	return lon, lat
}

// eachGrid runs a test for each grid, on the ellipsoid and on the sphere.
func eachGrid(t *testing.T, test func(*testing.T, grid, geodesy.Ellipsoid, Projection)) {
	for _, g := range grids {
		for _, e := range []geodesy.Ellipsoid{clarke, sphere} {
			t.Run(g.name+"/"+e.Name, func(t *testing.T) { test(t, g, e, mustNew(t, e, g.conversion)) })
		}
	}
}

func named(name string) grid {
	return grids[slices.IndexFunc(grids, func(g grid) bool { return g.name == name })]
}

func mustNew(tb testing.TB, e geodesy.Ellipsoid, c geodesy.Conversion) Projection {
	tb.Helper()
	p, err := New(e, c)
	if err != nil {
		tb.Fatal(err)
	}
	return p
}

func project(p Projection, lonDeg, latDeg float64) (x, y float64) {
	xs, ys := []float64{0}, []float64{0}
	p.Forward([]trig.Angle{trig.Degrees(lonDeg)}, []trig.Angle{trig.Degrees(latDeg)}, xs, ys)
	return xs[0], ys[0]
}

func unproject(p Projection, x, y float64) (lonDeg, latDeg float64) {
	lon, lat := make([]trig.Angle, 1), make([]trig.Angle, 1)
	p.Inverse([]float64{x}, []float64{y}, lon, lat)
	return lon[0].Radians() / trig.Degree, lat[0].Radians() / trig.Degree
}

// apartM is the distance between two close points.
func apartM(lon1, lat1, lon2, lat2 float64) float64 {
	return sphere.AM * trig.Degree * math.Hypot(math.Remainder(lon1-lon2, 360)*math.Cos(lat1*trig.Degree), lat1-lat2)
}
