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
	clarke        = geodesy.Ellipsoid{Name: "ellipsoid", AM: 6378300.789, F: 1 - 6356566.435/6378300.789}
	sphere        = geodesy.Ellipsoid{Name: "sphere", AM: 6371000}
	bessel        = geodesy.Ellipsoid{Name: "Bessel", AM: 6377397.155, F: 1 / 299.1528128}
	international = geodesy.Ellipsoid{Name: "International", AM: 6378388, F: 1. / 297}
)

type conversion = geodesy.Conversion

// A grid is a projection with a box of longitudes and latitudes to try it in.
type grid struct {
	name                     string
	conversion               geodesy.Conversion
	west, south, east, north float64
}

var palestine = conversion{
	Method: geodesy.Cassini, Lat0Deg: 31.7340969444444, Lon0Deg: 35.2120805555556, K0: 1, FalseEastingM: 170251.555, FalseNorthingM: 126867.909,
}

var grids = []grid{
	{"cassini", palestine, 34, 29, 36, 34},
	{"cassini-wide", conversion{Method: geodesy.Cassini, Lat0Deg: -20, Lon0Deg: 175, K0: 1}, 160.1, -89.9, 189.9, 89.9},
	{"tm", conversion{Method: geodesy.TransverseMercator, Lon0Deg: 33, K0: 0.9996, FalseEastingM: 5e5}, 30, -80, 36, 84},
	{"tm-wide", conversion{Method: geodesy.TransverseMercator, Lat0Deg: 49, Lon0Deg: -170, K0: 1, FalseNorthingM: -1e5}, -229, -90, -111, 90},
	{"tm-polar", conversion{Method: geodesy.TransverseMercator, Lat0Deg: -90, K0: 1}, -180, -90, 180, -81},
	{"tm-south", conversion{
		Method: geodesy.TransverseMercatorSouth, Lat0Deg: -22, Lon0Deg: 17, K0: 0.9999, FalseEastingM: 1000, FalseNorthingM: 2000,
	}, 14, -35, 20, -15},
	{"lambert-2sp-scaled", conversion{
		Method: geodesy.LambertConicMichigan, Lat0Deg: 43.3, Lon0Deg: -84.3, Lat1Deg: 44.2, Lat2Deg: 45.7, K0: 1.0000382,
	}, -100, 30, -70, 60},
	{"lambert-1sp", conversion{Method: geodesy.LambertConic1SP, Lat0Deg: 46.8, Lon0Deg: 2.3, K0: 0.99987742, FalseEastingM: 6e5}, -170, -60, 170, 90},
	{"lambert-1sp-south", conversion{Method: geodesy.LambertConic1SP, Lat0Deg: -5, Lon0Deg: 170, K0: 1}, 100, -90, 240, 60},
	{"lambert-2sp", conversion{Method: geodesy.LambertConic2SP, Lat0Deg: 90, Lat1Deg: 51.17, Lat2Deg: 49.83, K0: 1, FalseNorthingM: 54e5}, -40, 0, 40, 90},
	{"lambert-2sp-south", conversion{Method: geodesy.LambertConic2SP, Lat0Deg: -37, Lat1Deg: -36, Lat2Deg: -38, Lon0Deg: 145, K0: 1}, 100, -80, 190, 20},
	{"lambert-tangent", conversion{Method: geodesy.LambertConic2SP, Lat0Deg: 20, Lat1Deg: 30, Lat2Deg: 30, K0: 1}, -30, 0, 30, 60},
	{"albers", conversion{Method: geodesy.Albers, Lat0Deg: 23, Lat1Deg: 29.5, Lat2Deg: 45.5, Lon0Deg: -96, K0: 1}, -270, -89, 80, 89},
	{"albers-south", conversion{Method: geodesy.Albers, Lat1Deg: -18, Lat2Deg: -36, Lon0Deg: 132, K0: 1, FalseEastingM: 1e6}, 100, -60, 160, 10},
	{"albers-tangent", conversion{Method: geodesy.Albers, Lat1Deg: 40, Lat2Deg: 40, K0: 1}, -30, 0, 30, 60},
	{"mercator-a", conversion{Method: geodesy.MercatorA, Lon0Deg: 110, K0: 0.997, FalseEastingM: 39e5, FalseNorthingM: 9e5}, -69, -88, 289, 88},
	{"mercator-b", conversion{Method: geodesy.MercatorB, Lat1Deg: -41, Lon0Deg: 100, K0: 1}, 0, -80, 200, 80},
	{"pseudo-mercator", conversion{Method: geodesy.PseudoMercator, K0: 1}, -180, -86, 180, 86},
	{"oblique-stereographic", conversion{
		Method: geodesy.ObliqueStereographic, Lat0Deg: 52.156, Lon0Deg: 5.388, K0: 0.9999079, FalseEastingM: 155e3, FalseNorthingM: 463e3,
	}, -100, -30, 100, 90},
	{"oblique-stereographic-south", conversion{Method: geodesy.ObliqueStereographic, Lat0Deg: -21, Lon0Deg: 179, K0: 1}, 150, -60, 210, 20},
	{"oblique-stereographic-polar", conversion{Method: geodesy.ObliqueStereographic, Lat0Deg: 90, K0: 0.994}, -180, 40, 180, 90},
	{"polar-a", conversion{Method: geodesy.PolarStereographicA, Lat0Deg: 90, K0: 0.994, FalseEastingM: 2e6, FalseNorthingM: 2e6}, -180, -40, 180, 90},
	{"polar-a-south", conversion{Method: geodesy.PolarStereographicA, Lat0Deg: -90, Lon0Deg: 30, K0: 0.994}, -180, -90, 180, 0},
	{"polar-b", conversion{Method: geodesy.PolarStereographicB, Lat1Deg: -71, Lon0Deg: 70, K0: 1, FalseEastingM: 6e6}, -180, -90, 180, 0},
	{"polar-b-at-the-pole", conversion{Method: geodesy.PolarStereographicB, Lat1Deg: 90, Lon0Deg: -45, K0: 1}, -180, 30, 180, 90},
	{"hotine-a", conversion{
		Method: geodesy.HotineA, Lat0Deg: 57, Lon0Deg: -133.67, AzimuthDeg: 323.13, SkewDeg: 323.13, K0: 0.9999, FalseEastingM: 5e6, FalseNorthingM: -5e6,
	}, -170, 20, -100, 85},
	{"hotine-a-south", conversion{Method: geodesy.HotineA, Lat0Deg: -18.9, Lon0Deg: 46.4, AzimuthDeg: 18.9, SkewDeg: 10, K0: 0.9995}, 20, -50, 70, 20},
	{"hotine-b", conversion{Method: geodesy.HotineB, Lat0Deg: 4, Lon0Deg: 115, AzimuthDeg: 53.316, SkewDeg: 53.13, K0: 0.99984}, 80, -30, 150, 30},
	{"hotine-b-south", conversion{Method: geodesy.HotineB, Lat0Deg: -40, Lon0Deg: 175, AzimuthDeg: -30, SkewDeg: 0, K0: 1}, 160, -60, 190, -20},
	{"hotine-b-swiss", conversion{Method: geodesy.HotineB, Lat0Deg: 46.952, Lon0Deg: 7.44, AzimuthDeg: 90, SkewDeg: 90, K0: 1, FalseEastingM: 6e5}, 0, 40, 15, 55},
	{"lambert-azimuthal", conversion{Method: geodesy.LambertAzimuthal, Lat0Deg: 52, Lon0Deg: 10, K0: 1, FalseEastingM: 4321e3}, -120, -40, 140, 90},
	{"lambert-azimuthal-equatorial", conversion{Method: geodesy.LambertAzimuthal, Lon0Deg: 20, K0: 1}, -100, -90, 140, 90},
	{"lambert-azimuthal-polar", conversion{Method: geodesy.LambertAzimuthal, Lat0Deg: -90, K0: 1}, -180, -90, 180, 30},
	{"lambert-azimuthal-spherical", conversion{Method: geodesy.LambertAzimuthalSphere, Lat0Deg: 45, Lon0Deg: -100, K0: 1}, -170, 0, -30, 85},
	{"lambert-1sp-b", conversion{Method: geodesy.LambertConic1SPB, Lat0Deg: 45.2, Lat1Deg: 44.4, Lon0Deg: 6.8, K0: 0.9999, FalseEastingM: 15e4}, -20, 20, 30, 70},
	{"lambert-belgium", conversion{Method: geodesy.LambertConicBelgium, Lat0Deg: 90, Lat1Deg: 49.83, Lat2Deg: 51.17, Lon0Deg: 4.36, K0: 1}, 0, 45, 10, 55},
	{"lambert-west", conversion{Method: geodesy.LambertConicWest, Lat0Deg: 65, Lon0Deg: -18, K0: 1, FalseEastingM: 5e5, FalseNorthingM: 4e5}, -30, 60, -10, 70},
	{"lambert-near-conformal", conversion{Method: geodesy.LambertNearConformal, Lat0Deg: 34.65, Lon0Deg: 37.35, K0: 0.9996256, FalseEastingM: 3e5}, 2.35, 14.65, 72.35, 54.65},
	{"polar-c", conversion{Method: geodesy.PolarStereographicC, Lat1Deg: -67, Lon0Deg: 140, K0: 1, FalseEastingM: 3e5, FalseNorthingM: 2e5}, -180, -90, 180, -40},
	{"krovak", krovakOf(geodesy.Krovak, 0), 12, 47, 23, 52},
	{"krovak-north", krovakOf(geodesy.KrovakNorth, 0), 12, 47, 23, 52},
	{"krovak-modified", krovakOf(geodesy.KrovakModified, 5e6), 12, 48.5, 19, 51.5},
	{"krovak-modified-north", krovakOf(geodesy.KrovakModifiedNorth, 5e6), 12, 48.5, 19, 51.5},
	{"nzmg", conversion{Method: geodesy.NewZealandMapGrid, Lat0Deg: -41, Lon0Deg: 173, K0: 1, FalseEastingM: 2510000, FalseNorthingM: 6023150}, 163, -51, 183, -31},
	{"polyconic", conversion{Method: geodesy.Polyconic, Lon0Deg: -54, K0: 1, FalseEastingM: 5e6, FalseNorthingM: 1e7}, -89, -80, -19, 80},
	{"colombia-urban", conversion{Method: geodesy.ColombiaUrban, Lat0Deg: 4.68, Lon0Deg: -74.15, H0M: 2550, K0: 1, FalseEastingM: 92334}, -79, 0, -70, 9},
	{"laborde", conversion{Method: geodesy.Laborde, Lat0Deg: -18.9, Lon0Deg: 46.44, AzimuthDeg: 18.9, K0: 0.9995, FalseEastingM: 4e5}, 43.2, -25.6, 50.5, -11.9},
	{"bonne", conversion{Method: geodesy.Bonne, Lat0Deg: 45, Lon0Deg: 2, K0: 1, FalseEastingM: 1000}, -33, 10, 37, 80},
	{"bonne-south", conversion{Method: geodesy.BonneSouth, Lat0Deg: 39.67, Lon0Deg: -8.13, K0: 1, FalseNorthingM: 1000}, -12, 35, -4, 44},
	{"cassini-hyperbolic", conversion{Method: geodesy.HyperbolicCassini, Lat0Deg: -16.25, Lon0Deg: 179.33, K0: 1, FalseEastingM: 25e4}, 175, -21, 184, -12},
	{"guam", conversion{Method: geodesy.Guam, Lat0Deg: 13.47, Lon0Deg: 144.75, K0: 1, FalseEastingM: 5e4}, 140, 9, 149, 18},
	{"azimuthal-equidistant", conversion{Method: geodesy.AzimuthalEquidistant, Lat0Deg: 8.5, Lon0Deg: 21.5, K0: 1, FalseEastingM: 56e5}, -120, -90, 160, 90},
	{"azimuthal-equidistant-polar", conversion{Method: geodesy.AzimuthalEquidistant, Lat0Deg: -90, K0: 1}, -180, -90, 180, 55},
	{"azimuthal-equidistant-modified", conversion{Method: geodesy.ModifiedEquidistant, Lat0Deg: 9.55, Lon0Deg: 138.17, K0: 1}, 137, 9, 139, 10},
	{"local-orthographic", conversion{Method: geodesy.LocalOrthographic, Lat0Deg: 37.6, Lon0Deg: -122.4, AzimuthDeg: 27.8, K0: 0.9999968}, -127, 33, -118, 42},
	{"cylindrical-equal-area", conversion{Method: geodesy.CylindricalEqualArea, Lat1Deg: 30, K0: 1}, -180, -89, 180, 89},
	{"cylindrical-equal-area-spherical", conversion{Method: geodesy.CylindricalEqualAreaSphere, Lat1Deg: 30, Lon0Deg: 10, K0: 1}, -160, -89, 180, 89},
	{"equal-earth", conversion{Method: geodesy.EqualEarth, Lon0Deg: -90, K0: 1}, -269, -89, 89, 89},
}

func krovakOf(method geodesy.Method, falseOriginM float64) conversion {
	return conversion{
		Method: method, Lat0Deg: 49.5, Lon0Deg: 24 + 5./6, Lat1Deg: 78.5, AzimuthDeg: krovakAxisDeg, K0: 0.9999,
		FalseEastingM: falseOriginM, FalseNorthingM: falseOriginM,
	}
}

// ellipsoids returns those to try a grid on.
func (g grid) ellipsoids() []geodesy.Ellipsoid {
	switch {
	case isKrovak(g.conversion.Method):
		return []geodesy.Ellipsoid{bessel}
	case g.conversion.Method == geodesy.NewZealandMapGrid:
		return []geodesy.Ellipsoid{international}
	case g.conversion.Method == geodesy.Guam || g.conversion.Method == geodesy.HyperbolicCassini:
		return []geodesy.Ellipsoid{clarke}
	}
	return []geodesy.Ellipsoid{clarke, sphere}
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
		for _, e := range g.ellipsoids() {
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
