package spline

import (
	"math"
	"math/cmplx"
)

// The range of the smoothing, in powers of ten: from passing through the samples, to a linear function.
const (
	lowestPower  = -9
	highestPower = 4
	// Stiffest is the smoothing at which only the linear part is left.
	Stiffest = 1e4
)

// trialPatches is how many patches are enough to judge a smoothing by.
const trialPatches = 12

// Trial tells how well splines of any smoothing predict some samples.
type Trial struct {
	// Judges are the samples whose misses count: all, or some hundreds of very many.
	Judges  []int
	patches []trialPatch
}

type trialPatch struct {
	samples []Sample
	core    int
}

// NewTrial takes samples with a weight above 0.
func NewTrial(samples []Sample) *Trial {
	t, all := new(Trial), cores(samples)
	count := min(len(all), trialPatches)
	for k := range count {
		core := all[k*len(all)/count]
		t.Judges, t.patches = append(t.Judges, core...), append(t.patches, trialPatch{pick(samples, patchOf(samples, core)), len(core)})
	}
	return t
}

// Error returns the root of the mean weighted square of the judges' misses, each by the
// spline without it. It is +Inf where there is no such spline.
func (t *Trial) Error(smoothing float64) float64 {
	var sum float64
	for _, p := range t.patches {
		sys, err := newSystem(p.samples, smoothing)
		if err != nil {
			return math.Inf(1)
		}
		in := sys.influence()
		for i, sample := range p.samples[:p.core] {
			// A sample that nothing checks says nothing of the smoothing.
			if miss := in.leftOut(i); !cmplx.IsNaN(miss) {
				sum += sample.Weight * norm(miss)
			}
		}
	}
	return math.Sqrt(sum / float64(len(t.Judges)))
}

// Best returns the smoothing with the least Error, to a quarter of a power of ten, and that error.
func (t *Trial) Best() (smoothing, least float64) {
	// Of two that are as good as this, the smoother is taken.
	const alike = 0.999
	best, least := float64(highestPower), t.Error(Stiffest)
	try := func(power float64) {
		if power < lowestPower || power > highestPower {
			return
		}
		if e := t.Error(math.Pow(10, power)); e < alike*least {
			best, least = power, e
		}
	}
	for power := highestPower - 3; power >= lowestPower; power-- {
		try(float64(power))
	}
	for _, step := range []float64{0.5, 0.25} {
		centre := best
		try(centre + step)
		try(centre - step)
	}
	// Rounded, so that the value in a report can be typed back in.
	digit := math.Pow10(1 - int(math.Floor(best)))
	return math.Round(math.Pow(10, best)*digit) / digit, least
}
