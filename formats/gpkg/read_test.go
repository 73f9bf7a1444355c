package gpkg

import (
	"errors"
	"maps"
	"math"
	"slices"
	"strings"
	"testing"

	"geowatchd/formats"
	"geowatchd/formats/formattest"
	"geowatchd/formats/internal/layertest"
)

func TestFormat(t *testing.T) {
	f, _ := formats.Default().Lookup("gpkg")
	formattest.Run(t, f, build(t, pegs))
}

func TestAHalfCopyIsIncomplete(t *testing.T) {
	f, _ := formats.Default().Lookup("gpkg")
	whole := layertest.Bytes(t, layertest.ToGeoPackage(t, "gpkg", build(t, pegs), formats.ReadOptions{}))
	for _, size := range []int{0, 7, 60, 100, 4096, len(whole) / 2, len(whole) - 4096} {
		for _, padding := range []int{0, len(whole) - size} {
			d := formats.Delivery{layertest.File("in.gpkg", append(whole[:size:size], make([]byte, padding)...))}
			if err := f.Complete(d, formats.ReadOptions{}); !errors.Is(err, formats.ErrIncomplete) {
				t.Errorf("%d bytes and %d zeros give %v", size, padding, err)
			}
		}
	}
	for _, sql := range []string{"CREATE TABLE t AS SELECT zeroblob(20000)", "PRAGMA secure_delete = ON; CREATE TABLE t AS SELECT randomblob(20000); DROP TABLE t"} {
		if err := f.Complete(build(t, pegs+sql), formats.ReadOptions{}); err != nil {
			t.Errorf("a whole file that ends in zeros gives %v", err)
		}
	}
}

func TestLookAlikesAreNamed(t *testing.T) {
	for sql, want := range map[string]string{
		"CREATE TABLE points (x, y)":                               "plain SQLite database",
		"CREATE TABLE geometry_columns (f_table_name)":             "SpatiaLite",
		"CREATE TABLE metadata (a); CREATE VIEW tiles AS SELECT 1": "MBTiles",
		"CREATE TABLE GDB_Items (a)":                               "mobile geodatabase",
		emptySQL:                                                   "has no layers",
		emptySQL + "INSERT INTO gpkg_contents (table_name, data_type) VALUES ('dem', '2d-gridded-coverage')": `only tiles or elevation grids ("dem")`,
	} {
		wantText(t, readError(build(t, sql)), want)
	}
	wantText(t, readError(formats.Delivery{layertest.File("in.gpkg", []byte("\x00\x01\x00\x00Standard ACE DB\x00\x02"))}), "Access database")
}

func schemaOf(t *testing.T, d formats.Delivery, sheet string) (formats.Schema, error) {
	f, _ := formats.Default().Lookup("gpkg")
	r, err := f.Open(d, formats.ReadOptions{Sheet: sheet})
	if err != nil {
		return formats.Schema{}, err
	}
	t.Cleanup(func() { _ = r.Close() })
	return r.Schema(), nil
}

func TestTheDeclaredSystemIsTheRowsNotItsID(t *testing.T) {
	const set = "UPDATE gpkg_spatial_ref_sys SET "
	for sql, want := range map[string]formats.Declared{
		"":                                      {Code: "EPSG:28191"},
		set + "organization_coordsys_id = 2039": {Code: "EPSG:2039"},
		set + "organization = 'NONE', definition = 'PROJCS[]'":                            {WKT: "PROJCS[]"},
		set + `organization = 'GDAL', definition = 'LOCAL_CS["Undefined SRS"]'`:           {},
		"ALTER TABLE gpkg_spatial_ref_sys ADD definition_12_063 TEXT DEFAULT 'PROJCRS[]'": {Code: "EPSG:28191", WKT: "PROJCRS[]"},
		"UPDATE gpkg_geometry_columns SET srs_id = 0":                                     {},
		"UPDATE gpkg_geometry_columns SET srs_id = 2039":                                  {Unusable: `layer "pegs" refers to the system 2039, which gpkg_spatial_ref_sys does not have`},
	} {
		if s, err := schemaOf(t, build(t, pegs+sql), ""); err != nil || s.Declared != want {
			t.Errorf("%s gives %+v and %v, want %+v", sql, s.Declared, err, want)
		}
	}
}

func TestSheetPicksALayer(t *testing.T) {
	d := build(t, pegs+"CREATE TABLE Owners (id INTEGER PRIMARY KEY); INSERT INTO gpkg_contents (table_name, data_type) VALUES ('Owners', 'attributes')")
	if s, err := schemaOf(t, d, "owners"); err != nil || s.Geometry != formats.NoGeometry || !s.Fields[0].Key {
		t.Errorf("got %+v and %v", s, err)
	}
	_, err := schemaOf(t, d, "")
	wantText(t, err, `has 2 layers ("pegs", "Owners")`)
	_, err = schemaOf(t, d, "roads")
	wantText(t, err, `has no layer "roads"`)
}

func TestColumnsGiveWayToWhatTheyHold(t *testing.T) {
	d := build(t, pegs+`DROP TABLE pegs; CREATE TABLE pegs (geom, a INTEGER, b INTEGER, c DATE, d DATETIME, e BOOLEAN, f VARCHAR(9), g REAL);
		INSERT INTO pegs VALUES (NULL, 1, 1, '2020-01-02', '2020-01-02 03:04:05', 1, '', 9e999), (NULL, 1.5, 'n/a', 20200102, NULL, 0, CAST(x'41ff' AS TEXT), 1)`)
	s, _ := schemaOf(t, d, "")
	var types []formats.FieldType
	for _, f := range s.Fields {
		types = append(types, f.Type)
	}
	if want := []formats.FieldType{formats.Number, formats.Text, formats.Text, formats.DateTime, formats.Logical, formats.Text, formats.Text}; !slices.Equal(types, want) {
		t.Errorf("the types are %v, want %v", types, want)
	}
	rows, notes := mustRead(t, d)
	if want := []string{"|1|1|2020-01-02|2020-01-02T03:04:05|true||+Inf", "|1.5|n/a|20200102|NULL|false|A\uFFFD|1"}; !slices.Equal(rows["pegs"], want) {
		t.Errorf("got %q, want %q", rows["pegs"], want)
	}
	wantText(t, notes.Notices, `column "c"`)
	wantText(t, notes.Warnings, "not UTF-8")
}

func TestWhatOtherFormatsLoseIsCounted(t *testing.T) {
	rows, notes := mustRead(t, build(t, pegs+`
		UPDATE pegs SET geom = x'`+inSource+wkb(little, 8, 3, -1.0, 0.0, 0.0, 1.0, 1.0, 0.0)+`' WHERE fid = 1;
		UPDATE pegs SET geom = x'`+inSource+wkb(little, 3, 0)+`' WHERE fid = 2;
		CREATE TABLE layer_styles (id); INSERT INTO layer_styles VALUES (1), (2); CREATE TABLE mapping (a); CREATE TABLE aerial (a);
		INSERT INTO gpkg_contents (table_name, data_type) VALUES ('layer_styles', 'attributes'), ('aerial', 'tiles')`))
	want := map[string]int64{
		"layer styles": 2, "layers of tiles or elevations": 1, "tables that are not listed as layers": 1,
		"arcs, which became lines within 1 mm": 1, "empty shapes, which are written as null shapes": 1,
	}
	if len(rows) != 1 || !maps.Equal(notes.Lost, want) {
		t.Errorf("%d layers, and lost %v", len(rows), notes.Lost)
	}
}

func TestABadShapeIsABadRow(t *testing.T) {
	for blob, want := range map[string]string{
		inSource + wkb(little, 3, 1, 3, 0.0, 0.0, 0.0, 1.0, 1.0, 0.0):        "POLYGON ((0 0,0 1,1 0,0 0))|2|B",
		inSource + wkb(little, 2, 0x7fffffff, 0.0, 0.0):                      "feature 2: the shape is shorter than it announces",
		inSource + wkb(little, 8, 2, 0.0, 0.0, 1.0, 1.0):                     "even number of vertices",
		inSource + wkb(little, 1, 0.0, math.Inf(1)):                          "no coordinates; repair the geometry\n  the feature reads: 2,B",
		inSource + wkb(little, 6, 1, little, 1, 0.0, 0.0):                    "cannot stand there",
		inSource + wkb(little, 4, 1, little, 1001, 0.0, 0.0, 0.0):            "only some parts",
		inSource + strings.Repeat(wkb(little, 7, 1), 40) + wkb(little, 7, 0): "more than 32 deep",
		"475000211F6E0000" + wkb(little, 1, 0.0, 0.0):                        "vendor's own type",
	} {
		rows, _ := mustRead(t, build(t, pegs+"UPDATE pegs SET geom = x'"+blob+"' WHERE fid = 2"))
		if wantText(t, rows["pegs"], want); len(rows["pegs"]) != 3 {
			t.Errorf("a row is lost: %q", rows)
		}
	}
}

func BenchmarkRead(b *testing.B) {
	d := build(b, pegs+"ALTER TABLE pegs ADD height REAL; INSERT INTO pegs SELECT value, "+point(1, 2)+", 'peg ' || value, value / 100.0 FROM generate_series(10, 200006)")
	for b.Loop() {
		if err := readError(d); err != nil {
			b.Fatal(err)
		}
	}
}
