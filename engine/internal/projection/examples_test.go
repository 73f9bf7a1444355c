package projection

import (
	"math"
	"testing"

	"geowatchd/engine/internal/catalog"
	"geowatchd/engine/internal/geodesy"
)

func dms(degrees, minutes, seconds float64) float64 {
	return math.Copysign(math.Abs(degrees)+minutes/60+seconds/3600, degrees)
}

// The worked examples of IOGP's Guidance Note 7-2, on the systems of the catalogue.
// Longitudes count from Greenwich. Each tolerance is the last digit printed, or what
// the last digit of the angles comes to.
func TestEPSGsExamples(t *testing.T) {
	for _, c := range []struct {
		code                             int
		lonDeg, latDeg, x, y, toleranceM float64
	}{
		{6201, dms(-83, 10, 0), dms(43, 45, 0), 2308335.75, 160210.48, 0.003},
		{9549, 7, 47, 163958.366, 252043.307, 0.001},
		{31300, dms(5, 48, 26.533), dms(50, 40, 46.461), 251763.20, 153034.13, 0.02},
		{22700, dms(34, 8, 11.291), dms(37, 31, 17.625), 15707.96, 623165.96, 0.02},
		{2985, dms(140, 4, 17.040), dms(-66, 36, 18.820), 303169.52, 244055.72, 0.01},
		{2065, dms(16, 50, 59.179), dms(50, 12, 32.442), 568991.00, 1050538.63, 0.02},
		{5221, dms(16, 50, 59.179), dms(50, 12, 32.442), -568991.00, -1050538.63, 0.02},
		{5224, dms(16, 50, 59.179), dms(50, 12, 32.442), 5568990.91, 6050538.71, 0.02},
		{5225, dms(16, 50, 59.179), dms(50, 12, 32.442), -5568990.91, -6050538.71, 0.02},
		{6247, -74.25, 4.8, 80859.033, 122543.174, 0.001},
		{8441, dms(44, 27, 27.260), dms(-16, 11, 23.280), 188333.848, 1098841.091, 0.02},
		{3139, dms(179, 59, 39.6115), dms(-16, 50, 29.2435), 1601528.90, 1336966.01, 0.003},
		{3993, dms(144, 38, 7.19265), dms(13, 20, 20.53846), 37712.48, 35242.00, 0.01},
		{3295, dms(138, 11, 34.908), dms(9, 35, 47.493), 42665.90, 65509.82, 0.02},
		{8858, dms(-117, 11, 48.349), dms(34, 3, 27.169), -2390749.042, 4242849.758, 0.02},
	} {
		entry, _ := catalog.Find(c.code)
		s, err := entry.System()
		if err != nil {
			t.Fatal(err)
		}
		p, lonDeg := mustNew(t, s.Datum.Ellipsoid, s.Conversion), c.lonDeg-s.Datum.MeridianDeg
		wantX, wantY := c.x*s.Unit.Metres, c.y*s.Unit.Metres
		x, y := project(p, lonDeg, c.latDeg)
		λ, φ := unproject(p, wantX, wantY)
		if miss := max(math.Hypot(x-wantX, y-wantY), apartM(lonDeg, c.latDeg, λ, φ)); !(miss <= c.toleranceM) {
			t.Errorf("EPSG:%d (%s) misses by %.4f m", c.code, s.Conversion.Method, miss)
		}
	}
}

// The figures are those of PROJ 9.5's own test of the method.
func TestLocalOrthographicAtSanFranciscoAirport(t *testing.T) {
	p := mustNew(t, geodesy.Ellipsoid{AM: 6378137, F: 1 / 298.257222101}, conversion{
		Method: geodesy.LocalOrthographic, Lat0Deg: 37.628969166666664, Lon0Deg: -122.39394166666668, AzimuthDeg: 27.7927777777777, K0: 0.9999968,
	})
	if x, y := project(p, -122.3846388888889, 37.62607694444444); !(math.Hypot(x-876.13676, y-98.97406) <= 1e-4) {
		t.Errorf("got %v %v", x, y)
	}
}

func TestAllButAFewCurrentSystemsCanBeProjected(t *testing.T) {
	var refused []int
	for entry := range catalog.Entries() {
		if _, deprecated := entry.Deprecated(); deprecated || entry.Kind() != catalog.Projected {
			continue
		}
		s, err := entry.System()
		if err == nil {
			_, err = New(s.Datum.Ellipsoid, s.Conversion)
		}
		if err != nil {
			refused = append(refused, entry.Code())
		}
	}
	if t.Logf("refused: %v", refused); len(refused) > 10 {
		t.Error("too many systems are refused")
	}
}
