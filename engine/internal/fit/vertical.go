package fit

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"geowatchd/engine/internal/chain"
	"geowatchd/engine/internal/geodesy"
	"geowatchd/engine/internal/lsq"
	"geowatchd/engine/internal/model"
	"geowatchd/engine/internal/op"
	"geowatchd/engine/internal/route"
)

// The values of Options.Vertical.
const (
	verticalOffset = "offset"
	verticalPlane  = "plane"
)

// verticalState is a fit of the heights, beside a plane model. It is part of the format of a saved fit.
type verticalState struct {
	// Centre, on the map of the target, and Radius reduce a place to the east and north of State.
	Centre [2]float64 `json:"centre"`
	Radius float64    `json:"radius"`
	// State is what is added to a height, in the target's unit: an offset, and for a plane
	// the rise over a radius to the east and to the north. Root is as that of the plane model.
	State []float64 `json:"state"`
	Root  []float64 `json:"cofactor_root"`
	Prior float64   `json:"prior"`
	// MetresUp is what a unit of z comes to on each side. It is negative for depths.
	MetresUp [2]float64 `json:"metres_up"`
	// Geoid names the one that the heights go through first.
	Geoid        string `json:"geoid,omitempty"`
	GeoidInverse bool   `json:"geoid_inverse,omitempty"`
}

func lacksPlace(p [3]float64) bool { return math.IsNaN(p[0]) && math.IsNaN(p[1]) }

// isBenchmark reports whether a point has heights, but a position on one side only.
func (p ControlPoint) isBenchmark() bool {
	return lacksPlace(p.Source) != lacksPlace(p.Target) && !math.IsNaN(p.Source[2]+p.Target[2])
}

// inPlan returns the control without the benchmarks, which serve a vertical fit alone.
func (o Options) inPlan(points []ControlPoint) []ControlPoint {
	if o.Vertical == "" {
		return points
	}
	return slices.DeleteFunc(slices.Clone(points), ControlPoint.isBenchmark)
}

// addVertical fits the differences of the heights, with a test of their own.
func (f *fitter) addVertical(a *Adjustment, all []ControlPoint) error {
	h := &fitter{options: f.options, points: all, state: &state{systems: f.state.systems, Views: f.state.Views}}
	h.dropZeroHeights()
	h.points = slices.DeleteFunc(slices.Clone(h.points), func(p ControlPoint) bool { return math.IsNaN(p.Source[2] + p.Target[2]) })
	sources, places, err := a.placesOf(h.points)
	if err != nil {
		return err
	}
	risesM, err := h.geoidRisesM(a, sources)
	if err != nil {
		return err
	}
	geoid := f.options.Geoid
	v := &verticalState{MetresUp: h.heightUnits(a), Geoid: geoid.Name(), GeoidInverse: geoid != nil && geoid.Inverse}
	d, err := h.heightField(v, places, risesM)
	if err != nil {
		return err
	}
	s, err := h.adjustHeights(d)
	if err != nil {
		return err
	}
	v.State, v.Root, v.Prior = s.State, s.Root, h.state.Prior
	heights := &Adjustment{Model: f.options.Vertical, Source: a.Source, Target: a.Target, Unit: a.Unit, Axes: []string{"up"}, Notes: []string{}, state: h.state}
	if z := f.state.systems[1].Vertical; z != nil {
		heights.Unit = symbolOf(z.Unit.Name)
	}
	h.describeStatistics(heights, s, f.options.SigmaZ)
	f.state.Vertical, a.Vertical = v, heights
	a.describeVertical()
	if err := heights.refusal(); err != nil {
		return fmt.Errorf("in the heights, %w", err)
	}
	heights.Warnings = append([]string{}, h.warnings...)
	heights.remarkOnBlunders()
	heights.remarkOnRedundancy()
	h.remarkOnHeights(heights, s)
	for _, warning := range heights.Warnings {
		a.warnf("Heights: %s", warning)
	}
	for _, note := range heights.Notes {
		a.notef("Heights: %s", note)
	}
	return nil
}

// chain returns the steps of the fit for x and y, from its source to its target or reversed.
func (a *Adjustment) chain(reversed bool) (*chain.Chain, error) {
	way := *a
	way.Reversed = reversed
	t, err := way.Fitted().Between(a.state.systems[way.jobSource()], a.state.systems[1-way.jobSource()])
	if err != nil {
		return nil, err
	}
	if t.Heights = op.HeightsKeep; t.Source.Spatial() || t.Target.Spatial() {
		t.Heights = op.HeightsEllipsoidal
	}
	return t.Chain()
}

// placesOf returns where points lie in the source, and on the map of the target. Where one side
// lacks the place or may be a blunder, the other gives it: that which is nearer the centre is believed.
func (a *Adjustment) placesOf(points []ControlPoint) (sources columns, places []model.Vector, err error) {
	there, err := a.chain(false)
	if err != nil {
		return sources, nil, err
	}
	back, err := a.chain(true)
	if err != nil {
		return sources, nil, err
	}
	var inSource []model.Vector
	for _, p := range points {
		source, target := p.Source, p.Source
		there.Run(target[:1], target[1:2], nil)
		place, given := a.state.Views[1].of(target[:]), a.state.Views[1].of(p.Target[:])
		if math.IsNaN(place[0]) || math.Hypot(given[0], given[1]) < math.Hypot(place[0], place[1]) {
			place, source = given, p.Target
			back.Run(source[:1], source[1:2], nil)
		}
		if wild(place[0]) || wild(place[1]) || wild(p.Source[2]) || wild(p.Target[2]) {
			return sources, nil, fmt.Errorf("the benchmark %s is no place in its system, or its height is beyond all measure; correct or remove it", pointName(p.Name))
		}
		inSource, places = append(inSource, model.Vector{source[0], source[1]}), append(places, model.Vector{place[0], place[1]})
	}
	return columnsOf(inSource), places, nil
}

// geoidRisesM returns what the geoid adds to a height on the way to the target, at points of the source with z 0.
func (f *fitter) geoidRisesM(a *Adjustment, p columns) ([]float64, error) {
	if f.options.Geoid == nil {
		return p[2], nil
	}
	r, err := route.Choose(a.state.systems[0], a.state.systems[1], route.Request{Model: a.Fitted(), Geoid: f.options.Geoid})
	if err != nil {
		return nil, err
	}
	r.Chain.Run(p[0], p[1], p[2])
	if names := f.listOf(func(i int) bool { return math.IsNaN(p[0][i] + p[2][i]) }); names != "" {
		return nil, fmt.Errorf("the geoid %s has no value at control %s; use one that covers the site, or remove such a height", f.options.Geoid.Name(), names)
	}
	for i := range p[2] {
		if p[2][i] *= r.TargetZ.Unit.Metres; r.TargetZ.Depth {
			p[2][i] = -p[2][i]
		}
	}
	return p[2], nil
}

// heightUnits returns what a unit of z comes to on each side. A local side has the unit of the
// other, unless the positions are scaled as between feet and metres, and the heights agree better so.
func (f *fitter) heightUnits(a *Adjustment) (metresUp [2]float64) {
	local := -1
	for side, c := range f.state.systems {
		switch metresUp[side] = f.state.metresPerUnit(side); {
		case c.Kind == geodesy.Local:
			local = side
		case c.Vertical.IsDepth():
			metresUp[side] = -c.Vertical.Unit.Metres
		case c.Vertical != nil:
			metresUp[side] = c.Vertical.Unit.Metres
		}
	}
	if local < 0 {
		return metresUp
	}
	metresUp[local] = math.Abs(metresUp[1-local])
	scale := math.Sqrt(math.Abs(a.state.planeMap().Determinant()))
	if !betweenFeetAndMetres(scale) {
		return metresUp
	}
	other, factor := metresUp, metresPerFoot
	if scale > 1 == (local == 0) {
		factor = 1 / metresPerFoot
	}
	other[local] *= factor
	scatter := func(units [2]float64) float64 {
		var rises []float64
		for _, p := range f.points {
			rises = append(rises, p.Target[2]-p.Source[2]*units[0]/units[1])
		}
		middle := medianOf(rises)
		for i, rise := range rises {
			rises[i] = math.Abs(rise - middle)
		}
		return medianOf(rises)
	}
	if scatter(other) > scatter(metresUp) {
		a.notef("The positions are scaled as between feet and metres, but the heights agree better in one unit, and are fitted so.")
		return metresUp
	}
	a.notef("The positions are scaled as between feet and metres, so the heights are first multiplied by %s.", model.Number(other[0]/other[1]))
	return other
}

// heightField weighs the heights, and returns what must be added to those of the source.
func (f *fitter) heightField(v *verticalState, places []model.Vector, geoidM []float64) (field, error) {
	d := field{axes: 1, level: f.options.Vertical == verticalOffset, absent: func(int) bool { return false }}
	ratio, variances := v.MetresUp[0]/v.MetresUp[1], make([]float64, len(f.points))
	for i, p := range f.points {
		d.values = append(d.values, complex(p.Target[2]-ratio*p.Source[2]-geoidM[i]/v.MetresUp[1], 0))
		variances[i] = math.Pow(math.Hypot(p.SigmaXYZ[2], ratio*p.SourceSigmaXYZ[2]), 2)
	}
	for _, check := range []func() error{f.checkNames, f.checkWeights, func() error { return f.weighBy(variances, f.options.SigmaZ, "sigma_z") }} {
		if err := check(); err != nil {
			return d, err
		}
	}
	cloud := model.Cloud{Points: places, Weights: f.weights}
	switch n := weighted(f.weights); {
	case n == 0:
		return d, errors.New("vertical needs control with a height on both sides, and there is none (a column of zeros does not count); add source_z and target_z, or remove vertical")
	case !d.level && n < 3:
		return d, fmt.Errorf("vertical: plane needs three heights, and there is only that of %s; add benchmarks, or use vertical: offset", f.listWeighted(f.weights))
	case !d.level && onOneLine(cloud):
		return d, fmt.Errorf("the heights of %s lie on one line, which leaves the slope across it open; add a benchmark well off that line, or use vertical: offset", f.listWeighted(f.weights))
	}
	// The centre is rounded, so that it is printed in full.
	view, centre := &f.state.Views[1], cloud.Centre()
	origin, step := view.coordinatesAt([2]float64(centre[:])), math.Pow10(int(math.Log10(model.Length(view.Axes[1])))+3)
	v.Centre, v.Radius = view.of([]float64{math.Round(origin[0]*step) / step, math.Round(origin[1]*step) / step}), cmp.Or(cloud.Radius(), 1)
	for _, p := range places {
		d.places = append(d.places, complex((p[0]-v.Centre[0])/v.Radius, (p[1]-v.Centre[1])/v.Radius))
	}
	f.plan[1], f.observed, f.suspects = places, slices.Repeat([]int{1}, len(places)), make([]bool, len(places))
	f.test.Rounding = f.heightRounding(math.Abs(v.MetresUp[1]))
	d.weights, d.test = f.weights, f.test
	return d, nil
}

// heightRounding is as rounding is for positions.
func (f *fitter) heightRounding(metresPerUnit float64) float64 {
	var heights []model.Vector
	for _, p := range f.points {
		heights = append(heights, model.Vector{p.Source[2], p.Target[2]})
	}
	rounding := max(2*min(lastDigit(heights), coarsestStepM/metresPerUnit), 1e-9)
	if f.test.Sigma == 0 {
		return max(rounding, finestBlunderM/metresPerUnit)
	}
	return rounding
}

func (f *fitter) adjustHeights(d field) (*lsq.Solution, error) {
	v := d.judge(f.weights)
	if v == nil {
		return nil, fmt.Errorf("the heights of %s do not determine the vertical fit; keep their weights within a few powers of ten", f.listWeighted(f.weights))
	}
	switch {
	case v.test.Level != f.test.Level:
		f.gaveUp("rejection")
	case v.test.Sigma != f.test.Sigma:
		f.gaveUp("sigma_z")
	}
	f.test, f.bend = v.test, v.bend
	kept := v.trend.Weights
	if v.bend != nil && f.options.Rejection == 0 {
		f.parts[0], kept = v, v.kept()
	}
	if f.options.Blunders == blundersKeep {
		for i, w := range kept {
			f.suspects[i] = w < f.weights[i]
		}
		kept = f.weights
	}
	s, err := d.solve(kept)
	if err != nil {
		return nil, fmt.Errorf("the heights that pass the blunder test, those of %s, lie on one line; add benchmarks, or use vertical: offset", f.listWeighted(kept))
	}
	f.found, f.leftOut = f.findings(s), missesLeftOut(s)
	return s, nil
}

func (f *fitter) remarkOnHeights(a *Adjustment, s *lsq.Solution) {
	// A geoid slopes by less than this, 200″.
	const steepPPM = 1000
	// Across a strip this thin, the slope is as good as unknown.
	const thin = 0.02
	// With one axis, chance makes a bend more often, so a warning takes a clearer one than the test does.
	if f.bend != nil && f.bend.beats(f.bend.missOf(s)/bendRatio) {
		remedy := "Put a geoid before it with heights: {geoid: FILE}, or fit a smaller area."
		if a.Model == verticalOffset {
			remedy = "Try vertical: plane."
		}
		a.warnf("The %s is too stiff for these heights: neighbours miss it alike. %s", a.Model, remedy)
	}
	if slope := math.Hypot(a.Parameters["slope_east"].Value, a.Parameters["slope_north"].Value); slope > steepPPM {
		a.warnf("The plane slopes by %.0f ppm, more than any geoid does. Look for a wrong height, or heights in two units.", slope)
	}
	if spread := (model.Cloud{Points: f.plan[1], Weights: s.Weights}).Spread(); a.Model == verticalPlane && spread[1] < thin*spread[0] {
		a.warnf("The heights lie nearly on one line, so the slope across it is poorly known. Add a benchmark off that line, or use vertical: offset.")
	}
}

// describeVertical sets out the parameters of the heights.
func (a *Adjustment) describeVertical() {
	v, heights := a.state.Vertical, a.Vertical
	parameter := func(unknown int, factor float64, unit string) Parameter {
		slopes := make([]float64, len(v.State))
		slopes[unknown] = factor
		return Parameter{Value: factor * v.State[unknown], Sigma: finiteOrNil(a.heightSigma() * model.Deviation(slopes, v.Root)), Unit: unit}
	}
	heights.Formula, heights.Order = "Z = z + offset", []string{"offset"}
	if ratio := v.MetresUp[0] / v.MetresUp[1]; ratio != 1 {
		heights.Formula = "Z = " + model.Number(ratio) + " z + offset"
	}
	heights.Parameters = map[string]Parameter{"offset": parameter(0, 1, heights.Unit)}
	if len(v.State) > 1 {
		ppm, origin := 1e6/v.Radius, a.state.Views[1].coordinatesAt(v.Centre)
		if a.state.systems[1].Kind != geodesy.Local {
			ppm *= math.Abs(v.MetresUp[1]) / a.state.metresPerUnit(1)
		}
		heights.Formula += " + (slope_east E + slope_north N) / 1e6, where E and N count from x0 and y0 in the target"
		heights.Order = append(heights.Order, "slope_east", "slope_north", "x0", "y0")
		heights.Parameters["slope_east"], heights.Parameters["slope_north"] = parameter(1, ppm, "ppm"), parameter(2, ppm, "ppm")
		heights.Parameters["x0"], heights.Parameters["y0"] = Parameter{Value: origin[0], Fixed: true}, Parameter{Value: origin[1], Fixed: true}
	}
	if v.Geoid != "" {
		heights.Formula += "; z is after the geoid " + v.Geoid
	}
}

// heightSigma is as unitSigma is for positions.
func (a *Adjustment) heightSigma() float64 { return sigmaOf(a.Vertical.Sigma0, a.state.Vertical.Prior) }

// tilt returns the vertical fit as an operation on the target's coordinates.
func (a *Adjustment) tilt() *model.Vertical {
	v, view := a.state.Vertical, &a.state.Views[1]
	if v == nil {
		return nil
	}
	origin := view.coordinatesAt(v.Centre)
	t := op.Tilt{OffsetM: v.State[0] * v.MetresUp[1], Origin: [2]float64(origin[:2]), FullTurn: view.FullTurn}
	for axis, rise := range v.State[1:] {
		t.SlopesM[axis] = rise * v.MetresUp[1] / v.Radius * view.Axes[axis][axis]
	}
	words := fmt.Sprintf("vertical fit (%s) to %s:", a.Vertical.Model, countOf(len(a.Vertical.namesOf(isUsed)), "height"))
	for _, name := range a.Vertical.Order {
		words += fmt.Sprintf(" %s %.11g %s", name, a.Vertical.Parameters[name].Value, a.Vertical.Parameters[name].Unit)
		words = strings.TrimSpace(words) + ","
	}
	words = words[:len(words)-1]
	t.Words, t.InverseWords = []string{"The " + words}, []string{"The inverse of the " + words}
	return &model.Vertical{Tilt: t, MetresUp: v.MetresUp, Geoid: v.Geoid, GeoidInverse: v.GeoidInverse}
}

// heightSigmas is Sigmas for the heights of a vertical fit.
func (a *Adjustment) heightSigmas(x, y, out []float64) {
	v := a.state.Vertical
	east, north, sigma := slices.Clone(x), slices.Clone(y), a.heightSigma()
	if a.Reversed {
		sigma *= math.Abs(v.MetresUp[1] / v.MetresUp[0])
	} else if c, err := a.chain(false); err == nil {
		c.Run(east, north, nil)
	}
	a.state.Views[1].apply(east, north, nil, east, north)
	for i := range east {
		slopes := [3]float64{1, (east[i] - v.Centre[0]) / v.Radius, (north[i] - v.Centre[1]) / v.Radius}
		out[i] = sigma * model.Deviation(slopes[:len(v.State)], v.Root)
	}
}

func (v *verticalState) check(heights *Adjustment) error {
	k := map[string]int{verticalOffset: 1, verticalPlane: 3}[heights.Model]
	if k == 0 || len(v.State) != k || len(v.Root) != k*k || !(v.Radius > 0) || v.MetresUp[0] == 0 || v.MetresUp[1] == 0 || len(heights.Axes) != 1 || heights.Vertical != nil {
		return errors.New("its vertical fit lacks a value")
	}
	return heights.checkPoints(1)
}
