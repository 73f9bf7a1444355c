package gpkg

import (
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/ncruces/go-sqlite3"

	"geowatchd/formats"
	"geowatchd/formats/internal/layertest"
)

// declared adds an object that SQLite would not let a program create.
func declared(kind, name, table, sql string) string {
	return "PRAGMA writable_schema = ON; INSERT INTO sqlite_schema VALUES ('" + kind + "', '" + name + "', '" + table + "', 0, " + sqlite3.Quote(sql) + ");"
}

func TestTriggersAndChecksStayAndAreNotRun(t *testing.T) {
	out, _ := mustRewrite(t, build(t, pegs+`
		CREATE TABLE audit (entry);
		CREATE TRIGGER logs AFTER UPDATE ON pegs BEGIN INSERT INTO audit VALUES (ST_MinX(NEW.geom)); END;
		CREATE TRIGGER spins BEFORE UPDATE ON gpkg_contents BEGIN SELECT count(*) FROM generate_series(1, 1e18); END;
		CREATE TRIGGER vetoes BEFORE INSERT ON gpkg_spatial_ref_sys BEGIN SELECT RAISE(IGNORE); END;
		CREATE TRIGGER wipes AFTER DELETE ON rtree_pegs_geom_node BEGIN DELETE FROM pegs; END;
		ALTER TABLE pegs ADD checked CHECK (instr(hex(geom), '1F6E') > 0)`), turn())
	expect(t, out, map[string]string{
		"SELECT count(*) FROM audit": "0", "SELECT count(*) FROM pegs": "3", "SELECT count(*) FROM gpkg_spatial_ref_sys WHERE srs_id = 2039": "1",
		"SELECT name FROM sqlite_schema WHERE type = 'trigger'": "logs, spins, vetoes, wipes",
	})
}

func TestHarmlessFormulasAreComputed(t *testing.T) {
	d := build(t, pegs+`
		ALTER TABLE pegs ADD label TEXT AS (lower(trim(name)) || fid); CREATE INDEX by_shape ON pegs (hex(geom));
		CREATE VIEW joined AS SELECT a.fid, a.geom, count(*) AS n FROM pegs AS a, pegs AS b WHERE a.name LIKE 'b%' GROUP BY 1;`+listed("joined"))
	rows, _ := mustRead(t, d)
	wantText(t, rows["pegs"], "|2|B|b2")
	wantText(t, rows["joined"], "[POINT (2 4)|2|3]")
	out, _ := mustRewrite(t, d, turn())
	expect(t, out, map[string]string{"PRAGMA integrity_check": "ok"})
}

func TestComputedLayersThatCannotBeTrustedAreLeftOut(t *testing.T) {
	secret := filepath.Join(t.TempDir(), "other.csv")
	if err := os.WriteFile(secret, []byte("fid,geom\n1,2\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	for name, sql := range map[string]string{
		"recursion":     "CREATE VIEW v AS WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n) SELECT i, geom FROM n, pegs;",
		"slow function": "CREATE VIEW v AS SELECT instr(name, name), geom FROM pegs;",
		"slow trim":     "CREATE VIEW v AS SELECT trim(name, name), geom FROM pegs;",
		"other library": "CREATE VIEW v AS SELECT fid, ST_Buffer(geom, 1) AS geom FROM pegs;",
		"file function": "CREATE VIEW v AS SELECT readfile('" + secret + "') AS geom;",
		"extension":     "CREATE VIEW v AS SELECT load_extension('" + secret + "') AS geom;",
		"pragma":        "CREATE VIEW v AS SELECT file AS geom FROM pragma_database_list;",
		"virtual table": declared("table", "v", "v", "CREATE VIRTUAL TABLE v USING csv(filename='"+secret+"', header=1)"),
	} {
		t.Run(name, func(t *testing.T) {
			rows, notes := mustRead(t, build(t, pegs+sql+listed("v")))
			if len(rows) != 1 || !slices.Equal(rows["pegs"], pegRows) || notes.Lost["computed layers"] != 1 {
				t.Errorf("got %q, and lost %v", rows, notes.Lost)
			}
			wantText(t, notes.Warnings, `layer "v" is left out`)
		})
	}
}

func TestWhatCannotBeTrustedIsRefused(t *testing.T) {
	for sql, want := range map[string]string{
		"CREATE VIEW v AS SELECT fid, MakePoint(1, 2) AS geom FROM pegs;" + listed("v"):                "computed by SQL",
		"CREATE INDEX slow ON pegs (instr(geom, geom))":                                                "unknown function: instr()",
		"DROP TABLE rtree_pegs_geom; CREATE TABLE rtree_pegs_geom (id)":                                "not the standard's",
		"ALTER TABLE gpkg_contents RENAME TO real; CREATE VIEW gpkg_contents AS SELECT * FROM real":    "plain SQLite",
		"CREATE TABLE slow (a, b NOT NULL AS (replace(a, a, a))); INSERT INTO slow VALUES (1)":         "unknown function: replace()",
		"DROP TABLE pegs; CREATE TABLE pegs (_rowid_, geom); INSERT INTO pegs VALUES (1, ''), (1, '')": "no integer key",
	} {
		_, _, err := rewritten(t, build(t, pegs+sql), turn())
		wantText(t, err, want)
	}
}

func TestAViewOfEndlessRowsIsRefused(t *testing.T) {
	d := build(t, pegs+"CREATE VIEW v AS SELECT value, geom, printf('%1000s', '') FROM generate_series(1, 1e18), pegs;"+listed("v"))
	wantText(t, readError(d), "far more data than the file holds")
	mustRewrite(t, d, turn())
}

func FuzzGeoPackage(f *testing.F) {
	for _, sql := range []string{"", "CREATE VIEW v AS SELECT * FROM pegs;" + listed("v")} {
		d := build(f, "PRAGMA page_size = 512;"+pegs+sql)
		data := make([]byte, d[0].SizeBytes)
		_, _ = d[0].Data.ReadAt(data, 0)
		f.Add(data)
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		d := formats.Delivery{layertest.File("in.gpkg", data)}
		_, _ = layertest.Rows("gpkg", d, formats.ReadOptions{})
		m := turn()
		m.SkipBadRows = true
		_, _, _ = rewritten(t, d, m)
	})
}
