package gpkg

import (
	"errors"
	"io/fs"
	"math"
	"path/filepath"
	"slices"
	"syscall"
	"testing"

	"geowatchd/formats"
	"geowatchd/formats/internal/layertest"
)

func TestRewriteMakesTheFileConsistent(t *testing.T) {
	out, notes := mustRewrite(t, build(t, pegs), turn())
	expect(t, out, map[string]string{
		"SELECT hex(geom), name FROM pegs WHERE fid = 2":                                  inTarget + wkb(little, 1, 1000.0, 505.0) + " B",
		"SELECT srs_id, min_x, min_y, max_x, max_y FROM gpkg_contents":                    "2039 997.0 500.0 1000.0 505.0",
		"SELECT srs_id FROM gpkg_geometry_columns":                                        "2039",
		"SELECT srs_name, organization FROM gpkg_spatial_ref_sys WHERE srs_id = 2039":     "Israeli TM Grid EPSG",
		"SELECT id, rtreecheck('rtree_pegs_geom') FROM rtree_pegs_geom WHERE maxx < 1000": "7 ok",
	})
	if len(notes.Warnings)+len(notes.Notices) > 0 {
		t.Errorf("notes: %+v", notes)
	}
}

func TestRewriteKeepsByteOrdersAndMeasures(t *testing.T) {
	// A big-endian header with an XYZM envelope, around a big-endian list with a member of each order.
	shape := func(system int, x1, y1, z1, x2, y2, z2 float64) string {
		return "47500008" + wkb(big, system, x1, x2, y1, y2, z1, z2, 8.0, 9.0)[2:] + wkb(big, 3004, 2, little, 3001, x1, y1, z1, 8.0, big, 3001, x2, y2, z2, 9.0)
	}
	out, _ := mustRewrite(t, build(t, pegs+"UPDATE pegs SET geom = x'"+shape(28191, 0, 0, 1, 4, 2, 3)+"' WHERE fid = 1"), turn())
	expect(t, out, map[string]string{
		"SELECT hex(geom) FROM pegs WHERE fid < 3": shape(2039, 1000, 500, 8, 1003, 504, 10) + ", " + inTarget + wkb(little, 1, 1000.0, 505.0),
	})
}

func TestRewriteChoosesTheSystemsRow(t *testing.T) {
	const chosen = "SELECT srs_id, organization, organization_coordsys_id FROM gpkg_contents JOIN gpkg_spatial_ref_sys USING (srs_id)"
	for name, c := range map[string]struct {
		sql    string
		target formats.WriteOptions
		want   string
	}{
		"under another id":   {"INSERT INTO gpkg_spatial_ref_sys VALUES ('', 5, 'epsg', 2039, '', '')", turn().Options, "5 epsg 2039"},
		"its id is taken":    {"INSERT INTO gpkg_spatial_ref_sys VALUES ('', 2039, 'NONE', 1, '', '')", turn().Options, "100000 EPSG 2039"},
		"with a WKT 2":       {"ALTER TABLE gpkg_spatial_ref_sys ADD definition_12_063 TEXT CHECK (1)", turn().Options, "2039 EPSG 2039"},
		"not one with dates": {"ALTER TABLE gpkg_spatial_ref_sys ADD epoch; INSERT INTO gpkg_spatial_ref_sys VALUES ('', 5, 'EPSG', 2039, '', '', 2020)", turn().Options, "2039 EPSG 2039"},
		"without a code":     {"", formats.WriteOptions{WKT: israeliTM}, "100000 NONE 100000"},
		"with heights":       {"", formats.WriteOptions{EPSG: 2039, WKT: israeliTM + `,VERTCS["EGM96"]`}, "100000 NONE 100000"},
		"local":              {"", formats.WriteOptions{}, "-1 NONE -1"},
	} {
		t.Run(name, func(t *testing.T) {
			m := turn()
			m.Options = c.target
			out, _ := mustRewrite(t, build(t, pegs+c.sql), m)
			expect(t, out, map[string]string{chosen: c.want})
		})
	}
}

func TestRewriteMovesATableOnceForAllItsViews(t *testing.T) {
	m := turn()
	out, _ := mustRewrite(t, build(t, pegs+`
		CREATE VIEW sized AS SELECT fid, geom, ST_Area(geom), replace(name, 'A', 'a') FROM pegs;
		CREATE VIEW again AS SELECT fid, geom FROM sized WHERE fid IN (1, 2);
		CREATE TABLE hidden (id INTEGER PRIMARY KEY, shape BLOB); INSERT INTO hidden VALUES (1, `+point(2, 4)+`);
		CREATE VIEW shown AS SELECT id, shape AS geom FROM hidden;`+listed("sized")+listed("again")+listed("shown")+listed("PEGS")), m)
	moved := inTarget + wkb(little, 1, 1000.0, 505.0)
	expect(t, out, map[string]string{
		"SELECT hex(geom) FROM pegs WHERE fid = 2 UNION ALL SELECT hex(geom) FROM shown": moved + ", " + moved,
		"SELECT DISTINCT srs_id FROM gpkg_geometry_columns":                              "2039",
		"SELECT table_name, srs_id FROM gpkg_contents WHERE min_x ISNULL":                "sized 2039, again 2039, shown 2039",
	})
	if m.Moved != 4 {
		t.Errorf("%d features were moved, want 4", m.Moved)
	}
}

func TestRewriteTellsWhatStays(t *testing.T) {
	_, notes := mustRewrite(t, build(t, pegs+`
		ALTER TABLE pegs ADD Shape_Area; ALTER TABLE pegs ADD easting; ALTER TABLE pegs ADD northing;
		CREATE TABLE backup (geom POINT); CREATE TABLE qgis_projects (name); INSERT INTO qgis_projects VALUES ('');
		INSERT INTO gpkg_contents (table_name, data_type) VALUES ('aerial', 'tiles')`), turn())
	wantText(t, notes.Warnings, `keep their own coordinate system: "aerial"`)
	wantText(t, notes.Warnings, `table "backup" holds shapes`)
	wantText(t, notes.Notices, `"Shape_Area" keeps its values`)
	wantText(t, notes.Notices, "qgis_projects")
	wantText(t, notes.Unconverted, "[easting northing]")
}

func TestRewriteLeavesOutBadRowsOnlyIfAsked(t *testing.T) {
	d := build(t, pegs+`
		INSERT INTO pegs VALUES (3, x'4750', 'cut'), (4, NULL, 'null'), (5, x'`+inTarget+wkb(little, 1, 0.0, 0.0)+`', 'other system');
		CREATE TABLE gpkg_ogr_contents (table_name, feature_count); INSERT INTO gpkg_ogr_contents VALUES ('pegs', 6);
		CREATE TABLE photos (peg REFERENCES pegs ON DELETE CASCADE); INSERT INTO photos VALUES (7)`)
	m := turn()
	m.Func = func(x, y, z float64) (float64, float64, float64) { return math.Sqrt(x), y, z }
	_, _, err := rewritten(t, d, m)
	wantText(t, err, "3: the shape is not in GeoPackage's encoding")
	m.SkipBadRows = true
	out, notes := mustRewrite(t, d, m)
	expect(t, out, map[string]string{
		"SELECT fid FROM pegs": "1, 2, 4", "SELECT id FROM rtree_pegs_geom ORDER BY id": "1, 2",
		"SELECT feature_count FROM gpkg_ogr_contents": "3", "SELECT * FROM photos": "7",
	})
	wantText(t, m.Rejects, "in the system 2039, but its layer in 28191")
	wantText(t, notes.Warnings, "point at nothing")
}

func TestRewriteTakesKeysAsTheyCome(t *testing.T) {
	for _, table := range []string{"(fid INTEGER PRIMARY KEY, geom)", "(fid INT PRIMARY KEY, geom) WITHOUT ROWID", "(fid, geom)"} {
		out, _ := mustRewrite(t, build(t, pegs+"CREATE TABLE odd "+table+"; INSERT INTO odd VALUES (-5, "+point(0, 0)+"), (0x7fffffffffffffff, "+point(0, 0)+");"+listed("odd")), turn())
		expect(t, out, map[string]string{"SELECT count(*), hex(geom) FROM odd GROUP BY geom": "2 " + inTarget + wkb(little, 1, 1000.0, 500.0)})
	}
}

func TestDryRunWritesNothing(t *testing.T) {
	m := turn()
	err := rewrite(formats.Rewriting{Input: build(t, pegs), Layer: m.Layer})
	if err != nil || m.Moved != 3 {
		t.Errorf("%d features and the error %v", m.Moved, err)
	}
}

func TestEditsInTheLogAreKept(t *testing.T) {
	// The connection stays open, as QGIS's does.
	d := build(t, pegs+"PRAGMA journal_mode = WAL; UPDATE pegs SET name = 'edited' WHERE fid = 2; CREATE TABLE grown AS SELECT zeroblob(9000)")
	at := slices.IndexFunc(d, func(f formats.File) bool { return f.Ext() == ".gpkg-wal" })
	rows, _ := mustRead(t, d)
	wantText(t, rows["pegs"], "2|edited")
	out, _ := mustRewrite(t, d, turn())
	expect(t, out, map[string]string{"SELECT name FROM pegs": "A, edited, C", "PRAGMA journal_mode": "delete", "PRAGMA integrity_check": "ok"})

	rows, notes := mustRead(t, formats.Delivery{build(t, pegs)[0], d[at]})
	wantText(t, rows["pegs"], "2|B")
	wantText(t, notes.Notices, "left from another file")

	d[at].SizeBytes -= 100
	if err := readError(d); !errors.Is(err, formats.ErrIncomplete) {
		t.Errorf("half a log gives %v", err)
	}
}

func TestALogTrimmedToItsLimitIsWhole(t *testing.T) {
	rows, _ := mustRead(t, build(t, pegs+`PRAGMA journal_mode = WAL; PRAGMA journal_size_limit = 32768;
		CREATE TABLE grown AS SELECT randomblob(90000); PRAGMA wal_checkpoint; UPDATE pegs SET name = 'edited'`))
	wantText(t, rows["pegs"], "2|edited")
}

func TestAnOpenTransactionIsWaitedFor(t *testing.T) {
	if err := readError(build(t, pegs+"BEGIN; DELETE FROM pegs")); !errors.Is(err, formats.ErrIncomplete) {
		t.Errorf("got %v", err)
	}
	rows, _ := mustRead(t, build(t, "PRAGMA journal_mode = PERSIST;"+pegs))
	if !slices.Equal(rows["pegs"], pegRows) {
		t.Errorf("beside a spent journal: %q", rows)
	}
}

type fullDisk struct{ formats.Output }

func (d fullDisk) Create(string) (formats.Output, error) { return d, nil }

func (fullDisk) Write([]byte) (int, error) { return 0, syscall.ENOSPC }

func TestFaultsOfTheMachineAreNotTheFiles(t *testing.T) {
	// So many rows do not fit in memory.
	d := build(t, pegs+"INSERT INTO pegs SELECT value, "+point(1, 1)+", hex(zeroblob(500)) FROM generate_series(10, 6000)")
	if err := rewrite(formats.Rewriting{Input: d, Output: fullDisk{}, Layer: turn().Layer}); !errors.Is(err, syscall.ENOSPC) {
		t.Errorf("a full outbox gives %v", err)
	}
	o := formats.ReadOptions{Env: formats.Env{ScratchDir: filepath.Join(t.TempDir(), "gone")}}
	if err := rewrite(formats.Rewriting{Input: d, Read: o, Output: layertest.NewSink(t, "out.gpkg"), Layer: turn().Layer}); !errors.As(err, new(*fs.PathError)) {
		t.Errorf("a missing scratch folder gives %v", err)
	}
}

func BenchmarkRewrite(b *testing.B) {
	const points = 200_000
	path := filepath.Join(b.TempDir(), "in.gpkg")
	// The low bytes of each double are random, which spreads the points over a square.
	err := connect(b, path).Exec(pegs + "INSERT INTO pegs SELECT value, unhex('" + inSource + wkb(little, 1) + "' || hex(randomblob(6)) || '0041' || hex(randomblob(6)) || '0041'), 'peg ' || value FROM generate_series(10, 200006)")
	if err != nil {
		b.Fatal(err)
	}
	d := layertest.Load(b, path)
	for b.Loop() {
		mustRewrite(b, d, turn())
	}
	b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N)/points, "ns/point")
}
