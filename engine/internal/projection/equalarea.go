package projection

import (
	"math"

	"geowatchd/engine/internal/geodesy"
	"geowatchd/engine/internal/trig"
)

// authalicRadius is that of the sphere with the ellipsoid's area.
func (f *figure) authalicRadius() float64 { return f.a * math.Sqrt(f.q(1)/2) }

// onAuthalicSphere gives a method's spherical form, as EPSG methods 1027 and 9834 have
// it: geodetic latitudes go unchanged into the formulas for the sphere of equal area.
func onAuthalicSphere(build builder) builder {
	return func(f *figure, c geodesy.Conversion) (kernel, error) {
		return build(newFigure(geodesy.Ellipsoid{AM: f.authalicRadius()}), c)
	}
}

func fromSine(sin float64) trig.Angle {
	return trig.Angle{Sin: sin, Cos: math.Sqrt((1 - sin) * (1 + sin))}
}

// cylindricalEqualArea is EPSG method 9835, for the whole Earth. Each pole is a line.
type cylindricalEqualArea struct {
	toAuthalic, fromAuthalic latitudeMap
	xRadius, yRadius         float64
}

func newCylindricalEqualArea(f *figure, c geodesy.Conversion) (kernel, error) {
	if err := offPole("lat1", c.Lat1Deg); err != nil {
		return nil, err
	}
	p := &cylindricalEqualArea{xRadius: f.parallel(trig.Degrees(c.Lat1Deg))}
	p.yRadius = f.authalicRadius() * f.authalicRadius() / p.xRadius
	p.toAuthalic, p.fromAuthalic = latitudeMaps(f.authalic)
	return p, nil
}

func (p *cylindricalEqualArea) forward(lon, lat []trig.Angle, x, y []float64) {
	trig.ToRadians(x, lon)
	p.toAuthalic.apply(lat)
	for i, β := range lat {
		x[i], y[i] = p.xRadius*x[i], p.yRadius*β.Sin
	}
}

func (p *cylindricalEqualArea) inverse(x, y []float64, lon, lat []trig.Angle) {
	for i := range x {
		x[i], lat[i] = within(x[i]/p.xRadius, math.Pi), fromSine(within(y[i]/p.yRadius, 1))
	}
	trig.FromRadians(lon, x)
	p.fromAuthalic.apply(lat)
}

// equalEarth is EPSG method 1078 (Šavrič, Patterson and Jenny 2018), for the whole Earth.
type equalEarth struct {
	toAuthalic, fromAuthalic latitudeMap
	radius                   float64
}

// equalEarthSin is the sine of the parametric latitude θ at a pole: √3/2.
const equalEarthSin = 0.8660254037844386

func newEqualEarth(f *figure, _ geodesy.Conversion) (kernel, error) {
	p := &equalEarth{radius: f.authalicRadius()}
	p.toAuthalic, p.fromAuthalic = latitudeMaps(f.authalic)
	return p, nil
}

// equalEarthY returns the northing on the unit sphere, and its derivative.
func equalEarthY(θ float64) (y, slope float64) {
	const A1, A2, A3, A4 = 1.340264, -0.081106, 0.000893, 0.003796
	θ2 := θ * θ
	θ6 := θ2 * θ2 * θ2
	return θ * (A1 + A2*θ2 + θ6*(A3+A4*θ2)), A1 + 3*A2*θ2 + θ6*(7*A3+9*A4*θ2)
}

func (p *equalEarth) forward(lon, lat []trig.Angle, x, y []float64) {
	trig.ToRadians(x, lon)
	p.toAuthalic.apply(lat)
	for i, β := range lat {
		θ := fromSine(equalEarthSin * β.Sin)
		north, slope := equalEarthY(θ.Radians())
		x[i], y[i] = p.radius*x[i]*θ.Cos/(equalEarthSin*slope), p.radius*north
	}
}

func (p *equalEarth) inverse(x, y []float64, lon, lat []trig.Angle) {
	poleY, _ := equalEarthY(math.Pi / 3)
	for i := range x {
		// The slope stays between 1.1 and 1.35, so five of Newton's steps reach the last digit.
		want := within(y[i]/p.radius, poleY)
		θRad, slope := want/poleY, 0.0
		for range 5 {
			var north float64
			north, slope = equalEarthY(θRad)
			θRad -= (north - want) / slope
		}
		θ := trig.Radians(θRad)
		x[i], lat[i] = within(x[i]/p.radius*equalEarthSin*slope/θ.Cos, math.Pi), fromSine(within(θ.Sin/equalEarthSin, 1))
	}
	trig.FromRadians(lon, x)
	p.fromAuthalic.apply(lat)
}
