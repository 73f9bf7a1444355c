package wkt

import (
	"math"
	"os"
	"strings"
	"testing"

	"geowatchd/engine/internal/geodesy"
)

const (
	geogcs = `GEOGCS["g",DATUM["d",SPHEROID["s",6378388,297]],PRIMEM["Greenwich",0],UNIT["Degree",0.0174532925199433]]`
	metre  = `UNIT["Meter",1]`
)

// projcs takes its parameters as "name=value name=value".
func projcs(method, parameters string) string {
	text := `PROJCS["p",` + geogcs + `,PROJECTION["` + method + `"],`
	for parameter := range strings.FieldsSeq(parameters) {
		name, value, _ := strings.Cut(parameter, "=")
		text += `PARAMETER["` + name + `",` + value + `],`
	}
	return text + metre + "]"
}

func read(t *testing.T, text string) Definition {
	t.Helper()
	d, err := Read(text)
	if err != nil {
		t.Fatalf("%v\n%s", err, text)
	}
	return d
}

// readFile reads a definition that projinfo of PROJ 9.1.1 printed.
func readFile(t *testing.T, name string) Definition {
	t.Helper()
	text, err := os.ReadFile("testdata/" + name + ".wkt")
	if err != nil {
		t.Fatal(err)
	}
	return read(t, string(text))
}

func TestWaysOfSavingMakeNoDifference(t *testing.T) {
	clean := projcs("Cassini", "central_meridian=35 false_easting=1000")
	little, big := "\xff\xfe", "\xfe\xff"
	for _, b := range []byte(clean + "\r\n") {
		little, big = little+string([]byte{b, 0}), big+string([]byte{0, b})
	}
	want := read(t, clean)
	for name, text := range map[string]string{
		"byte-order mark": "\ufeff" + clean, "UTF-16 LE": little, "UTF-16 BE": big, "NUL and Ctrl-Z": clean + "\r\n\x00\x1a",
		"indented":       "\n " + strings.ReplaceAll(clean, ",", " ,\r\n\t"),
		"round brackets": strings.NewReplacer("[", "(", "]", ")").Replace(clean),
		"lower case":     strings.NewReplacer("PROJCS", "projcs", "PARAMETER", "Parameter", "Cassini", "CASSINI").Replace(clean),
		"exponent":       strings.Replace(clean, "1000", "+1.0E+03", 1),
	} {
		if got := read(t, text); got != want {
			t.Errorf("%s: got %+v, want %+v", name, got, want)
		}
	}
}

func TestNamesAreKeptToOneLine(t *testing.T) {
	if got := read(t, "LOCAL_CS[\"a \"\"b\"\"\n\x1b[2J\"]").System; got.Name != `a "b"  [2J` || got.Kind != geodesy.Local {
		t.Errorf("got %+v", got)
	}
}

func TestHabitsOfESRIAndGDAL(t *testing.T) {
	type conversion = geodesy.Conversion
	for _, c := range []struct {
		method, parameters string
		want               conversion
	}{
		{"Gauss_Kruger", "", conversion{Method: geodesy.TransverseMercator, K0: 1}},
		{"Transverse_Mercator", "Scale_Factor=-1", conversion{Method: geodesy.TransverseMercatorSouth, K0: 1}},
		{"Lambert_Conformal_Conic", "Standard_Parallel_1=18 Latitude_Of_Origin=18 Scale_Factor=0.9",
			conversion{Method: geodesy.LambertConic1SP, Lat0Deg: 18, K0: 0.9}},
		{"Lambert_Conformal_Conic", "Standard_Parallel_1=18 Standard_Parallel_2=18 Latitude_Of_Origin=10",
			conversion{Method: geodesy.LambertConic2SP, Lat0Deg: 10, Lat1Deg: 18, Lat2Deg: 18, K0: 1}},
		{"Mercator", "Standard_Parallel_1=42", conversion{Method: geodesy.MercatorB, Lat1Deg: 42, K0: 1}},
		{"Mercator_1SP", "latitude_of_origin=42 scale_factor=1", conversion{Method: geodesy.MercatorB, Lat1Deg: 42, K0: 1}},
		{"Stereographic", "Latitude_Of_Origin=90 Scale_Factor=0.994", conversion{Method: geodesy.PolarStereographicA, Lat0Deg: 90, K0: 0.994}},
		{"Polar_Stereographic", "latitude_of_origin=-71 scale_factor=1", conversion{Method: geodesy.PolarStereographicB, Lat1Deg: -71, K0: 1}},
		{"Hotine_Oblique_Mercator_Azimuth_Center", "Azimuth=90 Latitude_Of_Center=47",
			conversion{Method: geodesy.HotineB, Lat0Deg: 47, AzimuthDeg: 90, SkewDeg: 90, K0: 1}},
	} {
		if got := read(t, projcs(c.method, "Central_Meridian=0 "+c.parameters)).System.Conversion; got != c.want {
			t.Errorf("%s %s: got %+v, want %+v", c.method, c.parameters, got, c.want)
		}
	}
}

func TestParisInDegreesOrGrads(t *testing.T) {
	grads := strings.Replace(geogcs, `"Degree",0.0174532925199433`, `"grad",0.01570796326794897`, 1)
	for _, printed := range []string{"2.33722917", "2.337229166666667", "2.5969213"} {
		if s := read(t, strings.Replace(grads, `"Greenwich",0`, `"Paris",`+printed, 1)).System; s.Datum.MeridianDeg != 2.33722917 || s.DegreesPerUnit != 0.9 {
			t.Errorf("%s gives %+v", printed, s)
		}
	}
	if _, err := Read(strings.Replace(grads, `"Greenwich",0`, `"Home",5`, 1)); err == nil {
		t.Error("a meridian that may be in either unit was accepted")
	}
	if c := readFile(t, "grads-2015").System.Conversion; math.Abs(c.Lat0Deg-46.8) > 1e-12 {
		t.Errorf("52 grads came out as %v degrees", c.Lat0Deg)
	}
}

func TestVerticalParts(t *testing.T) {
	for _, name := range []string{"compound-esri", "compound-wkt1", "compound-wkt2"} {
		if d := readFile(t, name); d.System.Vertical == nil || d.System.Vertical.Unit.Metres != 1 || d.System.Conversion.FalseNorthingM != -100000 {
			t.Errorf("%s gives %+v", name, d)
		}
	}
}

func TestBoundSystem(t *testing.T) {
	s := readFile(t, "bound").System
	want := geodesy.Shift{
		TranslationM: [3]float64{-87, -98, -121}, RotationArcsec: [3]float64{0.1, 0.2, 0.3}, ScalePPM: 1.5,
		PositionVector: true, TransposedInverse: true,
	}
	if s.Datum.ToWGS84 == nil || *s.Datum.ToWGS84 != want || s.Unit.Name != "us-survey-foot" || math.Abs(s.Conversion.FalseEastingM-200000) > 1e-6 {
		t.Errorf("got %+v with %+v", s, s.Datum.ToWGS84)
	}
}

func TestRefusals(t *testing.T) {
	tm := projcs("Transverse_Mercator", "central_meridian=35")
	for text, want := range map[string]string{
		" \r\n":                             "empty",
		"\ufeff":                            "empty",
		"Projection UTM\nZone 17\n":         "ArcInfo",
		"+proj=utm +zone=36":                "not well-known text",
		tm[:len(tm)/2]:                      "cut off",
		tm[:len(tm)-1]:                      "cut off",
		tm + "]":                            "stray text",
		tm + tm:                             "holds 2 systems",
		`VERTCS["h",` + metre + `]`:         "holds 0 systems",
		`FITTED_CS["f"]`:                    "not supported",
		strings.Repeat("A[", 100):           "nests deeper",
		strings.Repeat(" ", maxBytes) + tm:  "longer than",
		projcs("Robinson", ""):              `"Robinson" is not supported`,
		projcs("Cassini", ""):               "central meridian",
		strings.Replace(tm, "35", "x", 1):   "where a number belongs",
		strings.Replace(tm, "35", "NaN", 1): "where a number belongs",

		strings.Replace(tm, "35", "35,5", 1):                    "decimal comma",
		strings.Replace(tm, "6378388", "6378388,5", 1):          "decimal comma",
		strings.Replace(tm, "6378388", "20926348", 1):           "not the Earth's",
		strings.Replace(tm, ","+metre, "", 1):                   "must have one UNIT",
		strings.Replace(tm, metre, `UNIT["none",0]`, 1):         "has the size 0",
		strings.Replace(tm, metre, `UNIT["Foot_US",1]`, 1):      "is given the size 1 m",
		strings.Replace(tm, metre, `UNIT["Meter",0.3048]`, 1):   "is given the size 0.3048 m",
		strings.Replace(tm, "297]", "297],TOWGS84[1,2,3,4]", 1): "3 or 7",

		strings.Replace(tm, metre, metre+`,EXTENSION["PROJ4","+proj=tmerc +axis=wsu +wktext"]`, 1): "PROJ4 extension",

		projcs("Cassini", "central_meridian=35 scale_factor=0.9999"):             "with these parameters",
		projcs("Cassini", "central_meridian=35 central_meridian=36"):             "given twice",
		projcs("Transverse_Mercator", "central_meridian=35 height=1200"):         "no use for height = 1200",
		projcs("Transverse_Mercator", "central_meridian=35 XY_Plane_Rotation=3"): "with these parameters",
		projcs("Stereographic", "central_meridian=35 latitude_of_origin=45"):     "with these parameters",
		projcs("Albers", "central_meridian=35 standard_parallel_1=45"):           "with these parameters",

		projcs("Lambert_Conformal_Conic", "central_meridian=0 standard_parallel_1=18"): "add Standard_Parallel_2",
		projcs("Mercator_1SP", "central_meridian=0 semi_minor=6378388"):                `"semi_minor" = 6378388 contradicts`,
		projcs("Cassini (EPSG OP 9807)", "central_meridian=0"):                         "bears the code of Transverse Mercator",

		projcs("Mercator_Auxiliary_Sphere", "central_meridian=0 Auxiliary_Sphere_Type=2"):                                              "Auxiliary_Sphere_Type",
		projcs("Lambert_Conformal_Conic_2SP", "central_meridian=0 standard_parallel_1=40 standard_parallel_2=44 scale_factor=1.00004"): "with these parameters",
	} {
		if _, err := Read(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.200q: got %v, want %q", text, err, want)
		}
	}
}
