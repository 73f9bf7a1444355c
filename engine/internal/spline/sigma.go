package spline

import "math"

// Sigma returns the standard deviation of each component of the value at a place. Among more
// than PatchSize knots it is that of a prediction from a patch about the place, and so errs on the high side.
func (s *Surface) Sigma(z complex128) float64 {
	c := &s.root
	for c.nearCount > PatchSize && c.children != nil {
		c = c.childAt(z)
	}
	c.local.once.Do(func() {
		samples := make([]Sample, len(s.spline.Knots))
		for i, knot := range s.spline.Knots {
			samples[i] = Sample{At: complexOf(knot.At), Weight: knot.Weight}
		}
		if len(samples) > PatchSize {
			samples = pick(samples, withNeighbours(samples, nil, c.centre))
		}
		c.local.system, _ = newSystem(samples, s.spline.Smoothing) // Without one, there is no sigma.
	})
	if c.local.system == nil {
		return math.NaN()
	}
	var work [PatchSize]float64
	_, cofactor := c.local.predict(z, work[:])
	return math.Sqrt(s.spline.Variance * cofactor)
}
