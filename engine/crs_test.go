package engine

import (
	"strings"
	"testing"

	"geowatchd/engine/internal/crs"
)

func crsNamed(tb testing.TB, name string) *CRS {
	tb.Helper()
	c, err := LookupCRS(name)
	if err != nil {
		tb.Fatal(err)
	}
	return c
}

func crsDefined(tb testing.TB, d Definition) *CRS {
	tb.Helper()
	c, err := NewCRS(d)
	if err != nil {
		tb.Fatal(err)
	}
	return c
}

func crsParsed(tb testing.TB, text string) *CRS {
	tb.Helper()
	c, err := ParseWKT(text)
	if err != nil {
		tb.Fatalf("%v\n%s", err, text)
	}
	return c
}

func wantParts(tb testing.TB, text string, parts ...string) {
	tb.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			tb.Errorf("%q is missing from:\n%s", part, text)
		}
	}
}

func TestDescribe(t *testing.T) {
	wantParts(t, crsNamed(t, "28191").Describe(), "palestine-1923-grid", "Cassini-Soldner", "170251.555 metre",
		"Clarke 1880 (Benoit)", "area of use", "EPSG:1071: 1.5 m", "EPSG:1074: 2 m", "palestine-1923-tgo", "IOGP")
	wantParts(t, crsNamed(t, "7405").Describe(), "ODN height", "EPSG:1314", "needs a grid file")
	wantParts(t, crsNamed(t, "2046").Describe(), "x westing, y southing")
	wantParts(t, crsNamed(t, "4807").Describe(), "in grads", "Paris 2.33722917")
	wantParts(t, crsNamed(t, "local").Describe(), "no datum")
}

// ownSystems has one system of one's own for each map projection, each with a point inside it.
func ownSystems(tb testing.TB) map[*CRS][2]float64 {
	tb.Helper()
	systems := map[*CRS][2]float64{}
	for _, d := range []Definition{
		{Projection: "cassini", Unit: "clarke-foot"},
		{Projection: "tm", Lat0Deg: new(10.0), K0: new(0.9999), Unit: "us-survey-link"},
		{Projection: "tm-south", K0: new(0.9999)},
		{Projection: "lambert-1sp", Lat0Deg: new(-20.0), K0: new(0.9997)},
		{Projection: "lambert-2sp", Lat0Deg: new(-20.0), Lat1Deg: new(-18.0), Lat2Deg: new(-24.0)},
		{Projection: "lambert-2sp", Lat0Deg: new(-20.0), Lat1Deg: new(-22.0), Lat2Deg: new(-22.0)},
		{Projection: "lambert-2sp-scaled", Lat0Deg: new(-20.0), Lat1Deg: new(-18.0), Lat2Deg: new(-24.0), K0: new(1.0003)},
		{Projection: "lambert-1sp-b", Lat0Deg: new(-20.0), Lat1Deg: new(-22.0), K0: new(0.9997)},
		{Projection: "lambert-belgium", Lat0Deg: new(-20.0), Lat1Deg: new(-18.0), Lat2Deg: new(-24.0)},
		{Projection: "lambert-west", Lat0Deg: new(-20.0)},
		{Projection: "lambert-near-conformal", Lat0Deg: new(-20.0), K0: new(0.9997)},
		{Projection: "polar-stereographic-c", Lat1Deg: new(-71.0)},
		{Projection: "polyconic", Lat0Deg: new(-20.0)},
		{Projection: "colombia-urban", Lat0Deg: new(-20.0), H0M: new(1500.0), Unit: "us-survey-foot"},
		{Projection: "laborde", Lat0Deg: new(-20.0), AzimuthDeg: new(18.9)},
		{Projection: "bonne-south", Lat0Deg: new(-20.0)},
		{Projection: "cassini-hyperbolic", Lat0Deg: new(-20.0)},
		{Projection: "guam", Lat0Deg: new(-20.0)},
		{Projection: "azimuthal-equidistant", Lat0Deg: new(-20.0)},
		{Projection: "local-orthographic", Lat0Deg: new(-20.0), AzimuthDeg: new(30.0)},
		{Projection: "lambert-azimuthal-spherical", Lat0Deg: new(-20.0)},
		{Projection: "cylindrical-equal-area", Lat1Deg: new(30.0)},
		{Projection: "cylindrical-equal-area-spherical", Lat1Deg: new(30.0)},
		{Projection: "equal-earth"},
		{Projection: "albers", Lat0Deg: new(-20.0), Lat1Deg: new(-18.0), Lat2Deg: new(-24.0)},
		{Projection: "mercator-a", K0: new(0.997)},
		{Projection: "mercator-a", K0: new(1.0002)},
		{Projection: "mercator-b", Lat1Deg: new(-21.0)},
		{Projection: "pseudo-mercator", Base: crsNamed(tb, "wgs84")},
		{Projection: "oblique-stereographic", Lat0Deg: new(-20.0), K0: new(0.9997)},
		{Projection: "polar-stereographic-a", Lat0Deg: new(-90.0), K0: new(0.994)},
		{Projection: "polar-stereographic-b", Lat1Deg: new(-71.0)},
		{Projection: "hotine-a", Lat0Deg: new(-20.0), AzimuthDeg: new(30.0), SkewDeg: new(29.0)},
		{Projection: "hotine-a", Lat0Deg: new(-20.0), AzimuthDeg: new(90.0)},
		{Projection: "hotine-b", Lat0Deg: new(-20.0), AzimuthDeg: new(330.0), K0: new(0.9997)},
		{Projection: "lambert-azimuthal", Lat0Deg: new(-20.0), SemiMajorM: 6371000, SemiMinorM: 6371000},
		{Projection: "tm", Base: crsNamed(tb, "4807")},
	} {
		d.Name, d.Lon0Deg, d.FalseEasting, d.FalseNorthing = `my "`+d.Projection+`" grid], ünë`, new(37.0), new(1000.5), new(-2000.25)
		if d.Base == nil && d.SemiMajorM == 0 {
			d.Ellipsoid = "clarke-1858"
		}
		systems[crsDefined(tb, d)] = [2]float64{38, -21}
	}
	return systems
}

func TestOwnSystemsSurviveTheirPRJ(t *testing.T) {
	for c := range ownSystems(t) {
		if back := crsParsed(t, c.WKT()); !back.Equal(c) || crs.ApartM(c.inner.System, back.inner.System) > 1e-6 {
			t.Errorf("%s came back as %+v", c.WKT(), back.inner.System)
		}
	}
}
