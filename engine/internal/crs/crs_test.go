package crs

import (
	"errors"
	"math"
	"strings"
	"testing"

	"geowatchd/engine/internal/geodesy"
	"geowatchd/engine/internal/setting"
)

func crsNamed(tb testing.TB, name string) *CRS {
	tb.Helper()
	c, err := Lookup(name)
	if err != nil {
		tb.Fatal(err)
	}
	return c
}

func crsDefined(tb testing.TB, d Definition) *CRS {
	tb.Helper()
	c, err := New(d)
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

func wantRefusal(tb testing.TB, err error, parts ...string) {
	tb.Helper()
	if err == nil {
		tb.Fatalf("no error; want one with %q", parts)
	}
	wantParts(tb, err.Error(), parts...)
}

func TestLookupCRSNames(t *testing.T) {
	for name, code := range map[string]int{
		"EPSG:2039": 2039, " epsg: 2039 ": 2039, "2039": 2039, "WGS84": 4326, "israel-tm-grid": 2039,
		"palestine-1923-grid": 28191, "palestine-1923-belt": 28192, "israel-cs-grid": 28193,
		"utm-1n": 32601, "UTM-36N": 32636, "utm-07s": 32707, "utm-60s": 32760, "EPSG:21037": 21037, "local": 0,
		"EPSG:4979": 4979, "EPSG:7405": 27700,
	} {
		if got := crsNamed(t, name).Code; got != code {
			t.Errorf("%q is EPSG:%d, want %d", name, got, code)
		}
	}
}

func TestLookupCRSRefusalsShowAWayOut(t *testing.T) {
	for name, want := range map[string]string{
		"palestine-1923-gird": "did you mean palestine-1923-grid?", "wgs-84": "did you mean wgs84?",
		"UTM zone 36N": "did you mean utm-36n?", "utm-61n": "utm-1n to utm-60n", "utm-36r": "southern", "utm-0n": "utm-1n",
		"british national grid": "EPSG:27700", "": "write EPSG:n", "EPSG:-4326": "unknown",
		"EPSG:1074": "is a datum shift", "EPSG:6326": "are EPSG:4326", "EPSG:102100": "EPSG:3857",
		"EPSG:99999": "no coordinate system EPSG:99999", "EPSG:0": "no coordinate system",
		"EPSG:3752": "replaced it with EPSG:3994", "EPSG:3785": "replaced it with EPSG:3857",
		"EPSG:5701": "system of heights", "EPSG:22300": `"Tunisia Mining Grid"`, "EPSG:4087": `"Equidistant Cylindrical"`,
	} {
		_, err := Lookup(name)
		wantRefusal(t, err, want)
	}
}

func TestSearchCRS(t *testing.T) {
	for query, first := range map[string]string{
		"2039": "EPSG:2039", "utm-36n": "EPSG:32636", "palestine grid": "EPSG:28191", "Arc 1960 UTM 37S": "EPSG:21037",
		"wgs 84 utm zone 3n": "EPSG:32603", "RD new": "EPSG:28992", "kenya": "EPSG:4210", "local": "local",
		"British National Grid ODN": "EPSG:7405", "nztm": "EPSG:2193", "Rijksdriehoek": "EPSG:28992", "Lambert II étendu": "EPSG:27572",
		"lambert 93": "EPSG:2154", "DHDN Gauß-Krüger zone 3": "EPSG:31467", "dhdn gauss-krueger 4": "EPSG:31468", "swiss lv03": "EPSG:21781",
		"ETRS89 UTM zone 33 north": "EPSG:25833", "NAD83(2011) state plane long island feet": "EPSG:6539", "uk national grid": "EPSG:27700",
		"urn:ogc:def:crs:EPSG::27700": "EPSG:27700", "OGC:CRS84": "EPSG:4326",
	} {
		if hits := Search(query); len(hits) == 0 || hits[0].Name != first {
			t.Errorf("%q finds %v, want %s first", query, hits[:min(len(hits), 3)], first)
		}
	}
	for _, query := range []string{"", " - ", "atlantis grid", "99999"} {
		if hits := Search(query); len(hits) != 0 {
			t.Errorf("%q finds %d systems, want none", query, len(hits))
		}
	}
}

func TestUTMZone(t *testing.T) {
	for lonDeg, zone := range map[float64]int{
		-180: 1, -174.0001: 1, -174: 2, -1e-12: 30, 0: 31, 35.2: 36, 36: 37, 179.999: 60, 180: 1, 359: 30, -181: 60, math.Inf(1): 0,
	} {
		if got := UTMZone(lonDeg); got != zone {
			t.Errorf("UTMZone(%g) = %d, want %d", lonDeg, got, zone)
		}
	}
}

// The figures are those of table 2.1 in Radwan, Geo Transform 2.0 (2016), and of EPSG:7007.
func TestEllipsoidsByName(t *testing.T) {
	for name, want := range map[string][2]float64{
		"wgs-60": {6378165, 298.3}, "wgs-66": {6378145, 298.25}, "wgs72": {6378135, 298.26}, "WGS 84": {6378137, 298.257223563},
		"south-american-1969": {6378160, 298.25}, "krassovsky": {6378245, 298.3}, "international": {6378388, 297},
		"clarke-1866": {6378206.4, 294.978698}, "clarke-1880-rgs": {6378249.145, 293.465}, "grs-1975": {6378140, 298.257},
		"grs-1980": {6378137, 298.2572221}, "grs80": {6378137, 298.2572221}, "EPSG:7012": {6378249.145, 293.465},
		"clarke-1858": {20926348 * 0.3047972654, 20926348.0 / (20926348 - 20855233)},
	} {
		e, err := lookupEllipsoid(name)
		if err != nil || math.Abs(e.AM-want[0]) > 1e-6 || math.Abs(1/e.F-want[1]) > 5e-7 {
			t.Errorf("%s: a = %v, 1/f = %v, %v; want %v", name, e.AM, 1/e.F, err, want)
		}
	}
}

func TestEveryListedEllipsoidNameWorks(t *testing.T) {
	_, err := lookupEllipsoid("potato")
	_, list, _ := strings.Cut(err.Error(), "one of ")
	names := strings.Split(list, ", ")
	if len(names) < 50 {
		t.Fatalf("only %d names in: %v", len(names), err)
	}
	for _, name := range names {
		if e, err := lookupEllipsoid(name); err != nil || ellipsoidKey(e) != name {
			t.Errorf("%s gives %q, %v", name, e.Name, err)
		}
	}
}

func TestDefinitionErrorsNameTheKey(t *testing.T) {
	wgs84, zero := crsNamed(t, "wgs84"), new(0.0)
	for _, c := range []struct {
		d         Definition
		key, want string
	}{
		{Definition{Base: wgs84}, "projection", "missing"},
		{Definition{Projection: "robinson", Base: wgs84}, "projection", "cassini"},
		{Definition{Projection: "geographic"}, "ellipsoid", "missing"},
		{Definition{Projection: "geographic", Ellipsoid: "clarke-1880"}, "ellipsoid", "clarke-1880-benoit"},
		{Definition{Projection: "geographic", Ellipsoid: "Clarke_1880"}, "ellipsoid", "clarke-1880-rgs"},
		{Definition{Projection: "geographic", Ellipsoid: "everest"}, "ellipsoid", "more than one"},
		{Definition{Projection: "geographic", Ellipsoid: "clark-1858"}, "ellipsoid", "did you mean clarke-1858"},
		{Definition{Projection: "geographic", Ellipsoid: "wgs84", Base: wgs84}, "ellipsoid", "one or the other"},
		{Definition{Projection: "geographic", SemiMajorM: 6378137}, "ellipsoid", "sphere"},
		{Definition{Projection: "geographic", SemiMajorM: 20926348, SemiMinorM: 20855233}, "ellipsoid", "not the Earth's"},
		{Definition{Projection: "geographic", SemiMajorM: 6378137, InverseFlattening: 0.00335}, "ellipsoid", "about 298"},
		{Definition{Projection: "geographic", SemiMajorM: 6356752, SemiMinorM: 6378137}, "ellipsoid", "must not exceed"},
		{Definition{Projection: "geographic", Base: wgs84, Unit: "metre"}, "unit", "degree or grad"},
		{Definition{Projection: "geocentric", Base: crsNamed(t, "28191")}, "base", "EPSG:4281"},
		{Definition{Projection: "geocentric", Base: crsNamed(t, "local")}, "base", "not a geographic"},
		{Definition{Projection: "geocentric", Base: wgs84, Lon0Deg: zero}, "lon0", "no parameters"},
		{Definition{Projection: "cassini", Base: wgs84}, "lon0", "missing"},
		{Definition{Projection: "cassini", Base: wgs84, Lon0Deg: zero, K0: new(0.9996)}, "k0", "does not use"},
		{Definition{Projection: "cassini", Base: wgs84, Lon0Deg: zero, Unit: "foot"}, "unit", "clarke-foot"},
		{Definition{Projection: "tm", Base: wgs84, Lon0Deg: zero, K0: zero}, "k0", "positive"},
		{Definition{Projection: "tm", Base: wgs84, Lon0Deg: zero, South: true}, "south", "does not use"},
		{Definition{Projection: "tm", Base: wgs84, Lon0Deg: new(math.NaN())}, "lon0", "NaN"},
		{Definition{Projection: "albers", Base: wgs84, Lon0Deg: zero, Lat0Deg: zero, Lat1Deg: new(30.0)}, "lat2", "missing"},
		{Definition{Projection: "topocentric", Base: wgs84, Lon0Deg: zero, Lat0Deg: new(91.0)}, "lat0", "latitude"},
		{Definition{Projection: "utm", Base: wgs84}, "zone", "1 to 60"},
		{Definition{Projection: "utm", Base: wgs84, Zone: -37}, "zone", "south: true"},
	} {
		_, err := New(c.d)
		if fault, ok := errors.AsType[*setting.Error](err); !ok || fault.Key != c.key || !strings.Contains(fault.Err.Error(), c.want) {
			t.Errorf("got %v; want the key %s and %q", err, c.key, c.want)
		}
	}
}

func TestWhichDefinitionsShareADatum(t *testing.T) {
	own := func(ellipsoid string) geodesy.Datum {
		return crsDefined(t, Definition{Projection: "geographic", Ellipsoid: ellipsoid}).Datum
	}
	datum := func(name string) geodesy.Datum { return crsNamed(t, name).Datum }
	byAxes := crsDefined(t, Definition{Projection: "geocentric", SemiMajorM: 6378388, InverseFlattening: 297}).Datum
	based := crsDefined(t, Definition{Projection: "utm", Zone: 37, Base: crsNamed(t, "arc-1960")}).Datum
	for i, c := range []struct {
		a, b geodesy.Datum
		same bool
	}{
		{own("international"), byAxes, true}, {own("clarke-1858"), own("clarke-1866"), false},
		{own("wgs84"), datum("wgs84"), false}, {based, datum("21037"), true}, {based, own("clarke-1880-rgs"), false},
		{datum("4807"), datum("4275"), true}, {datum("4258"), datum("4269"), false},
	} {
		if SameDatum(c.a, c.b) != c.same || SameDatum(c.b, c.a) != c.same {
			t.Errorf("case %d: %s and %s: want same = %v", i, c.a.Name, c.b.Name, c.same)
		}
	}
}

func TestOwnUTMIsTheRegisteredOne(t *testing.T) {
	arc := crsNamed(t, "arc-1960")
	for _, d := range []Definition{{Zone: 37}, {Lon0Deg: new(36.8)}} {
		d.Projection, d.South, d.Base = "utm", true, arc
		c := crsDefined(t, d)
		if !c.Equal(crsNamed(t, "21037")) || c.Equal(crsNamed(t, "21097")) {
			t.Errorf("%+v is not Arc 1960 / UTM zone 37S", c.Conversion)
		}
		if a := c.Area; a.WestDeg != 36 || a.NorthDeg != 0 || a.SouthDeg != arc.Area.SouthDeg {
			t.Errorf("the area is %+v, want the base's within the zone", a)
		}
	}
}

func BenchmarkLookupCRS(b *testing.B) {
	for b.Loop() {
		crsNamed(b, "EPSG:28191")
	}
}

func BenchmarkSearchCRS(b *testing.B) {
	for b.Loop() {
		Search("palestine grid")
	}
}

func TestAScaleFactorWithoutItsPointIsRefused(t *testing.T) {
	for _, k0 := range []float64{9996, 0.09996} {
		_, err := New(Definition{Projection: "tm", Ellipsoid: "wgs84", Lon0Deg: new(9.0), K0: &k0})
		wantRefusal(t, err, "k0", "near 1")
	}
}
