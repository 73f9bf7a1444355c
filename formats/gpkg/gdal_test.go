package gpkg

import (
	"path/filepath"
	"testing"

	"geowatchd/formats"
	"geowatchd/formats/internal/layertest"
	"geowatchd/internal/testenv"
)

// unmoved lists the definitions, and the rows of every table that a rewrite has no business with.
const unmoved = `
import sqlite3, sys
db = sqlite3.connect("file:%s?immutable=1" % sys.argv[1], uri=True)
print(db.execute("SELECT * FROM sqlite_master").fetchall())
for (name,) in db.execute("""SELECT name FROM sqlite_master WHERE type = 'table' AND name NOT LIKE 'rtree%'
        AND name NOT IN ('gpkg_contents', 'gpkg_geometry_columns', 'gpkg_spatial_ref_sys')
        AND name NOT IN (SELECT table_name FROM gpkg_geometry_columns)""").fetchall():
    print(name, db.execute('SELECT * FROM "%s"' % name.replace('"', '""')).fetchall())
print(db.execute("SELECT * FROM gpkg_contents WHERE data_type <> 'features'").fetchall())
`

func checkWithGDAL(t *testing.T, path string, notLayers ...string) {
	d := layertest.Load(t, path)
	out, _ := mustRewrite(t, d, turn())
	layertest.Compare(t, path, out, "moved")
	if layertest.Python(t, unmoved, path) != layertest.Python(t, unmoved, out) {
		t.Error("a definition or another table has changed")
	}
	layertest.Compare(t, path, layertest.ToGeoPackage(t, "gpkg", d, formats.ReadOptions{Arcs: true}), notLayers...)
}

func TestSamplesAgreeWithGDAL(t *testing.T) {
	paths, _ := filepath.Glob(filepath.Join(testenv.Shared(t, "samples", "gis", "gpkg"), "*.gpkg"))
	for _, path := range paths {
		t.Run(filepath.Base(path), func(t *testing.T) {
			t.Parallel()
			checkWithGDAL(t, path, "skip=layer_styles")
		})
	}
}

func TestEveryTypeAgreesWithGDAL(t *testing.T) {
	t.Parallel()
	path := filepath.Join(t.TempDir(), "generated.gpkg")
	layertest.Python(t, string(layertest.Bytes(t, "testdata/generate.py")), path)
	checkWithGDAL(t, path)
}

func TestGDALKeepsTheIndexUpToDate(t *testing.T) {
	path := layertest.ToGeoPackage(t, "gpkg", build(t, pegs), formats.ReadOptions{})
	layertest.Python(t, `
import sys
from osgeo import ogr
ogr.UseExceptions()
out = ogr.Open(sys.argv[1], 1)
for sql in ("DELETE FROM pegs WHERE fid = 1", "UPDATE pegs SET fid = 9 WHERE fid = 2", "INSERT INTO pegs (geom) SELECT geom FROM pegs WHERE fid = 9",
            "UPDATE pegs SET geom = (SELECT geom FROM pegs WHERE fid = 7) WHERE fid = 9", "UPDATE pegs SET geom = NULL WHERE fid = 7"):
    out.ExecuteSQL(sql)
`, path)
	expect(t, path, map[string]string{"SELECT id, minx, miny FROM rtree_pegs_geom ORDER BY id": "9 -2.0 2.0, 10 2.0 4.0"})
}
