// Package movetest stands in for the pipeline in the tests of a format's Rewrite.
package movetest

import (
	"errors"
	"math"
	"slices"

	"geowatchd/formats"
)

// Mover moves coordinates by a function, which gives NaN where it is undefined.
type Mover struct {
	Func        func(x, y, z float64) (float64, float64, float64)
	Options     formats.WriteOptions
	SkipBadRows bool

	// Moved and Rejects tell what the batches held.
	Moved   int
	Rejects []formats.RowError
}

// Layer serves as Rewriting.Layer, with one mover for all layers.
func (m *Mover) Layer(string, formats.Schema) (formats.Mover, error) { return m, nil }

// Target returns Options.
func (m *Mover) Target() formats.WriteOptions { return m.Options }

// Move applies Func to the batch.
func (m *Mover) Move(b *formats.Batch) error {
	for i := range b.X {
		if len(b.Z) > 0 {
			b.X[i], b.Y[i], b.Z[i] = m.Func(b.X[i], b.Y[i], b.Z[i])
		} else {
			b.X[i], b.Y[i], _ = m.Func(b.X[i], b.Y[i], 0)
		}
	}
	b.Features = slices.DeleteFunc(b.Features, func(f formats.Feature) bool {
		undefined := slices.ContainsFunc(b.X[f.Vertices.Start:f.Vertices.End], math.IsNaN)
		if undefined {
			b.Rejects = append(b.Rejects, formats.RowError{Place: f.Place, Reason: "the conversion is undefined there"})
		}
		return undefined
	})
	if len(b.Rejects) > 0 && !m.SkipBadRows {
		return errors.New(b.Rejects[0].Describe("row"))
	}
	m.Moved, m.Rejects = m.Moved+len(b.Features), append(m.Rejects, b.Rejects...)
	return nil
}

// At differentiates Func over one unit.
func (m *Mover) At(x, y, z float64) (n formats.Neighbourhood, ok bool) {
	n.X, n.Y, n.Z = m.Func(x, y, z)
	for by, step := range [2][2]float64{{0.5, 0}, {0, 0.5}} {
		x1, y1, _ := m.Func(x+step[0], y+step[1], z)
		x0, y0, _ := m.Func(x-step[0], y-step[1], z)
		n.Jacobian[0][by], n.Jacobian[1][by] = x1-x0, y1-y0
	}
	_, _, above := m.Func(x, y, z+1)
	n.ScaleZ = above - n.Z
	return n, !math.IsNaN(n.X)
}
