package ecef

import (
	"math"
	"testing"
)

// The example of EPSG Guidance Note 7-2 for method 9602.
func TestEPSGsExampleBothWays(t *testing.T) {
	const lonDeg, latDeg, heightM = 2 + 7./60 + 46.38/3600, 53 + 48./60 + 33.82/3600, 73
	want := Vec{3771793.968, 140253.342, 5124304.349}
	got := FromGeodetic(lonDeg, latDeg, heightM)
	if got.Sub(want).Length() > 0.001 {
		t.Errorf("got %v, want %v", got, want)
	}
	if lon, lat, h := got.Raised(2).Geodetic(); math.Abs(lon-lonDeg)+math.Abs(lat-latDeg) > 1e-11 || math.Abs(h-heightM-2) > 1e-6 {
		t.Errorf("2 m higher is %v %v %v", lon, lat, h)
	}
	if step := got.Horizon().Apply(FromGeodetic(lonDeg, latDeg+1e-5, heightM).Sub(got)); math.Hypot(step[0], step[2]) > 1e-6 || step[1] < 1 {
		t.Errorf("a step north is %v", step)
	}
}

func TestOnlyAPositiveDefiniteMatrixIsInverted(t *testing.T) {
	m := Symmetric([6]float64{4, -2, 1, 5, 3, 6})
	inverse, ok := m.Inverse()
	for i, row := range inverse.Mul(m).Sub(Diagonal(1, 1, 1)) {
		if !ok || Vec(row).Length() > 1e-14 {
			t.Errorf("row %d of the product is off by %v", i, row)
		}
	}
	for _, upper := range [][6]float64{{}, {1, 1, 0, 1, 0, 1}, {1, 0, 2, 1, 0, 1}, {1, 0, 0, 1, 0, -1}, {1, 0, 0, math.NaN(), 0, 1}, {math.Inf(1), 0, 0, 1, 0, 1}} {
		if _, ok := Symmetric(upper).Inverse(); ok {
			t.Errorf("%v was inverted", upper)
		}
	}
}
