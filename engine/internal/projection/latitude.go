package projection

import (
	"math"

	"geowatchd/engine/internal/geodesy"
	"geowatchd/engine/internal/trig"
)

// sineSeries holds the coefficients of sin 2x, sin 4x, ... sin 12x.
type sineSeries [6]float64

// seriesIn evaluates a table whose row k holds the factors of n^(k+1) to n^6.
func seriesIn(n float64, table [6][]float64) (s sineSeries) {
	for k, row := range table {
		for j := len(row) - 1; j >= 0; j-- {
			s[k] = s[k]*n + row[j]
		}
		s[k] *= math.Pow(n, float64(k+1))
	}
	return s
}

// at sums the series by Clenshaw's recurrence.
func (s *sineSeries) at(x trig.Angle) float64 {
	r := 2 - 4*x.Sin*x.Sin // 2 cos 2x
	b5 := s[4] + r*s[5]
	b4 := s[3] - s[5] + r*b5
	b3 := s[2] - b5 + r*b4
	b2 := s[1] - b4 + r*b3
	return (s[0] - b3 + r*b2) * (2 * x.Sin * x.Cos)
}

// figure is an ellipsoid with its auxiliary latitudes. The series are in the third
// flattening n, to n^6; what they leave out is below a nanometre on the Earth.
type figure struct {
	a, e, e2, n float64
	// rectifyingRadius times the rectifying latitude is the meridian arc.
	rectifyingRadius                            float64
	toRectifying, fromRectifying, fromConformal sineSeries
}

func newFigure(ellipsoid geodesy.Ellipsoid) *figure {
	n := ellipsoid.F / (2 - ellipsoid.F)
	n2 := n * n
	return &figure{
		a: ellipsoid.AM, e: math.Sqrt(ellipsoid.E2()), e2: ellipsoid.E2(), n: n,
		rectifyingRadius: ellipsoid.AM / (1 + n) * (1 + n2*(1./4+n2*(1./64+n2/256))),
		// Helmert's series for the meridian arc, and its reversion.
		toRectifying: seriesIn(n, [6][]float64{
			{-3. / 2, 0, 9. / 16, 0, -3. / 32, 0},
			{15. / 16, 0, -15. / 32, 0, 135. / 2048},
			{-35. / 48, 0, 105. / 256, 0},
			{315. / 512, 0, -189. / 512},
			{-693. / 1280, 0},
			{1001. / 2048},
		}),
		fromRectifying: seriesIn(n, [6][]float64{
			{3. / 2, 0, -27. / 32, 0, 269. / 512, 0},
			{21. / 16, 0, -55. / 32, 0, 6759. / 4096},
			{151. / 96, 0, -417. / 128, 0},
			{1097. / 512, 0, -15543. / 2560},
			{8011. / 2560, 0},
			{293393. / 61440},
		}),
		// Krüger's series, as Engsager and Poder extended it.
		fromConformal: seriesIn(n, [6][]float64{
			{2, -2. / 3, -2, 116. / 45, 26. / 45, -2854. / 675},
			{7. / 3, -8. / 5, -227. / 45, 2704. / 315, 2323. / 945},
			{56. / 15, -136. / 35, -1262. / 105, 73814. / 2835},
			{4279. / 630, -332. / 35, -399572. / 14175},
			{4174. / 315, -144838. / 6237},
			{601676. / 22275},
		}),
	}
}

// arc returns the distance along a meridian from the equator to latitude φ,
// which is given both ways.
func (f *figure) arc(rad float64, φ trig.Angle) float64 {
	return f.rectifyingRadius * (rad + f.toRectifying.at(φ))
}

// conformal returns the conformal latitude χ of φ, from
// atanh(sin χ) = atanh(sin φ) - q, where q = e atanh(e sin φ) is below e².
func (f *figure) conformal(φ trig.Angle) trig.Angle {
	u := f.e2 * φ.Sin * φ.Sin
	u2 := u * u
	q := f.e2 * φ.Sin * ((1 + u*(1./3)) + u2*((1./5+u*(1./7))+u2*(1./9+u*(1./11))))
	q2 := q * q
	sinh := q + q*q2*(1./6+q2*(1./120))
	cosh := 1 + q2*(1./2+q2*(1./24))
	r := 1 / (cosh - φ.Sin*sinh)
	return trig.Angle{Sin: (φ.Sin*cosh - sinh) * r, Cos: φ.Cos * r}
}

// geodetic undoes conformal.
func (f *figure) geodetic(χ trig.Angle) trig.Angle {
	return χ.Turn(f.fromConformal.at(χ))
}
