package fit

import (
	"math"
	"math/cmplx"
	"slices"

	"geowatchd/engine/internal/lsq"
	"geowatchd/engine/internal/spline"
)

// This file tells a bent network from blunders. An old network is off by amounts that change
// smoothly from place to place, so a stiff model misses neighbours alike, and its test takes the
// most bent corner for blunders. Control counts as bent where a spline predicts it clearly better
// than the trend does. Each point is then tested against the spline through the others.
//
// The limits are this project's own, set on national networks and on Gaussian noise by the
// simulations of engine/fit_rates_test.go.

const (
	// fewestToBend points are needed to see a bend, and fewestToAcquit to
	// tell it from a group of blunders that the trend's test has found.
	fewestToBend   = 8
	fewestToAcquit = 12
	// grossMiss is the multiple of the others' RMS from which a miss is no bend.
	grossMiss = 60
	// A spline is clearly better where the log of the ratio of the two errors, times the number
	// of points, exceeds bendEvidence, and the ratio itself exceeds bendRatio.
	bendEvidence = 4
	bendRatio    = 1.15
	// roughDOF caps the degrees of freedom of the test. A network is rougher in some places than in
	// others, so its misses have longer tails than the normal distribution, however many there are.
	roughDOF = 16
	// screenings is how often the smoothing is chosen anew, without the blunders found so far.
	screenings = 3
)

// bend is the spline's view of a field.
type bend struct {
	kept     []float64
	findings []lsq.Finding
	// judges are the points by which errors are compared, and miss is the spline's: the root of
	// the mean weighted square of what the spline without each of them misses it by.
	judges []int
	miss   float64
}

// examine returns nil unless the field is bent. trend is its fit after the trend's own test.
func (d field) examine(trend *lsq.Solution) *bend {
	var samples []spline.Sample
	var points []int
	var aside []bool
	typical, gross := typicalWeight(trend.Weights), grossMiss*trend.Sigma0()*math.Sqrt(float64(d.axes))
	acquits, many := weighted(d.weights) >= fewestToAcquit, weighted(d.weights) > spline.PatchSize
	b := &bend{kept: slices.Clone(d.weights)}
	for i, w := range d.test.Weights {
		if d.absent(i) {
			continue
		}
		miss := complexOf(trend.Residuals[i])
		out := d.weights[i] == 0 || trend.Weights[i] == 0 && !(acquits && cmplx.Abs(miss)*math.Sqrt(w) < gross)
		samples, points, aside = append(samples, spline.Sample{At: d.places[i], Value: -miss, Weight: w / typical}), append(points, i), append(aside, out)
		// Among many points, those that the trend keeps are enough to show a bend, and to start from.
		if out || trend.Weights[i] == 0 && many {
			b.kept[i] = 0
		}
	}
	limits := newSplineLimits(d.test, d.axes)
	test := spline.Test{Axes: d.axes, Critical: limits.critical, Floor: max(d.test.Sigma*d.test.Sigma/typical, d.test.Rounding*d.test.Rounding/4)}
	var findings []spline.Finding
	for round := 0; ; round++ {
		if weighted(b.kept) < fewestToBend {
			return nil
		}
		test.Smoothing = b.try(samples, points, typical)
		if many && !d.follows(b) {
			return nil
		}
		if round == screenings {
			break
		}
		findings = test.Screen(samples, aside)
		before := slices.Clone(b.kept)
		for k, i := range points {
			if b.kept[i] = d.weights[i]; findings[k].Out {
				b.kept[i] = 0
			}
		}
		if slices.Equal(before, b.kept) {
			break
		}
	}
	if !d.follows(b) {
		return nil
	}
	b.findings = make([]lsq.Finding, len(d.weights))
	for k, i := range points {
		b.findings[i] = limits.finding(test, findings[k])
	}
	return b
}

func typicalWeight(weights []float64) float64 {
	return medianOf(slices.DeleteFunc(slices.Clone(weights), func(w float64) bool { return w == 0 }))
}

// try finds the best spline through the kept points, and returns its smoothing.
func (b *bend) try(samples []spline.Sample, points []int, typicalWeight float64) (smoothing float64) {
	var kept []spline.Sample
	var keptPoints []int
	for k, i := range points {
		if b.kept[i] > 0 {
			kept, keptPoints = append(kept, samples[k]), append(keptPoints, i)
		}
	}
	trial := spline.NewTrial(kept)
	smoothing, b.miss = trial.Best()
	b.miss, b.judges = b.miss*math.Sqrt(typicalWeight), nil
	for _, k := range trial.Judges {
		b.judges = append(b.judges, keptPoints[k])
	}
	return smoothing
}

// follows reports whether the spline predicts the kept points clearly better than the trend.
func (d field) follows(b *bend) bool {
	trend, err := d.solve(b.kept)
	return err == nil && rootMeanSquare(trend) > d.test.Rounding && b.beats(b.missOf(trend))
}

// missOf returns a fit's counterpart of the spline's miss, over the judges that it uses.
func (b *bend) missOf(s *lsq.Solution) float64 {
	var sum, count float64
	for _, i := range b.judges {
		if s.Weights[i] == 0 {
			continue
		}
		if miss, ok := s.LeftOut(i); ok {
			sum, count = sum+s.Weights[i]*(miss[0]*miss[0]+miss[1]*miss[1]), count+1
		}
	}
	return math.Sqrt(sum / count)
}

// beats reports whether the spline's miss is clearly less than another.
func (b *bend) beats(miss float64) bool {
	return miss > bendRatio*b.miss && math.Log(miss/b.miss)*float64(len(b.judges)) > bendEvidence
}

// outdoneBy reports whether a model, after its own test, predicts so much better than the spline
// that the bend is of its own shape. A rich model can drop points until the rest suit
// it, so the more it has dropped, the better it must be: 12 times, for 6 of 20.
func (b *bend) outdoneBy(s *lsq.Solution, given []float64) bool {
	const withAllPoints = 0.7
	return b.missOf(s) < withAllPoints*math.Pow(float64(weighted(s.Weights))/float64(weighted(given)), 6)*b.miss
}

// splineLimits gives the limits of the spline's test, each computed once.
type splineLimits struct {
	test  lsq.Test
	axes  int
	known map[splineLevel]splineLimit
}

type splineLevel struct {
	dof    int
	masked bool
}

type splineLimit struct{ critical, noncentrality float64 }

func newSplineLimits(test lsq.Test, axes int) splineLimits {
	return splineLimits{test, axes, map[splineLevel]splineLimit{}}
}

func (l splineLimits) at(dof int, masked bool) splineLimit {
	level := splineLevel{min(dof, roughDOF), masked}
	limit, ok := l.known[level]
	if !ok {
		alpha := l.test.Alpha
		if masked {
			alpha /= float64(len(l.test.Weights))
		}
		if limit.critical = l.test.Level * l.test.Level / float64(l.axes); l.test.Level == 0 {
			limit.critical = lsq.Critical(alpha, float64(l.axes), float64(level.dof))
		}
		limit.noncentrality = lsq.Noncentrality(limit.critical, float64(l.axes), float64(dof))
		l.known[level] = limit
	}
	return limit
}

func (l splineLimits) critical(dof int, masked bool) float64 { return l.at(dof, masked).critical }

// finding restates a finding of the spline's test. It leaves the redundancy to the fit.
func (l splineLimits) finding(test spline.Test, found spline.Finding) lsq.Finding {
	nan := math.NaN()
	f := lsq.Finding{Standardized: [3]float64{nan, nan, nan}, Detectable: [3]float64{nan, nan, nan}, Statistic: nan, Critical: nan}
	if found.Variance > 0 {
		limit, sigma := l.at(found.DOF, false), math.Sqrt(found.Variance)
		f.Statistic, f.Critical, f.Fails = test.Statistic(found), limit.critical, test.Fails(found)
		for axis, miss := range vectorOf(found.Miss) {
			f.Standardized[axis], f.Detectable[axis] = miss/sigma, sigma*math.Sqrt(limit.noncentrality)
		}
	}
	return f
}
