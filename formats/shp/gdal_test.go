package shp

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"math"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"geowatchd/formats"
	"geowatchd/internal/testenv"
)

// gdalRows is a set as GDAL reads it: a header, then rows like those of a layer.
func gdalRows(tb testing.TB, path string, options ...string) [][]string {
	tb.Helper()
	args := append([]string{"-f", "CSV", "/vsistdout/", path, "-lco", "GEOMETRY=AS_WKT", "--config", "OGR_WKT_PRECISION", "17", "-oo", "ADJUST_GEOM_TYPE=ALL_SHAPES"}, options...)
	r := csv.NewReader(strings.NewReader(testenv.Run(tb, "", "ogr2ogr", args...)))
	r.FieldsPerRecord = -1
	rows, err := r.ReadAll()
	check(tb, err)
	return rows
}

func ogrinfo(tb testing.TB, path string) string {
	tb.Helper()
	_, listing, _ := strings.Cut(testenv.Run(tb, "", "ogrinfo", "-al", "-nomd", path), "Geometry:")
	return listing
}

const gdalNoData = "-1.7976931348623157E+308"

var tokens = regexp.MustCompile(`[^\s(),]+|[(),]`)

// sameValues compares texts, and the numbers in them to the digits that GDAL prints.
func sameValues(ours, theirs string) bool {
	return slices.EqualFunc(tokens.FindAllString(ours, -1), tokens.FindAllString(theirs, -1), func(a, b string) bool {
		x, errX := strconv.ParseFloat(a, 64)
		y, errY := strconv.ParseFloat(b, 64)
		return a == b || errX == nil && errY == nil && (math.Abs(x-y) <= 1e-14*max(1, math.Abs(x)) || math.IsNaN(x) && y < noDataLimit)
	})
}

var rings = regexp.MustCompile(`\(+[^()]+`)

// faces lists the rings of a surface, each with its vertices sorted and with a
// mark if it is a hole. GDAL nests faces in collections, and does not turn every
// other triangle of a strip.
func faces(wkt string) string {
	var list []string
	for _, ring := range rings.FindAllString(wkt, -1) {
		if vertices := strings.Split(strings.TrimLeft(ring, "("), ","); len(vertices) > 1 {
			slices.Sort(vertices)
			list = append(list, fmt.Sprint(strings.HasPrefix(ring, "(("), slices.Compact(vertices)))
		}
	}
	return strings.Join(list, " ")
}

func compareWithGDAL(t *testing.T, l layer, theirs [][]string) {
	t.Helper()
	for k, f := range l.schema.Fields {
		if f.Name != theirs[0][k+1] {
			t.Errorf("field %d is %q, GDAL has %q", k+1, f.Name, theirs[0][k+1])
		}
	}
	if theirs = theirs[1:]; len(l.rows) != len(theirs) {
		t.Fatalf("%d features, GDAL has %d", len(l.rows), len(theirs))
	}
	for i, row := range l.rows {
		for k, cell := range row {
			want := theirs[i][k]
			switch {
			case k == 0 && (strings.HasSuffix(want, "EMPTY") || strings.HasPrefix(want, "POINT ("+gdalNoData)):
				want = ""
			case k == 0 && l.schema.Geometry == formats.MultiPatch:
				cell, want = faces(cell), faces(want)
			case k == 0 && strings.HasSuffix(want, " "+gdalNoData+")"):
				// We leave out a point's void measure.
				want = strings.NewReplacer("M (", " (", " "+gdalNoData, "").Replace(want)
			case k == 0:
			case l.schema.Fields[k-1].Type == formats.Date:
				want = strings.ReplaceAll(want, "/", "-")
			case l.schema.Fields[k-1].Type == formats.Logical:
				want = map[string]string{"T": "true", "t": "true", "Y": "true", "y": "true", "1": "true", "F": "false", "f": "false", "N": "false", "n": "false", "0": "false"}[want]
			}
			if !sameValues(cell, want) {
				t.Fatalf("feature %d, column %d:\n ours %.600s\n GDAL %.600s", i+1, k, cell, want)
			}
		}
	}
}

// gdalEncodings are the sets that GDAL has to be told about.
var gdalEncodings = map[string]string{"codepage": "CP1250", "latin1": "CP1252"}

func TestEverySampleAgainstGDAL(t *testing.T) {
	paths, err := filepath.Glob(filepath.Join(testenv.Shared(t, "samples", "shp"), "*", "*.[sS][hH][pP]"))
	check(t, err)
	if len(paths) == 0 {
		t.Fatal("no samples")
	}
	for _, path := range paths {
		name := formats.File{Name: filepath.Base(path)}.Stem()
		t.Run(filepath.Base(filepath.Dir(path))+"/"+name, func(t *testing.T) {
			t.Parallel()
			in := load(t, path)
			l := mustRead(t, in)
			if err := complete(in.delivery(), formats.ReadOptions{}); (err != nil) != (in[".dbf"] == nil) {
				t.Errorf("Complete: %v", err)
			}
			options := []string{"--config", "SHAPE_RESTORE_SHX", fmt.Sprint(in[".shx"] == nil)}
			if enc := gdalEncodings[name]; enc != "" {
				options = append(options, "-oo", "ENCODING="+enc)
			}
			theirs := gdalRows(t, in.save(t), options...)
			compareWithGDAL(t, l, theirs)

			zipped := mustRead(t, zipOf(t, entriesOf("layers/"+name, in)...))
			wantRows(t, zipped.rows, l.rows)

			out := mustConvert(t, in, nil)
			copied := mustRead(t, out)
			if in[".dbf"] != nil {
				wantRows(t, copied.rows, l.rows)
			}
			compareWithGDAL(t, l, gdalRows(t, out.save(t), options...))
			if in[".dbf"] != nil && l.notes.Ignored == nil && (!bytes.Equal(out[".dbf"], in[".dbf"]) || !bytes.Equal(out[".cpg"], in[".cpg"])) {
				t.Error("the .dbf or .cpg is not the input's")
			}
		})
	}
}
