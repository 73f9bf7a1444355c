package kml

import (
	"archive/zip"
	"bufio"
	"bytes"
	"cmp"
	"fmt"
	"io"
	"strconv"
	"sync"

	"github.com/klauspost/compress/flate"

	"geowatchd/formats"
	"geowatchd/formats/internal/attribute"
	"geowatchd/formats/internal/scratch"
	"geowatchd/formats/internal/shape"
)

// outlineStyle keeps polygons from hiding the map, as they do without a style.
const outlineStyle = `<Style id="outline"><PolyStyle><fill>0</fill></PolyStyle></Style>`

// file writes a document with an inner one for each layer: in a KMZ, GDAL finds a
// schema nowhere else. That comes first and is known last, so the placemarks wait in
// a scratch file.
type file struct {
	out        formats.Output
	zipped     bool
	options    formats.WriteOptions
	layers     []layer
	placemarks scratch.File
}

// layer is a finished one: its name and schema, and where its placemarks end.
type layer struct {
	head []byte
	end  int64
}

func createFile(sink formats.Sink, o formats.WriteOptions, zipped bool) (_ formats.LayerWriter, err error) {
	f, ext := &file{zipped: zipped, options: o, placemarks: scratch.File{Dir: o.ScratchDir}}, ".kml"
	if zipped {
		ext = ".kmz"
	}
	if f.out, err = sink.Create(ext); err != nil {
		return nil, err
	}
	return f, nil
}

func checkTarget(o formats.WriteOptions) error {
	if shape.IsWGS84(o) {
		return nil
	}
	return fmt.Errorf("KML holds only longitude and latitude on WGS 84, and the target is %s; set target: wgs84 for this output, with a datum such as auto",
		cmp.Or(o.System, "another system"))
}

func (f *file) Add(s formats.Schema, o formats.WriteOptions) (formats.Writer, error) {
	if err := checkTarget(o); err != nil {
		return nil, err
	}
	w := &writer{file: f, schema: s, options: o, id: "layer" + strconv.Itoa(len(f.layers)+1)}
	w.decimals, w.zDecimals = shape.Decimals(o)
	w.layOut(attribute.Columns(s, o))
	return w, nil
}

func (f *file) Finish() error {
	buffered := bufio.NewWriterSize(f.out, formats.BatchBytes)
	err := f.writeTo(buffered)
	if err == nil {
		err = buffered.Flush()
	}
	if err != nil {
		return fmt.Errorf("writing the KML file: %w", err)
	}
	return nil
}

func (f *file) writeTo(out io.Writer) (err error) {
	var z *zip.Writer
	if f.zipped {
		z = zip.NewWriter(out)
		z.RegisterCompressor(zip.Deflate, func(out io.Writer) (io.WriteCloser, error) { return flate.NewWriter(out, flate.DefaultCompression) })
		if out, err = z.Create("doc.kml"); err != nil {
			return err
		}
	}
	name, _ := appendEscaped(nil, []byte(f.options.Name))
	const head = `<?xml version="1.0" encoding="UTF-8"?>` + "\n" + `<kml xmlns="http://www.opengis.net/kml/2.2">` + "\n<Document><name>%s</name>\n%s\n"
	if _, err := fmt.Fprintf(out, head, name, outlineStyle); err != nil {
		return err
	}
	var start int64
	for _, l := range f.layers {
		if _, err := io.Copy(out, io.MultiReader(bytes.NewReader(l.head), io.NewSectionReader(&f.placemarks, start, l.end-start))); err != nil {
			return err
		}
		start = l.end
	}
	if _, err := io.WriteString(out, "</Document>\n</kml>\n"); err != nil || z == nil {
		return err
	}
	return z.Close()
}

func (f *file) Close() error { return f.placemarks.Close() }

// writer writes one layer.
type writer struct {
	file                *file
	schema              formats.Schema
	options             formats.WriteOptions
	id                  string
	decimals, zDecimals int
	// name is the column that labels the placemarks, if any, and columns the extended data.
	name    *attribute.Column
	columns []attribute.Column
	// names holds each column's name, escaped.
	names [][]byte

	mu   sync.Mutex
	seen summary
}

// summary is what the schema and the report need to know of some features.
type summary struct {
	// types holds the narrowest type of each column's values.
	types                                              []formats.FieldType
	heights, lostHeights, measures, surfaces, controls int64
}

func (w *writer) layOut(columns []attribute.Column) {
	for i, c := range columns {
		if c.Role == formats.RoleName || w.name == nil && c.Name == "name" {
			w.name = &columns[i]
		}
	}
	for i, c := range columns {
		// Under any other name, the column is kept as data too.
		if w.name != &columns[i] || c.Name != "name" {
			name, _ := appendEscaped(nil, []byte(c.Name))
			w.columns, w.names = append(w.columns, c), append(w.names, name)
		}
	}
	w.seen.types = make([]formats.FieldType, len(w.columns))
}

func (w *writer) Encode(b *formats.Batch) error {
	e := encoder{writer: w, b: b, text: b.Encoded[0][:0], cell: b.Encoded[1]}
	e.types = make([]formats.FieldType, len(w.columns))
	for i := range b.Features {
		e.placemark(&b.Features[i])
	}
	b.Encoded[0], b.Encoded[1] = e.text, e.cell[:0]
	w.mu.Lock()
	defer w.mu.Unlock()
	s := &w.seen
	for k, t := range e.types {
		s.types[k] = attribute.Widen(s.types[k], t)
	}
	s.heights, s.lostHeights, s.measures = s.heights+e.heights, s.lostHeights+e.lostHeights, s.measures+e.measures
	s.surfaces, s.controls = s.surfaces+e.surfaces, s.controls+e.controls
	return nil
}

func (w *writer) Write(b *formats.Batch) error {
	_, err := w.file.placemarks.Write(b.Encoded[0])
	return err
}

func (w *writer) Finish() error {
	head, _ := appendEscaped([]byte("<Document><name>"), []byte(w.options.Name))
	if head = append(head, "</name>\n"...); len(w.columns) > 0 {
		head = w.appendSchema(head)
	}
	notes := w.options.Notes
	attribute.Lose(notes, map[string]int64{
		"M values": w.seen.measures,
		"heights of shapes that lack one elsewhere": w.seen.lostHeights,
		"control characters":                        w.seen.controls,
	})
	if w.seen.surfaces > 0 {
		notes.Noticef("%d surfaces became polygons, one for each face", w.seen.surfaces)
	}
	if w.seen.heights > 0 {
		notes.Noticef("heights were written as absolute altitudes, which KML takes to be in metres above sea level")
	}
	_, err := io.WriteString(&w.file.placemarks, "</Document>\n")
	w.file.layers = append(w.file.layers, layer{head, w.file.placemarks.SizeBytes()})
	return err
}

func (w *writer) appendSchema(dst []byte) []byte {
	dst = fmt.Appendf(dst, "<Schema name=\"%s\" id=\"%[1]s\">\n", w.id)
	for k, c := range w.columns {
		declared := "string"
		// Without values, a column keeps the type of its source.
		switch cmp.Or(w.seen.types[k], c.Type) {
		case formats.Integer:
			declared = "int"
		case formats.Number:
			declared = "double"
		case formats.Logical:
			declared = "bool"
		}
		dst = fmt.Appendf(dst, "<SimpleField name=\"%s\" type=\"%s\"/>\n", w.names[k], declared)
	}
	return append(dst, "</Schema>\n"...)
}

func (w *writer) Close() error { return nil }
