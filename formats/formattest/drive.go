package formattest

import (
	"errors"
	"io"
	"math"
	"os"
	"slices"
	"strings"
	"sync"
	"testing"
	"unicode/utf8"

	"geowatchd/formats"
)

var gridAxes = formats.Axes{Kind: formats.Grid}

func readOptions(env formats.Env) formats.ReadOptions {
	return formats.ReadOptions{Env: env, Axes: gridAxes}
}

// lend returns an environment, and a check that its scratch folder is empty again.
func lend(t *testing.T) (formats.Env, func()) {
	env := formats.Env{Context: t.Context(), ScratchDir: t.TempDir(), Notes: new(formats.Notes)}
	return env, func() {
		if left, err := os.ReadDir(env.ScratchDir); err != nil || len(left) > 0 {
			t.Errorf("scratch files are left: %v %v", left, err)
		}
	}
}

// metresPerTestDegree brings the layers' grid coordinates into the range of degrees.
const metresPerTestDegree = 1e4

// scale serves a format that holds no grid coordinates.
func scale(f formats.Format, batches []*formats.Batch, factor float64) {
	if !f.Holds.OnlyWGS84 {
		return
	}
	for _, b := range batches {
		for i := range b.X {
			b.X[i], b.Y[i] = b.X[i]*factor, b.Y[i]*factor
		}
	}
}

// inParallel works on all batches at once, as the pipeline may.
func inParallel(batches []*formats.Batch, work func(*formats.Batch) error) error {
	errs := make([]error, len(batches))
	var group sync.WaitGroup
	for i, b := range batches {
		group.Go(func() { errs[i] = work(b) })
	}
	group.Wait()
	return errors.Join(errs...)
}

func write(t *testing.T, f formats.Format, sink formats.Sink, l layer) (err error) {
	env, check := lend(t)
	defer check()
	schema := formats.Schema{Geometry: l.geometry, HasZ: l.hasZ, Fields: slices.Clone(fields), Place: "record"}
	o := formats.WriteOptions{Env: env, Name: sampleStem, From: gridAxes, Axes: gridAxes, SameZ: true}
	if f.Holds.OnlyWGS84 {
		o.Axes, o.EPSG = formats.Axes{Kind: formats.Geographic}, 4326
	}
	w, err := f.Create(sink, schema, o)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, w.Close()) }()
	// The pipeline may drop features, which leaves gaps and even empty batches.
	const perBatch = 2500
	batches := []*formats.Batch{{}}
	for i, feature := range l.features {
		if i%perBatch == 0 {
			b := new(formats.Batch)
			l.features[len(l.features)/2].addTo(b, l, 0)
			b.Features, batches = b.Features[:0], append(batches, b)
		}
		feature.addTo(batches[len(batches)-1], l, i+1)
	}
	scale(f, batches, 1/metresPerTestDegree)
	if encoder, ok := w.(formats.Encoder); ok {
		if err := inParallel(batches, encoder.Encode); err != nil {
			return err
		}
	}
	for _, b := range batches {
		if err := w.Write(b); err != nil {
			return err
		}
		// Batches are reused, so a writer must keep nothing of one.
		clear(b.Raw)
		clear(b.X)
		clear(b.Encoded[0])
	}
	if l.abandon {
		return nil
	}
	return w.Finish()
}

// result is all that a reader gave.
type result struct {
	geometry formats.Geometry
	features []feature
	rejects  int
}

// maxBatches stops a reader that never ends.
const maxBatches = 100_000

func read(t *testing.T, f formats.Format, d formats.Delivery) (got result, err error) {
	env, check := lend(t)
	defer check()
	r, err := f.Open(d, readOptions(env))
	if err != nil {
		return got, err
	}
	defer func() { err = errors.Join(err, r.Close()) }()
	schema := r.Schema()
	var batches []*formats.Batch
	for {
		b := new(formats.Batch)
		if err := r.Read(b); err == io.EOF { //nolint:errorlint // The pipeline takes a wrapped one for a failure.
			if len(b.Features) > 0 {
				t.Error("Read gives features with io.EOF, where they are lost")
			}
			break
		} else if err != nil {
			return got, err
		}
		if batches = append(batches, b); len(batches) > maxBatches {
			t.Fatal("Read does not come to an end")
		}
	}
	if decoder, ok := r.(formats.Decoder); ok {
		if err := inParallel(batches, decoder.Decode); err != nil {
			return got, err
		}
	}
	scale(f, batches, metresPerTestDegree)
	got.geometry = schema.Geometry
	place := int64(0)
	for _, b := range batches {
		if len(b.Y) != len(b.X) || len(b.Z) != lengthIf(schema.HasZ, b.X) || len(b.M) != lengthIf(schema.HasM, b.X) {
			t.Fatalf("a batch has %d x, %d y, %d z and %d m; the schema has Z: %t, M: %t", len(b.X), len(b.Y), len(b.Z), len(b.M), schema.HasZ, schema.HasM)
		}
		for i := range b.Features {
			if b.Features[i].Place < max(place, 1) {
				t.Fatalf("a feature has the place %d after %d; places count up from 1", b.Features[i].Place, place)
			}
			place, got.features = b.Features[i].Place, append(got.features, extract(t, schema, b, &b.Features[i]))
		}
		got.rejects += len(b.Rejects)
	}
	return got, nil
}

func lengthIf(has bool, values []float64) int {
	if has {
		return len(values)
	}
	return 0
}

func extract(t *testing.T, s formats.Schema, b *formats.Batch, f *formats.Feature) feature {
	got := feature{cells: map[string]string{}}
	parts := b.Parts[f.Parts.Start:f.Parts.End]
	if len(parts) == 0 && f.Vertices.Len() > 0 {
		parts = []formats.Part{{Vertices: f.Vertices}}
	}
	for _, part := range parts {
		var vertices [][3]float64
		for i := part.Vertices.Start; i < part.Vertices.End; i++ {
			v := [3]float64{b.X[i], b.Y[i], math.NaN()}
			if s.HasZ {
				v[2] = b.Z[i]
			}
			vertices = append(vertices, v)
		}
		got.parts = append(got.parts, vertices)
	}
	for i, field := range s.Fields {
		cell := b.Cell(f, i)
		if s.AppendText != nil {
			cell = s.AppendText(nil, cell)
		}
		if !utf8.Valid(cell) {
			t.Errorf("the cell %q is not UTF-8", cell)
		}
		got.cells[strings.ToLower(field.Name)] = string(cell)
	}
	return got
}
