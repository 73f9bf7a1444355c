package chain

import (
	"math"
	"slices"

	"geowatchd/engine/internal/geodesy"
	"geowatchd/engine/internal/gridfile"
	"geowatchd/engine/internal/projection"
	"geowatchd/engine/internal/trig"
)

// lookup is what a block needs to go through a grid.
type lookup struct {
	valuesM [projection.MaxPoints]float64
	why     [projection.MaxPoints]gridfile.Reason
	// file is the grid that was consulted last, and err the first failure to read one.
	file *gridfile.File
	err  error
}

// Grids returns the files that the chain reads.
func (c *Chain) Grids() []*gridfile.File { return c.grids }

// Refusal returns the grid that has no value for a point, and why. It is nil where the point meets none such.
func (c *Chain) Refusal(x, y, z float64) (*gridfile.File, gridfile.Reason) {
	if len(c.grids) == 0 {
		return nil, gridfile.Covered
	}
	if c.joined != nil {
		return c.joined.refusal(x, y, z)
	}
	b := blocks.Get().(*block)
	defer blocks.Put(b)
	c.load(b, []float64{x}, []float64{y}, []float64{z})
	b.lookup.why[0] = gridfile.Covered
	for _, s := range c.steps {
		s(b)
		if b.lookup.err = nil; b.lookup.why[0] != gridfile.Covered {
			return b.lookup.file, b.lookup.why[0]
		}
	}
	return nil, gridfile.Covered
}

func (b *Builder) addGrid(f *gridfile.File, apply func(b *block, why []gridfile.Reason) error, proj []string) {
	if !slices.Contains(b.chain.grids, f) {
		b.chain.grids = append(b.chain.grids, f)
	}
	b.noPROJ = b.noPROJ || proj == nil
	b.add(func(b *block) {
		if b.lookup.file = f; b.lookup.err == nil {
			b.lookup.err = apply(b, b.lookup.why[:b.n])
		}
	}, proj...)
}

// degrees puts the longitudes and latitudes into x and y, which are free meanwhile.
func (b *block) degrees() (lonDeg, latDeg []float64) {
	lon, lat := b.angles()
	trig.ToRadians(b.x[:], lon)
	trig.ToRadians(b.y[:], lat)
	x, y, _ := b.xyz()
	for i := range x {
		x[i], y[i] = x[i]/trig.Degree, y[i]/trig.Degree
	}
	return x, y
}

func mover(f *gridfile.File, inverse bool) func(x, y, z []float64, why []gridfile.Reason) error {
	if inverse {
		return f.Inverse
	}
	return f.Forward
}

// MoveByGrid is Move through a grid of shifts in longitude and latitude.
func (b *Builder) MoveByGrid(f *gridfile.File, inverse bool, from, to geodesy.Ellipsoid, proj []string) {
	b.become(geographic, from)
	move, carriesZ := mover(f, inverse), b.chain.carriesZ
	b.addGrid(f, func(b *block, why []gridfile.Reason) error {
		x, y := b.degrees()
		var z []float64
		if carriesZ {
			z = b.z[:b.n]
		}
		err := move(x, y, z, why)
		for i := range x {
			x[i], y[i] = x[i]*trig.Degree, y[i]*trig.Degree
		}
		trig.FromRadians(b.lon[:], x)
		trig.FromRadians(b.lat[:], y)
		return err
	}, proj)
	b.ellipsoid = to
}

// TranslateByGrid is Shift through a grid of geocentric translations.
func (b *Builder) TranslateByGrid(f *gridfile.File, t gridfile.Translation, from, to geodesy.Ellipsoid, proj []string) {
	b.become(geocentric, from)
	b.addGrid(f, func(b *block, why []gridfile.Reason) error {
		x, y, z := b.xyz()
		return f.Translate(t, x, y, z, why)
	}, proj)
	b.ellipsoid, b.shifted = to, true
}

// MapByGrid is Map through a projected grid or a triangulation.
func (b *Builder) MapByGrid(f *gridfile.File, inverse bool, proj []string) {
	move := mover(f, inverse)
	b.addGrid(f, func(b *block, why []gridfile.Reason) error {
		x, y, z := b.xyz()
		return move(x, y, z, why)
	}, proj)
	b.shifted = b.shifted || f.Info().MovesHeights
}

// RaiseByGrid adds a grid's values, times a factor, to the heights. A point without a height need not lie on it.
func (b *Builder) RaiseByGrid(f *gridfile.File, factor float64, proj []string) {
	b.become(geographic, b.ellipsoid)
	b.addGrid(f, func(b *block, why []gridfile.Reason) error {
		lonDeg, latDeg := b.degrees()
		valuesM := b.lookup.valuesM[:b.n]
		err := f.Values(lonDeg, latDeg, valuesM, why)
		for i, m := range valuesM {
			if math.IsNaN(m) && b.heightless[i] {
				m, why[i] = 0, gridfile.Covered
			}
			b.z[i] += factor * m
		}
		return err
	}, proj)
	b.shifted = true
}
