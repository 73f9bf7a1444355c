package fit

import (
	"cmp"
	"math"
	"slices"

	"geowatchd/engine/internal/crs"
	"geowatchd/engine/internal/geodesy"
	"geowatchd/engine/internal/lsq"
	"geowatchd/engine/internal/model"
	"geowatchd/engine/internal/spline"
)

// Ranking is how well one model predicts the control. It converts to engine.Ranking, which documents its fields.
type Ranking struct {
	Model       string   `json:"model"`
	Degree      int      `json:"degree,omitempty"`
	Unknowns    int      `json:"unknowns"`
	DOF         int      `json:"dof"`
	Unit        string   `json:"unit"`
	RMS         *float64 `json:"rms"`
	Sigma0      *float64 `json:"sigma0"`
	LeaveOneOut *float64 `json:"leave_one_out"`
	Rejected    []string `json:"rejected,omitempty"`
	Note        string   `json:"note,omitempty"`
}

// Compare fits every model that applies, each as Fit does, and ranks them by leave-one-out
// error, the best first. Of the options, Model and Tolerance are not used, and Degree
// limits the polynomials to that degree.
func Compare(source, target *crs.CRS, points []ControlPoint, o Options) ([]Ranking, error) {
	if o.Blunders == blundersFail {
		o.Blunders = blundersReject
	}
	return rank(source, target, o.inPlan(points), o, false)
}

// contender is a model in a ranking.
type contender struct {
	Ranking
	// weights and leftOut are those of its fit, or nil where it has none.
	weights []float64
	leftOut [][3]float64
}

// rank fits the models, with their blunder tests unless untested is set.
func rank(source, target *crs.CRS, points []ControlPoint, o Options, untested bool) ([]Ranking, error) {
	candidates := candidatesFor(source, target, points, o)
	axes, simplest := 3, model.Translation
	if slices.ContainsFunc(candidates, func(o Options) bool { return model.Kind(o.Model).InPlane() }) {
		axes, simplest = 2, model.Shift
	}
	var contenders []contender
	var counted []float64
	shared := new(planVerdict)
	for _, o := range candidates {
		c := contender{Ranking: Ranking{Model: o.Model, Degree: o.Degree}}
		f := &fitter{options: o, points: points, shared: shared, untested: untested}
		s, err := f.run(source, target)
		switch kind := model.Kind(o.Model); {
		case err != nil && kind == simplest:
			// What the simplest model refuses is a fault of the control itself.
			return nil, err
		case err != nil:
			c.Note = err.Error()
		default:
			c.describe(f, s)
			if counted == nil || kind == model.Conformal || kind == model.Similarity && axes == 3 {
				counted = s.Weights
			}
		}
		contenders = append(contenders, c)
	}
	// A model that rejects more points must not look the better for it, so all answer for the same
	// ones: first those that the usual model keeps, and then those that the winner does.
	for range 3 {
		order(contenders, counted, axes)
		if best := contenders[0]; best.LeaveOneOut != nil {
			counted = best.weights
		}
	}
	rankings := make([]Ranking, len(contenders))
	for i, c := range contenders {
		if rankings[i] = c.Ranking; c.Note == "" && c.LeaveOneOut == nil {
			rankings[i].Note = "nothing checks it at one point or more: without such a point there is no fit"
		}
	}
	return rankings, nil
}

func (c *contender) describe(f *fitter, s *lsq.Solution) {
	c.weights, c.leftOut = s.Weights, f.leftOut
	c.Unknowns, c.DOF, c.Unit = f.observations(s)-s.DOF, s.DOF, unitSymbol(f.state.systems[1])
	c.RMS, c.Sigma0 = finiteOrNil(rootMeanSquare(s)), finiteOrNil(s.Sigma0())
	for i, p := range f.points {
		if p.Weight > 0 && s.Weights[i] == 0 {
			c.Rejected = append(c.Rejected, p.Name)
		}
	}
}

// order sorts the models by their error at the points that have a weight in counted.
func order(contenders []contender, counted []float64, axes int) {
	for i := range contenders {
		if c := &contenders[i]; c.leftOut != nil {
			c.LeaveOneOut = finiteOrNil(leaveOneOut(c.leftOut, counted, axes))
		}
	}
	// Errors that agree to a hundredth of a millimetre leave the simpler model first.
	key := func(c contender) float64 {
		if c.LeaveOneOut == nil {
			return math.Inf(1)
		}
		return math.Round(*c.LeaveOneOut * 1e5)
	}
	names := model.Names()
	slices.SortFunc(contenders, func(a, b contender) int {
		return cmp.Or(cmp.Compare(key(a), key(b)), slices.Index(names, a.Model)-slices.Index(names, b.Model), a.Degree-b.Degree)
	})
}

// missesLeftOut returns each point's residual in the fit without it, or NaN where there is no such fit.
func missesLeftOut(s *lsq.Solution) [][3]float64 {
	misses := make([][3]float64, len(s.Weights))
	for i, w := range s.Weights {
		miss, ok := s.Residual(i), true
		if w > 0 {
			miss, ok = s.LeftOut(i)
		}
		if misses[i] = miss; !ok {
			misses[i][0] = math.NaN()
		}
	}
	return misses
}

func leaveOneOut(misses [][3]float64, weights []float64, axes int) float64 {
	var sum float64
	for i, miss := range misses {
		if clear(miss[axes:]); weights[i] > 0 {
			sum += math.Pow(model.Length(miss), 2)
		}
	}
	return math.Sqrt(sum / float64(weighted(weights)))
}

// bestModel ranks the models on the points that a fit has used, or on a sample of very many.
func (f *fitter) bestModel(s *lsq.Solution) (best Ranking, ok bool) {
	const sampleSize = 500
	var points []ControlPoint
	for i, p := range f.points {
		if s.Weights[i] > 0 {
			points = append(points, p)
		}
	}
	all := len(points)
	if all > sampleSize {
		for k := range sampleSize {
			points[k] = points[k*all/sampleSize]
		}
		points = points[:sampleSize]
	}
	o := f.options
	o.Degree = 0
	rankings, err := rank(f.state.systems[0], f.state.systems[1], points, o, true)
	rankings = slices.DeleteFunc(rankings, func(r Ranking) bool {
		return r.LeaveOneOut == nil || model.Kind(r.Model) == model.Spline && all > spline.MaxSamples
	})
	if err != nil || len(rankings) == 0 {
		return best, false
	}
	return rankings[0], true
}

func candidatesFor(source, target *crs.CRS, points []ControlPoint, o Options) (candidates []Options) {
	f := fitter{points: points}
	inPlane, onEarth := true, true
	for side, c := range [2]*crs.CRS{source, target} {
		if c == nil {
			continue
		}
		geocentric := c.Kind == geodesy.Local && looksGeocentric(f.given(side))
		inPlane = inPlane && !geocentric && c.Kind != geodesy.Geocentric && c.Kind != geodesy.Spherical
		onEarth = onEarth && (geocentric || c.Kind != geodesy.Local)
	}
	heights := !slices.ContainsFunc(points, func(p ControlPoint) bool { return math.IsNaN(p.Source[2] + p.Target[2]) })
	for _, name := range model.Names() {
		kind, c, degrees := model.Kind(name), o, []int{0}
		c.Model, c.Degree, c.Vertical, c.Tolerance = name, 0, "", 0
		if kind != model.Spline {
			c.Smoothing = nil
		}
		switch {
		case !kind.Fittable(), kind.InPlane() && !inPlane, !kind.InPlane() && inPlane && !onEarth && !heights:
			continue
		case kind == model.MolodenskyBadekas || kind == model.Molodensky || kind == model.Helmert && !onEarth:
			// The first two are helmert, written in other ways.
			continue
		case kind == model.Polynomial || kind == model.ComplexPolynomial:
			if degrees = []int{2, 3, 4, 5}; o.Degree != 0 {
				degrees = []int{o.Degree}
			}
		}
		if kind.InPlane() {
			c.Convention, c.SigmaZ = "", 0
		} else {
			c.ConformalCassini = false
		}
		for _, c.Degree = range degrees {
			// Of the degrees that lack points, the lowest says so for all.
			candidates = append(candidates, c)
			if kind.Terms(c.Degree) > len(points) {
				break
			}
		}
	}
	return candidates
}
