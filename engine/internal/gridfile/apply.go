package gridfile

import (
	"fmt"
	"math"

	"geowatchd/engine/internal/gridfile/raster"
)

// Reason says why a point got no value.
//
// The methods that take slices work in place. A point that gets no value becomes NaN,
// and its Reason goes into why, which may be nil. Other entries of why are left alone,
// as are points that were NaN already. An error means that the file could not be read,
// and that none of the results may be used.
type Reason = raster.Reason

// The reasons.
const (
	Covered   = raster.Covered
	OffGrid   = raster.OffGrid
	NoData    = raster.NoData
	ZeroFill  = raster.ZeroFill
	NoInverse = raster.NoInverse
)

// Extent is a box in the file's own coordinates. Longitudes may lie beyond ±180°.
type Extent = raster.Extent

// Extents returns the boxes of the top-level grids. They may hold places without data.
func (f *File) Extents() []Extent {
	if f.network != nil {
		west, south, east, north := f.network.Bounds()
		return []Extent{{West: west, South: south, East: east, North: north}}
	}
	return f.nodes.Extents()
}

// Covers says whether the file has a value at a place in the system of its nodes, or why not.
func (f *File) Covers(x, y float64) (Reason, error) {
	if f.network != nil {
		if _, _, _, ok := f.network.Forward(x, y); !ok {
			return OffGrid, nil
		}
		return Covered, nil
	}
	var c raster.Cursor
	reason := c.At(f.nodes, x, y, new(raster.Value))
	return reason, f.named(c.Err())
}

// Values puts the metres of a Geoid, HeightOffset or Vertical grid into valuesM.
func (f *File) Values(lonDeg, latDeg, valuesM []float64, why []Reason) error {
	if f.nodes == nil || f.nodes.Bands() != 1 {
		return f.wrongKind("a geoid or a grid of height offsets")
	}
	var c raster.Cursor
	var v raster.Value
	order := f.nodes.Order(lonDeg, latDeg)
	for k := range lonDeg {
		i := order.Index(k)
		if reason := c.At(f.nodes, lonDeg[i], latDeg[i], &v); reason != Covered {
			blame(why, i, reason, lonDeg[i]+latDeg[i])
			v[0] = math.NaN()
		}
		valuesM[i] = v[0]
	}
	return f.named(c.Err())
}

// Forward moves points through a Horizontal or Projected grid or a Triangulation.
// z may be nil; it changes only if the file MovesHeights.
func (f *File) Forward(x, y, z []float64, why []Reason) error { return f.move(x, y, z, why, false) }

// Inverse undoes Forward. For a biquadratic grid it takes NGS's single step, which
// subtracts the shift found at the given point: that is the official NADCON5 answer,
// though not the exact inverse.
func (f *File) Inverse(x, y, z []float64, why []Reason) error { return f.move(x, y, z, why, true) }

func (f *File) move(x, y, z []float64, why []Reason, inverse bool) error {
	if !f.info.MovesHeights {
		z = nil
	}
	if f.network != nil {
		f.triangulate(x, y, z, why, inverse)
		return nil
	}
	if !f.info.MovesPlaces {
		return f.wrongKind("a grid of horizontal shifts")
	}
	// The nodes are placed without the constant, so an inverse takes that off first.
	sign, before, after := 1.0, [2]float64{}, f.constantM
	if inverse {
		sign, before, after = -1, f.constantM, [2]float64{}
	}
	iterates := inverse && f.nodes.Method() != raster.Biquadratic
	var c raster.Cursor
	var shift, rise raster.Value
	order := f.nodes.Order(x, y)
	for k := range x {
		i := order.Index(k)
		px, py := x[i]-before[0], y[i]-before[1]
		var reason Reason
		atX, atY := px, py
		if iterates {
			reason = f.shiftTo(&c, px, py, &shift)
			atX, atY = px-shift[0], py-shift[1]
		} else {
			reason = c.At(f.nodes, px, py, &shift)
		}
		if reason == Covered && f.heights != nil && len(z) > 0 && !math.IsNaN(z[i]) {
			reason = c.At(f.heights, atX, atY, &rise)
			shift[2] = rise[0]
		}
		if reason != Covered {
			refuse(x, y, z, why, i, reason)
			continue
		}
		x[i], y[i] = px+sign*shift[0]+after[0], py+sign*shift[1]+after[1]
		if len(z) > 0 {
			z[i] += sign * shift[2]
		}
	}
	return f.named(c.Err())
}

const (
	// An iteration has settled when a round moves it by a micrometre. Real grids take three rounds.
	settledM   = 1e-6
	settledDeg = 1e-11
	maxRounds  = 50
	// seamFactor widens that to 0.1 mm for an iteration that never settles, because
	// it jumps between subgrids whose common edge differs by rounding.
	seamFactor = 100
)

// shiftTo finds the shift that arrives at x, y. Each round looks its subgrid up afresh.
// A round may start where there is no data, since a shift can carry a point off the
// grid, but the last must be on it, and must lead to x, y.
func (f *File) shiftTo(c *raster.Cursor, x, y float64, shift *raster.Value) (reason Reason) {
	settled := settledDeg
	if f.info.Kind == Projected {
		settled = settledM
	}
	var dx, dy, miss float64
	for range maxRounds {
		if reason = c.At(f.nodes, x-dx, y-dy, shift); reason != Covered && !c.Near(f.nodes, x-dx, y-dy, shift) {
			return reason
		}
		if miss = math.Abs(shift[0]-dx) + math.Abs(shift[1]-dy); miss <= settled {
			return reason
		}
		dx, dy = shift[0], shift[1]
	}
	if reason == Covered && miss > seamFactor*settled {
		return NoInverse
	}
	return reason
}

func (f *File) triangulate(x, y, z []float64, why []Reason, inverse bool) {
	move := f.network.Forward
	if inverse {
		move = f.network.Inverse
	}
	for i := range x {
		toX, toY, riseM, ok := move(x[i], y[i])
		if !ok {
			refuse(x, y, z, why, i, OffGrid)
			continue
		}
		x[i], y[i] = toX, toY
		if len(z) > 0 {
			z[i] += riseM
		}
	}
}

func refuse(x, y, z []float64, why []Reason, i int, reason Reason) {
	blame(why, i, reason, x[i]+y[i])
	x[i], y[i] = math.NaN(), math.NaN()
	if len(z) > 0 {
		z[i] = math.NaN()
	}
}

// blame records a reason, unless the sum of the point's coordinates shows that it came undefined.
func blame(why []Reason, i int, reason Reason, sum float64) {
	if len(why) > 0 && !math.IsNaN(sum) {
		why[i] = reason
	}
}

func (f *File) wrongKind(wanted string) error {
	return f.named(fmt.Errorf("it is a %s, where %s is needed", f.info.Kind, wanted))
}
