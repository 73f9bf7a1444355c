package kml

import (
	"archive/zip"
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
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
	return rowtest.Read(open, rowtest.Delivery("a.kml", text), formats.ReadOptions{})
}

func kml(content string) string {
	return `<?xml version="1.0" encoding="UTF-8"?><kml xmlns="http://www.opengis.net/kml/2.2" xmlns:gx="http://www.google.com/kml/ext/2.2"><Document><name>file</name>` +
		content + "</Document></kml>"
}

func placemark(content string) string { return "<Placemark>" + content + "</Placemark>" }

func point(coordinates string) string {
	return "<Point><coordinates>" + coordinates + "</coordinates></Point>"
}

func ring(side, coordinates string) string {
	return fmt.Sprintf("<%sBoundaryIs><LinearRing><coordinates>%s</coordinates></LinearRing></%[1]sBoundaryIs>", side, coordinates)
}

const (
	line     = "<LineString><coordinates>1,2 3,4</coordinates></LineString>"
	absolute = "<altitudeMode>absolute</altitudeMode>"
)

var shapes = [][2]string{
	{point("1,2"), "POINT (1 2)"},
	{point("\n 1.5e1, -2 ,0\n"), "POINT (15 -2)"},
	{"<Point><coordinates>1,2,3</coordinates>" + absolute + "</Point>", "POINT Z (1 2 3)"},
	{"", ""},
	{line, "LINESTRING (1 2,3 4)"},
	{"<MultiGeometry>" + line + "</MultiGeometry>", "MULTILINESTRING ((1 2,3 4))"},
	{"<MultiGeometry>" + point("1,2") + point("3,4") + "</MultiGeometry>", "MULTIPOINT ((1 2),(3 4))"},
	{"<MultiGeometry>" + point("1,2") + "<MultiGeometry>" + line + "</MultiGeometry></MultiGeometry>", "GEOMETRYCOLLECTION (POINT (1 2),LINESTRING (1 2,3 4))"},
	{"<Polygon>" + ring("inner", "1,1 2,1 1,2 1,1") + ring("outer", "0,0 9,0 0,9") + "</Polygon>", "POLYGON ((0 0,0 9,9 0,0 0),(1 1,2 1,1 2,1 1))"},
	{"<gx:Track>" + absolute + "<when>2010</when><gx:coord>1 2 3</gx:coord><gx:coord>4 5 6</gx:coord><Model><Location><longitude>0</longitude></Location></Model></gx:Track>",
		"LINESTRING Z (1 2 3,4 5 6)"},
	{"<Model><Location><latitude>2</latitude><longitude>1</longitude></Location></Model>", "POINT (1 2)"},
}

func TestShapes(t *testing.T) {
	for _, s := range shapes {
		if l, err := read(kml(placemark(s[0]))); err != nil || l.String() != "WKT|name\n"+s[1]+"|∅" {
			t.Errorf("%s gives %q, %v; want %q", s[0], l, err, s[1])
		}
	}
}

const attributes = `<Schema id="s"><SimpleField name="n" type="int"/><SimpleField name="wrong" type="double"/><SimpleField name="ok" type="bool"/>` +
	`<SimpleField name="Name" type="string"/></Schema><Folder><name>A</name><Folder><name>B</name>` +
	`<Placemark><name> R&amp;D & co </name><description><![CDATA[<b>x</b>]]></description><TimeStamp><when>2024</when></TimeStamp><LookAt><longitude>1</longitude></LookAt>` +
	`<ExtendedData><Data name="d"><displayName>D</displayName><value>007</value></Data><SchemaData><SimpleData name="n"> 12 </SimpleData>` +
	`<SimpleData name="wrong">n/a</SimpleData><SimpleData name="ok">1</SimpleData><SimpleData name="Name"></SimpleData></SchemaData></ExtendedData></Placemark></Folder></Folder>` +
	`<Placemark><Point><altitudeMode>relativeToGround</altitudeMode><coordinates>1,2,3</coordinates></Point></Placemark>` +
	`<NetworkLink><Link><href>other.kml</href></Link></NetworkLink><GroundOverlay/>`

func TestAttributesAndLosses(t *testing.T) {
	l, err := read(kml(attributes))
	must(t, err)
	const want = "WKT|name|n|wrong|ok|Name_2|description|timestamp|d|folder\n|R&D & co|12|n/a|true||<b>x</b>|2024|007|A/B\nPOINT (1 2)|∅|∅|∅|∅|∅|∅|∅|∅|∅"
	if f := l.Schema.Fields; l.String() != want || f[1].Type != formats.Integer || f[2].Type != formats.Text || f[0].Role != formats.RoleName {
		t.Errorf("got %q with %v\nwant %q", l, f, want)
	}
	if got := fmt.Sprint(l.Notes.Lost); got != "map[altitudes whose altitudeMode is not absolute:1 image overlays:1 network links:1]" {
		t.Errorf("lost: %s", got)
	}
}

func zipped(tb testing.TB, namesAndTexts ...string) string {
	var out bytes.Buffer
	z := zip.NewWriter(&out)
	for entry := range slices.Chunk(namesAndTexts, 2) {
		w, err := z.Create(entry[0])
		must(tb, err)
		_, err = io.WriteString(w, entry[1])
		must(tb, err)
	}
	must(tb, z.Close())
	return out.String()
}

func TestWaysOfSaving(t *testing.T) {
	text := kml(placemark("<name>é</name>" + point("1,2")))
	wide, err := unicode.UTF16(unicode.BigEndian, unicode.UseBOM).NewEncoder().String(text)
	must(t, err)
	legacy := strings.Replace(text, "é", "\xe9", 1)
	for saved, setting := range map[string]string{
		"\uFEFF" + text + "\r\n": "windows-1256", wide: "", legacy: "windows-1252", strings.Replace(legacy, "UTF-8", "ISO-8859-1", 1): "",
		strings.NewReplacer("</", "</kml:", "<?", "<?", "<", "<kml:").Replace(text):               "",
		zipped(t, "a.png", "x", "__MACOSX/._b.kml", "x", "doc.kml", kml(""), "files/b.KML", text): "",
	} {
		l, err := rowtest.Read(open, rowtest.Delivery("a.kmz", saved), formats.ReadOptions{Encoding: setting})
		if err != nil || l.String() != "WKT|name\nPOINT (1 2)|é" {
			t.Errorf("%.80q gives %q, %v", saved, l, err)
		}
	}
}

func TestRefusals(t *testing.T) {
	for text, want := range map[string]string{
		`<?xml version="1.0"?><gpx></gpx>`:            "it is GPX",
		`<ogr:FeatureCollection/>`:                    "it is GML",
		`<JOBFile/>`:                                  "starts with <JOBFile>",
		`{"type":"FeatureCollection"}`:                "not XML",
		kml("<NetworkLink/>"):                         "never followed",
		kml("<GroundOverlay/>"):                       "no placemarks",
		kml("\n<Folder>"):                             "line 2: the tag",
		kml(placemark("<name>\xe9</name>")):           "read.encoding",
		kml(strings.Repeat("<Folder>", 70)):           "64 levels",
		kml(placemark(point("35,2,31,5"))):            "placemark 1: its coordinates",
		kml(placemark(point("35,2, 31,5, 0"))):        "placemark 1: its coordinates",
		kml(placemark(point("35,2 31,5"))):            "2 positions",
		kml(placemark(point("35.2 31.5"))):            "placemark 1: its coordinates",
		kml(placemark(point("35°,31°"))):              "placemark 1: its coordinates",
		zipped(t, "a.shp", "x"):                       "no .kml file",
		zipped(t, "doc.kml", "<kml><Document>"):       "breaks off",
		`<!DOCTYPE kml [<!ENTITY a "b">]><kml></kml>`: "entities",
	} {
		l, err := read(text)
		if !strings.Contains(fmt.Sprint(l, err), want) || errors.Is(err, formats.ErrIncomplete) || complete(rowtest.Delivery("a.kml", text), formats.ReadOptions{}) != nil {
			t.Errorf("%.200q gives %q, %v; want %q", text, l, err, want)
		}
	}
}

func TestEveryCutIsIncomplete(t *testing.T) {
	for name, text := range map[string]string{"a.kml": kml(attributes), "a.kmz": zipped(t, "doc.kml", kml(attributes))} {
		for n := range len(text) {
			for _, cut := range []string{text[:n], text[:n] + strings.Repeat("\x00", len(text)-n)} {
				if _, err := rowtest.Read(open, rowtest.Delivery(name, cut), formats.ReadOptions{}); cut != text && !errors.Is(err, formats.ErrIncomplete) {
					t.Fatalf("%d of %d bytes of %s give %v", n, len(cut), name, err)
				}
			}
		}
	}
}

// compareWithGDAL matches features in any order, as GDAL goes folder by folder.
func compareWithGDAL(t *testing.T, path string, fields ...string) rowtest.Layer {
	t.Helper()
	l, err := rowtest.Read(open, rowtest.Load(t, path), formats.ReadOptions{})
	must(t, err)
	gdal := rowtest.GDAL(t, path, "--config", "LIBKML_READ_GROUND_OVERLAY", "NO")
	if len(gdal) != len(l.Rows) || len(gdal) == 0 {
		t.Fatalf("%s has %d features, and %d for GDAL", path, len(l.Rows), len(gdal))
	}
	for _, name := range fields {
		if gdal[0][name] == "" {
			t.Errorf("%s: GDAL finds no field %q", path, name)
		}
	}
	for i, row := range l.Rows {
		if k := slices.IndexFunc(gdal, func(f map[string]string) bool { return l.Compare(row, f) == "" }); k >= 0 {
			gdal = slices.Delete(gdal, k, k+1)
		} else {
			t.Errorf("%s: GDAL has no placemark like number %d, %.300q; it has left %.300q", path, i+1, row, gdal[:min(1, len(gdal))])
		}
	}
	return l
}

func TestSamplesAgainstGDAL(t *testing.T) {
	paths, err := filepath.Glob(filepath.Join(testenv.Shared(t, "samples", "gis", "kml"), "*.km?"))
	must(t, err)
	for _, path := range paths {
		// GDAL leaves ArcGIS's table unread. These are the first rows of the first one.
		const table = "WKT|name|FID|Data_Numbe|Codes|Site_Name|"
		if l := compareWithGDAL(t, path); strings.Contains(path, "iceland") &&
			(!strings.HasPrefix(l.String(), table) || !strings.Contains(l.String(), "|0|Iceland|∅|Galtafell I Hrunamannahr|64.09|") || !strings.Contains(l.String(), "|Flovenz&Saem")) {
			t.Errorf("got %.600s", l)
		}
	}
}

var wgs84 = formats.WriteOptions{Name: "a & b", Axes: formats.Axes{Kind: formats.Geographic}, EPSG: 4326, SameZ: true}

// converted writes each text as a layer.
func converted(format string, o formats.WriteOptions, texts ...string) (*rowtest.Sink, error) {
	out := new(rowtest.Sink)
	file, err := createFile(out, o, format == "kmz")
	if err != nil {
		return nil, err
	}
	for i, text := range texts {
		r, err := open(rowtest.Delivery("a.kml", text), formats.ReadOptions{})
		if err != nil {
			return nil, err
		}
		o.Name += fmt.Sprint(i)
		w, err := file.Add(r.Schema(), o)
		if err == nil {
			err = rowtest.Copy(w, r)
		}
		if err != nil {
			return nil, err
		}
	}
	return out, errors.Join(file.Finish(), file.Close())
}

func TestWrittenFilesAgainstGDAL(t *testing.T) {
	var content string
	for i, s := range shapes {
		content += placemark(fmt.Sprintf(`<name>]]&gt;&lt;/name&gt; %d</name><ExtendedData><Data name="a&quot;&lt;"><value>00%[1]d&#13;é</value></Data>`+
			`<Data name="n"><value>%[1]d</value></Data><Data name="big"><value>1234567890%[1]d</value></Data></ExtendedData>`, i) + s[0])
	}
	want, err := read(kml(content))
	must(t, err)
	for _, format := range []string{"kml", "kmz"} {
		out, err := converted(format, wgs84, kml(content))
		must(t, err)
		got := compareWithGDAL(t, out.Save(t, "a."+format), `a"<`, "n", "big")
		if f := got.Schema.Fields; got.String() != want.String() || f[2].Type != formats.Integer || f[3].Type != formats.Number {
			t.Errorf("got\n%s\nwith %v; want\n%s", got, f, want)
		}
	}
	out, err := converted("kml", wgs84, kml(content), kml(placemark("<name>x</name>"+line)))
	must(t, err)
	if got := compareWithGDAL(t, out.Save(t, "two.kml")); !strings.HasSuffix(got.String(), "|a & b01") {
		t.Errorf("the second layer is not a folder of its own: %s", got)
	}
}

func TestWriterTakesOnlyWGS84(t *testing.T) {
	for _, o := range []formats.WriteOptions{{}, {Axes: wgs84.Axes, EPSG: 4230}, {Axes: formats.Axes{Kind: formats.Grid}, EPSG: 32636}} {
		if _, err := converted("kml", o, kml("")); !strings.Contains(fmt.Sprint(err), "set target: wgs84") {
			t.Errorf("%+v gives %v", o, err)
		}
	}
}

func TestWriterCountsLosses(t *testing.T) {
	o := wgs84
	o.Notes = new(formats.Notes)
	out, err := converted("kml", o, kml(placemark("<name>a&#7;b</name><LineString>"+absolute+"<coordinates>1,2,3 4,5</coordinates></LineString>")))
	must(t, err)
	if got := fmt.Sprint(o.Notes.Lost); got != "map[control characters:1 heights of shapes that lack one elsewhere:1]" || strings.Contains(out.String(), absolute) {
		t.Errorf("lost: %s, in %s", got, out)
	}
}

// FuzzDocument wants whatever is read to be written as well-formed XML, with all its features.
func FuzzDocument(f *testing.F) {
	f.Add(kml(attributes))
	f.Add(kml(placemark(`<description><![CDATA[urn:schemas-microsoft-com:xslt<table><table><tr><td>a</td><td>&lt;</td></tr></table>]]></description>`)))
	for _, s := range shapes {
		f.Add(kml(placemark(s[0])))
	}
	f.Fuzz(func(t *testing.T, text string) {
		before, err := read(text)
		if err != nil {
			return
		}
		out, err := converted("kml", wgs84, text)
		must(t, err)
		must(t, xml.Unmarshal(out.Bytes(), new(struct{})))
		if after, err := read(out.String()); err != nil || len(after.Rows) != len(before.Rows) {
			t.Fatalf("it is written as %s, %v", out, err)
		}
	})
}
