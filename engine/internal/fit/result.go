package fit

import (
	"cmp"
	"math"
	"slices"
	"strconv"

	"geowatchd/engine/internal/crs"
	"geowatchd/engine/internal/geodesy"
	"geowatchd/engine/internal/lsq"
	"geowatchd/engine/internal/model"
)

// uncheckedBelow is the redundancy number under which a point counts as not
// checked: less than a hundredth of its error shows in its residual.
const uncheckedBelow = 0.01

// finiteOrNil returns nil for a figure that could not be computed.
func finiteOrNil(v float64) *float64 {
	if math.IsNaN(v) || math.IsInf(v, 0) {
		return nil
	}
	return &v
}

func rootMeanSquare(s *lsq.Solution) float64 {
	var sum float64
	for i, w := range s.Weights {
		if w > 0 {
			sum += math.Pow(model.Length(s.Residual(i)), 2)
		}
	}
	return math.Sqrt(sum / float64(weighted(s.Weights)))
}

// weightedRMS lets each point count by its weight.
func weightedRMS(s *lsq.Solution) float64 {
	var total float64
	for _, w := range s.Weights {
		total += w
	}
	return math.Sqrt(s.Omega / total)
}

// unitSymbol is empty for local numbers.
func unitSymbol(c *crs.CRS) string { return symbolOf(c.Unit.Name) }

func symbolOf(unit string) string {
	if unit != "metre" {
		return unit
	}
	return "m"
}

// adjustment sets out a solution, and judges it.
func (f *fitter) adjustment(s *lsq.Solution) (*Adjustment, error) {
	st, o := f.state, f.options
	a := &Adjustment{
		Model: string(st.Form.Kind), Degree: st.Form.Degree, ConformalCassini: o.ConformalCassini,
		Source: st.systems[0].String(), Target: st.systems[1].String(), Unit: unitSymbol(st.systems[1]),
		Axes: []string{"east", "north", "up"}[:st.Form.Axes()], state: st,
	}
	if st.Form.Kind.RotatesInSpace() {
		a.Convention = model.ConventionName(st.Form.PositionVector)
	}
	if !st.Form.Kind.InPlane() && st.systems[1].Kind == geodesy.Local {
		a.Axes = []string{"x", "y", "z"}
	}
	if st.Spline != nil {
		a.Smoothing = new(st.Spline.Smoothing)
	}
	f.describeStatistics(a, s, o.Sigma)
	if f.parts[1] != nil {
		a.PlanSigma0, a.HeightSigma0 = f.sigma0Of(s, 0, 2), f.sigma0Of(s, 2, 3)
	}
	st.AboutCentre = !f.preciseAboutOrigin()
	st.KeepErrorM = f.keepErrorM(s)
	a.describeParameters()
	if err := cmp.Or(a.refusal(), f.checkSense(a, s)); err != nil {
		return nil, err
	}
	f.remark(a, s)
	return a, nil
}

func (f *fitter) observations(s *lsq.Solution) (n int) {
	for i, w := range s.Weights {
		if w > 0 {
			n += f.observed[i]
		}
	}
	return n
}

// describeStatistics takes the sigma that the options state for the solution's coordinates.
func (f *fitter) describeStatistics(a *Adjustment, s *lsq.Solution, sigma float64) {
	o, prior := f.options, f.state.Prior
	a.Observations, a.Unknowns, a.DOF = f.observations(s), f.observations(s)-s.DOF, s.DOF
	a.Sigma0, a.Sigma0IsRatio, a.RMS = finiteOrNil(s.Sigma0()), prior != sigma, rootMeanSquare(s)
	a.LeaveOneOut = finiteOrNil(leaveOneOut(f.leftOut, s.Weights, 3))
	a.BlunderTest = BlunderTest{Method: methodF, Alpha: o.Alpha, Action: o.Blunders, Tolerance: o.Tolerance}
	switch {
	case f.parts[0] != nil && f.parts[0].bend != nil:
		a.BlunderTest.Method = methodSpline
	case f.test.Level > 0:
		a.BlunderTest.Method = methodFixedLevel
	case f.test.Sigma > 0:
		a.BlunderTest.Method = methodBaarda
	}
	if f.test.Level > 0 {
		a.BlunderTest.Alpha = 0
	}
	if prior > 0 && s.DOF > 0 {
		statistic, critical := s.Omega/(float64(s.DOF)*prior*prior), lsq.Critical(o.Alpha, float64(s.DOF), math.Inf(1))
		a.VarianceTest = &VarianceTest{Sigma: prior, Statistic: statistic, Critical: critical, Passed: statistic <= critical}
	}
	f.describePoints(a, s)
}

// sigma0Of returns the standard deviation of unit weight on a range of axes, by their own redundancy.
func (f *fitter) sigma0Of(s *lsq.Solution, from, to int) *float64 {
	var omega, redundancy float64
	for i, w := range s.Weights {
		for axis := from; w > 0 && axis < min(to, f.observed[i]); axis++ {
			omega, redundancy = omega+w*s.Residuals[i][axis]*s.Residuals[i][axis], redundancy+f.found[i].Redundancy[axis]
		}
	}
	if redundancy < 0.5 {
		return nil
	}
	return new(math.Sqrt(omega / redundancy))
}

func (f *fitter) describePoints(a *Adjustment, s *lsq.Solution) {
	given := func(p [3]float64) []float64 {
		switch {
		case lacksPlace(p):
			return p[2:]
		case math.IsNaN(p[2]):
			return p[:2]
		}
		return p[:]
	}
	mostAxes, keptBlunders := min(2, len(a.Axes)), slices.Contains(f.suspects, true)
	a.Points = make([]FittedPoint, len(f.points))
	for i, found := range f.found {
		axes, residual := f.observed[i], s.Residual(i)
		p := FittedPoint{
			Name: f.points[i].Name, Status: PointUsed, Source: given(f.points[i].Source), Target: given(f.points[i].Target), Weight: f.weights[i],
			Residual: residual[:axes], Redundancy: slices.Clone(found.Redundancy[:axes]),
			Standardized: make([]*float64, axes), Detectable: make([]*float64, axes),
			Statistic: finiteOrNil(found.Statistic), Critical: finiteOrNil(found.Critical), Suspect: found.Fails,
		}
		for axis := range axes {
			p.Standardized[axis], p.Detectable[axis] = finiteOrNil(found.Standardized[axis]), finiteOrNil(found.Detectable[axis])
		}
		switch {
		case f.weights[i] == 0:
			p.Status = PointCheck
		case s.Weights[i] == 0:
			p.Status, p.Suspect = PointRejected, false
		case keptBlunders:
			// Kept blunders drag good points over the limit too.
			p.Suspect = f.suspects[i]
		}
		// A spline may pass through its points, and yet test each against the others.
		p.Unchecked = p.Status == PointUsed && slices.Min(p.Redundancy) < uncheckedBelow && (f.state.Spline == nil || math.IsNaN(f.leftOut[i][0]))
		a.Points[i], mostAxes = p, max(mostAxes, axes)
	}
	a.Axes = a.Axes[:mostAxes]
}

// preciseAboutOrigin reports whether coefficients that count from the origin of
// the grid reproduce the fit, in both directions. Far from it they cancel, and
// lose more digits than a number has.
func (f *fitter) preciseAboutOrigin() bool {
	st := f.state
	if st.Form.Degree < 2 {
		return true
	}
	plain := model.NewPlaneMap(st.Form.Kind, st.Form.Degree, st.parameters(false), 1)
	centred := model.NewPlaneMap(st.Form.Kind, st.Form.Degree, st.parameters(true), 1)
	points := f.work[0][:min(len(f.points), 50)]
	got, want := columnsOf(points), columnsOf(points)
	agree := func() bool {
		for i := range points {
			if !(model.Length(model.Minus(got.at(i), want.at(i))) < 1e-5) {
				return false
			}
		}
		return true
	}
	plain.Apply(got[0], got[1])
	centred.Apply(want[0], want[1])
	forward := agree()
	plain.Reversed, want = true, columnsOf(points)
	plain.Apply(got[0], got[1])
	return forward && agree()
}

// keepErrorM returns how far a control point lands from its fitted place when
// it is transformed at height 0: forwards, and backwards.
func (f *fitter) keepErrorM(s *lsq.Solution) (worst [2]float64) {
	st := f.state
	for _, c := range st.systems {
		if st.Form.Kind.InPlane() || c.Kind != geodesy.Geographic && c.Kind != geodesy.Projected {
			return worst
		}
	}
	image, derivatives := st.Form.At(s.State), make([]float64, 3*s.Unknowns)
	ground := f.onEllipsoids()
	metres, normals := st.metresPerUnit(1), st.framesAt(0, f.work[0])
	for i, w := range s.Weights {
		if w == 0 {
			continue
		}
		p, up := f.work[0][i], normals[i][2]
		at := image(p, derivatives)
		step := f.frames[i].Times(model.Minus(at, image(model.Minus(p, up), derivatives)))
		tilt := math.Hypot(step[0], step[1]) * metres / model.Length(up)
		from := model.Length(model.Minus(p, ground[0][i]))
		to := f.frames[i].Times(model.Minus(at, model.Minus(ground[1][i], st.Form.TargetCentre)))[2] * metres
		worst = [2]float64{max(worst[0], tilt*from), max(worst[1], tilt*math.Abs(to))}
	}
	return worst
}

// unitSigma is the standard deviation of unit weight that precision is
// propagated with: as found, else as stated, else NaN.
func (a *Adjustment) unitSigma() float64 {
	if a.state.Spline != nil {
		return a.state.Spline.ConformalSigma0
	}
	return sigmaOf(a.Sigma0, a.state.Prior)
}

func sigmaOf(found *float64, stated float64) float64 {
	switch {
	case found != nil:
		return *found
	case stated > 0:
		return stated
	}
	return math.NaN()
}

func (a *Adjustment) describeParameters() {
	st, form := a.state, a.state.Form
	sigmasOf := func(of func([]float64) []float64) []float64 { return form.Propagate(of, st.State, st.Free, st.Root) }
	values, names := st.parameters(st.AboutCentre), form.Kind.Names(form.Degree)
	sigmas := sigmasOf(st.published)
	a.Formula, a.Parameters, a.Derived, a.Order = form.Kind.Formula(st.AboutCentre), map[string]Parameter{}, nil, nil
	for i, name := range form.Kind.AllNames(form.Degree) {
		value, ok := values[name]
		if !ok {
			continue
		}
		p := Parameter{Value: value + 0, Unit: st.parameterUnit(name, i), Fixed: i >= len(names)}
		if p.Undetermined = !p.Fixed && !slices.Contains(st.Free, i); !p.Fixed && !p.Undetermined {
			p.Sigma = finiteOrNil(sigmas[i] * a.unitSigma())
		} else if p.Undetermined && math.Abs(value) < 1e-9 {
			p.Value = 0
		}
		a.Parameters[name], a.Order = p, append(a.Order, name)
	}
	if form.Kind == model.Affine {
		shape, sigmas := form.AffineShape(st.State), sigmasOf(form.AffineShape)
		a.Derived = map[string]Parameter{}
		for i, name := range []string{"scale_x", "scale_y", "rotation", "skew"} {
			a.Derived[name] = Parameter{Value: shape[i] + 0, Sigma: finiteOrNil(sigmas[i] * a.unitSigma()), Unit: form.Kind.FixedUnit(name)}
			a.Order = append(a.Order, name)
		}
	}
}

// parameterUnit returns the unit of the parameter at an index of Kind.AllNames.
func (st *state) parameterUnit(name string, index int) string {
	kind, from, to := st.Form.Kind, unitSymbol(st.systems[0]), unitSymbol(st.systems[1])
	switch fixed, terms := kind.FixedUnit(name), kind.Terms(st.Form.Degree); {
	case name == "ppm":
		return "ppm"
	case kind.InMetres(name) && from == "" && to == "":
		return ""
	case fixed != "" || name == "scale":
		return fixed
	case name == "x0" || name == "y0":
		return from
	case terms == 0 || index%terms == 0:
		return to
	case from == "" || to == "":
		return ""
	case kind.Power(index%terms) == 1:
		return to + "/" + from
	default:
		return to + "/" + from + "^" + strconv.Itoa(kind.Power(index%terms))
	}
}
