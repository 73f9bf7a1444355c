package projection

import (
	"math"

	"geowatchd/engine/internal/geodesy"
	"geowatchd/engine/internal/trig"
)

// transverseMercator is Krüger's series to n^6 (Karney 2011, equations 35 and 36).
// It is good to nanometres within 35° of the central meridian and to 0.1 mm at
// its limit of 60°. It continues past a pole as far as latitude 80°.
type transverseMercator struct {
	*figure
	// α takes the conformal sphere's ζ' = ξ' + iη' to the ellipsoid's ζ, and β back.
	α, β sineSeries
	// radius is k0 times the rectifying radius, negative in a south-orientated grid.
	radius, ξ0 float64
}

const (
	tmMaxTanhη   = 0.8660254037844387  // sin 60°
	tmMaxη       = 1.4                 // a little beyond that, to keep the inverse series in its range
	tmFarSideCos = 0.17364817766693041 // cos 80°
)

func newTransverseMercator(f *figure, c geodesy.Conversion) (kernel, error) {
	p := &transverseMercator{
		figure: f,
		α: seriesIn(f.n, [6][]float64{
			{1. / 2, -2. / 3, 5. / 16, 41. / 180, -127. / 288, 7891. / 37800},
			{13. / 48, -3. / 5, 557. / 1440, 281. / 630, -1983433. / 1935360},
			{61. / 240, -103. / 140, 15061. / 26880, 167603. / 181440},
			{49561. / 161280, -179. / 168, 6601661. / 7257600},
			{34729. / 80640, -3418889. / 1995840},
			{212378941. / 319334400},
		}),
		β: seriesIn(f.n, [6][]float64{
			{1. / 2, -2. / 3, 37. / 96, -1. / 360, -81. / 512, 96199. / 604800},
			{1. / 48, 1. / 15, -437. / 1440, 46. / 105, -1118711. / 3870720},
			{17. / 480, -37. / 840, -209. / 4480, 5569. / 90720},
			{4397. / 161280, -11. / 504, -830251. / 7257600},
			{4583. / 161280, -108847. / 3991680},
			{20648693. / 638668800},
		}),
		radius: c.K0 * f.rectifyingRadius,
		ξ0:     f.arc(c.Lat0Deg*trig.Degree, trig.Degrees(c.Lat0Deg)) / f.rectifyingRadius,
	}
	if c.Method == geodesy.TransverseMercatorSouth {
		p.radius = -p.radius
	}
	return p, nil
}

// atComplex sums the series at ξ + iη by Clenshaw's recurrence.
func (s *sineSeries) atComplex(twoξ trig.Angle, sinh2η, cosh2η float64) complex128 {
	r := complex(2*twoξ.Cos*cosh2η, -2*twoξ.Sin*sinh2η) // 2 cos 2ζ
	b5 := complex(s[4]+real(r)*s[5], imag(r)*s[5])
	b4 := plus(r*b5, s[3]-s[5])
	b3 := r*b4 - plus(b5, -s[2])
	b2 := r*b3 - plus(b4, -s[1])
	b1 := r*b2 - plus(b3, -s[0])
	return b1 * complex(twoξ.Sin*cosh2η, twoξ.Cos*sinh2η)
}

func plus(z complex128, x float64) complex128 { return complex(real(z)+x, imag(z)) }

func tmCovers(λ, χ trig.Angle) bool {
	return math.Abs(χ.Cos*λ.Sin) <= tmMaxTanhη && (λ.Cos >= 0 || χ.Cos <= tmFarSideCos)
}

func (p *transverseMercator) forward(lon, lat []trig.Angle, x, y []float64) {
	lat, x, y = lat[:len(lon)], x[:len(lon)], y[:len(lon)]
	for i, φ := range lat {
		lat[i] = p.conformal(φ)
	}
	for i, λ := range lon {
		χ := lat[i]
		if !tmCovers(λ, χ) {
			x[i], y[i] = undefined()
			continue
		}
		x[i] = trig.Atanh(χ.Cos * λ.Sin)      // η'
		y[i] = trig.Atan2(χ.Sin, χ.Cos*λ.Cos) // ξ'
	}
	for i, λ := range lon {
		// The double angles of ξ' and η' are rational in what is at hand.
		north, up, tanhη := lat[i].Sin, lat[i].Cos*λ.Cos, lat[i].Cos*λ.Sin
		r := 2 / (1 - tanhη*tanhη)
		δ := p.α.atComplex(trig.Angle{Sin: north * up * r, Cos: up*up*r - 1}, tanhη*r, r-1)
		x[i] = p.radius * (x[i] + imag(δ))
		y[i] = p.radius * (y[i] - p.ξ0 + real(δ))
	}
}

func (p *transverseMercator) inverse(x, y []float64, lon, lat []trig.Angle) {
	y, lon, lat = y[:len(x)], lon[:len(x)], lat[:len(x)]
	perMetre := 1 / p.radius
	for i := range x {
		η, ξ := x[i]*perMetre, y[i]*perMetre+p.ξ0
		if !(math.Abs(η) <= tmMaxη && math.Abs(ξ) <= math.Pi) {
			η, ξ = undefined()
		}
		sinh2η, cosh2η := trig.SinhCosh(2 * η)
		δ := p.β.atComplex(trig.Radians(2*ξ), sinh2η, cosh2η)
		x[i], y[i] = η-imag(δ), ξ-real(δ)
	}
	for i := range x {
		ξ := trig.Radians(y[i])
		sinhη, coshη := trig.SinhCosh(x[i])
		λ := trig.Toward(sinhη, ξ.Cos)
		r := 1 / coshη
		χ := trig.Angle{Sin: ξ.Sin * r, Cos: (sinhη*λ.Sin + ξ.Cos*λ.Cos) * r}
		if !tmCovers(λ, χ) {
			λ, χ = trig.NaN(), trig.NaN()
		}
		lon[i], lat[i] = λ, χ
	}
	for i, χ := range lat {
		lat[i] = p.geodetic(χ)
	}
}
