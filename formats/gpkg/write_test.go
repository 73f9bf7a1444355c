package gpkg

import (
	"errors"
	"math"
	"slices"
	"testing"

	"geowatchd/formats"
	"geowatchd/formats/internal/layertest"
	"geowatchd/formats/internal/shape"
)

// written makes a file with the same batch in a layer of each name.
func written(t *testing.T, s formats.Schema, b *formats.Batch, o formats.WriteOptions, layerNames ...string) string {
	t.Helper()
	sink := layertest.NewSink(t, "out.gpkg")
	out, err := createLayers(sink, o)
	for i := 0; i < len(layerNames) && err == nil; i++ {
		var w formats.Writer
		o.Name = layerNames[i]
		if w, err = out.Add(s, o); err == nil {
			err = errors.Join(w.(formats.Encoder).Encode(b), w.Write(b), w.Finish(), w.Close())
		}
	}
	if err = errors.Join(err, out.Finish(), out.Close()); err != nil {
		t.Fatal(err)
	}
	return sink.Name()
}

func TestAColumnGetsTheTypeThatKeepsItsCells(t *testing.T) {
	for _, c := range []struct {
		field formats.Field
		cells []string
		want  string
	}{
		{formats.Field{}, []string{"1", "", "-2"}, "MEDIUMINT 1,NULL,-2"},
		{formats.Field{}, []string{"1", "2147483648"}, "INTEGER 1,2147483648"},
		{formats.Field{}, []string{"1", "2.5"}, "REAL 1.0,2.5"},
		{formats.Field{}, []string{"1", "007"}, "TEXT '1','007'"},
		{formats.Field{}, []string{"4.10", "1e5"}, "TEXT '4.10','1e5'"},
		{formats.Field{}, []string{"9007199254740993", "0.5"}, "TEXT '9007199254740993','0.5'"},
		{formats.Field{Role: formats.RoleName}, []string{"1"}, "TEXT '1'"},
		{formats.Field{Type: formats.Number}, []string{"4.000"}, "REAL 4.0"},
		{formats.Field{Type: formats.Number, Bits: 64}, []string{"4"}, "REAL 4.0"},
		{formats.Field{Type: formats.Number}, []string{"123456789012345678901"}, "TEXT '123456789012345678901'"},
		{formats.Field{Type: formats.Integer, Bits: 16}, []string{"40000"}, "MEDIUMINT 40000"},
		{formats.Field{Type: formats.Integer, Key: true}, []string{"2", "2"}, "MEDIUMINT 2,2"},
		{formats.Field{Type: formats.Date}, []string{"soon"}, "TEXT 'soon'"},
		{formats.Field{Type: formats.DateTime}, []string{"2020-01-02T03:04:05Z"}, "DATETIME '2020-01-02T03:04:05.000Z'"},
		{formats.Field{Type: formats.Text, WidthRunes: 2}, []string{"حدود"}, "TEXT(4) 'حدود'"},
	} {
		b := new(formats.Batch)
		for _, cell := range c.cells {
			b.AddPoint(1, 0, 0)
			b.AddCell(cell)
		}
		c.field.Name = "v"
		out := written(t, formats.Schema{Geometry: formats.Point, Fields: []formats.Field{c.field}}, b, formats.WriteOptions{}, "t")
		expect(t, out, map[string]string{"SELECT (SELECT type FROM pragma_table_info('t') WHERE name = 'v'), group_concat(quote(v)) FROM t": c.want})
	}
}

func TestNamesStayNames(t *testing.T) {
	s, b := formats.Schema{Geometry: formats.Point, HasZ: true}, &formats.Batch{Z: []float64{math.NaN()}, Sigmas: [3][]float64{{0.25}}}
	b.AddPoint(1, 0, 0)
	for _, name := range []string{"FID", "geom", "a", "A", "", `x"); DROP TABLE t; --`, "nul\x00"} {
		s.Fields = append(s.Fields, formats.Field{Name: name})
		b.AddCell(name)
	}
	out := written(t, s, b, formats.WriteOptions{Sigmas: 1}, "t", "T", "gpkg_contents", `'";`)
	expect(t, out, map[string]string{
		"SELECT name FROM pragma_table_info('t')":         "fid_2, geom_2, FID, geom, a, A_2, field_5, x\"); DROP TABLE t; --, nul\uFFFD, sigma_x",
		"SELECT table_name, z FROM gpkg_geometry_columns": `t 0, T_2 0, layer_gpkg_contents 0, '"; 0`,
		"SELECT sigma_x FROM t":                           "0.25",
	})
}

func TestAMultipatchBecomesItsFaces(t *testing.T) {
	b := &formats.Batch{
		X: []float64{0, 0, 1, 1}, Y: []float64{0, 1, 0, 1}, Z: []float64{5, 6, 7, 8},
		Parts:    []formats.Part{{Vertices: formats.Span{End: 4}, PatchType: shape.TriangleStrip}},
		Features: []formats.Feature{{Vertices: formats.Span{End: 4}, Parts: formats.Span{End: 1}}},
	}
	rows, _ := mustRead(t, layertest.Load(t, written(t, formats.Schema{Geometry: formats.MultiPatch, HasZ: true}, b, formats.WriteOptions{}, "t")))
	if want := []string{"MULTIPOLYGON Z (((0 0 5,0 1 6,1 0 7,0 0 5)),((1 0 7,0 1 6,1 1 8,1 0 7)))|1"}; !slices.Equal(rows["t"], want) {
		t.Errorf("got %q, want %q", rows["t"], want)
	}
}
