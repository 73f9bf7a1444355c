// Package chain runs coordinates through a list of steps: unit changes,
// projections, geocentric conversions, datum shifts, grids and area checks.
//
// Points go through in blocks that fit the cache, each step in its own loop.
// Between steps, latitude and longitude are sine and cosine pairs, longitudes
// count from Greenwich, lengths are metres, and an undefined point is NaN.
package chain

import (
	"math"
	"sync"

	"geowatchd/engine/internal/gridfile"
	"geowatchd/engine/internal/projection"
	"geowatchd/engine/internal/trig"
)

// block holds n points, either in x, y and z or in lon, lat and z.
type block struct {
	n        int
	x, y, z  [projection.MaxPoints]float64
	lon, lat [projection.MaxPoints]trig.Angle
	outside  [projection.MaxPoints]Check
	// heightless marks the points that came without a z, and will leave without one.
	heightless [projection.MaxPoints]bool
	// Hold and Aside keep what they put back in these.
	heldZ            [projection.MaxPoints]float64
	heldLon, heldLat [projection.MaxPoints]trig.Angle
	lookup           lookup
}

func (b *block) xyz() (x, y, z []float64) { return b.x[:b.n], b.y[:b.n], b.z[:b.n] }

func (b *block) angles() (lon, lat []trig.Angle) { return b.lon[:b.n], b.lat[:b.n] }

var blocks = sync.Pool{New: func() any { return new(block) }}

type step func(*block)

// Chain is an immutable list of steps, made by a Builder.
type Chain struct {
	steps []step
	// carriesZ is true where z goes through the steps. Otherwise they start from
	// height 0, and z is only multiplied by zScale.
	carriesZ bool
	zScale   float64
	// keepsZ is true where the steps only read z.
	keepsZ bool
	// missingZ stands in for a z that is not given. fillsZ is true where the
	// result has a z even so.
	missingZ float64
	fillsZ   bool
	proj     string
	grids    []*gridfile.File
	// joined is set, in place of steps, by Then.
	joined *joined
}

// Tally counts the points that could not be transformed, and those that failed a Check.
type Tally struct {
	Undefined, OutsideSource, OutsideTarget, OutsideOperation int
	// Err is set where a grid could not be read. The points that needed it are undefined.
	Err error
}

// PROJ returns the chain as a PROJ pipeline, or "" where PROJ cannot do the same.
func (c *Chain) PROJ() string { return c.proj }

// SameZ reports whether Run leaves z alone.
func (c *Chain) SameZ() bool { return c.keepsZ || !c.carriesZ && c.zScale == 1 }

// Run transforms the points in place. z may be empty.
func (c *Chain) Run(x, y, z []float64) (tally Tally) {
	if len(y) != len(x) || len(z) != 0 && len(z) != len(x) {
		panic("engine: coordinate slices of different lengths")
	}
	if c.joined != nil {
		return c.joined.run(x, y, z)
	}
	b := blocks.Get().(*block)
	for len(x) > 0 {
		n := min(len(x), len(b.x))
		nz := min(n, len(z))
		c.load(b, x[:n], y[:n], z[:nz])
		for _, s := range c.steps {
			s(b)
		}
		if err := b.lookup.err; err != nil {
			for i := range n {
				b.x[i] = math.NaN()
			}
			tally.Err, b.lookup.err = err, nil
		}
		c.store(b, x[:n], y[:n], z[:nz], &tally)
		x, y, z = x[n:], y[n:], z[nz:]
	}
	blocks.Put(b)
	return tally
}

func (c *Chain) load(b *block, x, y, z []float64) {
	b.n = copy(b.x[:], x)
	copy(b.y[:], y)
	clear(b.outside[:b.n])
	if !c.carriesZ {
		clear(b.z[:b.n])
		return
	}
	for i := range b.n {
		b.z[i], b.heightless[i] = c.missingZ, !c.fillsZ
		if i < len(z) && !math.IsNaN(z[i]) {
			b.z[i], b.heightless[i] = z[i], false
		}
	}
}

func (c *Chain) store(b *block, x, y, z []float64, tally *Tally) {
	bx, by, bz := b.xyz()
	withZ := c.carriesZ && !c.keepsZ
	for i := range bx {
		// A product with 0 is NaN for NaN and for infinity, and 0 for the rest.
		if bx[i]*0+by[i]*0 != 0 || withZ && bz[i]*0 != 0 {
			bx[i], by[i], bz[i] = math.NaN(), math.NaN(), math.NaN()
			tally.Undefined++
		}
		if failed := b.outside[i]; failed != 0 {
			tally.OutsideSource += int(failed & SourceArea / SourceArea)
			tally.OutsideTarget += int(failed & TargetArea / TargetArea)
			tally.OutsideOperation += int(failed & OperationArea / OperationArea)
		}
	}
	copy(x, bx)
	copy(y, by)
	switch {
	case c.SameZ():
	case c.carriesZ:
		for i := range z {
			if c.fillsZ || !math.IsNaN(z[i]) {
				z[i] = bz[i]
			}
		}
	default:
		for i := range z {
			z[i] *= c.zScale
		}
	}
}
