package projection

import (
	"errors"
	"math"
	"slices"
	"testing"

	"geowatchd/engine/internal/geodesy"
)

func TestEveryMethodIsTried(t *testing.T) {
	for _, m := range geodesy.Methods {
		if !slices.ContainsFunc(grids, func(g grid) bool { return g.conversion.Method == m.Method }) {
			t.Errorf("no grid uses %s", m.Name)
		}
	}
	if _, err := New(clarke, conversion{Method: 9824, K0: 1}); err == nil {
		t.Error("an unknown method was accepted")
	}
}

func TestPointsOffTheMapAreUndefined(t *testing.T) {
	for _, c := range []struct {
		grid     string
		lon, lat float64
	}{
		{"cassini", 50.3, 31}, {"cassini", -145, 31}, {"tm", 94, 0}, {"tm", -147, 79}, {"tm", 123, 0},
		{"mercator-a", 0, 90}, {"pseudo-mercator", 0, -90}, {"lambert-1sp", 0, -90}, {"lambert-2sp-south", 0, 90},
		{"polar-a", 10, -90}, {"polar-b", 10, 90}, {"oblique-stereographic", 5.388 - 180, -52.156},
		{"polyconic", -10, 0}, {"guam", 150, 13}, {"azimuthal-equidistant", -160, -8}, {"bonne", 60, 40},
		{"lambert-azimuthal", -170, -52}, {"lambert-azimuthal-polar", 0, 90}, {"hotine-b", -65, 0},
	} {
		if x, y := project(mustNew(t, clarke, named(c.grid).conversion), c.lon, c.lat); !math.IsNaN(x + y) {
			t.Errorf("%s: %v %v gives %v %v", c.grid, c.lon, c.lat, x, y)
		}
	}
}

func TestWhatProjectsOnALimitComesBack(t *testing.T) {
	for _, e := range []geodesy.Ellipsoid{clarke, sphere} {
		for _, name := range []string{"tm", "cassini-wide", "mercator-a", "lambert-1sp", "albers"} {
			c := named(name).conversion
			p := mustNew(t, e, c)
			for _, fromOrigin := range []float64{-180, -90, -60, -15, 15, 60, 90, 180} {
				for lat := -89.0; lat < 90; lat++ {
					x, y := project(p, c.Lon0Deg+fromOrigin, lat)
					if λ, φ := unproject(p, x, y); !math.IsNaN(x+y) && !(apartM(c.Lon0Deg+fromOrigin, lat, λ, φ) <= 1e-4) {
						t.Fatalf("%s on the %s: %v° out at latitude %v° comes back as %v %v", name, e.Name, fromOrigin, lat, λ, φ)
					}
				}
			}
		}
	}
}

func TestARoundedEdgeOfTheWorldKeepsItsSide(t *testing.T) {
	p := mustNew(t, geodesy.WGS84, named("pseudo-mercator").conversion)
	for _, side := range []float64{-1, 1} {
		if lon, _ := unproject(p, side*20037508.343, 0); lon != side*180 {
			t.Errorf("the edge at %v° comes back as %v°", side*180, lon)
		}
	}
}

func TestBadParametersAreNamed(t *testing.T) {
	tm := conversion{Method: geodesy.TransverseMercator, K0: 1}
	for _, c := range []struct {
		key string
		e   geodesy.Ellipsoid
		c   conversion
	}{
		{"ellipsoid", geodesy.Ellipsoid{}, tm},
		{"ellipsoid", geodesy.Ellipsoid{AM: 6378137, F: 298.25}, tm},
		{"ellipsoid", geodesy.Ellipsoid{AM: 6356752, F: -0.003}, tm},
		{"k0", clarke, conversion{Method: geodesy.TransverseMercator}},
		{"k0", clarke, conversion{Method: geodesy.Cassini, K0: 0.9996}},
		{"lat0", clarke, conversion{Method: geodesy.Cassini, K0: 1, Lat0Deg: 91}},
		{"lon0", clarke, conversion{Method: geodesy.Cassini, K0: 1, Lon0Deg: math.NaN()}},
		{"false_easting", clarke, conversion{Method: geodesy.Cassini, K0: 1, FalseEastingM: math.Inf(1)}},
		{"lat0", clarke, conversion{Method: geodesy.LambertConic1SP, K0: 1}},
		{"lat0", clarke, conversion{Method: geodesy.LambertConic1SP, K0: 1, Lat0Deg: 90}},
		{"lat0", clarke, conversion{Method: geodesy.LambertConic2SP, K0: 1, Lat0Deg: -90, Lat1Deg: 30, Lat2Deg: 40}},
		{"lat1", clarke, conversion{Method: geodesy.LambertConic2SP, K0: 1, Lat1Deg: 30, Lat2Deg: -30}},
		{"lat2", clarke, conversion{Method: geodesy.LambertConic2SP, K0: 1, Lat1Deg: 30, Lat2Deg: 90}},
		{"lat1", clarke, conversion{Method: geodesy.Albers, K0: 1, Lat1Deg: 30, Lat2Deg: -30}},
		{"lat0", clarke, conversion{Method: geodesy.MercatorA, K0: 1, Lat0Deg: 30}},
		{"lat1", clarke, conversion{Method: geodesy.MercatorB, K0: 1, Lat1Deg: -90}},
		{"lat0", clarke, conversion{Method: geodesy.PolarStereographicA, K0: 1, Lat0Deg: 71}},
		{"lat1", clarke, conversion{Method: geodesy.PolarStereographicB, K0: 1}},
		{"lat0", clarke, conversion{Method: geodesy.HotineA, K0: 1, Lat0Deg: 90}},
		{"ellipsoid", clarke, krovakOf(geodesy.Krovak, 0)},
		{"azimuth", bessel, conversion{Method: geodesy.Krovak, K0: 1, Lat0Deg: 49.5, Lat1Deg: 78.5, AzimuthDeg: 31}},
		{"lat0", international, conversion{Method: geodesy.NewZealandMapGrid, K0: 1, Lat0Deg: -40, Lon0Deg: 173}},
		{"lat0", clarke, conversion{Method: geodesy.Bonne, K0: 1}},
		{"lat0", clarke, conversion{Method: geodesy.Polyconic, K0: 1, Lat0Deg: 85}},
		{"azimuth", clarke, conversion{Method: geodesy.HotineB, K0: 1, Lat0Deg: 40, AzimuthDeg: 143}},
	} {
		_, err := New(c.e, c.c)
		if fault, ok := errors.AsType[*ParameterError](err); !ok || fault.Key != c.key {
			t.Errorf("%+v on %+v: got %v, want a fault in %s", c.c, c.e, err, c.key)
		}
	}
}
