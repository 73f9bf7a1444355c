package move

import (
	"math"

	"geowatchd/engine"
	"geowatchd/formats"
)

// Extent collects where the points lie that a route can convert at all. The others
// become bad rows, and get no say in the choice of a datum shift.
type Extent struct {
	Route Route
	box   engine.Extent
	moved [3][]float64
}

// Add takes in a batch, and changes it.
func (e *Extent) Add(b *formats.Batch) {
	for axis, given := range [3][]float64{b.X, b.Y, b.Z} {
		e.moved[axis] = append(e.moved[axis][:0], given...)
	}
	e.Route.Transformer.Transform(e.moved[0], e.moved[1], e.moved[2])
	for i, x := range e.moved[0] {
		if math.IsNaN(x) {
			b.X[i] = x
		}
	}
	source := e.Route.Source
	if before := e.Route.Before; before != nil {
		before.Transform(b.X, b.Y, b.Z)
		source = before.Result()
	}
	e.box.Add(source, b.X, b.Y, b.Z)
}

// Result is nil if there was no such point.
func (e *Extent) Result() *engine.Extent {
	if e.box == (engine.Extent{}) {
		return nil
	}
	return &e.box
}
