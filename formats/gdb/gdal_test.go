package gdb

import (
	"maps"
	"path/filepath"
	"slices"
	"testing"

	"geowatchd/formats"
	_ "geowatchd/formats/gpkg"
	"geowatchd/formats/internal/layertest"
	"geowatchd/internal/testenv"
)

func sample(t *testing.T, name string) string {
	return testenv.Shared(t, "samples", "gis", "gdb", name)
}

func converted(t *testing.T, path string, arcs bool) (string, *formats.Notes) {
	notes := new(formats.Notes)
	return layertest.ToGeoPackage(t, "gdb", layertest.Load(t, path), formats.ReadOptions{Env: formats.Env{Notes: notes}, Arcs: arcs}), notes
}

func TestSamplesAgreeWithGDAL(t *testing.T) {
	t.Parallel()
	utah := sample(t, "utah-zip-codes.gdb.zip")
	out, _ := converted(t, utah, true)
	layertest.Compare(t, "/vsizip/"+utah+"/test_check_schema_match.gdb", out)

	advanced := sample(t, "Adv_ogr_gdb.zip")
	out, notes := converted(t, advanced, true)
	layertest.Compare(t, "/vsizip/"+advanced+"/Adv_ogr.gdb", out)
	if notes.Lost["domains"] != 3 || notes.Lost["feature datasets, whose layers are kept"] != 1 {
		t.Errorf("lost: %v", notes.Lost)
	}
}

func TestGeneratedAgreesWithGDAL(t *testing.T) {
	t.Parallel()
	path := filepath.Join(t.TempDir(), "generated.gdb")
	layertest.Python(t, string(layertest.Bytes(t, "testdata/generate.py")), path, "CONFIGURATION_KEYWORD=TEXT_UTF16")
	out, _ := converted(t, path, true)
	layertest.Compare(t, path, out)
}

// ArcGIS has stored each shape's length and area, and GDAL puts vertices on its curves.
// One area is 2 ppm off the outline on which GDAL and the length agree, so areas count for less.
const checkCurves = `
import sys
import numpy
from osgeo import ogr
theirs, ours = ogr.Open(sys.argv[1]), ogr.Open(sys.argv[2])
def paths(g):
    return [p for i in range(g.GetGeometryCount()) for p in paths(g.GetGeometryRef(i))] or [numpy.array(g.GetPoints()) @ (1, 1j)]
for layer in theirs:
    for a, b in zip(layer, ours.GetLayerByName(layer.GetName())):
        lines = b.geometry().GetLinearGeometry(0.005)
        starts, steps = map(numpy.concatenate, zip(*((p[:-1], numpy.diff(p)) for p in paths(lines))))
        if abs(abs(steps).sum() / a["SHAPE_Length"] - 1) > 1e-7 or lines.GetDimension() == 2 and abs(lines.GetArea() / a["SHAPE_Area"] - 1) > 1e-5:
            print(a.GetFID(), a.items(), abs(steps).sum(), lines.GetArea())
        for point in numpy.concatenate(paths(a.geometry()))[1::7]:
            if (miss := abs(starts + steps * ((point - starts) / steps).real.clip(0, 1) - point).min()) > 0.001 / 111320:
                print(a.GetFID(), point, miss)
`

func TestCurvesAreWhereArcGISAndGDALHaveThem(t *testing.T) {
	t.Parallel()
	path := sample(t, "curves.gdb")
	for arcs, want := range map[bool]map[string]int64{
		true:  {"Bézier and elliptic curves, which became lines within 1 mm": 9},
		false: {"Bézier and elliptic curves, which became lines within 1 mm": 9, "arcs, which became lines within 1 mm": 18},
	} {
		out, notes := converted(t, path, arcs)
		if differences := layertest.Python(t, checkCurves, path, out); differences != "" {
			t.Errorf("with arcs %t:\n%.3000s", arcs, differences)
		}
		if maps.DeleteFunc(notes.Lost, func(what string, _ int64) bool { return want[what] == 0 }); !maps.Equal(notes.Lost, want) {
			t.Errorf("lost %v, want %v", notes.Lost, want)
		}
	}
}

// GDAL 3.6 reads none of these rows. The values are those that the sample's own project tests for.
func TestTypesOfArcGISPro(t *testing.T) {
	rows, err := layertest.Rows("gdb", layertest.Load(t, sample(t, "TestPro32.gdb.zip")), formats.ReadOptions{})
	want := []string{"|1|One|32|64|NULL|NULL|NULL", "|2|Two|2147483647|9007199254740992|2024-12-31|12:41:53|2025-01-04T12:34:56.789+01:00"}
	for _, name := range []string{"TABLE32", "TABLE64"} {
		if err != nil || !slices.Equal(rows[name], want) {
			t.Errorf("got %q and the error %v, want %q in %s", rows, err, want, name)
		}
	}
}
