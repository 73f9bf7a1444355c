package lsq

import (
	"math"

	"gonum.org/v1/gonum/mathext"
)

// power is the chance with which a detectable blunder is found, after Baarda.
const power = 0.8

// tail returns the chance that F(d1, d2) exceeds f. With d2 = +Inf, F is χ²/d1.
// distuv's own Survival is 1 - CDF, which cannot rank gross blunders.
func tail(f, d1, d2 float64) float64 {
	switch {
	case !(f > 0):
		return 1
	case math.IsInf(d2, 1):
		return mathext.GammaIncRegComp(d1/2, f*d1/2)
	}
	return mathext.RegIncBeta(d2/2, d1/2, d2/(d2+d1*f))
}

// crossing returns the positive number from which on beyond holds.
func crossing(beyond func(float64) bool) float64 {
	low, high := 1e-6, 1e36
	for high > low*(1+1e-10) {
		if middle := math.Sqrt(low * high); beyond(middle) {
			high = middle
		} else {
			low = middle
		}
	}
	return high
}

// Critical returns the value that F(d1, d2) exceeds with the chance alpha. d2
// may be +Inf.
func Critical(alpha, d1, d2 float64) float64 {
	return crossing(func(f float64) bool { return tail(f, d1, d2) < alpha })
}

// Noncentrality returns the λ at which F(d1, d2, λ) exceeds critical with the
// chance power. The noncentral distribution is Patnaik's approximation, a
// scaled central one with the same mean and variance.
func Noncentrality(critical, d1, d2 float64) float64 {
	// Beyond this many degrees of freedom the numerator no longer varies.
	const steady = 1e4
	return crossing(func(λ float64) bool {
		return tail(critical*d1/(d1+λ), min((d1+λ)*(d1+λ)/(d1+2*λ), steady), d2) > power
	})
}
