package fit

import (
	"cmp"
	"math"
	"slices"

	"geowatchd/engine/internal/crs"
	"geowatchd/engine/internal/geodesy"
	"geowatchd/engine/internal/lsq"
	"geowatchd/engine/internal/model"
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

// Compare fits every model that applies, and ranks them by leave-one-out error,
// the best first. Of the options, Model and Tolerance are not used, and Degree
// limits the polynomials to that degree.
func Compare(source, target *crs.CRS, points []ControlPoint, o Options) ([]Ranking, error) {
	o.Tolerance = 0
	if o.Blunders == blundersFail {
		o.Blunders = blundersReject
	}
	candidates := candidatesFor(source, target, points, o)
	rankings, best, err := rankModels(source, target, points, candidates)
	if err != nil || best == nil {
		return rankings, err
	}
	// A model that rejects more points must not look the better for it.
	points = slices.Clone(points)
	var rejected []string
	for i, p := range points {
		if p.Weight > 0 && best.Weights[i] == 0 {
			points[i].Weight, rejected = 0, append(rejected, p.Name)
		}
	}
	for i := range candidates {
		candidates[i].Blunders = blundersKeep
	}
	rankings, _, err = rankModels(source, target, points, candidates)
	for i := range rankings {
		rankings[i].Rejected = rejected
	}
	return rankings, err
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
		c.Model, c.Degree = name, 0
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
			c.Convention = ""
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

// rankModels also returns the best solution, if any model can be ranked.
func rankModels(source, target *crs.CRS, points []ControlPoint, candidates []Options) (rankings []Ranking, best *lsq.Solution, err error) {
	axes, simplest, least := 3, model.Translation, math.Inf(1)
	if slices.ContainsFunc(candidates, func(o Options) bool { return model.Kind(o.Model).InPlane() }) {
		axes, simplest = 2, model.Shift
	}
	for _, o := range candidates {
		r := Ranking{Model: o.Model, Degree: o.Degree}
		_, s, fitErr := fitSolution(source, target, points, o)
		if fitErr != nil {
			// What the simplest model refuses is a fault of the control itself.
			if model.Kind(o.Model) == simplest {
				return nil, nil, fitErr
			}
			r.Note = fitErr.Error()
			rankings = append(rankings, r)
			continue
		}
		r.Unknowns, r.DOF, r.Unit = len(s.Free), s.DOF, unitSymbol(target)
		r.RMS, r.Sigma0, r.LeaveOneOut = finiteOrNil(rootMeanSquare(s)), finiteOrNil(s.Sigma0()), finiteOrNil(leaveOneOut(s, axes))
		if r.LeaveOneOut == nil {
			r.Note = "nothing checks it at one point or more: without such a point there is no fit"
		} else if *r.LeaveOneOut < least {
			best, least = s, *r.LeaveOneOut
		}
		rankings = append(rankings, r)
	}
	// Errors that agree to a hundredth of a millimetre leave the simpler model first.
	key := func(r Ranking) float64 {
		if r.LeaveOneOut == nil {
			return math.Inf(1)
		}
		return math.Round(*r.LeaveOneOut * 1e5)
	}
	slices.SortStableFunc(rankings, func(a, b Ranking) int { return cmp.Compare(key(a), key(b)) })
	return rankings, best, nil
}

func leaveOneOut(s *lsq.Solution, axes int) float64 {
	var sum float64
	for i, w := range s.Weights {
		if w == 0 {
			continue
		}
		miss, ok := s.LeftOut(i)
		if !ok {
			return math.NaN()
		}
		clear(miss[axes:])
		sum += math.Pow(model.Length(miss), 2)
	}
	return math.Sqrt(sum / float64(weighted(s.Weights)))
}
