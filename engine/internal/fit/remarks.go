package fit

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"geowatchd/engine/internal/geodesy"
	"geowatchd/engine/internal/lsq"
	"geowatchd/engine/internal/model"
	"geowatchd/engine/internal/op"
)

func isUsed(p *FittedPoint) bool { return p.Status == PointUsed }

func (p *FittedPoint) miss() float64 {
	var v model.Vector
	copy(v[:], p.Residual)
	return model.Length(v)
}

func (a *Adjustment) namesOf(chosen func(*FittedPoint) bool) (names []string) {
	for i := range a.Points {
		if chosen(&a.Points[i]) {
			names = append(names, pointName(a.Points[i].Name))
		}
	}
	return names
}

// misses names points with the lengths of their residuals, the longest first.
func (a *Adjustment) misses(chosen func(*FittedPoint) bool) string {
	var points []*FittedPoint
	for i := range a.Points {
		if chosen(&a.Points[i]) {
			points = append(points, &a.Points[i])
		}
	}
	slices.SortStableFunc(points, func(p, q *FittedPoint) int { return cmp.Compare(q.miss(), p.miss()) })
	names := make([]string, len(points))
	for i, p := range points {
		names[i] = pointName(p.Name) + " (off by " + lengthText(p.miss(), a.Unit) + ")"
	}
	return pointList(names)
}

// lengthText prints a length to the millimetre, or to two digits if it is less.
func lengthText(length float64, unit string) string {
	decimals := 3
	if length > 0 && length < 0.01 {
		decimals = min(1-int(math.Floor(math.Log10(length))), 6)
	}
	return strings.TrimSpace(strconv.FormatFloat(length, 'f', decimals, 64) + " " + unit)
}

// refusal returns the error of a fit that the options forbid.
func (a *Adjustment) refusal() error {
	test, limit := a.BlunderTest, cmp.Or(a.BlunderTest.Tolerance, math.Inf(1))
	failed := a.misses(func(p *FittedPoint) bool { return p.Status == PointRejected || p.Suspect && isUsed(p) })
	if test.Action == blundersFail && failed != "" {
		return fmt.Errorf("the blunder test fails at %s; correct or remove such a point, or set blunders: reject", failed)
	}
	if beyond := a.misses(func(p *FittedPoint) bool { return p.Status != PointRejected && p.miss() > limit }); beyond != "" {
		return fmt.Errorf("the residual exceeds the tolerance of %s at %s; check those coordinates, try another model, or raise tolerance",
			strings.TrimSpace(model.Number(test.Tolerance)+" "+a.Unit), beyond)
	}
	return nil
}

// remark adds the warnings and notes.
func (f *fitter) remark(a *Adjustment, s *lsq.Solution) {
	a.Warnings, a.Notes = append([]string{}, f.warnings...), []string{}
	a.remarkOnBlunders()
	for _, pair := range f.swappedPairs(a) {
		a.warnf("The points %s and %s look like a swapped pair: each fits where the other is given. Exchange their names on one side.",
			pointName(f.points[pair[0]].Name), pointName(f.points[pair[1]].Name))
	}
	a.remarkOnRedundancy()
	f.remarkOnBend(a, s)
	f.remarkOnModel(a, s)
	f.remarkOnCurve(a, s)
}

// remarkOnBend warns of a model that predicts bent control clearly worse than a spline does.
func (f *fitter) remarkOnBend(a *Adjustment, s *lsq.Solution) {
	if f.bend == nil || f.state.Spline != nil || slices.Contains(f.suspects, true) || !f.bend.beats(f.bend.missOf(s)) {
		return
	}
	best, ok := f.bestModel(s)
	own := leaveOneOut(f.leftOut, s.Weights, 2)
	if !ok || !(own > bendRatio**best.LeaveOneOut) {
		return
	}
	fault := "is too stiff for this control: neighbours miss it alike, as in a bent network"
	if s.Sigma0()*math.Sqrt2 < f.bend.miss {
		fault = "swings between the points of this control"
	}
	a.warnf("The %s %s. It misses a point that it was not given by %s, and the %s by %s. Use that one; 'geowatchd fit --datum all' compares them.",
		f.title(), fault, lengthText(own, a.Unit), model.Kind(best.Model).Title(best.Degree), lengthText(*best.LeaveOneOut, a.Unit))
}

func (a *Adjustment) warnf(format string, args ...any) {
	a.Warnings = append(a.Warnings, fmt.Sprintf(format, args...))
}

func (a *Adjustment) notef(format string, args ...any) {
	a.Notes = append(a.Notes, fmt.Sprintf(format, args...))
}

func (a *Adjustment) remarkOnBlunders() {
	if names := a.misses(func(p *FittedPoint) bool { return p.Status == PointRejected }); names != "" {
		a.warnf("The blunder test rejected control %s. The fit is that of the other points.", names)
	}
	if names := a.misses(func(p *FittedPoint) bool { return p.Suspect && isUsed(p) }); names != "" {
		reason := "too little would be left to check a fit without it; add control"
		if a.BlunderTest.Action == blundersKeep {
			reason = "blunders: keep is set"
		}
		a.warnf("The blunder test fails at control %s. Such a point still bends the fit, because %s.", names, reason)
	}
	if names := a.misses(func(p *FittedPoint) bool { return p.Suspect && !isUsed(p) }); names != "" {
		a.warnf("The fit misses check %s by more than the control leads one to expect.", names)
	}
	if t := a.VarianceTest; t != nil && !t.Passed {
		a.warnf("The variance test fails: the residuals are %.1f times what the stated sigma leads one to expect. Either sigma is too small, or the model does not suit the control.", math.Sqrt(t.Statistic))
	}
}

func (a *Adjustment) remarkOnRedundancy() {
	if a.DOF == 0 && a.LeaveOneOut == nil {
		a.warnf("Nothing checks this fit: with no redundancy it passes through every control point, so a blunder would not show. Add control points.")
		return
	}
	inPlan := func(p *FittedPoint) bool {
		return p.Unchecked && slices.Min(p.Redundancy[:min(2, len(p.Redundancy))]) < uncheckedBelow
	}
	if names := pointList(a.namesOf(inPlan)); names != "" {
		a.warnf("Nothing checks control %s: with a redundancy near 0, the fit follows such a point wherever it is, and its small residual proves nothing. Add a point near it.", names)
	}
	if names := pointList(a.namesOf(func(p *FittedPoint) bool { return p.Unchecked && !inPlan(p) })); names != "" {
		a.notef("Nothing checks the height of control %s.", names)
	}
	tested := a.namesOf(func(p *FittedPoint) bool { return isUsed(p) && p.Statistic != nil })
	switch {
	case len(tested) == 0:
		a.notef("There are too few control points to test them for blunders: a fit without any one of them has no redundancy. Judge the residuals yourself, or set sigma or tolerance.")
	case a.BlunderTest.Method == methodFixedLevel && a.state.Prior == 0:
		if i := slices.IndexFunc(a.Points, func(p FittedPoint) bool { return p.Critical != nil }); *a.Points[i].Critical >= math.Sqrt(float64(a.DOF)) && len(tested) == len(a.namesOf(func(p *FittedPoint) bool { return p.Weight > 0 })) {
			a.warnf("The rejection level %g can find no blunder here: with %s of freedom, no standardized residual can exceed %.2f. Remove rejection to use the F-test.",
				*a.Points[i].Critical, countOf(a.DOF, "degree"), math.Sqrt(float64(a.DOF)))
		}
	}
}

const (
	// A fit is poor when its RMS exceeds both of these. 1:1,000 is worse than a tape.
	poorRatio     = 1e-3
	poorM         = 0.1
	metresPerFoot = 0.3048
	// No two datums put one place as far apart as this.
	farApartM = 5000
)

func betweenFeetAndMetres(scale float64) bool {
	return math.Abs(math.Abs(math.Log(scale))+math.Log(metresPerFoot)) < 0.01
}

func (f *fitter) remarkOnModel(a *Adjustment, s *lsq.Solution) {
	st, kind := f.state, f.state.Form.Kind
	if held := slices.DeleteFunc(slices.Clone(a.Order), func(name string) bool { return !a.Parameters[name].Undetermined }); len(held) > 0 {
		how := "held at 0, not estimated"
		if f.atHeightZero || slices.ContainsFunc(held, func(name string) bool { return a.Parameters[name].Value != 0 }) {
			how = "not estimated, but held as if each point had height 0 on both sides"
		}
		a.warnf("For want of heights, the control cannot determine %s: %s. The other parameters take up the effect, so the set is good for positions in the area of the control, and is not to be compared with published values.",
			strings.Join(held, ", "), how)
	}
	asStated := a.VarianceTest != nil && a.VarianceTest.Passed
	if radius, rms := f.radiusOf(1, s.Weights), weightedRMS(s); rms > poorRatio*radius && rms*st.metresPerUnit(1) > poorM && !asStated {
		a.warnf("The %s fits the control poorly: the RMS is %s, on points about %s from their centre. Look for wrong coordinates or names, or compare the models with 'geowatchd fit --datum all'.",
			f.title(), lengthText(a.RMS, a.Unit), strings.TrimSpace(fmt.Sprintf("%.0f %s", radius, a.Unit)))
	}
	turn := model.Length(model.Vector{a.Parameters["rx"].Value, a.Parameters["ry"].Value, a.Parameters["rz"].Value})
	if !kind.ExactRotations() && turn > model.SmallAngleArcsec {
		a.warnf("The rotation is %.0f arc-seconds, and the %s holds for small angles only. Use similarity.", turn, f.title())
	}
	if st.systems[0].Kind != geodesy.Local && st.systems[1].Kind != geodesy.Local {
		if scale := f.groundScale(s); betweenFeetAndMetres(scale) {
			a.warnf("Distances in the target are %.4f times those in the source, as between feet and metres. Check the unit of each system.", scale)
		}
		centre := func(side int) model.Vector { return model.Cloud{Points: f.work[side], Weights: s.Weights}.Centre() }
		if apartM := model.Length(model.Minus(centre(0), centre(1))); !kind.InPlane() && apartM > farApartM {
			remedy := " If they are right, use similarity or a plane model, which can follow such a move."
			if kind.ExactRotations() {
				remedy = ""
			}
			a.warnf("The two systems put the control %.0f km apart, more than datums differ by. Check the origin, zone and false origin of each.%s", apartM/1000, remedy)
		}
	}
	if kind.InPlane() && weighted(s.Weights) > 1 && onOneLine(model.Cloud{Points: f.work[0], Weights: s.Weights}) {
		a.notef("The control lies on one line, so it would not show if easting and northing were swapped on one side.")
	}
	for side, c := range st.systems {
		if lon, lat := st.planeOrigin(side); st.SharesProjection && c.Kind == geodesy.Geographic {
			a.notef("The %s is geographic, so the model takes it in metres on the projection of the %s.", sideNames[side], sideNames[1-side])
		} else if kind.InPlane() && c.Kind == geodesy.Geographic {
			a.notef("The %s is geographic, so the model takes it in metres on a Transverse Mercator with scale 1 and its origin at longitude %g, latitude %g.", sideNames[side], lon, lat)
		}
	}
	if st.Form.HeldScale != 1 {
		a.notef("The units differ, so x and y are first multiplied by %s.", model.Number(st.Form.HeldScale))
	}
	if st.KeepErrorM[0] > finestBlunderM {
		a.notef("The residuals hold at the heights of the control, as with heights: ellipsoidal. With heights: keep or scale, points are transformed at height 0, which moves them by up to %s here.", lengthText(st.KeepErrorM[0], "m"))
	}
}

// HeightsWarning returns a warning if a job that treats heights in this way
// does not get the accuracy that the residuals suggest, and else "".
func (a *Adjustment) HeightsWarning(h op.Heights) string {
	// A centimetre is below what a datum shift is trusted to.
	const negligibleM = 0.01
	st := a.state
	if st.Form.Kind.InPlane() {
		return ""
	}
	if h == op.HeightsEllipsoidal {
		if len(st.Free) < st.Form.Unknowns() || len(a.Axes) < 3 {
			return "The control has too few heights to fit heights, so those in the output are not to be relied on. Add heights to the control" + st.wayToKeepHeights() + "."
		}
		return ""
	}
	errorM := st.KeepErrorM[a.jobSource()]
	if errorM <= max(negligibleM, a.RMS*st.metresPerUnit(1)) {
		return ""
	}
	return fmt.Sprintf("The fit holds at the heights of its control, but heights: %s transforms points at height 0, which moves them by up to %s. Use heights: ellipsoidal, or a plane model such as conformal.", h, lengthText(errorM, "m"))
}

// wayToKeepHeights names only what works between the fit's systems: in most
// kinds, a space model carries z whatever the heights setting says.
func (st *state) wayToKeepHeights() string {
	setting := "heights: keep or "
	for _, c := range st.systems {
		switch c.Kind {
		case geodesy.Geocentric, geodesy.Spherical:
			return ""
		case geodesy.Local, geodesy.Topocentric:
			setting = ""
		case geodesy.Geographic, geodesy.Projected:
		}
	}
	return ", or leave heights alone with " + setting + "a plane model"
}
