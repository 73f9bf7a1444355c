package network

import (
	"math"

	"geowatchd/engine/internal/lsq"
	"geowatchd/internal/ecef"
)

const (
	// varianceAlpha is the level of the variance test, which textbooks and agencies share.
	varianceAlpha = 0.05
	// uncheckedRedundancy is the usual bound of "not controlled".
	uncheckedRedundancy = 0.01
	// noRedundancy is where rounding ends: below it a residual has no variance to be tested by.
	noRedundancy = 1e-6
)

// chiSquare returns the value that χ² exceeds with the chance alpha.
func chiSquare(alpha float64, dof int) float64 {
	return float64(dof) * lsq.Critical(alpha, float64(dof), math.Inf(1))
}

// bound returns the value from which a statistic that is χ² a priori fails.
// Processors' covariances are often too small, so it must also stand out from the
// rest of the network, which has the given variance, in an F-test.
func bound(alpha float64, dof int, restOmega float64, restDOF int) float64 {
	critical := chiSquare(alpha, dof)
	if restDOF > 0 && restOmega > float64(restDOF) {
		critical = max(critical, float64(dof)*lsq.Critical(alpha, float64(dof), float64(restDOF))*restOmega/float64(restDOF))
	}
	return critical
}

func (s *solution) variance() Variance {
	v := Variance{DOF: s.dof}
	if s.dof > 0 {
		dof := float64(s.dof)
		v.Omega = s.omega()
		v.Factor = new(v.Omega / dof)
		v.Test = &VarianceTest{Low: chiSquare(1-varianceAlpha/2, s.dof) / dof, High: chiSquare(varianceAlpha/2, s.dof) / dof}
		v.Test.Passed = *v.Factor >= v.Test.Low && *v.Factor <= v.Test.High
	}
	return v
}

// residualCovariance returns Qvv, or for a vector that is out, the covariance of its misfit.
func (t *term) residualCovariance() ecef.Mat {
	if t.out {
		return t.covariance.Add(t.adjusted)
	}
	return t.covariance.Sub(t.adjusted)
}

// meanRedundancy returns a third of the trace of Qvv P.
func (t *term) meanRedundancy() float64 {
	if t.out {
		return 1
	}
	trace := 0.0
	for i, row := range t.adjusted {
		trace += ecef.Vec(row).Dot(t.weight[i])
	}
	return 1 - trace/3
}

// score is the test of a residual.
type score struct {
	testable bool
	// whole is vᵀ Qvv⁻¹ v, and standardized is by east, north and up.
	whole        float64
	standardized ecef.Vec
}

func scoreOf(misfit ecef.Vec, covariance, horizon ecef.Mat) (s score) {
	weight, definite := covariance.Inverse()
	if !definite {
		return s
	}
	s.testable, s.whole = true, misfit.Dot(weight.Apply(misfit))
	for i, axis := range horizon {
		s.standardized[i] = misfit.Dot(axis) / math.Sqrt(covariance.Apply(axis).Dot(axis))
	}
	return s
}

func (t *term) score(horizon ecef.Mat) score {
	if t.meanRedundancy() < noRedundancy {
		return score{}
	}
	return scoreOf(t.residual, t.residualCovariance(), horizon)
}

func (s score) worstAxis() (axis int) {
	for i, w := range s.standardized {
		if math.Abs(w) > math.Abs(s.standardized[axis]) {
			axis = i
		}
	}
	return axis
}

// limits are the bounds of a score's whole and of its components, which share alpha equally.
type limits struct{ whole, component float64 }

func limitsAt(alpha, restOmega float64, restDOF int) limits {
	return limits{bound(alpha/2, 3, restOmega, restDOF), bound(alpha/6, 1, restOmega, restDOF)}
}

func (s score) exceeds(l limits) bool {
	w := s.standardized[s.worstAxis()]
	return s.whole > l.whole || w*w > l.component
}

func (t *term) report(horizon ecef.Mat) Residual {
	r := Residual{ResidualM: horizon.Apply(t.residual)}
	if s := t.score(horizon); s.testable {
		r.Standardized, r.Statistic = (*[3]float64)(&s.standardized), &s.whole
		share := horizon.Propagate(t.residualCovariance().Mul(t.weight))
		if r.Redundancy = [3]float64{share[0][0], share[1][1], share[2][2]}; t.out {
			r.Redundancy = [3]float64{1, 1, 1}
		}
	}
	return r
}

// precision returns the standard deviations and the ellipse of a covariance in east, north and up.
func precision(local ecef.Mat) (sigmaM [3]float64, e Ellipse) {
	root := func(variance float64) float64 { return math.Sqrt(max(variance, 0)) }
	ee, nn, en := local[0][0], local[1][1], local[0][1]
	spread := math.Hypot(nn-ee, 2*en)
	return [3]float64{root(ee), root(nn), root(local[2][2])}, Ellipse{
		SemiMajorM: root((ee + nn + spread) / 2), SemiMinorM: root((ee + nn - spread) / 2),
		AzimuthDeg: math.Mod(math.Atan2(2*en, nn-ee)*90/math.Pi+180, 180),
	}
}

func (s *solution) horizons() []ecef.Mat {
	horizons := make([]ecef.Mat, len(s.positions))
	for station, position := range s.positions {
		horizons[station] = position.Horizon()
	}
	return horizons
}

// fill sets the figures of the result.
func (r *Result) fill(free, held *solution, blunders []blunder) {
	r.Variance, r.OneHeld = held.variance(), free.variance()
	horizons, occupations := held.horizons(), held.occupations()
	r.Stations = make([]Station, len(held.names))
	for i, name := range held.names {
		covariance := held.cofactor(i, i)
		s := Station{Name: name, XYZ: held.positions[i], Covariance: covariance.Upper(), Occupations: occupations[i]}
		s.SigmaM, s.Ellipse = precision(horizons[i].Propagate(covariance))
		r.Stations[i] = s
	}
	r.Vectors = make([]AdjustedVector, len(held.vectors))
	for k, given := range held.vectors {
		t := &held.terms[k]
		v := AdjustedVector{From: given.From, To: given.To, Line: given.Line, Status: Used, LengthM: t.value.Length(), Residual: t.report(horizons[t.to])}
		sigmaM, ellipse := precision(horizons[t.to].Propagate(t.adjusted))
		v.Relative, v.RelativeSigmaUpM = ellipse, sigmaM[2]
		if t.meanRedundancy() < uncheckedRedundancy {
			v.Status = Unchecked
		}
		r.Vectors[k] = v
	}
	rejections := 0
	for _, b := range blunders {
		if v := &r.Vectors[b.vector]; held.terms[b.vector].out {
			rejections++
			v.Status, v.Rejection = Rejected, rejections
		} else {
			v.Suspect = true
		}
		for _, k := range b.inSeries {
			r.Vectors[k].Suspect = true
		}
	}
	r.Control = free.misfits()
	weighted := held.terms[len(held.vectors):]
	for i, c := range held.control {
		if r.Stations[c.to].Control = "fixed"; !c.fixed {
			r.Stations[c.to].Control, r.Control[i].Weighted = "weighted", new(weighted[0].report(horizons[c.to]))
			weighted = weighted[1:]
		}
	}
}
