package main

import (
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"geowatchd/formats"
	"geowatchd/formats/formattest"
	"geowatchd/internal/config"
	"geowatchd/internal/testenv"
)

// TestEveryLinkedFormat also reads formats/NAME/testdata/sample.*, where a format has such files.
func TestEveryLinkedFormat(t *testing.T) {
	for _, f := range formats.Default().All() {
		t.Run(f.Name, func(t *testing.T) {
			var samples []formats.Delivery
			for _, ext := range f.Extensions {
				d, closer, err := config.OpenDelivery(filepath.Join(testenv.Root(), "formats", f.Name, "testdata", "sample"+ext), formats.Default())
				if err == nil {
					samples = append(samples, d)
					t.Cleanup(func() { must(t, closer.Close()) })
				}
			}
			formattest.Run(t, f, samples...)
		})
	}
}

func TestTheManualsPluginsAreTheTestedOnes(t *testing.T) {
	sources := readText(t, testenv.Root(), "formats", "example_test.go")
	for _, name := range []string{"peg.yaml", "gdal.yaml"} {
		sources += readText(t, testenv.Root(), "configs", "plugins", name)
	}
	for _, block := range codeBlock.FindAllStringSubmatch(readText(t, testenv.Root(), "docs", "plugins.md"), -1) {
		if (block[1] == "go" || block[1] == "yaml") && !strings.Contains(sources, block[2]) {
			t.Errorf("this block is in no tested file:\n%s", block[2])
		}
	}
}

// gdalSite is a folder with the first release's example as its config. Its plugins
// are named gpkg and dxf, and must outrank the built-in formats.
type gdalSite struct {
	*testing.T
	dir string
}

func newGDALSite(t *testing.T) gdalSite {
	t.Parallel()
	testenv.Tool(t, "ogr2ogr")
	s := gdalSite{t, t.TempDir()}
	s.write("geowatchd.yaml", readText(t, testenv.Root(), "cmd", "geowatchd", "testdata", "released", "gdal.yaml"))
	return s
}

func (s gdalSite) path(name string) string { return filepath.Join(s.dir, name) }

func (s gdalSite) write(name, text string) {
	must(s.T, os.MkdirAll(filepath.Dir(s.path(name)), 0o777))
	must(s.T, os.WriteFile(s.path(name), []byte(text), 0o666))
}

// layer has ogr2ogr make a file of a table with well-known text.
func (s gdalSite) layer(name, table, types string, args ...string) {
	s.write("layer.csv", table)
	s.write("layer.csvt", types)
	must(s.T, os.MkdirAll(filepath.Dir(s.path(name)), 0o777))
	testenv.Run(s.T, "", "ogr2ogr", append(args, "-oo", "KEEP_GEOM_COLUMNS=NO", "-oo", "EMPTY_STRING_AS_NULL=YES", s.path(name), s.path("layer.csv"))...)
}

func (s gdalSite) convert(in, out string, more ...string) []string {
	return append([]string{"convert", in, out, "-c", "geowatchd.yaml", "--from", "EPSG:28191", "--to", "EPSG:2039", "--datum", "EPSG:1071"}, more...)
}

// agree wants a file to be what GDAL makes of another, by the steps of convert.
func (s gdalSite) agree(got, source string, withAttributes bool) {
	s.Helper()
	have, want := asGDALReads(s.T, s.path(got)), asGDALReads(s.T, s.path(source), "-s_srs", "EPSG:28191", "-t_srs", "EPSG:2039")
	if len(have) != len(want) || len(have) < 2 {
		s.Fatalf("%s has the rows %q, want %q", got, have, want)
	}
	for i := range have {
		if i > 0 && farthestVertex(s.T, have[i][0], want[i][0]) > agreementM || withAttributes && !slices.Equal(have[i][1:], want[i][1:]) {
			s.Errorf("%s, row %d: got %q, want %q", got, i, have[i], want[i])
		}
	}
}

// refused runs the program, and wants it to fail with these words.
func refused(t *testing.T, dir, words string, args ...string) {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), "geowatchd", args...)
	cmd.Dir = dir
	if out, err := cmd.CombinedOutput(); err == nil || !strings.Contains(string(out), words) {
		t.Errorf("geowatchd %q: %v; want a refusal with %q, got:\n%s", args, err, words, out)
	}
}

const (
	mixedTable = `WKT,a_field_with_a_long_name,code,count,area,seen,fenced,fid
"POINT Z (170000.1234 120000.5678 5.25)",حد,007,1,0.5,2024/02/29,1,7
"MULTILINESTRING Z ((170000 120000 1,170010 120010 2))",=1+1,4.10,,,,0,7
"POLYGON ((170000 120000,170010 120000,170010 120010,170000 120000),(170006 120002,170008 120004,170008 120002,170006 120002))","two
lines",-x,12345678901,2,,,7
"CIRCULARSTRING (170000 120000,170001 120001,170002 120000)",#1,?,4,,,,7
,no shape,,5,,,,7
`
	mixedTypes = "WKT,String,String,Integer64,Real,Date,Integer(Boolean),Real"
	pointTable = "WKT,name\nPOINT Z (170000 120000 3),007\nPOINT Z (170100 120100 -4.5),B\n"
)

func TestTheShippedExampleReadsFlatGeobuf(t *testing.T) {
	s := newGDALSite(t)
	s.write("geowatchd.yaml", readText(t, testenv.Root(), "configs", "plugins", "gdal.yaml"))
	s.layer("inbox/layers/in.fgb", pointTable, "WKT,String", "-a_srs", "EPSG:28191", "-nlt", "POINTZ", "-lco", "SPATIAL_INDEX=NO")
	s.layer("want.gpkg", pointTable, "WKT,String")
	geowatchd(t, s.dir, "run", "--once")
	geowatchd(t, s.dir, s.convert("inbox/layers/done/in.fgb", "out.gpkg")...)
	s.agree("out.gpkg", "want.gpkg", true)
	if found := testenv.Run(t, "", "gdalsrsinfo", "-o", "epsg", s.path("outbox/layers/in.gpkg")); strings.TrimSpace(found) != "EPSG:2039" {
		t.Errorf("GDAL takes the output for %q", found)
	}
}

func TestAGeoPackageComesOutWithAllThatItHad(t *testing.T) {
	s := newGDALSite(t)
	// The name would be an option, or a second command, to a careless runner.
	const name = "-update $(x); a"
	s.layer("in.gpkg", mixedTable, mixedTypes, "-a_srs", "EPSG:28191", "-lco", "FID=id")
	s.write("inbox/geopackages/"+name+".gpkg", readText(t, s.path("in.gpkg")))
	geowatchd(t, s.dir, "run", "--once")

	out := "outbox/geopackages/" + name
	s.agree(out+".gpkg", "in.gpkg", true)
	info := testenv.Run(t, "", "ogrinfo", "-so", "-al", s.path(out+".gpkg"))
	for _, field := range []string{"code: String", "count: Integer64", "area: Real", "seen: Date", "fenced: Integer(Boolean)"} {
		if !strings.Contains(info, field) {
			t.Errorf("no field %q in:\n%s", field, info)
		}
	}
	if found := testenv.Run(t, "", "gdalsrsinfo", "-o", "epsg", s.path(out+".gpkg")); strings.TrimSpace(found) != "EPSG:2039" {
		t.Errorf("GDAL takes the output for %q", found)
	}
	var report struct{ Warnings []string }
	must(t, json.Unmarshal([]byte(readText(t, s.path(out+".report.json"))), &report))
	if slices.ContainsFunc(report.Warnings, func(w string) bool { return strings.HasPrefix(w, "plugin") }) {
		t.Errorf("warnings: %q", report.Warnings)
	}
	if left, _ := os.ReadDir(s.path(".geowatchd/scratch")); len(left) > 0 {
		t.Errorf("scratch files are left: %v", left)
	}
	refused(t, s.dir, "feature 2", s.convert("in.gpkg", "mixed.shp")...)
}

func TestTheGeoPackagePluginPassesTheSharedSuite(t *testing.T) {
	cfg, err := config.Load(newGDALSite(t).path("geowatchd.yaml"))
	must(t, err)
	f, _ := cfg.Formats.Lookup("gpkg")
	formattest.Run(t, f)
}

func TestGeoPackagesPairWithTheOtherFormats(t *testing.T) {
	s := newGDALSite(t)
	s.layer("in.gpkg", pointTable, "WKT,String", "-a_srs", "EPSG:28191")
	s.layer("in.shp", pointTable, "WKT,String", "-a_srs", "EPSG:28191")
	s.layer("bare.gpkg", pointTable, "WKT,String", "-select", "")
	s.write("in.csv", "name,easting,northing,height\n007,170000,120000,3\nB,170100,120100,-4.5\n")
	for _, pair := range [][2]string{{"in.gpkg", "a.shp"}, {"in.shp", "b.gpkg"}, {"in.csv", "c.gpkg"}, {"bare.gpkg", "d.gpkg"}} {
		geowatchd(t, s.dir, s.convert(pair[0], pair[1])...)
		s.agree(pair[1], "in.gpkg", pair[0] != "bare.gpkg")
	}
	refused(t, s.dir, "declares no coordinate system", "convert", "bare.gpkg", "e.csv", "-c", "geowatchd.yaml", "--from", "file", "--to", "wgs84")
	refused(t, s.dir, "but the job expects", "convert", "in.gpkg", "e.csv", "-c", "geowatchd.yaml", "--from", "EPSG:2039", "--to", "EPSG:2039")
}

func TestOfSeveralLayersOneMustBeNamed(t *testing.T) {
	s := newGDALSite(t)
	s.layer("want.gpkg", pointTable, "WKT,String")
	const two = "inbox/geopackages/two.gpkg"
	s.layer(two, mixedTable, mixedTypes, "-nln", "other", "-lco", "FID=id", "-a_srs", "EPSG:2039")
	s.layer(two, pointTable, "WKT,String", "-nln", "corner stones", "-update", "-a_srs", "EPSG:28191")
	geowatchd(t, s.dir, s.convert(two, "one.gpkg", "--set", "read.sheet=corner stones")...)
	s.agree("one.gpkg", "want.gpkg", true)

	s.write("inbox/geopackages/words.gpkg", "SQLite format 3\x00, but no more")
	refused(t, s.dir, "two.gpkg", "run", "--once")
	for name, words := range map[string]string{"two": "read.sheet", "words": "Unable to open datasource"} {
		if text := readText(t, s.path("inbox/geopackages/failed/"+name+".error.txt")); !strings.Contains(text, words) || strings.Contains(text, "geowatchd-plugin-") {
			t.Errorf("%s.error.txt lacks %q, or has a scratch path:\n%s", name, words, text)
		}
	}
}

// drawing has its group codes and values apart by bars.
var drawing = strings.ReplaceAll("0|SECTION|2|ENTITIES|"+
	"0|TEXT|8|labels|62|1|10|170000|20|120000|30|5|40|2.5|1|Parcel 7|"+
	"0|LINE|8|fence|10|170000|20|120000|30|1|11|170010|21|120010|31|2|"+
	"0|RAY|8|help|10|170000|20|120000|"+
	"0|POINT|8|stones|10|170001|20|120002|30|7.25|0|ENDSEC|0|EOF|", "|", "\r\n")

func TestADrawingKeepsItsLayersAndLabels(t *testing.T) {
	s := newGDALSite(t)
	s.write("in.dxf", drawing)
	if printed := geowatchd(t, s.dir, s.convert("in.dxf", "out.dxf")...); strings.Count(printed, "warning") != 1 || !strings.Contains(printed, "RAY") {
		t.Errorf("want one warning, of the entity that GDAL drops:\n%s", printed)
	}
	s.agree("out.dxf", "in.dxf", false)
	info := testenv.Run(t, "", "ogrinfo", "-al", s.path("out.dxf"))
	for _, words := range []string{`t:"Parcel 7"`, "c:#ff0000", "= labels", "= fence", "= stones"} {
		if !strings.Contains(info, words) {
			t.Errorf("%s is lost:\n%s", words, info)
		}
	}
	s.write("cut.dxf", drawing[:strings.Index(drawing, "170010")])
	refused(t, s.dir, "error at line", s.convert("cut.dxf", "cut-out.dxf")...)
	s.write("other.dxf", "name,x,y\n")
	refused(t, s.dir, "signature", s.convert("other.dxf", "other-out.dxf")...)
}

func TestADrawingGetsEveryRingAndTellsWhatItCannotHold(t *testing.T) {
	s := newGDALSite(t)
	rings := []string{"(170000 120000 1,170000 120010 2,170010 120010 3,170000 120000 1)", "(170001 120005 1,170002 120008 1,170001 120008 1,170001 120005 1)"}
	s.write("in.csv", "owner,WKT\nAli,\"POLYGON Z ("+strings.Join(rings, ",")+")\"\n")
	s.layer("want.gpkg", "WKT,n\n\"LINESTRING Z "+strings.Join(rings, "\",1\n\"LINESTRING Z ")+"\",2\n", "WKT,String")
	if printed := geowatchd(t, s.dir, s.convert("in.csv", "out.dxf")...); !strings.Contains(printed, "'owner' not created") {
		t.Errorf("no warning of the lost column:\n%s", printed)
	}
	s.agree("out.dxf", "want.gpkg", false)
	s.write("multi.csv", "WKT,Layer\n\"MULTIPOINT ((170000 120000),(170001 120001))\",stones\n")
	geowatchd(t, s.dir, s.convert("multi.csv", "multi.dxf")...)
	if rows := asGDALReads(t, s.path("multi.dxf")); len(rows) != 3 || rows[2][1] != "stones" {
		t.Errorf("a multipoint gives %q", rows)
	}
	s.write("null.csv", "name,x,y\nA,170000,120000\nB,,\n")
	refused(t, s.dir, "No known way to write", s.convert("null.csv", "null.dxf")...)
}

func TestAPluginIsCheckedWithTheConfig(t *testing.T) {
	t.Parallel()
	const good = `{name: own, extensions: [.own], read: {command: [geowatchd, "{in}", "{out}"], format: csv}}`
	for _, c := range [][3]string{
		{"geowatchd,", "no-such-program-here,", "plugins.own.read.command: the program cannot be run"},
		{"geowatchd,", "./geowatchd.yaml,", "the program cannot be run"},
		{`[geowatchd, "{in}", "{out}"]`, `"geowatchd {in} {out}"`, "there is no shell"},
		{`"{in}"`, "{in}", "put the argument in quotes"},
		{`"{in}"`, `"{input}"`, "{input} is not known"},
		{`, "{out}"`, "", "no argument has {out}"},
		{"format: csv", "format: own", "The choices are"},
		{", format: csv", "", "format: this key is missing"},
		{"format: csv", "format: csv, fail_on: '('", "regular expression"},
		{"name: own", "name: CSV", "is taken"},
		{"[.own]", "[a/b]", "is not an extension"},
		{"[.own]", "[.own], sidecars: [.report.json]", "extension of a report"},
		{"[.own]", "[.own], timeout: 5", "with its unit"},
		{"read:", "reed:", `did you mean "read"`},
	} {
		dir := t.TempDir()
		text := "jobs: [{name: a, inbox: in, outbox: out, source: local, target: local}]\nplugins: [" + strings.Replace(good, c[0], c[1], 1) + "]\n"
		must(t, os.WriteFile(filepath.Join(dir, "geowatchd.yaml"), []byte(text), 0o666))
		if _, err := config.Load(filepath.Join(dir, "geowatchd.yaml")); err == nil || !strings.Contains(err.Error(), c[2]) || !strings.Contains(err.Error(), ".yaml:2:") {
			t.Errorf("with %s: got %v, want %q on line 2", c[1], err, c[2])
		}
	}
}
