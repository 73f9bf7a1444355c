package gpkg

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/ncruces/go-sqlite3"
	"github.com/ncruces/go-sqlite3/ext/rtree"

	"geowatchd/formats"
	"geowatchd/formats/internal/layertest"
	"geowatchd/formats/internal/movetest"
)

// wkb spells a shape in hexadecimal: a uint32 for each int, and a double for each
// float64. A uint8 is a byte order, which holds from there on.
func wkb(values ...any) string {
	var data []byte
	var order binary.AppendByteOrder
	for _, v := range values {
		switch v := v.(type) {
		case uint8:
			data, order = append(data, v), [...]binary.AppendByteOrder{binary.BigEndian, binary.LittleEndian}[v]
		case int:
			data = order.AppendUint32(data, uint32(v))
		case float64:
			data = order.AppendUint64(data, math.Float64bits(v))
		}
	}
	return fmt.Sprintf("%X", data)
}

const big, little = uint8(0), uint8(1)

// The headers of shapes without an envelope, in the systems 28191 and 2039.
const inSource, inTarget = "475000011F6E0000", "47500001F7070000"

func point(x, y float64) string { return "x'" + inSource + wkb(little, 1, x, y) + "'" }

// pegs is a layer of three points, with an index.
var pegs = emptySQL + `
	INSERT INTO gpkg_spatial_ref_sys VALUES ('Palestine Grid', 28191, 'epsg', 28191, 'undefined', NULL);
	CREATE TABLE pegs (fid INTEGER PRIMARY KEY, geom POINT, name TEXT);
	INSERT INTO pegs VALUES (1, ` + point(0, 0) + `, 'A'), (2, ` + point(2, 4) + `, 'B'), (7, ` + point(-2, 2) + `, 'C');
	CREATE VIRTUAL TABLE rtree_pegs_geom USING rtree(id, minx, maxx, miny, maxy);
	INSERT INTO rtree_pegs_geom VALUES (1, 0, 0, 0, 0), (2, 2, 2, 4, 4), (7, -2, -2, 2, 2);` + listed("pegs")

var pegRows = []string{"POINT (0 0)|1|A", "POINT (2 4)|2|B", "POINT (-2 2)|7|C"}

// listed registers a table or view whose shapes are in geom.
func listed(name string) string {
	return fmt.Sprintf(`INSERT INTO gpkg_contents (table_name, data_type, srs_id, min_x) VALUES ('%s', 'features', 28191, 0);
		INSERT INTO gpkg_geometry_columns VALUES ('%[1]s', 'geom', 'POINT', 28191, 0, 0);`, name)
}

// connect opens a file as another program would, with the R-tree module.
func connect(tb testing.TB, path string) *sqlite3.Conn {
	tb.Helper()
	c, err := sqlite3.Open(path)
	if err == nil {
		err = errors.Join(rtree.Register(c), c.Exec("PRAGMA synchronous = OFF; PRAGMA foreign_keys = OFF"))
	}
	if err != nil {
		tb.Fatal(err)
	}
	tb.Cleanup(func() { _ = c.Close() })
	return c
}

// build makes a database, and returns it as a delivery.
func build(tb testing.TB, sql string) formats.Delivery {
	tb.Helper()
	path := filepath.Join(tb.TempDir(), "in.gpkg")
	if err := connect(tb, path).Exec(sql); err != nil {
		tb.Fatal(err)
	}
	return layertest.Load(tb, path)
}

// ask returns a query's values, parted by spaces and its rows by commas.
func ask(tb testing.TB, path, sql string) string {
	tb.Helper()
	s, _, err := connect(tb, path).Prepare(sql)
	if err != nil {
		tb.Fatal(err)
	}
	var rows []string
	for s.Step() {
		cells := make([]string, s.ColumnCount())
		for i := range cells {
			cells[i] = s.ColumnText(i)
		}
		rows = append(rows, strings.Join(cells, " "))
	}
	if err := s.Close(); err != nil {
		tb.Fatal(err)
	}
	return strings.Join(rows, ", ")
}

func expect(t *testing.T, path string, answers map[string]string) {
	t.Helper()
	for sql, want := range answers {
		if got := ask(t, path, sql); got != want {
			t.Errorf("%s\ngives %s\nwant  %s", sql, got, want)
		}
	}
}

// turn is the move that layertest.Compare knows.
func turn() *movetest.Mover {
	return &movetest.Mover{
		Func:    func(x, y, z float64) (float64, float64, float64) { return x + 1000 - y/2, y + 500 + x/2, z + 7 },
		Options: formats.WriteOptions{EPSG: 2039, System: "Israeli TM Grid", WKT: israeliTM, Axes: formats.Axes{Kind: formats.Grid, MetresPerUnit: 1}},
	}
}

const israeliTM = `PROJCS["Israel_TM_Grid",GEOGCS["GCS_Israel",DATUM["D_Israel",SPHEROID["GRS_1980",6378137.0,298.257222101]],PRIMEM["Greenwich",0.0],` +
	`UNIT["Degree",0.0174532925199433]],PROJECTION["Transverse_Mercator"],PARAMETER["False_Easting",219529.584],PARAMETER["False_Northing",626907.39],` +
	`PARAMETER["Central_Meridian",35.2045169444444],PARAMETER["Scale_Factor",1.0000067],PARAMETER["Latitude_Of_Origin",31.7343936111111],UNIT["Meter",1.0]]`

// rewritten returns the path of the output.
func rewritten(tb testing.TB, d formats.Delivery, m *movetest.Mover) (string, *formats.Notes, error) {
	sink, env := layertest.NewSink(tb, "out.gpkg"), formats.Env{Context: tb.Context(), ScratchDir: tb.TempDir(), Notes: new(formats.Notes)}
	err := rewrite(formats.Rewriting{Input: d, Read: formats.ReadOptions{Env: env}, Output: sink, SkipBadRows: m.SkipBadRows, Layer: m.Layer})
	if left, _ := os.ReadDir(env.ScratchDir); len(left) > 0 {
		tb.Errorf("scratch files are left: %v", left)
	}
	return sink.Name(), env.Notes, err
}

func mustRewrite(tb testing.TB, d formats.Delivery, m *movetest.Mover) (string, *formats.Notes) {
	tb.Helper()
	path, notes, err := rewritten(tb, d, m)
	if err != nil {
		tb.Fatal(err)
	}
	return path, notes
}

func mustRead(t *testing.T, d formats.Delivery) (map[string][]string, *formats.Notes) {
	t.Helper()
	notes := new(formats.Notes)
	rows, err := layertest.Rows("gpkg", d, formats.ReadOptions{Env: formats.Env{Notes: notes}, Axes: formats.Axes{Kind: formats.Grid}})
	if err != nil {
		t.Fatal(err)
	}
	return rows, notes
}

func readError(d formats.Delivery) error {
	return layertest.EachBatch("gpkg", d, formats.ReadOptions{}, func(string, formats.Schema, *formats.Batch) error { return nil })
}

func wantText(t *testing.T, got any, want string) {
	t.Helper()
	if !strings.Contains(fmt.Sprint(got), want) {
		t.Errorf("got %v, want %q in it", got, want)
	}
}
