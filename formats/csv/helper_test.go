package csv

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"

	"geowatchd/formats"
)

var (
	grid       = formats.Axes{Kind: formats.Grid, MetresPerUnit: 1}
	feet       = formats.Axes{Kind: formats.Grid, MetresPerUnit: 12 / 39.37}
	geographic = formats.Axes{Kind: formats.Geographic}
	geocentric = formats.Axes{Kind: formats.Cartesian, MetresPerUnit: 1}

	onGrid    = formats.ReadOptions{Axes: grid}
	literally = formats.ReadOptions{Axes: grid, Quotes: "literal"}
	inDegrees = formats.ReadOptions{Axes: geographic}
)

func ordered(axes formats.Axes, letters string) formats.ReadOptions {
	return formats.ReadOptions{Axes: axes, Columns: formats.Columns{Order: letters}}
}

func mapped(c formats.Columns) formats.ReadOptions {
	return formats.ReadOptions{Axes: grid, Columns: c}
}

func delivery(text string) formats.Delivery {
	return formats.Delivery{{Name: "points.csv", SizeBytes: int64(len(text)), Data: strings.NewReader(text)}}
}

// memory is a sink of one file.
type memory struct {
	bytes.Buffer
	io.WriterAt
}

func (m *memory) Create(string) (formats.Output, error) { return m, nil }

// result is a file copied without any transformation.
type result struct {
	text    string
	points  []string
	schema  formats.Schema
	rejects []formats.RowError
	notes   formats.Notes
	err     error
}

// fault returns the error or the first bad row, as a user would be told.
func (r result) fault() string {
	switch {
	case r.err != nil:
		return r.err.Error()
	case len(r.rejects) > 0:
		return r.rejects[0].Describe("line")
	}
	return ""
}

// copyText reads a file and writes it with as few decimals as each number needs.
func copyText(text string, o formats.ReadOptions) result {
	return convert(text, o, formats.WriteOptions{From: o.Axes, Axes: o.Axes, SameZ: true, Decimals: new(-1)}, nil)
}

func convert(text string, o formats.ReadOptions, w formats.WriteOptions, adjust func(*reader)) (r result) {
	o.Notes, w.Notes = &r.notes, &r.notes
	opened, err := open(delivery(text), o)
	if err != nil {
		return result{err: err}
	}
	in := opened.(*reader)
	if adjust != nil {
		adjust(in)
	}
	r.schema = in.Schema()
	schema := r.schema
	schema.HasZ = schema.HasZ || w.Axes.Kind == formats.Cartesian
	var sink memory
	out, err := create(&sink, schema, w)
	if err == nil && !in.plain {
		out.(*writer).plainNumbers = false
	}
	for b := new(formats.Batch); err == nil; b.Reset() {
		if err = in.Read(b); err != nil {
			break
		}
		if err = in.Decode(b); err != nil {
			break
		}
		for i := range b.X {
			r.points = append(r.points, fmt.Sprint(b.X[i], b.Y[i], b.Z[min(i, len(b.Z)):min(i+1, len(b.Z))]))
		}
		r.rejects = append(r.rejects, b.Rejects...)
		err = errors.Join(out.(formats.Encoder).Encode(b), out.Write(b))
	}
	if errors.Is(err, io.EOF) {
		err = in.Close()
	}
	r.text, r.err = sink.String(), err
	return r
}

// example is an input with its output, and words of the only warning it may give.
type example struct {
	name, input string
	options     formats.ReadOptions
	want        string
	warning     string
}

func checkExamples(t *testing.T, examples []example) {
	t.Helper()
	for _, e := range examples {
		r := copyText(e.input, e.options)
		if r.fault() != "" || r.text != e.want {
			t.Errorf("%s: got %q, want %q\n%s", e.name, r.text, e.want, r.fault())
		}
		if warnings := strings.Join(r.notes.Warnings, "\n"); (warnings == "") != (e.warning == "") || !strings.Contains(warnings, e.warning) {
			t.Errorf("%s: the warnings are %q, want %q", e.name, warnings, e.warning)
		}
	}
}

// refusal is an input with words of the message that it must give.
type refusal struct {
	name, input string
	options     formats.ReadOptions
	want        string
}

func checkRefusals(t *testing.T, refusals []refusal) {
	t.Helper()
	for _, e := range refusals {
		if r := copyText(e.input, e.options); !strings.Contains(r.fault(), e.want) {
			t.Errorf("%s: got %q and the fault %q, want one with %q", e.name, r.text, r.fault(), e.want)
		}
	}
}
