package projection

import (
	"fmt"
	"math"

	"geowatchd/engine/internal/geodesy"
	"geowatchd/engine/internal/trig"
)

// antipodeVersine is 1 + cos c at about 90 m from the origin's antipode. Nearer
// than that, an azimuthal projection is undefined.
const antipodeVersine = 1e-10

// stereographic is the projection of a sphere from the antipode of its origin.
type stereographic struct {
	origin trig.Angle
	// diameter is the sphere's, times the scale at the origin.
	diameter float64
}

func (s stereographic) project(lon, lat []trig.Angle, x, y []float64) {
	for i := range lon {
		east, north, up := toHorizon(lon[i], lat[i], s.origin)
		k := s.diameter / (1 + up)
		if 1+up < antipodeVersine {
			k = math.NaN()
		}
		x[i], y[i] = k*east, k*north
	}
}

func (s stereographic) unproject(x, y []float64, lon, lat []trig.Angle) {
	for i := range x {
		u, v := x[i]/s.diameter, y[i]/s.diameter
		k := 2 / (1 + u*u + v*v) // 1 + up
		if k < antipodeVersine {
			k = math.NaN()
		}
		lon[i], lat[i] = fromHorizon(k*u, k*v, k-1, s.origin)
	}
}

// obliqueStereographic is EPSG method 9809, by way of the Gauss sphere.
type obliqueStereographic struct {
	sphere gaussSphere
	stereographic
}

func newObliqueStereographic(f *figure, c geodesy.Conversion) (kernel, error) {
	if math.Abs(c.Lat0Deg) == 90 {
		return newPolarStereographic(f, c)
	}
	g := newGaussSphere(f, c.Lat0Deg)
	return &obliqueStereographic{g, stereographic{g.origin, 2 * g.radius * c.K0}}, nil
}

func (p *obliqueStereographic) forward(lon, lat []trig.Angle, x, y []float64) {
	p.sphere.onto(lon, lat, x)
	p.project(lon, lat, x, y)
}

func (p *obliqueStereographic) inverse(x, y []float64, lon, lat []trig.Angle) {
	p.unproject(x, y, lon, lat)
	p.sphere.off(lon, lat, x)
}

// polarStereographic is EPSG methods 9810 and 9829, whose t is tan(45° - χ/2).
type polarStereographic struct {
	toConformal, fromConformal latitudeMap
	stereographic
}

func newPolarStereographic(f *figure, c geodesy.Conversion) (kernel, error) {
	poleDeg := c.Lat0Deg
	diameter := 2 * f.a * c.K0 / math.Sqrt(math.Pow(1+f.e, 1+f.e)*math.Pow(1-f.e, 1-f.e))
	if c.Method == geodesy.PolarStereographicB {
		if c.Lat1Deg == 0 {
			return nil, &ParameterError{"lat1", "is 0, which names no pole; give the latitude of true scale, negative in the south"}
		}
		φ := trig.Degrees(math.Abs(c.Lat1Deg))
		χ := f.conformal(φ)
		poleDeg, diameter = math.Copysign(90, c.Lat1Deg), f.parallel(φ)*(1+χ.Sin)/χ.Cos
	}
	if math.Abs(poleDeg) != 90 {
		return nil, &ParameterError{"lat0", fmt.Sprintf("is %g; the origin of a polar projection is 90 or -90", c.Lat0Deg)}
	}
	p := &polarStereographic{stereographic: stereographic{centre(poleDeg), diameter}}
	p.toConformal, p.fromConformal = latitudeMaps(f.conformal)
	return p, nil
}

func (p *polarStereographic) forward(lon, lat []trig.Angle, x, y []float64) {
	p.toConformal.apply(lat)
	p.project(lon, lat, x, y)
}

func (p *polarStereographic) inverse(x, y []float64, lon, lat []trig.Angle) {
	p.unproject(x, y, lon, lat)
	p.fromConformal.apply(lat)
}

// lambertAzimuthal is EPSG method 9820, in every aspect.
type lambertAzimuthal struct {
	toAuthalic, fromAuthalic latitudeMap
	// origin is an authalic latitude.
	origin trig.Angle
	// The radii are Rq D and Rq/D, where D makes the scale true at the origin.
	xRadius, yRadius float64
}

func newLambertAzimuthal(f *figure, c geodesy.Conversion) (kernel, error) {
	p := &lambertAzimuthal{}
	p.toAuthalic, p.fromAuthalic = latitudeMaps(f.authalic)
	φ0 := centre(c.Lat0Deg)
	origin := []trig.Angle{φ0}
	p.toAuthalic.apply(origin)
	p.origin = origin[0]
	// a m0 / cos β0, by the ratio of the cosines, which has a value at a pole too.
	p.xRadius = f.a / math.Sqrt(1-f.e2*φ0.Sin*φ0.Sin) / p.toAuthalic.cosRatio.at(φ0.Sin*φ0.Sin)
	p.yRadius = f.a * f.a * f.q(1) / 2 / p.xRadius
	return p, nil
}

func (p *lambertAzimuthal) forward(lon, lat []trig.Angle, x, y []float64) {
	p.toAuthalic.apply(lat)
	for i := range lon {
		east, north, up := toHorizon(lon[i], lat[i], p.origin)
		k := math.Sqrt(2 / (1 + up))
		if 1+up < antipodeVersine {
			k = math.NaN()
		}
		x[i], y[i] = p.xRadius*k*east, p.yRadius*k*north
	}
}

func (p *lambertAzimuthal) inverse(x, y []float64, lon, lat []trig.Angle) {
	for i := range x {
		u, v := x[i]/p.xRadius, y[i]/p.yRadius
		up := 1 - (u*u+v*v)/2
		k := math.Sqrt((1 + up) / 2) // NaN outside the map's rim
		lon[i], lat[i] = fromHorizon(k*u, k*v, up, p.origin)
	}
	p.fromAuthalic.apply(lat)
}
