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
	toConformal, fromConformal latitudeMap
	// α takes the conformal sphere's ζ' = ξ' + iη' to the ellipsoid's ζ, and β back.
	α, minusβ polynomial
	// radius is k0 times the rectifying radius.
	radius, ξ0 float64
}

const (
	tmMaxTanhη   = 0.8660254037844387  // sin 60°
	tmMaxη       = 1.4                 // a little beyond that, to keep the inverse series in its range
	tmFarSideCos = 0.17364817766693041 // cos 80°
)

func krügerα(n float64) sineSeries {
	return seriesIn(n, [6][]float64{
		{1. / 2, -2. / 3, 5. / 16, 41. / 180, -127. / 288, 7891. / 37800},
		{13. / 48, -3. / 5, 557. / 1440, 281. / 630, -1983433. / 1935360},
		{61. / 240, -103. / 140, 15061. / 26880, 167603. / 181440},
		{49561. / 161280, -179. / 168, 6601661. / 7257600},
		{34729. / 80640, -3418889. / 1995840},
		{212378941. / 319334400},
	})
}

func krügerβ(n float64) sineSeries {
	return seriesIn(n, [6][]float64{
		{1. / 2, -2. / 3, 37. / 96, -1. / 360, -81. / 512, 96199. / 604800},
		{1. / 48, 1. / 15, -437. / 1440, 46. / 105, -1118711. / 3870720},
		{17. / 480, -37. / 840, -209. / 4480, 5569. / 90720},
		{4397. / 161280, -11. / 504, -830251. / 7257600},
		{4583. / 161280, -108847. / 3991680},
		{20648693. / 638668800},
	})
}

func newTransverseMercator(f *figure, c geodesy.Conversion) (kernel, error) {
	p := &transverseMercator{
		α:      krügerα(f.n).polynomial(),
		minusβ: krügerβ(f.n).polynomial(),
		radius: c.K0 * f.rectifyingRadius,
		ξ0:     f.arc(c.Lat0Deg) / f.rectifyingRadius,
	}
	for k := range p.minusβ {
		p.minusβ[k] *= -1
	}
	p.toConformal, p.fromConformal = latitudeMaps(f.conformal)
	return p, nil
}

// addSeries adds sin 2ζ P(cos 2ζ) to each ζ = y + ix, whose functions are given.
func addSeries(P *polynomial, x, y []float64, ξs []trig.Angle, ηs []trig.Hyperbolic) {
	y, ξs, ηs = y[:len(x)], ξs[:len(x)], ηs[:len(x)]
	for i := range x {
		ξ, η := ξs[i], ηs[i]
		sin2ξ, cos2ξ := 2*ξ.Sin*ξ.Cos, 1-2*ξ.Sin*ξ.Sin
		sinh2η, cosh2η := 2*η.Sinh*η.Cosh, 1+2*η.Sinh*η.Sinh
		// A real polynomial at u + iv takes real arithmetic only (Knuth, section 4.6.4).
		u, v := cos2ξ*cosh2η, -sin2ξ*sinh2η
		r, m := u+u, u*u+v*v
		b4 := P[4] + r*P[5]
		b3 := P[3] - m*P[5] + r*b4
		b2 := P[2] - m*b4 + r*b3
		b1 := P[1] - m*b3 + r*b2
		δ := complex(P[0]-m*b2+u*b1, v*b1) * complex(sin2ξ*cosh2η, cos2ξ*sinh2η)
		x[i] += imag(δ)
		y[i] += real(δ)
	}
}

// tmCovers tests a point against the limits. The inverse gives them some slack, so
// that it takes back whatever the forward projection gave.
func tmCovers(λ, χ trig.Angle, slack float64) bool {
	tanhη := χ.Cos * λ.Sin
	return tanhη*tanhη <= tmMaxTanhη*tmMaxTanhη+slack && (λ.Cos >= -slack || χ.Cos <= tmFarSideCos+slack)
}

func (p *transverseMercator) forward(lon, lat []trig.Angle, x, y []float64) {
	lat, x, y = lat[:len(lon)], x[:len(lon)], y[:len(lon)]
	var hyperbolic [MaxPoints]trig.Hyperbolic
	ξ, η := lat, hyperbolic[:len(lon)]
	p.toConformal.apply(lat)
	for i, λ := range lon {
		χ := lat[i]
		tanhη := χ.Cos * λ.Sin
		if !tmCovers(λ, χ, 0) {
			tanhη = math.NaN()
		}
		coshη := 1 / math.Sqrt(1-tanhη*tanhη)
		ξ[i] = trig.Angle{Sin: χ.Sin * coshη, Cos: χ.Cos * λ.Cos * coshη}
		η[i], x[i] = trig.Hyperbolic{Sinh: tanhη * coshη, Cosh: coshη}, tanhη
	}
	trig.Atanh(x)
	trig.ToRadians(y, ξ)
	addSeries(&p.α, x, y, ξ, η)
	for i := range x {
		x[i], y[i] = p.radius*x[i], p.radius*(y[i]-p.ξ0)
	}
}

func (p *transverseMercator) inverse(x, y []float64, lon, lat []trig.Angle) {
	y, lon, lat = y[:len(x)], lon[:len(x)], lat[:len(x)]
	var hyperbolic [MaxPoints]trig.Hyperbolic
	var radians [MaxPoints]float64
	ξ, η, rad := lat, hyperbolic[:len(x)], radians[:len(x)]
	perMetre := 1 / p.radius
	for i := range x {
		x[i], y[i] = x[i]*perMetre, y[i]*perMetre+p.ξ0
		if !(x[i]*x[i] <= tmMaxη*tmMaxη && y[i]*y[i] <= math.Pi*math.Pi) {
			x[i], y[i] = undefined()
		}
		rad[i] = y[i]
	}
	trig.FromRadians(ξ, rad)
	trig.SinhCosh(η, x)
	addSeries(&p.minusβ, x, y, ξ, η)
	trig.FromRadians(ξ, y)
	trig.SinhCosh(η, x)
	for i := range lon {
		lon[i] = trig.Toward(η[i].Sinh, ξ[i].Cos)
	}
	for i, λ := range lon {
		sechη := 1 / η[i].Cosh
		lat[i] = trig.Angle{Sin: ξ[i].Sin * sechη, Cos: (η[i].Sinh*λ.Sin + ξ[i].Cos*λ.Cos) * sechη}
		if !tmCovers(λ, lat[i], edgeRad) {
			lon[i], lat[i] = trig.NaN(), trig.NaN()
		}
	}
	p.fromConformal.apply(lat)
}
