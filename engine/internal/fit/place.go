package fit

import (
	"fmt"
	"math"
	"slices"

	"geowatchd/engine/internal/crs"
	"geowatchd/engine/internal/geodesy"
	"geowatchd/engine/internal/model"
	"geowatchd/engine/internal/op"
)

// columns holds points as the conversions take them.
type columns [3][]float64

func columnsOf(points []model.Vector) (c columns) {
	for axis := range c {
		c[axis] = make([]float64, len(points))
		for i, p := range points {
			c[axis][i] = p[axis]
		}
	}
	return c
}

func (c columns) at(i int) model.Vector { return model.Vector{c[0][i], c[1][i], c[2][i]} }

func (c columns) points() []model.Vector {
	points := make([]model.Vector, len(c[0]))
	for i := range points {
		points[i] = c.at(i)
	}
	return points
}

// given returns one side of the control as it was typed.
func (f *fitter) given(side int) []model.Vector {
	points := make([]model.Vector, len(f.points))
	for i, p := range f.points {
		points[i] = [2]model.Vector{p.Source, p.Target}[side]
	}
	return points
}

// place brings the control into the space that the model works in.
func (f *fitter) place() (err error) {
	st := f.state
	if f.options.ConformalCassini {
		if st.Cassini, err = model.CassiniOf(st.systems[0]); err != nil {
			return err
		}
	}
	if st.Form.Kind.InPlane() {
		// conformal_cassini makes the source a Transverse Mercator, which its own projection would not match.
		kinds := []geodesy.Kind{st.systems[0].Kind, st.systems[1].Kind}
		st.SharesProjection = slices.Contains(kinds, geodesy.Geographic) && slices.Contains(kinds, geodesy.Projected) && !f.options.ConformalCassini
	} else {
		f.dropZeroHeights()
	}
	f.observed = make([]int, len(f.points))
	for i, p := range f.points {
		if f.observed[i] = st.Form.Axes(); math.IsNaN(p.Source[2] + p.Target[2]) {
			f.observed[i] = 2
		}
	}
	for side, c := range st.systems {
		given := f.given(side)
		st.Views[side] = newPlanView(c, model.Cloud{Points: given, Weights: f.weights}, !st.Form.Kind.InPlane())
		if side == 0 && !st.Form.Kind.InPlane() {
			f.guessHeights(given)
		}
		work, plan := columnsOf(given), columnsOf(given)
		st.toWork(side, work)
		st.Views[side].apply(plan[0], plan[1], plan[2], plan[0], plan[1])
		clear(plan[2])
		f.work[side], f.plan[side] = work.points(), plan.points()
		lacksZ := func(i int) bool { return st.Views[side].Tangent && math.IsNaN(f.givenZ(side, i)) }
		if names := f.listOf(func(i int) bool { return lacksZ(i) || c.Kind == geodesy.Spherical && math.IsNaN(f.givenZ(side, i)) }); names != "" {
			return fmt.Errorf("the %s side needs three coordinates, and z is missing at %s", sideNames[side], names)
		}
		if names := f.listOf(func(i int) bool { return math.IsNaN(model.Length(f.work[side][i])) }); names != "" {
			return fmt.Errorf("the %s coordinates of %s are no place in %s; check them, the order of x and y, and the system", sideNames[side], names, c)
		}
	}
	if !st.Form.Kind.InPlane() && f.onEarth(0) != f.onEarth(1) && (f.lacksHeights(f.weights) || !st.Form.Kind.ExactRotations()) {
		return fmt.Errorf("one side of the control is local and the other lies on the Earth, which the %s model cannot join here; name both systems, or use similarity with heights at every point, or a plane model such as conformal", st.Form.Kind)
	}
	f.frames = st.framesAt(1, f.work[1])
	return nil
}

func (f *fitter) givenZ(side, i int) float64 {
	return [2]float64{f.points[i].Source[2], f.points[i].Target[2]}[side]
}

// guessHeights fills in the source heights that only some points lack. The two
// ellipsoids' normals differ, by some 3 cm for each kilometre of height, so a
// point at height 0 would disagree with its neighbours on the hill. Where no
// point has a source height all stay at 0, as the data will be transformed.
func (f *fitter) guessHeights(source []model.Vector) {
	var heights, offsets []float64
	ratio := 1.0
	if from, to := f.state.systems[0], f.state.systems[1]; from.Kind != geodesy.Local && to.Kind != geodesy.Local {
		ratio = to.Unit.Metres / from.Unit.Metres
	}
	isHeight := f.state.systems[1].Kind == geodesy.Geographic || f.state.systems[1].Kind == geodesy.Projected
	for _, p := range f.points {
		if !math.IsNaN(p.Source[2]) {
			heights = append(heights, p.Source[2])
		}
		if offset := p.Source[2] - ratio*p.Target[2]; isHeight && !math.IsNaN(offset) {
			offsets = append(offsets, offset)
		}
	}
	height, offset := medianOf(heights), medianOf(offsets)
	for i, p := range f.points {
		if math.IsNaN(p.Source[2]) {
			if source[i][2] = ratio*p.Target[2] + offset; math.IsNaN(source[i][2]) {
				source[i][2] = height
			}
		}
	}
}

// medianOf sorts the values. It is NaN where there are none.
func medianOf(values []float64) float64 {
	if len(values) == 0 {
		return math.NaN()
	}
	slices.Sort(values)
	return values[len(values)/2]
}

// onEarth reports whether a space model takes a side as geocentric.
func (f *fitter) onEarth(side int) bool {
	return f.state.systems[side].Kind != geodesy.Local || f.state.Views[side].Tangent
}

// lacksHeights reports whether a space model has points with no height to fit.
func (f *fitter) lacksHeights(weights []float64) bool {
	for i, w := range weights {
		if w > 0 && f.observed[i] < f.state.Form.Axes() {
			return true
		}
	}
	return false
}

// planeOrigin returns the centre of the control on a geographic side, in degrees.
func (st *state) planeOrigin(side int) (lon, lat float64) {
	degrees, origin := st.systems[side].DegreesPerUnit, st.Views[side].Origin
	round := func(v float64) float64 { return math.Round(v*degrees*1e4)/1e4 + 0 }
	return round(origin[0]), round(origin[1])
}

// workingPlane returns the system in which a plane model takes a side.
func (st *state) workingPlane(side int) geodesy.System {
	c := st.systems[side]
	switch {
	case c.Kind != geodesy.Geographic:
		return c.System
	case st.SharesProjection:
		return op.WorkingPlane(c.System, model.ProjectionOf(st.systems[1-side], c))
	}
	return op.WorkingPlane(c.System, model.ProjectionAt(st.planeOrigin(side)))
}

// workSigns is axisSigns for a plane model's work coordinates.
func (st *state) workSigns(side int) (east, north float64) {
	return axisSigns(&crs.CRS{System: st.workingPlane(side)})
}

// toWork converts points of one side in place: to geocentric metres for a space
// model, and to the plane for a plane model.
func (st *state) toWork(side int, p columns) {
	c := st.systems[side]
	for i, z := range p[2] {
		if math.IsNaN(z) {
			p[2][i] = 0
		}
	}
	if !st.Form.Kind.InPlane() {
		c.ToGeocentric(p[0], p[1], p[2])
		return
	}
	if c.Kind == geodesy.Geographic {
		crs.ConvertWithin(c.System, st.workingPlane(side), p[0], p[1], p[2])
	}
	clear(p[2])
	for i := 0; side == 0 && i < len(p[0]); i++ {
		p[0][i] = st.Cassini.Forward(p[0][i])
	}
}

// framesAt returns, for points of one side, the matrix that turns a step in work
// coordinates into east, north and up in that side's unit. It is nil where
// nothing changes.
func (st *state) framesAt(side int, work []model.Vector) []model.Rotation {
	c := st.systems[side]
	if east, north := st.workSigns(side); st.Form.Kind.InPlane() && (east < 0 || north < 0) {
		return slices.Repeat([]model.Rotation{{{east}, {0, north}}}, len(work))
	}
	if st.Form.Kind.InPlane() || c.Kind == geodesy.Local {
		return nil
	}
	places := columnsOf(work)
	crs.ConvertWithin(c.Base(geodesy.Geocentric), c.Base(geodesy.Geographic), places[0], places[1], places[2])
	frames, perMetre := make([]model.Rotation, len(work)), 1/c.Unit.Metres
	for i := range frames {
		frames[i] = model.Horizon(places[0][i], places[1][i])
		for n := 0; perMetre != 1 && n < 9; n++ {
			frames[i][n/3][n%3] *= perMetre
		}
	}
	return frames
}

// axisSigns returns -1 for an axis that points west or south.
func axisSigns(c *crs.CRS) (east, north float64) {
	east, north = 1, 1
	west, south := c.Reversed()
	if west {
		east = -1
	}
	if south {
		north = -1
	}
	return east, north
}

// metresPerUnit is that of a side's lengths. Local numbers are taken for metres.
func (st *state) metresPerUnit(side int) float64 {
	if c := st.systems[side]; c.Kind != geodesy.Local {
		return c.Unit.Metres
	}
	return 1
}

// radiusOf returns the size of the control on a side's map.
func (f *fitter) radiusOf(side int, weights []float64) float64 {
	return model.Cloud{Points: f.plan[side], Weights: weights}.Radius()
}

const (
	// A last digit coarser than nominalStepM marks chosen values, such as whole
	// metres or tenths of a degree, rather than rounded ones.
	nominalStepM = 0.15
	// coarsestStepM keeps a decimetre from ever passing for rounding.
	coarsestStepM = 0.01
	// finestBlunderM is the least that counts as a blunder unless a sigma says otherwise.
	finestBlunderM = 0.001
)

// rounding returns the longest misclosure that is put down to rounding: two
// steps of the last digit that the control was typed with.
func (f *fitter) rounding(weights []float64) float64 {
	metres, radius := f.state.metresPerUnit(1), f.radiusOf(1, weights)
	step, size := math.Inf(1), 0.0
	for side := range f.work {
		perUnit := model.Length(f.state.Views[side].Axes[1])
		if from := f.radiusOf(0, weights); side == 0 && from > 0 {
			perUnit *= radius / from
		}
		if typed := lastDigit(f.given(side)) * perUnit; typed > 0 && typed*metres <= nominalStepM {
			step = min(step, typed, coarsestStepM/metres)
		}
	}
	if math.IsInf(step, 1) {
		step = 0
	}
	for _, p := range f.work[1] {
		size = max(size, model.Length(p))
	}
	least := max(1e-12*size, 1e-12)
	if f.test.Sigma == 0 {
		least = max(least, min(finestBlunderM/metres, 1e-5*radius))
	}
	return max(2*step, least)
}

// lastDigit returns the power of ten that every x and y is a multiple of. It is
// 0 for whole numbers, and for numbers that were not rounded.
func lastDigit(points []model.Vector) float64 {
	const mostDecimals = 10
	scale := 1.0
	for _, p := range points {
		for _, v := range p[:2] {
			for math.Abs(v*scale-math.Round(v*scale)) > 4e-16*math.Abs(v*scale) {
				if scale *= 10; scale > math.Pow10(mostDecimals) {
					return 0
				}
			}
		}
	}
	if scale == 1 {
		return 0
	}
	return 1 / scale
}
