package geojson

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"geowatchd/formats"
	"geowatchd/formats/internal/rowtest"
	"geowatchd/internal/testenv"
)

func must(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

func read(text string) (rowtest.Layer, error) {
	return rowtest.Read(open, rowtest.Delivery("a.geojson", text), formats.ReadOptions{})
}

func feature(geometry, properties string) string {
	return `{"type":"Feature","properties":{` + properties + `},"geometry":` + geometry + `}`
}

func collection(features ...string) string {
	return `{"type":"FeatureCollection","features":[` + strings.Join(features, ",\n") + `]}`
}

const point = `{"type":"Point","coordinates":[1,2]}`

// shapes has every type, with its well-known text.
var shapes = [][2]string{
	{point, "POINT (1 2)"},
	{`{ "coordinates" : [ 1.5e1 , -2 , 3 ] , "type" : "Point" }`, "POINT Z (15 -2 3)"},
	{`null`, ""},
	{`{"type":"MultiPoint","coordinates":[[1,2]]}`, "MULTIPOINT ((1 2))"},
	{`{"type":"LineString","coordinates":[[1,2,3],[4,5,6]]}`, "LINESTRING Z (1 2 3,4 5 6)"},
	{`{"type":"MultiLineString","coordinates":[[[1,2],[3,4]]]}`, "MULTILINESTRING ((1 2,3 4))"},
	{`{"type":"Polygon","coordinates":[[[0,0],[9,0],[0,9],[0,0]],[[1,1],[1,2],[2,1],[1,1]]]}`, "POLYGON ((0 0,0 9,9 0,0 0),(1 1,2 1,1 2,1 1))"},
	{`{"type":"MultiPolygon","coordinates":[[[[0,0],[0,1],[1,0],[0,0]]],[[[5,5],[6,5],[5,6],[5,5]]]]}`, "MULTIPOLYGON (((0 0,0 1,1 0,0 0)),((5 5,5 6,6 5,5 5)))"},
	{`{"type":"GeometryCollection","geometries":[` + point + `,{"type":"LineString","coordinates":[[1,2],[3,4]]}]}`, "GEOMETRYCOLLECTION (POINT (1 2),LINESTRING (1 2,3 4))"},
}

// everything has every shape and every type of property.
func everything() string {
	var features []string
	for i, s := range shapes {
		features = append(features, feature(s[0], fmt.Sprintf(`"n":%d,"r":0.5,"t":"<\"\\\n\u00e9\ud842\udfb7","ok":true,"day":"2024-02-29","at":"2024-02-29T10:11:12Z","none":null`, 9007199254740993+i)))
	}
	return collection(features...)
}

func TestShapes(t *testing.T) {
	for _, s := range append(shapes, [][2]string{
		{`{"type":"Point","coordinates":[]}`, ""},
		{`{"type":"Point","coordinates":[1,2,null,4,5]}`, "POINT M (1 2 4)"},
		{`{"type":"Polygon","coordinates":[[[0,0],[0,1],[1,0]]]}`, "POLYGON ((0 0,0 1,1 0,0 0))"},
		{`{"geometries":[{"type":"GeometryCollection","geometries":[{"type":"MultiPoint","coordinates":[[1,2],[3,4]]}]}],"type":"GeometryCollection"}`,
			"GEOMETRYCOLLECTION (POINT (1 2),POINT (3 4))"},
	}...) {
		for _, text := range []string{collection(feature(s[0], "")), feature(s[0], ""), s[0]} {
			if l, err := read(text); text != "null" && (err != nil || l.String() != "WKT\n"+s[1]) {
				t.Errorf("%s gives %q, %v; want %q", text, l, err, s[1])
			}
		}
	}
}

func TestProperties(t *testing.T) {
	l, err := read(collection(
		`{"type":"Feature","id":7,"style":{},"geometry":null,"properties":{"id":"a","n":1,"r":1,"big":1,"mix":1,"list":[1, "a"],"e":"","coordinates":[1,2]}}`,
		feature("null", `"r":2.50e-3,"n":-9007199254740993,"big":12345678901234567890,"mix":"\u0041\/","e":null,"late":false,"nan":NaN`)))
	must(t, err)
	const want = "WKT|feature_id|id|n|r|big|mix|list|e|coordinates|late|nan\n" + `|7|a|1|1|1|1|[1, "a"]||[1,2]|∅|∅` + "\n" +
		"|∅|∅|-9007199254740993|0.0025|12345678901234567890|A/|∅|∅|∅|false|∅"
	if l.String() != want {
		t.Errorf("got\n%s\nwant\n%s", l, want)
	}
	types := []formats.FieldType{formats.Integer, formats.Text, formats.Integer, formats.Number, formats.Text, formats.Text, formats.JSON, formats.Text, formats.JSON, formats.Logical, formats.Text}
	if !slices.EqualFunc(l.Schema.Fields, types, func(f formats.Field, t formats.FieldType) bool { return f.Type == t }) {
		t.Errorf("got the fields %v", l.Schema.Fields)
	}
	if got := fmt.Sprint(l.Notes.Lost); got != "map[NaN and infinite values:1 foreign members of GeoJSON objects:1]" {
		t.Errorf("lost: %s", got)
	}
}

func named(name string) string { return `"crs":{"type":"name","properties":{"name":"` + name + `"}}` }

func TestDeclaredSystem(t *testing.T) {
	for crs, want := range map[string]string{
		named("urn:ogc:def:crs:EPSG::2039"):                       "EPSG:2039",
		named("urn:ogc:def:crs:EPSG:6.6:2039"):                    "EPSG:2039",
		named("epsg:2039"):                                        "EPSG:2039",
		named("http://www.opengis.net/def/crs/EPSG/0/2039"):       "EPSG:2039",
		named("urn:ogc:def:crs:OGC:1.3:CRS84"):                    "EPSG:4326",
		named("urn:ogc:def:crs:EPSG::102645"):                     "EPSG:2229",
		named("ESRI:102003"):                                      "ESRI:102003",
		named("urn:ogc:def:crs,crs:EPSG::27700,crs:EPSG::5701"):   "EPSG:27700+5701",
		`"crs":{"type":"EPSG","properties":{"code":2039}}`:        "EPSG:2039",
		`"crs":{"type":"link","properties":{"href":"other.prj"}}`: "unusable",
	} {
		// Many features make the late one lie beyond the first batch.
		many := strings.Repeat(","+feature(point, ""), 3000)
		for _, text := range []string{
			`{` + crs + `,"features":[` + feature(point, "") + `]}`,
			`{"features":[` + feature(point, "") + many + `],` + crs + `,"type":"FeatureCollection"}`,
			collection(feature(`{"type":"Point",`+crs+`,"coordinates":[1,2]}`, "")),
			`{"type":"Point","coordinates":[1,2],` + crs + `}`,
		} {
			l, err := read(text)
			_, schema, rewriteErr := rewritten(text, formats.WriteOptions{}, false)
			for _, d := range []formats.Declared{l.Schema.Declared, schema.Declared} {
				if err != nil || rewriteErr != nil || d.ByDefault || d.Code != want && (want != "unusable" || d.Unusable == "") {
					t.Errorf("%.120s declares %+v, with %v and %v", text, d, err, rewriteErr)
				}
			}
		}
	}
	for text, want := range map[string]formats.Declared{collection(): {Code: wgs84, ByDefault: true}, `{"crs":null,"features":[]}`: {}} {
		if l, err := read(text); err != nil || fmt.Sprint(l.Schema.Declared) != fmt.Sprint(want) {
			t.Errorf("%s declares %+v, %v", text, l.Schema.Declared, err)
		}
	}
}

func TestRefusals(t *testing.T) {
	var properties []string
	for i := range 2001 {
		properties = append(properties, fmt.Sprintf(`"p%d":1`, i))
	}
	for text, want := range map[string]string{
		`{"displayFieldName":"","geometryType":"esriGeometryPoint","features":[]}`: "Esri JSON",
		`{"features":[{"attributes":{},"geometry":{"x":1,"y":2}}]}`:                "Esri JSON",
		`{"type":"Topology","objects":{},"arcs":[]}`:                               "TopoJSON",
		`[{"lat":1,"lon":2}]`:                                                     "not GeoJSON",
		`{"name":"package"}`:                                                      "holds no features",
		`{"features":[{"name":"dark mode"}]}`:                                     "not GeoJSON's",
		feature(point, "") + "\n" + feature(point, ""):                            "sequence",
		"\x1e" + feature(point, ""):                                               "sequence",
		collection(feature(point, ""), ""):                                        `has "]}" at byte 125`,
		collection(feature(point, `"a":'b'`)):                                     "not valid JSON",
		collection(feature(point, `"a":"C:\data"`)):                               "an escape",
		collection(feature(point, "\"a\":\"caf\xe9\"")):                           "read.encoding",
		collection(feature(point, `"a":`+strings.Repeat("[", 70))):                "64 levels",
		collection(feature(point, strings.Join(properties, ","))):                 "2000 different",
		collection(feature(`{"type":"Point","coordinates":[1]}`, "")):             "feature 1: its coordinates",
		collection(feature(`{"type":"Point","coordinates":["1","2"]}`, "")):       "feature 1: its coordinates",
		collection(feature(`{"type":"Point","coordinates":[1e999,2]}`, "")):       "feature 1: its coordinates",
		collection(feature(`{"type":"Polygon","coordinates":[[1,2],[3,4]]}`, "")): "feature 1: its coordinates",
		collection(feature(`{"type":"Circle","coordinates":[1,2]}`, "")):          `the type "Circle"`,
		collection(point): "where a Feature belongs",
		`{` + named("EPSG:2039") + `,"features":[],` + named("EPSG:4326") + `}`: "more than one system",
	} {
		l, err := read(text)
		if !strings.Contains(fmt.Sprint(l, err), want) || errors.Is(err, formats.ErrIncomplete) || complete(rowtest.Delivery("a.json", text), formats.ReadOptions{}) != nil {
			t.Errorf("%.100s gives %.200q, %v; want %q", text, l, err, want)
		}
	}
}

func TestEveryCutIsIncomplete(t *testing.T) {
	text := everything()
	for n := range len(text) {
		for _, cut := range []string{text[:n], text[:n] + strings.Repeat("\x00", len(text)-n)} {
			_, _, rewriteErr := rewritten(cut, formats.WriteOptions{}, false)
			if _, err := read(cut); !errors.Is(err, formats.ErrIncomplete) || !errors.Is(rewriteErr, formats.ErrIncomplete) {
				t.Fatalf("%d of %d bytes give %v and %v", n, len(cut), err, rewriteErr)
			}
		}
	}
}

// Padding moves the end of the first window through every byte of a feature.
func TestWindowsEndAnywhere(t *testing.T) {
	one := feature(`{"coordinates":[-1.5e+1,2],"type":"Point"}`, `"a":"\u00e9\\é","b":false,"c":123456789012345678901.5,"d":-Infinity`)
	for shift := range len(one) + 2 {
		l, err := read(collection(feature("null", "")+strings.Repeat(" ", formats.BatchBytes-len(feature("null", ""))-shift-1), one))
		if err != nil || !strings.HasSuffix(l.String(), `POINT (-15 2)|é\é|false|123456789012345678901.5|∅`) || l.Schema.Fields[2].Type != formats.Number ||
			l.Notes.Lost["NaN and infinite values"] != 1 {
			t.Fatalf("at %d: %q, %v", shift, l, err)
		}
	}
}

func TestEncodings(t *testing.T) {
	text := collection(feature(point, `"a":"é"`))
	wide, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(text + "\r\n")
	must(t, err)
	for _, saved := range []string{text, wide, strings.Replace(text, "é", "\xe9", 1)} {
		l, err := rowtest.Read(open, rowtest.Delivery("a.json", saved), formats.ReadOptions{Encoding: "windows-1252"})
		if err != nil || l.String() != "WKT|a\nPOINT (1 2)|é" {
			t.Errorf("%q gives %q, %v", saved, l, err)
		}
	}
}

func compareWithGDAL(t *testing.T, path string) rowtest.Layer {
	t.Helper()
	l, err := rowtest.Read(open, rowtest.Load(t, path), formats.ReadOptions{})
	must(t, err)
	gdal := rowtest.GDAL(t, path)
	if len(gdal) != len(l.Rows) || len(gdal) == 0 {
		t.Fatalf("%s has %d features, and %d for GDAL", path, len(l.Rows), len(gdal))
	}
	for i, row := range l.Rows {
		if difference := l.Compare(row, gdal[i]); difference != "" {
			t.Fatalf("%s, feature %d: %s", path, i+1, difference)
		}
	}
	return l
}

func TestSamplesAgainstGDAL(t *testing.T) {
	paths, err := filepath.Glob(filepath.Join(testenv.Shared(t, "samples", "gis", "geojson"), "*json"))
	must(t, err)
	for _, path := range paths {
		l := compareWithGDAL(t, path)
		text, err := os.ReadFile(path)
		must(t, err)
		out, _, err := rewritten(string(text), wgs84Target, false)
		must(t, err)
		moved := compareWithGDAL(t, out.Save(t, "moved.geojson"))
		if !slices.EqualFunc(l.Rows, moved.Rows, func(a, b []string) bool { return a[0] != b[0] && slices.Equal(a[1:], b[1:]) }) {
			t.Errorf("%s: more or less than the shapes has changed", path)
		}
	}
}
