package fit

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"geowatchd/engine/internal/geodesy"
	"geowatchd/engine/internal/lsq"
	"geowatchd/engine/internal/model"
	"geowatchd/engine/internal/spline"
)

const (
	// maxControlPoints keeps the design matrix of the richest model under 100 MB.
	maxControlPoints = 100_000
	// maxMagnitude leaves room to square weighted coordinates.
	maxMagnitude = 1e15
	// namedPoints is how many points a message names.
	namedPoints = 12
)

func countOf(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return strconv.Itoa(n) + " " + noun + "s"
}

// pointList names points in a sentence. It is empty where there are none.
func pointList(names []string) string {
	switch last := len(names) - 1; {
	case last < 0:
		return ""
	case last == 0:
		return "point " + names[0]
	case last >= namedPoints:
		return fmt.Sprintf("points %s and %d more", strings.Join(names[:namedPoints-2], ", "), len(names)-namedPoints+2)
	default:
		return "points " + strings.Join(names[:last], ", ") + " and " + names[last]
	}
}

// pointName quotes a name that would not stand out in a sentence.
func pointName(name string) string {
	if quoted := strconv.Quote(name); name == "" || quoted[1:len(quoted)-1] != name || strings.ContainsAny(name, " ,") {
		return quoted
	}
	return name
}

func (f *fitter) listOf(chosen func(i int) bool) string {
	var names []string
	for i, p := range f.points {
		if chosen(i) {
			names = append(names, pointName(p.Name))
		}
	}
	return pointList(names)
}

func (f *fitter) listWeighted(weights []float64) string {
	return f.listOf(func(i int) bool { return weights[i] > 0 })
}

func (f *fitter) checkValues() error {
	if len(f.points) > maxControlPoints {
		return fmt.Errorf("there are %d control points, and a fit takes at most %d; thin them out", len(f.points), maxControlPoints)
	}
	wildPoint := func(p [3]float64) bool { return wild(p[0]) || wild(p[1]) || wild(p[2]) && !math.IsNaN(p[2]) }
	if names := f.listOf(func(i int) bool { return wildPoint(f.points[i].Source) || wildPoint(f.points[i].Target) }); names != "" {
		return fmt.Errorf("a coordinate is missing or beyond all measure at %s; correct or remove it", names)
	}
	return nil
}

func wild(v float64) bool { return !(math.Abs(v) <= maxMagnitude) }

func (f *fitter) checkWeights() error {
	wildSigma := func(sigma float64) bool { return wild(sigma) || sigma > 0 && wild(1/sigma) }
	for _, check := range []struct {
		bad     func(ControlPoint) bool
		message string
	}{
		{func(p ControlPoint) bool { return p.Weight < 0 }, "the weight is negative at %s; give a weight above 0, or 0 for a check point"},
		{func(p ControlPoint) bool { return slices.Min(p.sigmas()) < 0 }, "sigma is negative at %s; give the standard deviation of a coordinate"},
		{func(p ControlPoint) bool { return wild(p.Weight) || slices.ContainsFunc(p.sigmas(), wildSigma) }, "the weight or sigma is beyond all measure at %s; correct it"},
	} {
		if names := f.listOf(func(i int) bool { return check.bad(f.points[i]) }); names != "" {
			return fmt.Errorf(check.message, names)
		}
	}
	return nil
}

// leastPoints is the number of points that determine the model.
func (f *fitter) leastPoints() int {
	form := f.state.Form
	if form.Kind.RotatesInSpace() || form.Kind == model.Spline {
		return 3
	}
	return (form.Unknowns() + form.Axes() - 1) / form.Axes()
}

// checkCount also settles the default degree, which may depend on the count.
func (f *fitter) checkCount() error {
	form, n := &f.state.Form, weighted(f.weights)
	if lowest, _ := form.Kind.Degrees(); form.Degree == 0 {
		form.Degree = lowest
		if form.Kind == model.ComplexPolynomial {
			// Lauf interpolates through up to five points, and finds degree 3 enough for more.
			if form.Degree = max(n-1, 1); n > 5 {
				form.Degree = 3
			}
		}
	}
	if form.Kind == model.Spline && n > spline.MaxSamples {
		return fmt.Errorf("there are %d control points, and a spline takes at most %d; thin them out, make the others check points with weight 0, or fit each district by itself", n, spline.MaxSamples)
	}
	needed := f.leastPoints()
	if n >= needed {
		return nil
	}
	have := "there are none"
	if n > 0 {
		have = "there is only " + f.listWeighted(f.weights)
	}
	if n > 1 {
		have = fmt.Sprintf("there are only %d: %s", n, f.listWeighted(f.weights))
	}
	if len(f.points) >= needed {
		have += " (weight 0 makes a check point, which does not count)"
	}
	return fmt.Errorf("too few control points: the %s needs at least %d, and %s; add points, or choose a simpler model", f.title(), needed, have)
}

func (f *fitter) title() string { return f.state.Form.Kind.Title(f.state.Form.Degree) }

func (f *fitter) checkNames() error {
	names := make(map[string]bool, len(f.points))
	for _, p := range f.points {
		if names[p.Name] && p.Name != "" {
			return fmt.Errorf("duplicate control: the name %s occurs twice; remove one of the two points, or rename it", pointName(p.Name))
		}
		names[p.Name] = true
	}
	return nil
}

func (f *fitter) checkPositions() error {
	for side, points := range f.work {
		seen := make(map[model.Vector]int, len(points))
		for i, p := range points {
			if f.weights[i] == 0 {
				continue
			}
			if first, ok := seen[p]; ok {
				return fmt.Errorf("duplicate control: %s have the same %s coordinates; correct one, remove it, or give it weight 0",
					f.listOf(func(j int) bool { return j == i || j == first }), sideNames[side])
			}
			seen[p] = i
		}
	}
	return nil
}

// thinRatio is the width, over the length, below which control is a line: 10 cm
// in a kilometre. Errors across such a line grow ten thousand times.
const thinRatio = 1e-4

func onOneLine(c model.Cloud) bool {
	spread := c.Spread()
	return spread[1] <= thinRatio*spread[0]
}

// checkShape refuses control that is mirrored, or too thin for the model.
func (f *fitter) checkShape(weights []float64) error {
	// The shape of the control does not depend on how its points are trusted.
	even := make([]float64, len(weights))
	for i, w := range weights {
		if w > 0 {
			even[i] = 1
		}
	}
	kind := f.state.Form.Kind
	for side := range f.work {
		cloud := model.Cloud{Points: f.work[side], Weights: even}
		// A straight line on the map bends with the Earth, by too little to fit a turn about it.
		flat := !kind.InPlane() && f.onEarth(side) && f.lacksHeights(weights) && onOneLine(model.Cloud{Points: f.plan[side], Weights: even})
		switch {
		case !flat && !onOneLine(cloud):
		case kind.Stretches() || kind.RotatesInSpace() || kind == model.Spline:
			return f.collinear(cloud, side)
		default:
			return nil
		}
	}
	if f.mirrored(even) {
		return f.mirrorError(weights)
	}
	return nil
}

func (f *fitter) collinear(c model.Cloud, side int) error {
	centre, farthest, reach := c.Centre(), 0, 0.0
	for i, w := range c.Weights {
		if d := w * model.Length(model.Minus(c.Points[i], centre)); d > reach {
			farthest, reach = i, d
		}
	}
	rest := model.Cloud{Points: c.Points, Weights: slices.Clone(c.Weights)}
	if rest.Weights[farthest] = 0; weighted(rest.Weights) > 1 && rest.Radius() < 10*thinRatio*reach {
		return fmt.Errorf("the %s coordinates of point %s are so far from the others that all lie as if on one line; correct or remove it", sideNames[side], pointName(f.points[farthest].Name))
	}
	return fmt.Errorf("the control is collinear: %s lie on one line in the %s, which leaves the %s open across it; add a point well off that line, or use %s",
		f.listWeighted(c.Weights), sideNames[side], f.title(), map[bool]string{true: "conformal", false: "translation"}[f.state.Form.Kind.InPlane()])
}

// mirrored reports whether the control fits decisively better with a mirror.
func (f *fitter) mirrored(even []float64) bool {
	n := weighted(even)
	decisive := func(better, worse float64, dof int) bool { return dof > 0 && (worse-better)*float64(dof) > 100*better }
	proper, mirror := model.Cloud{Points: f.plan[0], Weights: even}.Misfits(f.plan[1], false)
	size := math.Pow(f.radiusOf(1, even), 2)
	if f.state.Form.Kind.InPlane() || f.lacksHeights(even) || f.onEarth(0) && f.onEarth(1) {
		// The second case allows for a blunder among the mirrored points.
		return decisive(mirror, proper, 2*n-4) || proper > 0.1*size && mirror < proper/4
	}
	// A local frame may be turned any way, so only its handedness tells. Flat
	// control has none: mirrored, it would fit upside down.
	proper3D, mirror3D := model.Cloud{Points: f.work[0], Weights: even}.Misfits(f.work[1], true)
	noise := size * thinRatio * thinRatio * 1e-4
	return decisive(mirror3D+noise, proper3D, 3*n-7) || mirror < 1e-4*proper && !decisive(proper3D+noise, mirror3D, 3*n-7)
}

func (f *fitter) mirrorError(weights []float64) error {
	return fmt.Errorf("the control is mirrored: %s run clockwise on one side and anticlockwise on the other; easting and northing (x and y) are probably swapped on one side, so exchange those two columns", f.listWeighted(weights))
}

func (f *fitter) degenerate(weights []float64) error {
	if f.state.Form.Degree < 2 {
		return fmt.Errorf("%s do not determine the %s; spread the control more widely, and keep its weights within a few powers of ten", f.listWeighted(weights), f.title())
	}
	return fmt.Errorf("%s lie on one line, on a few lines or on one curve, or too close together, which leaves the %s open between them; add points in the gaps, or lower the degree", f.listWeighted(weights), f.title())
}

// The gain of a polynomial is its standard deviation between the control points, over
// that of a point. Above weakGain there is a warning, and above uselessGain a refusal.
const (
	weakGain    = 20
	uselessGain = 1000
)

// checkTurn refuses a small-angle matrix that is no rotation any more. At 2° it
// stretches by 600 ppm, and from 90° on only a negative scale follows the
// control, which turns it upside down.
func (f *fitter) checkTurn(s *lsq.Solution) error {
	const mostArcsec = 2 * 3600
	form := f.state.Form
	if !form.Kind.RotatesInSpace() || form.Kind.ExactRotations() {
		return nil
	}
	if p := form.Parameters(s.State, model.Vector{}); model.Length(model.Vector(p[3:])) > mostArcsec || p[6] <= -1e6 {
		return fmt.Errorf("the two sides of the control are turned against each other by more than 2°, and the %s holds for small angles only; check the two systems, or use similarity", f.title())
	}
	return nil
}

// checkSolution refuses a fit that is mirrored or means nothing between its points.
func (f *fitter) checkSolution(s *lsq.Solution) error {
	st := f.state
	if !st.Form.Kind.InPlane() {
		return f.checkTurn(s)
	}
	fromEast, fromNorth := st.workSigns(0)
	toEast, toNorth := st.workSigns(1)
	turned := fromEast*fromNorth*toEast*toNorth < 0
	if turned && !st.Form.Kind.Stretches() {
		return errors.New("the axes of the two systems are mirror images of each other, which only the affine and polynomial models can follow")
	}
	cloud := model.Cloud{Points: f.work[1], Weights: s.Weights}
	if spread := cloud.Spread(); (st.Form.Kind.Stretches() || st.Form.Kind == model.Spline) && spread[1] < 0.01*spread[0] && spread[1] < 3*rootMeanSquare(s) {
		// The line is no wider than the errors of its points.
		return f.collinear(cloud, 1)
	}
	gain, image := 0.0, st.Form.At(s.State)
	derivatives, previous, least := make([]float64, 2*s.Unknowns), st.Form.Centre, slices.Min(f.test.Weights)
	for i := 0; st.Form.Degree > 1 && i < len(s.Weights); i += 1 + len(s.Weights)/100 {
		if p := f.work[0][i]; s.Weights[i] > 0 {
			for _, other := range []model.Vector{st.Form.Centre, previous} {
				image(model.Vector{(p[0] + other[0]) / 2, (p[1] + other[1]) / 2}, derivatives)
				gain = max(gain, model.Deviation(derivatives[:s.Unknowns], s.Root)*math.Sqrt(least))
			}
			previous = p
		}
	}
	switch determinant := st.planeMap().Determinant(); {
	case gain > uselessGain || determinant == 0:
		return f.degenerate(s.Weights)
	case determinant < 0 != turned && gain <= weakGain:
		return f.mirrorError(s.Weights)
	case gain > weakGain:
		f.warnings = append(f.warnings, fmt.Sprintf("The control is badly spread for the %s: between the points, their errors grow up to %.0f times. Add points in the gaps, or lower the degree.", f.title(), gain))
	}
	return nil
}

// checkSense refuses a fit that is plainly nonsense, whatever the options say of blunders.
func (f *fitter) checkSense(a *Adjustment, s *lsq.Solution) error {
	// The misses of a fit that explains next to nothing are of the size of the control itself.
	const senselessRatio = 0.1
	// No two systems on the Earth differ in scale by this factor, short of a Mercator near the pole.
	const senselessScale = 20
	const remedy = "look for wrong digits, names or columns, or compare the models with 'geowatchd fit --datum all'"
	st, radius := f.state, f.radiusOf(1, s.Weights)
	miss := weightedRMS(s)
	if st.Spline != nil {
		miss = st.Spline.ConformalSigma0 / math.Sqrt(typicalWeight(s.Weights)) / 2
	}
	if miss > senselessRatio*radius && miss*st.metresPerUnit(1) > poorM {
		gross := f.listOf(func(i int) bool { return s.Weights[i] > 0 && f.start[i] == 0 })
		if gross != "" {
			gross = ", and the distances to " + gross + " differ grossly between the two sides"
		}
		return fmt.Errorf("the %s makes no sense of the control: it misses by %s, on points about %s from their centre%s; %s",
			f.title(), lengthText(max(miss, a.RMS), a.Unit), lengthText(radius, a.Unit), gross, remedy)
	}
	if scale := f.groundScale(s); math.Abs(math.Log(scale)) > math.Log(senselessScale) {
		return fmt.Errorf("distances in the target are %.4g times those in the source, which no two systems explain; check the unit of each, and %s", scale, remedy)
	}
	return nil
}

// groundScale compares the size of the control on its two sides, in metres. It is NaN where a side is local.
func (f *fitter) groundScale(s *lsq.Solution) float64 {
	st := f.state
	if st.systems[0].Kind == geodesy.Local || st.systems[1].Kind == geodesy.Local {
		return math.NaN()
	}
	return f.radiusOf(1, s.Weights) * st.metresPerUnit(1) / (f.radiusOf(0, s.Weights) * st.metresPerUnit(0))
}
