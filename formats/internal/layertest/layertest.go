// Package layertest drives formats of several layers in tests, and has GDAL judge the result.
package layertest

import (
	"bytes"
	_ "embed" // for the comparison
	"errors"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"geowatchd/formats"
	"geowatchd/formats/internal/shape"
	"geowatchd/internal/testenv"
)

// File returns a file in memory.
func File(name string, data []byte) formats.File {
	return formats.File{Name: name, SizeBytes: int64(len(data)), Data: bytes.NewReader(data)}
}

// Bytes returns a file's contents.
func Bytes(tb testing.TB, path string) []byte {
	tb.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		tb.Fatal(err)
	}
	return data
}

// Load returns a file or a folder as a delivery, with any files whose names go on from its own.
func Load(tb testing.TB, path string) formats.Delivery {
	tb.Helper()
	d := formats.Delivery{File(filepath.Base(path), nil)}
	others, _ := filepath.Glob(filepath.Join(path, "*")) // The patterns are sound.
	if len(others) == 0 {
		d[0] = File(d[0].Name, Bytes(tb, path))
		others, _ = filepath.Glob(path + "-*")
	}
	for _, other := range others {
		d = append(d, File(filepath.Base(other), Bytes(tb, other)))
	}
	return d
}

// Sink writes the one file of an output.
type Sink struct{ *os.File }

// NewSink returns a sink for a file in a temporary folder.
func NewSink(tb testing.TB, name string) Sink {
	f, err := os.Create(filepath.Join(tb.TempDir(), name))
	if err != nil {
		tb.Fatal(err)
	}
	tb.Cleanup(func() { _ = f.Close() })
	return Sink{f}
}

// Create returns the file.
func (s Sink) Create(string) (formats.Output, error) { return s.File, nil }

// EachBatch opens every layer of a delivery, and visits its batches and then nil.
func EachBatch(format string, d formats.Delivery, o formats.ReadOptions, visit func(layer string, s formats.Schema, b *formats.Batch) error) (err error) {
	f, _ := formats.Default().Lookup(format)
	layers, err := f.OpenLayers(d, o)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, layers.Close()) }()
	for _, name := range layers.Names() {
		r, err := layers.Open(name, o)
		if err != nil {
			return err
		}
		for b := new(formats.Batch); err == nil; b.Reset() {
			if err = r.Read(b); err == nil {
				err = visit(name, r.Schema(), b)
			}
		}
		if errors.Is(err, io.EOF) {
			err = visit(name, r.Schema(), nil)
		}
		if err = errors.Join(err, r.Close()); err != nil {
			return err
		}
	}
	return nil
}

// Rows returns each layer's rows: the shape's well-known text and the cells, parted by
// bars, with NULL for a null. A bad row is its reason.
func Rows(format string, d formats.Delivery, o formats.ReadOptions) (map[string][]string, error) {
	rows := map[string][]string{}
	return rows, EachBatch(format, d, o, func(layer string, s formats.Schema, b *formats.Batch) error {
		if b == nil {
			rows[layer] = append(rows[layer], nil...)
			return nil
		}
		for i := range b.Features {
			f := &b.Features[i]
			cells := []string{string(shape.AppendWKT(nil, b, f, s, -1))}
			for k := range s.Fields {
				if cells = append(cells, string(b.Cell(f, k))); b.IsNull(f, k) {
					cells[k+1] = "NULL"
				}
			}
			rows[layer] = append(rows[layer], strings.Join(cells, "|"))
		}
		for _, bad := range b.Rejects {
			rows[layer] = append(rows[layer], bad.Describe(s.Place))
		}
		return nil
	})
}

// ToGeoPackage copies every layer, unmoved, and returns the output's path.
func ToGeoPackage(tb testing.TB, format string, d formats.Delivery, o formats.ReadOptions) string {
	tb.Helper()
	gpkg, _ := formats.Default().Lookup("gpkg")
	sink := NewSink(tb, "out.gpkg")
	out, err := gpkg.CreateLayers(sink, formats.WriteOptions{Env: o.Env})
	if err != nil {
		tb.Fatal(err)
	}
	var w formats.Writer
	err = EachBatch(format, d, o, func(layer string, s formats.Schema, b *formats.Batch) (err error) {
		if w == nil {
			if w, err = out.Add(s, formats.WriteOptions{Env: o.Env, Name: layer, WKT: s.Declared.WKT}); err != nil {
				return err
			}
		}
		switch {
		case b == nil:
			defer func() { w = nil }()
			return errors.Join(w.Finish(), w.Close())
		case len(b.Rejects) > 0:
			return errors.New(b.Rejects[0].Describe(s.Place))
		}
		return errors.Join(w.(formats.Encoder).Encode(b), w.Write(b))
	})
	if err = errors.Join(err, out.Finish(), out.Close()); err != nil {
		tb.Fatal(err)
	}
	return sink.Name()
}

// python is Debian's, for which GDAL's module is packaged.
const python = "/usr/bin/python3"

var hasGDAL = sync.OnceValue(func() bool { return exec.Command(python, "-c", "import osgeo").Run() == nil })

// Python runs a program that needs GDAL's module, and returns what it prints.
func Python(tb testing.TB, program string, args ...string) string {
	tb.Helper()
	if !hasGDAL() {
		testenv.Missing(tb, "GDAL for Python")
	}
	return testenv.Run(tb, program, python, append([]string{"-"}, args...)...)
}

//go:embed compare.py
var compare string

// Compare has GDAL validate a GeoPackage, and compare it with its input. See compare.py for the options.
func Compare(tb testing.TB, input, output string, options ...string) {
	tb.Helper()
	if differences := Python(tb, compare, append([]string{input, output}, options...)...); differences != "" {
		tb.Errorf("GDAL finds:\n%.4000s", differences)
	}
}
