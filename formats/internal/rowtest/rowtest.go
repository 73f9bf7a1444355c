// Package rowtest shows a layer as lines of text, as a format reads it and as GDAL
// does, for the tests of formats.
package rowtest

import (
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"geowatchd/formats"
	"geowatchd/formats/internal/shape"
	"geowatchd/internal/testenv"
)

// Null stands for a cell without a value.
const Null = "∅"

// Layer is all that a reader gave. A row is a shape's WKT, and then its cells.
type Layer struct {
	Schema  formats.Schema
	Rows    [][]string
	Rejects []formats.RowError
	Notes   formats.Notes
}

// String gives the names of the fields, the rows and the bad rows, a line each.
func (l Layer) String() string {
	header := []string{"WKT"}
	for _, f := range l.Schema.Fields {
		header = append(header, f.Name)
	}
	var lines []string
	for _, row := range append([][]string{header}, l.Rows...) {
		lines = append(lines, strings.Join(row, "|"))
	}
	for _, e := range l.Rejects {
		lines = append(lines, e.Describe(l.Schema.Place))
	}
	return strings.Join(lines, "\n")
}

// Delivery makes one of a file's content.
func Delivery(name, content string) formats.Delivery {
	return formats.Delivery{{Name: name, SizeBytes: int64(len(content)), Data: strings.NewReader(content)}}
}

// Load makes a delivery of a file.
func Load(tb testing.TB, path string) formats.Delivery {
	tb.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		tb.Fatal(err)
	}
	return Delivery(filepath.Base(path), string(data))
}

// Read reads a delivery with a reader that is no Decoder.
func Read(open func(formats.Delivery, formats.ReadOptions) (formats.Reader, error), d formats.Delivery, o formats.ReadOptions) (l Layer, err error) {
	o.Notes = &l.Notes
	r, err := open(d, o)
	if err != nil {
		return l, err
	}
	l.Schema = r.Schema()
	for b := new(formats.Batch); err == nil; b.Reset() {
		if err = r.Read(b); err == nil {
			l.add(b)
		}
	}
	if errors.Is(err, io.EOF) {
		err = nil
	}
	err = errors.Join(err, r.Close())
	return l, err
}

func (l *Layer) add(b *formats.Batch) {
	for i := range b.Features {
		f := &b.Features[i]
		row := []string{string(shape.AppendWKT(nil, b, f, l.Schema, -1))}
		for k := range l.Schema.Fields {
			if row = append(row, string(b.Cell(f, k))); b.IsNull(f, k) {
				row[k+1] = Null
			}
		}
		l.Rows = append(l.Rows, row)
	}
	l.Rejects = append(l.Rejects, b.Rejects...)
}

// Copy passes all of a reader that is no Decoder to a writer that is an Encoder, and closes both.
func Copy(w formats.Writer, r formats.Reader) (err error) {
	for b := new(formats.Batch); err == nil; b.Reset() {
		if err = r.Read(b); err == nil {
			err = errors.Join(w.(formats.Encoder).Encode(b), w.Write(b))
		}
	}
	if errors.Is(err, io.EOF) {
		err = w.Finish()
	}
	return errors.Join(err, w.Close(), r.Close())
}

// Sink takes one file that is written from start to end.
type Sink struct {
	bytes.Buffer
	io.WriterAt
}

// Create returns the sink itself.
func (s *Sink) Create(string) (formats.Output, error) { return s, nil }

// Save writes the file into a temporary folder, and returns its path.
func (s *Sink) Save(tb testing.TB, name string) string {
	tb.Helper()
	path := filepath.Join(tb.TempDir(), name)
	if err := os.WriteFile(path, s.Bytes(), 0o600); err != nil {
		tb.Fatal(err)
	}
	return path
}

// GDAL returns the features of all of a file's layers, each by the names of its
// fields, as spelled and in lower case. The shape is under "wkt".
func GDAL(tb testing.TB, path string, options ...string) (features []map[string]string) {
	tb.Helper()
	for _, layer := range regexp.MustCompile(`(?m)^\d+: (.*?)( \([^()]*\))?$`).FindAllStringSubmatch(testenv.Run(tb, "", "ogrinfo", "-q", path), -1) {
		args := append([]string{"-f", "CSV", "-lco", "GEOMETRY=AS_WKT", "--config", "OGR_WKT_PRECISION", "17", "/vsistdout/", path, layer[1]}, options...)
		rows, err := csv.NewReader(strings.NewReader(testenv.Run(tb, "", "ogr2ogr", args...))).ReadAll()
		if err != nil {
			tb.Fatal(err)
		}
		for _, row := range rows[min(1, len(rows)):] {
			feature := map[string]string{}
			for i, name := range rows[0] {
				if feature[name] = row[i]; !slices.Contains(rows[0], strings.ToLower(name)) {
					feature[strings.ToLower(name)] = row[i]
				}
			}
			features = append(features, feature)
		}
	}
	return features
}

// Compare describes how a row differs from GDAL's feature, in the fields that both
// have, or gives "". Rings may run either way. Heights count where the row has them.
func (l Layer) Compare(row []string, gdal map[string]string) string {
	kind := func(wkt string) string { return strings.Split(wkt, " ")[0] }
	ours, theirs := vertices(row[0]), vertices(gdal["wkt"])
	near := func(a, b []float64) bool {
		return len(b) >= min(len(a), 3) && slices.EqualFunc(a[:min(len(a), 3)], b[:min(len(a), 3)], func(p, q float64) bool { return math.Abs(p-q) <= 1e-14*math.Abs(p) })
	}
	if !slices.EqualFunc(ours, theirs, near) || len(ours) > 0 && (kind(row[0]) != kind(gdal["wkt"]) || strings.Count(row[0], "(") < strings.Count(gdal["wkt"], "(")) {
		return fmt.Sprintf("the shape is %.200s, and GDAL's %.200s", row[0], gdal["wkt"])
	}
	for k, f := range l.Schema.Fields {
		if want, ok := gdal[f.Name]; ok && !sameValue(row[k+1], want, f.Type) {
			return fmt.Sprintf("%s is %q, and GDAL's %q", f.Name, row[k+1], want)
		}
	}
	return ""
}

func vertices(wkt string) (all [][]float64) {
	for _, run := range strings.FieldsFunc(wkt, func(r rune) bool { return r == '(' || r == ')' || r == ',' }) {
		var vertex []float64
		for word := range strings.FieldsSeq(run) {
			if v, err := strconv.ParseFloat(word, 64); err == nil && !math.IsNaN(v) {
				vertex = append(vertex, v)
			}
		}
		if vertex != nil {
			all = append(all, vertex)
		}
	}
	slices.SortFunc(all, slices.Compare)
	return all
}

// sameValue allows for GDAL's spelling in CSV, with its 15 digits.
func sameValue(ours, gdal string, t formats.FieldType) bool {
	p, err := strconv.ParseFloat(ours, 64)
	q, gdalErr := strconv.ParseFloat(gdal, 64)
	switch {
	case ours == Null:
		return gdal == ""
	case t != formats.Text && t != formats.Integer && err == nil && gdalErr == nil:
		return math.Abs(p-q) <= 1e-14*math.Abs(p)
	case t == formats.Logical:
		return (ours == "true") == (gdal == "1")
	case t == formats.Date, t == formats.DateTime:
		return strings.NewReplacer("-", "/", "T", " ", ".000Z", "+00", "Z", "+00").Replace(ours) == gdal
	}
	// encoding/csv drops a carriage return before a line feed.
	return strings.Join(strings.Fields(ours), " ") == strings.Join(strings.Fields(gdal), " ")
}
