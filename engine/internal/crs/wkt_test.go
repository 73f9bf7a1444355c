package crs

import (
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"geowatchd/internal/testenv"
)

// palestinePRJ is EPSG:28191 as PROJ 9.1.1 prints it for ESRI.
const palestinePRJ = `PROJCS["Palestine_1923_Palestine_Grid",GEOGCS["GCS_Palestine_1923",DATUM["D_Palestine_1923",` +
	`SPHEROID["Clarke_1880_Benoit",6378300.789,293.466315538981]],PRIMEM["Greenwich",0.0],UNIT["Degree",0.0174532925199433]],` +
	`PROJECTION["Cassini"],PARAMETER["False_Easting",170251.555],PARAMETER["False_Northing",126867.909],` +
	`PARAMETER["Central_Meridian",35.2120805555556],PARAMETER["Scale_Factor",1.0],PARAMETER["Latitude_Of_Origin",31.7340969444444],UNIT["Meter",1.0]]`

// edited replaces old with new, pair by pair, and fails where an old one is absent.
func edited(tb testing.TB, text string, pairs ...string) string {
	tb.Helper()
	for i := 0; i < len(pairs); i += 2 {
		if !strings.Contains(text, pairs[i]) {
			tb.Fatalf("%q is not in %s", pairs[i], text)
		}
		text = strings.Replace(text, pairs[i], pairs[i+1], 1)
	}
	return text
}

func TestWKTIsESRIsSpelling(t *testing.T) {
	if got := crsNamed(t, "28191").WKT(); got != palestinePRJ {
		t.Errorf("got  %s\nwant %s", got, palestinePRJ)
	}
	for _, name := range []string{"local", "4978"} {
		if got := crsNamed(t, name).WKT(); got != "" {
			t.Errorf("%s has the .prj %s", name, got)
		}
	}
	if got, want := crsNamed(t, "4979").WKT(), crsNamed(t, "4326").WKT(); got != want {
		t.Errorf("the 3D system gives %s, want %s", got, want)
	}
}

func TestIdentityOfEditedDefinitions(t *testing.T) {
	grid := crsNamed(t, "28191")
	for _, c := range []struct {
		name                string
		edits               []string
		code                int
		equal, admits, area bool
	}{
		{"as printed", nil, 28191, true, true, true},
		{"renamed", []string{"Palestine_1923_Palestine_Grid", "Israel_TM_Grid", "GCS_Palestine_1923", "mine"}, 28191, true, true, true},
		{"datum spelt out", []string{"D_Palestine_1923", "palestine 1923"}, 28191, true, true, true},
		{"datum by code", []string{"D_Palestine_1923", "Pal", "981]]", `981],AUTHORITY["EPSG","6281"]]`}, 28191, true, true, true},
		{"older ellipsoid digits", []string{"6378300.789,293.466315538981", "6378300.79,293.466234571"}, 28191, true, true, true},
		{"short degree", []string{"0.0174532925199433", "0.017453"}, 28191, true, true, true},
		{"ten decimals", []string{"35.2120805555556", "35.2120805556", "31.7340969444444", "31.7340969444"}, 28191, true, true, true},
		{"six decimals", []string{"35.2120805555556", "35.212081", "31.7340969444444", "31.734097"}, 0, true, true, true},
		{"four decimals", []string{"35.2120805555556", "35.2121"}, 0, false, false, false},
		{"wrong sixth decimal", []string{"35.2120805555556", "35.212082"}, 0, false, false, false},
		{"moved 5 cm", []string{"170251.555", "170251.605"}, 0, false, false, false},
		{"other false northing", []string{"126867.909", "1126867.909"}, 28193, false, false, true},
		{"other method", []string{"126867.909", "1126867.909", "Cassini", "Transverse_Mercator"}, 28192, false, false, true},
		{"other method alone", []string{"Cassini", "Transverse_Mercator"}, 7142, false, false, true},
		{"other unit", []string{`"Meter",1.0`, `"Foot",0.3048`}, 0, false, false, false},
		{"stale code", []string{"170251.555", "0", `"Meter",1.0]`, `"Meter",1.0],AUTHORITY["EPSG","28191"]`}, 0, false, false, false},
		{"unknown datum", []string{"D_Palestine_1923", "D_Hebron_1999"}, 0, false, false, false},
		{"nameless datum", []string{"D_Palestine_1923", "D_unknown"}, 0, false, true, false},
		{"datum on the wrong ellipsoid", []string{"6378300.789", "6378249.145"}, 0, false, false, false},
		{"other meridian", []string{`"Greenwich",0.0`, `"Paris",2.33722917`}, 0, false, false, false},
	} {
		got := crsParsed(t, edited(t, palestinePRJ, c.edits...))
		if got.Code != c.code || got.Equal(grid) != c.equal || grid.Equal(got) != c.equal ||
			grid.Admits(got) != c.admits || (got.Area != nil) != c.area {
			t.Errorf("%s: %s, equal %v, admitted %v, area %v; want %+v", c.name, got, got.Equal(grid), grid.Admits(got), got.Area, c)
		}
	}
}

func TestDatumsAsProgramsSpellThem(t *testing.T) {
	for name, code := range map[string]int{
		"NAD83": 6269, "D_NAD_1983": 6269, "NAD83(HARN)": 6152, "ETRS89": 6258, "D_ETRS_89": 6258, "D_EUREF89": 6258,
		"D_RGF93": 6171, "Reseau_Geodesique_Francais_1993": 6171, "D_SWEREF99": 6619, "GDA94": 6283, "WGS84": 6326,
		"D_North_American_1983_CSRS98": 6140, "NAD83(CSRS)": 6140, "EPSG:6258": 6258, "D_EPSG_4258": 6258,
		"European Terrestrial Reference System 1989 (EPSG ID 6258)": 6258, "D_EPSG_62580000": 0,
	} {
		c := crsParsed(t, `GEOGCS["LL",DATUM["`+name+`",SPHEROID["GRS 1980",6378137,298.257222101]],UNIT["Degree",0.0174532925199433]]`)
		if c.Datum.Code != code || c.Unlike != "" {
			t.Errorf("%s is the datum %d (%s), want %d", name, c.Datum.Code, c.Unlike, code)
		}
	}
}

func TestEquivalentFormsAreEqual(t *testing.T) {
	wgs84 := crsNamed(t, "wgs84")
	define := func(d Definition) *CRS {
		d.Base = wgs84
		return crsDefined(t, d)
	}
	lambert := Definition{Projection: "lambert-2sp", Lat0Deg: new(23.0), Lon0Deg: new(-96.0), Lat1Deg: new(33.0), Lat2Deg: new(45.0)}
	swapped := lambert
	swapped.Lat1Deg, swapped.Lat2Deg = lambert.Lat2Deg, lambert.Lat1Deg
	albers := lambert
	albers.Projection = "albers"
	// The scale at the equator of a Mercator that is true at 42°.
	sin42 := math.Sin(42 * math.Pi / 180)
	k42 := math.Sqrt((1 - sin42*sin42) / (1 - 0.00669437999014*sin42*sin42))
	for name, c := range map[string]struct {
		a, b  *CRS
		equal bool
	}{
		"parallels in either order": {define(lambert), define(swapped), true},
		"another conic":             {define(lambert), define(albers), false},
		"Mercator A and B": {
			define(Definition{Projection: "mercator-a", Lon0Deg: new(51.0), K0: &k42}),
			define(Definition{Projection: "mercator-b", Lon0Deg: new(51.0), Lat1Deg: new(42.0)}), true,
		},
		"Mercator and Pseudo-Mercator": {crsNamed(t, "3395"), crsNamed(t, "3857"), false},
		"a meridian a turn away": {
			define(Definition{Projection: "tm", Lon0Deg: new(-170.0)}), define(Definition{Projection: "tm", Lon0Deg: new(190.0)}), true,
		},
		"south-orientated": {
			define(Definition{Projection: "tm", Lon0Deg: new(29.0)}), define(Definition{Projection: "tm-south", Lon0Deg: new(29.0)}), false,
		},
		"axis order":      {crsNamed(t, "31467"), crsNamed(t, "5677"), true},
		"2D and 3D":       {wgs84, crsNamed(t, "4979"), true},
		"grads and Paris": {crsNamed(t, "4807"), crsNamed(t, "4275"), false},
		"two feet":        {crsNamed(t, "2223"), crsParsed(t, edited(t, crsNamed(t, "2223").WKT(), `"Foot",0.3048`, `"Foot_US",0.304800609601219`)), false},
		"a rounded foot":  {crsNamed(t, "2263"), crsParsed(t, edited(t, crsNamed(t, "2263").WKT(), "0.304800609601219", "0.304801")), true},
	} {
		if c.a.Equal(c.b) != c.equal || c.b.Equal(c.a) != c.equal {
			t.Errorf("%s: want Equal = %v", name, c.equal)
		}
	}
}

func TestWebMercatorInDisguise(t *testing.T) {
	plain := crsNamed(t, "3395").WKT()
	for _, edits := range [][]string{
		{"WGS_1984_World_Mercator", "WGS_84_Pseudo_Mercator"},
		{`"D_WGS_1984"`, `"D_WGS_1984_Major_Auxiliary_Sphere"`, "298.257223563", "0.0"},
		{`"Meter",1.0]`, `"Meter",1.0],EXTENSION["PROJ4","+proj=merc +a=6378137 +b=6378137 +nadgrids=@null +wktext"]`},
	} {
		if got := crsParsed(t, edited(t, plain, edits...)); got.Code != 3857 {
			t.Errorf("with %q: %s, want EPSG:3857", edits, got)
		}
	}
}

func TestSamplePRJFiles(t *testing.T) {
	want := map[string]int{
		"prj-bom/prjwithutf8bom.prj": 4269, "made-palestine-cp1256/towns.prj": 28191, "gbk-ldid/chinese.prj": 4326,
		"made-deleted-rows/poly.prj": 27700, "made-upper-case/POLY.PRJ": 27700, "arcmap-all-types/polygon.prj": 3857,
		"utm17n/vautm17n.prj": 32617, "cp1250/codepage.prj": 4326,
		// Arizona Central in US survey feet, which EPSG has in international feet only.
		"stateplane-feet/streets.prj": 0,
	}
	for name, code := range want {
		text, err := os.ReadFile(filepath.Join(testenv.Shared(t, "samples", "shp"), name))
		if err != nil {
			t.Fatal(err)
		}
		if c := crsParsed(t, string(text)); c.Code != code || c.Datum.Code == 0 {
			t.Errorf("%s is %s on the datum %d, want EPSG:%d", name, c, c.Datum.Code, code)
		}
	}
}

func BenchmarkParseWKT(b *testing.B) {
	text := crsNamed(b, "utm-36n").WKT()
	for b.Loop() {
		crsParsed(b, text)
	}
}

// FuzzParseWKT checks that whatever is accepted can be described, and written and read back.
func FuzzParseWKT(f *testing.F) {
	for _, code := range []string{"28191", "4807", "27572", "2046", "3375", "3031", "3857", "8044", "2263", "3002", "28992", "5513", "6247", "27200", "2263+6358"} {
		f.Add(crsNamed(f, code).WKT())
	}
	seeds, _ := filepath.Glob("../wkt/testdata/*.wkt")
	for _, name := range seeds {
		text, err := os.ReadFile(name)
		if err != nil {
			f.Fatal(err)
		}
		f.Add(string(text))
	}
	f.Fuzz(func(t *testing.T, text string) {
		c, err := ParseWKT(text)
		if err != nil {
			return
		}
		if c.Describe("") == "" || !c.Equal(c) {
			t.Fatalf("%s has no description, or differs from itself", c)
		}
		if written := c.WKT(); written != "" {
			if back := crsParsed(t, written); back.Kind != c.Kind {
				t.Fatalf("%s came back as another kind of system", written)
			}
		}
	})
}
