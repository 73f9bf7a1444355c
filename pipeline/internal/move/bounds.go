package move

import "math"

// Box is the range of x and y in a system's own unit.
type Box struct{ MinX, MinY, MaxX, MaxY float64 }

// Bounds is a box that may be empty, as its zero value is.
type Bounds struct {
	Box
	Filled bool
}

// boundsOf returns the box of the finite coordinates, and whether all are finite.
func boundsOf(x, y []float64) (b Bounds, finite bool) {
	var finiteX, finiteY bool
	b.MinX, b.MaxX, finiteX = rangeOf(x)
	b.MinY, b.MaxY, finiteY = rangeOf(y)
	b.Filled = b.MinX <= b.MaxX && b.MinY <= b.MaxY
	return b, finiteX && finiteY
}

func rangeOf(values []float64) (low, high float64, finite bool) {
	low, high, finite = math.Inf(1), math.Inf(-1), true
	for _, v := range values {
		if v >= low && v <= high {
			continue
		}
		if !isFinite(v) {
			finite = false
			continue
		}
		low, high = min(low, v), max(high, v)
	}
	return low, high, finite
}

func isFinite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }

// Add widens the bounds to hold others.
func (b *Bounds) Add(o Bounds) {
	switch {
	case !b.Filled:
		*b = o
	case o.Filled:
		b.Box = Box{min(b.MinX, o.MinX), min(b.MinY, o.MinY), max(b.MaxX, o.MaxX), max(b.MaxY, o.MaxY)}
	}
}

func (b Box) grown(by float64) Box { return Box{b.MinX - by, b.MinY - by, b.MaxX + by, b.MaxY + by} }

func (b Box) swapped() Box { return Box{b.MinY, b.MinX, b.MaxY, b.MaxX} }

func (b Box) meets(o Box) bool {
	return o.MaxX >= b.MinX && o.MinX <= b.MaxX && o.MaxY >= b.MinY && o.MinY <= b.MaxY
}

func (b Box) holds(o Box) bool {
	return o.MinX >= b.MinX && o.MaxX <= b.MaxX && o.MinY >= b.MinY && o.MaxY <= b.MaxY
}
