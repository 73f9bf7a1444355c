package spline

import (
	"cmp"
	"math"
	"slices"
)

// Test compares each sample with what the spline through the others predicts there. A bend
// that neighbours share is predicted, and so passes; a miss that is the sample's own fails.
type Test struct {
	Smoothing float64
	// Axes is the number of components in a value, 1 or 2.
	Axes int
	// Floor is the least variance that a component of weight 1 is taken to have.
	Floor float64
	// Critical returns the limit of a statistic whose variance has these degrees of freedom.
	// masked asks for the stricter one, of a sample that fails only once others are set aside.
	Critical func(dof int, masked bool) float64
}

// Finding is the test of one sample. Variance is 0 where it cannot be tested.
type Finding struct {
	// Miss is computed minus given, and Variance that of each of its components.
	Miss     complex128
	Variance float64
	DOF      int
	// Out is true for a sample that is not to be fitted.
	Out bool
}

// Statistic is the mean square of the miss's components, over their variance.
func (t Test) Statistic(f Finding) float64 { return norm(f.Miss) / (float64(t.Axes) * f.Variance) }

// Fails reports whether a finding is beyond its limit.
func (t Test) Fails(f Finding) bool {
	return f.Variance > 0 && t.Statistic(f) > t.Critical(f.DOF, false)
}

// Screen finds the blunders among samples with a weight above 0. Those that are set aside
// are tested against the others, but take no part, and are Out only if they fail.
func (t Test) Screen(samples []Sample, aside []bool) []Finding {
	findings := make([]Finding, len(samples))
	for _, core := range cores(samples) {
		patch := patchOf(samples, core)
		in := slices.DeleteFunc(slices.Clone(patch), func(i int) bool { return aside[i] })
		sys, err := newSystem(pick(samples, in), t.Smoothing)
		if err != nil {
			for _, i := range core {
				findings[i].Out = aside[i]
			}
			continue
		}
		if blunders := t.search(sys); len(blunders) > 0 {
			rest := slices.DeleteFunc(slices.Clone(in), func(i int) bool { return slices.Contains(blunders, slices.Index(in, i)) })
			if clean, err := newSystem(pick(samples, rest), t.Smoothing); err == nil {
				sys, in = clean, rest
			}
		}
		fit, work := sys.influence(), make([]float64, len(in))
		omega := fit.omega()
		for _, i := range core {
			if k := slices.Index(in, i); k >= 0 {
				findings[i] = t.inside(fit, k, samples[i].Weight, omega, len(in))
				continue
			}
			value, cofactor := sys.predict(samples[i].At, work)
			f := t.finding(value-samples[i].Value, cofactor+t.Smoothing/samples[i].Weight, samples[i].Weight, omega, len(in))
			f.Out = f.Variance == 0 || t.Fails(f)
			findings[i] = f
		}
	}
	return findings
}

// finding judges a miss by the scatter, omega, of a count of other samples.
func (t Test) finding(miss complex128, cofactor, weight, omega float64, others int) Finding {
	f := Finding{Miss: miss, DOF: t.Axes * (others - 3)}
	if f.DOF > 0 {
		f.Variance = max(cofactor*omega/float64(f.DOF), t.Floor/weight)
	}
	return f
}

// inside tests one of a count of fitted samples.
func (t Test) inside(fit *influence, i int, weight, omega float64, count int) Finding {
	load, precision := fit.load(i)
	if precision < leastPrecision {
		return Finding{}
	}
	return t.finding(times(-1/precision, load), 1/precision, weight, omega-norm(load)/precision, count-1)
}

// search removes the worst sample again and again. As in Rosner's test it goes on
// past one that passes, and takes that along if a later one fails.
func (t Test) search(sys *system) []int {
	// lookAhead is the most samples that may hide each other.
	const lookAhead = 5
	fit, count := sys.influence(), len(sys.samples)
	var removed []int
	confirmed := 0
	for len(removed) < min(count/4, confirmed+lookAhead) {
		worst, finding, omega := -1, Finding{Variance: math.Inf(1)}, fit.omega()
		for i, sample := range sys.samples {
			if slices.Contains(removed, i) {
				continue
			}
			if f := t.inside(fit, i, sample.Weight, omega, count-len(removed)); f.Variance > 0 && cmp.Less(t.Statistic(finding), t.Statistic(f)) {
				worst, finding = i, f
			}
		}
		if worst < 0 {
			break
		}
		if t.Statistic(finding) > t.Critical(finding.DOF, len(removed) > confirmed) {
			confirmed = len(removed) + 1
		}
		removed = append(removed, worst)
		fit.remove(worst)
	}
	return removed[:confirmed]
}
