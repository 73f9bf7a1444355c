package lsq

import "math"

// Test is the way in which points are tested for blunders: by the F-test
// against the fit without the point, by Baarda's test where Sigma is set, or at
// a fixed level of the standardized residual where Level is.
type Test struct {
	// Alpha is the chance that one clean point fails.
	Alpha float64
	// Sigma is the known standard deviation of unit weight.
	Sigma float64
	Level float64
	// Rounding is the longest misclosure that rounded coordinates can cause.
	Rounding float64
	// Weights is what each point weighs, or would weigh, in the fit.
	Weights []float64
}

// roundingSigma turns Test.Rounding, two steps of the last digit, into the
// standard deviation of rounding to that digit: a step over √12.
const roundingSigma = 1 / 6.928

// score is the test of one point. Its value follows F(rank, dof).
type score struct {
	value, dof float64
	rank       int
	// slight is true for a misclosure at the level of rounding.
	slight bool
}

// score returns a rank of 0 for a point that cannot be tested.
func (t Test) score(s *Solution, i int) score {
	w := t.Weights[i]
	m := s.misclose(i, w)
	omega, dof := s.Omega, s.DOF
	if s.Weights[i] > 0 {
		omega, dof = omega-m.share, dof-m.rank
	}
	result := score{rank: m.rank, dof: math.Inf(1), slight: m.share <= w*t.Rounding*t.Rounding}
	switch {
	case m.rank == 0, t.Sigma == 0 && (s.DOF == 0 || t.Level == 0 && dof < 1):
		return score{}
	case t.Level > 0:
		for _, value := range t.standardized(s, i) {
			if math.Abs(value) > result.value {
				result.value = math.Abs(value)
			}
		}
	case t.Sigma > 0:
		result.value = m.share / (float64(m.rank) * t.Sigma * t.Sigma)
	default:
		result.dof = float64(dof)
		result.value = m.share / (float64(m.rank) * t.variance(omega, dof, w))
	}
	return result
}

// variance is that of unit weight. Points that happen to agree exactly are no
// evidence of a scatter below their rounding.
func (t Test) variance(omega float64, dof int, weight float64) float64 {
	least := t.Rounding * roundingSigma
	switch {
	case t.Sigma > 0:
		return t.Sigma * t.Sigma
	case dof == 0:
		return math.NaN()
	}
	return max(omega/float64(dof), weight*least*least)
}

// standardized returns NaN on an axis that nothing checks.
func (t Test) standardized(s *Solution, i int) [3]float64 {
	w := t.Weights[i]
	r, variance := s.cofactors(i, w), t.variance(s.Omega, s.DOF, w)
	result := [3]float64{math.NaN(), math.NaN(), math.NaN()}
	for a := range s.Observed[i] {
		if r[a][a] >= noRedundancy {
			result[a] = s.Residuals[i][a] * math.Sqrt(w/(variance*r[a][a]))
		}
	}
	return result
}

// fails reports whether a score is significant at alpha.
func (t Test) fails(sc score, alpha float64) bool {
	switch {
	case sc.rank == 0 || sc.slight:
		return false
	case t.Level > 0:
		return sc.value > t.Level
	}
	return tail(sc.value, float64(sc.rank), sc.dof) < alpha
}

// Finding is all that the test says of one point. What cannot be said is NaN.
type Finding struct {
	Redundancy, Standardized [3]float64
	// Detectable is the smallest blunder on each axis that the test finds four
	// times in five.
	Detectable          [3]float64
	Statistic, Critical float64
	Fails               bool
}

// Findings tests every point, in the fit or not.
func (t Test) Findings(s *Solution) []Finding {
	type limit struct{ critical, λ float64 }
	limits := map[score]limit{}
	findings, nan := make([]Finding, len(s.Weights)), math.NaN()
	for i, w := range t.Weights {
		sc, r := t.score(s, i), s.cofactors(i, w)
		f := Finding{Standardized: t.standardized(s, i), Detectable: [3]float64{nan, nan, nan}, Statistic: nan, Critical: nan}
		kind := score{rank: sc.rank, dof: sc.dof}
		l, known := limits[kind]
		if !known && sc.rank > 0 {
			l.critical, l.λ = t.limits(kind, s.DOF)
			limits[kind] = l
		}
		if sc.rank > 0 {
			f.Statistic, f.Critical, f.Fails = sc.value, l.critical, t.fails(sc, t.Alpha)
		}
		for a := range s.Observed[i] {
			f.Redundancy[a] = min(max(r[a][a], 0), 1)
			// A point outside the fit shows all of its blunder, against a wider scatter.
			shown := min(r[a][a], 1/r[a][a])
			if sc.rank > 0 && r[a][a] >= noRedundancy {
				f.Detectable[a] = math.Sqrt(l.λ * t.variance(s.Omega, s.DOF, w) / (w * shown))
			}
		}
		f.Detectable = s.unscaled(i, f.Detectable)
		findings[i] = f
	}
	return findings
}

// limits returns the critical value of a kind of score, and the noncentrality
// of a detectable blunder.
func (t Test) limits(kind score, dof int) (critical, λ float64) {
	if t.Level == 0 {
		critical = Critical(t.Alpha, float64(kind.rank), kind.dof)
		return critical, Noncentrality(critical, float64(kind.rank), kind.dof)
	}
	square, f := t.Level*t.Level, float64(dof)
	switch {
	case t.Sigma > 0:
		return t.Level, Noncentrality(square, 1, math.Inf(1))
	case square >= f || dof < 2:
		// A residual over a sigma0 that includes it never exceeds √dof.
		return t.Level, math.NaN()
	}
	return t.Level, Noncentrality(square*(f-1)/(f-square), 1, f-1)
}
