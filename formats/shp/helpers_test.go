package shp

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"geowatchd/formats"
	"geowatchd/formats/internal/shape"
)

// files is a set in memory, by extension. It is a formats.Sink too.
type files map[string][]byte

type memoryFile struct {
	set    files
	suffix string
}

func (s files) Create(suffix string) (formats.Output, error) {
	s[suffix] = []byte{}
	return memoryFile{s, suffix}, nil
}

func (f memoryFile) Write(data []byte) (int, error) {
	f.set[f.suffix] = append(f.set[f.suffix], data...)
	return len(data), nil
}

func (f memoryFile) WriteAt(data []byte, offset int64) (int, error) {
	return copy(f.set[f.suffix][offset:], data), nil
}

func (s files) delivery() formats.Delivery {
	var d formats.Delivery
	for _, ext := range slices.Sorted(maps.Keys(s)) {
		f := formats.File{Name: "a" + ext, SizeBytes: int64(len(s[ext])), Data: bytes.NewReader(s[ext])}
		if ext == ".shp" || ext == ".zip" {
			d = slices.Insert(d, 0, f)
		} else {
			d = append(d, f)
		}
	}
	return d
}

// with returns a copy in which one file is replaced, or left out if data is nil.
func (s files) with(ext string, data []byte) files {
	c := maps.Clone(s)
	if c[ext] = data; data == nil {
		delete(c, ext)
	}
	return c
}

// patched returns a copy with some bytes of one file overwritten.
func (s files) patched(ext string, offset int, data ...byte) files {
	changed := slices.Clone(s[ext])
	copy(changed[offset:], data)
	return s.with(ext, changed)
}

// save writes the set to a folder, and returns the path of its .shp.
func (s files) save(tb testing.TB) string {
	tb.Helper()
	stem := filepath.Join(tb.TempDir(), "a")
	for ext, data := range s {
		check(tb, os.WriteFile(stem+ext, data, 0o600))
	}
	return stem + ".shp"
}

func load(tb testing.TB, mainPath string) files {
	tb.Helper()
	paths, err := filepath.Glob(strings.TrimSuffix(mainPath, filepath.Ext(mainPath)) + ".*")
	check(tb, err)
	s := files{}
	for _, path := range paths {
		s[strings.ToLower(filepath.Ext(path))], err = os.ReadFile(path)
		check(tb, err)
	}
	return s
}

func check(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

func wantError(tb testing.TB, err error, part string) {
	tb.Helper()
	if err == nil || !strings.Contains(err.Error(), part) {
		tb.Errorf("got error %v, want one with %q", err, part)
	}
}

// wantWarnings takes a part of each warning expected.
func wantWarnings(tb testing.TB, notes formats.Notes, parts ...string) {
	tb.Helper()
	if !slices.EqualFunc(notes.Warnings, parts, strings.Contains) {
		tb.Errorf("got warnings %q, want %q", notes.Warnings, parts)
	}
}

func wantRows(tb testing.TB, got, want [][]string) {
	tb.Helper()
	if len(got) != len(want) {
		tb.Fatalf("got %d rows, want %d", len(got), len(want))
	}
	for i := range got {
		if !slices.Equal(got[i], want[i]) {
			tb.Fatalf("row %d:\n got %.300q\nwant %.300q", i+1, got[i], want[i])
		}
	}
}

// eachBatch drives a reader as the pipeline does.
func eachBatch(r formats.Reader, visit func(*formats.Batch) error) error {
	var b formats.Batch
	for {
		b.Reset()
		if err := r.Read(&b); errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		if err := r.(formats.Decoder).Decode(&b); err != nil {
			return err
		}
		if err := visit(&b); err != nil {
			return err
		}
	}
}

func put(w formats.Writer, b *formats.Batch) error {
	if err := w.(formats.Encoder).Encode(b); err != nil {
		return err
	}
	return w.Write(b)
}

// layer is a set as text. A row is a shape's WKT and then its cells.
type layer struct {
	schema  formats.Schema
	rows    [][]string
	rejects []formats.RowError
	notes   formats.Notes
}

func read(s files, o formats.ReadOptions) (l layer, err error) {
	o.Notes = &l.notes
	r, err := open(s.delivery(), o)
	if err != nil {
		return l, err
	}
	l.schema = r.Schema()
	err = eachBatch(r, func(b *formats.Batch) error {
		for i := range b.Features {
			f := &b.Features[i]
			row := []string{string(shape.AppendWKT(nil, b, f, l.schema, -1))}
			for k := range l.schema.Fields {
				row = append(row, string(l.schema.AppendText(nil, b.Cell(f, k))))
			}
			l.rows = append(l.rows, row)
		}
		l.rejects = append(l.rejects, b.Rejects...)
		return nil
	})
	err = errors.Join(err, r.Close())
	return l, err
}

func mustRead(tb testing.TB, s files) layer {
	tb.Helper()
	l, err := read(s, formats.ReadOptions{})
	check(tb, err)
	return l
}

// write makes a set of rows, a hundred to a batch.
func write(tb testing.TB, s formats.Schema, rows [][]string) (files, formats.Notes) {
	tb.Helper()
	out, notes := files{}, formats.Notes{}
	s.Place = "line"
	w, err := create(out, s, formats.WriteOptions{Env: formats.Env{Notes: &notes, ScratchDir: tb.TempDir()}})
	check(tb, err)
	place := int64(0)
	for chunk := range slices.Chunk(rows, 100) {
		var b formats.Batch
		for _, row := range chunk {
			place++
			f := formats.Feature{Place: place, FirstCell: int32(len(b.Cells))}
			check(tb, shape.ParseWKT(&b, &f, s, []byte(row[0])))
			b.Features = append(b.Features, f)
			for _, cell := range row[1:] {
				b.AddCell(cell)
			}
		}
		check(tb, put(w, &b))
	}
	check(tb, errors.Join(w.Finish(), w.Close()))
	return out, notes
}

// build makes a set with a name field, of the kind of the first shape.
func build(tb testing.TB, rows ...[]string) files {
	tb.Helper()
	s := formats.Schema{Fields: []formats.Field{{Name: "name"}}}
	s.Geometry, s.HasZ, s.HasM, _ = shape.Kind([]byte(rows[0][0]))
	out, _ := write(tb, s, rows)
	return out
}

// convertTo copies a set as the pipeline does, with change for the transformation.
func convertTo(sink formats.Sink, in files, ro formats.ReadOptions, wo formats.WriteOptions, change func(*formats.Batch)) error {
	ro.NativeFor = formatName
	r, err := open(in.delivery(), ro)
	if err != nil {
		return err
	}
	w, err := create(sink, r.Schema(), wo)
	if err != nil {
		return errors.Join(err, r.Close())
	}
	if err = eachBatch(r, func(b *formats.Batch) error {
		if change != nil {
			change(b)
		}
		return put(w, b)
	}); err == nil {
		err = w.Finish()
	}
	return errors.Join(err, w.Close(), r.Close())
}

func convert(in files, ro formats.ReadOptions, wo formats.WriteOptions, change func(*formats.Batch)) (files, error) {
	out := files{}
	return out, convertTo(out, in, ro, wo, change)
}

func mustConvert(tb testing.TB, in files, change func(*formats.Batch)) files {
	tb.Helper()
	out, err := convert(in, formats.ReadOptions{}, formats.WriteOptions{}, change)
	check(tb, err)
	return out
}

var pointRows = [][]string{{"POINT (170000.25 125000.5)", "first"}, {"", "null"}, {"POINT (170010.125 125020.75)", "third"}, {"POINT (170005.5 125007.25)", "fourth"}}

func somePoints(tb testing.TB) files { return build(tb, pointRows...) }

func manyPoints(tb testing.TB, n int) files {
	rows := make([][]string, n)
	for i := range rows {
		rows[i] = []string{fmt.Sprintf("POINT (%d 7)", i), fmt.Sprint("P", i)}
	}
	return build(tb, rows...)
}

// everyType holds a shape of each type, by the type's number. No range includes 0.
var everyType = map[shapeType]string{
	1:  "POINT (11 12)",
	11: "POINT ZM (11 12 13 14)",
	21: "POINT M (11 12 14)",
	8:  "MULTIPOINT ((11 12),(15 16))",
	18: "MULTIPOINT Z ((11 12 13),(15 16 17))",
	28: "MULTIPOINT M ((11 12 14),(15 16 18))",
	3:  "MULTILINESTRING ((11 12,15 16),(12 13,13 14,14 13))",
	13: "LINESTRING ZM (11 12 13 14,15 16 17 18)",
	23: "LINESTRING M (11 12 14,15 16 18)",
	5:  "MULTIPOLYGON (((1 1,1 9,9 1,1 1),(2 2,3 2,2 3,2 2)),((20 1,20 2,21 1,20 1)))",
	15: "POLYGON Z ((1 1 5,1 9 6,9 1 7,1 1 5))",
	25: "POLYGON M ((1 1 5,1 9 6,9 1 7,1 1 5))",
	31: "TIN Z (((1 1 1,1 2 1,2 1 2,1 1 1)),((1 2 1,2 2 2,2 1 2,1 2 1)))",
}

// withTable gives a set of points a table made byte by byte. Each row has its deletion mark.
func withTable(tb testing.TB, fields []field, rows ...string) files {
	dbf := tableHeader(fields, int64(len(rows)), len(rows[0]))
	return manyPoints(tb, len(rows)).with(".cpg", nil).with(".dbf", append(dbf, strings.Join(rows, "")+"\x1a"...))
}

func (l layer) column(k int) (cells []string) {
	for _, row := range l.rows {
		cells = append(cells, row[k])
	}
	return cells
}

func wantColumn(tb testing.TB, l layer, k int, want ...string) {
	tb.Helper()
	wantRows(tb, [][]string{l.column(k)}, [][]string{want})
}
