package projection

import (
	"math"

	"geowatchd/engine/internal/geodesy"
	"geowatchd/engine/internal/trig"
)

// azimuthalEquidistant is EPSG method 1125: a point lies at the length and azimuth of
// the geodesic from the origin. It serves for method 9832 too, whose series for that
// geodesic is within 0.1 mm of it on Yap.
//
// Geodesics are great circles on Bessel's auxiliary sphere, with the two integrals of
// Karney 2013, equations 7 and 8, taken by Gauss's rule. That is good to a micrometre up
// to the limit of 150° from the origin, which keeps clear of the antipode's many geodesics.
type azimuthalEquidistant struct {
	// origin is a reduced latitude.
	origin    trig.Angle
	b, f, ep2 float64
}

const (
	equidistantMaxRad = 150 * trig.Degree
	// Each round shrinks the miss by the flattening, or near the limit by five times that.
	equidistantMaxRounds = 12
	equidistantMissRad   = 1e-14
)

// gaussRule has the positive nodes and the weights of the 10-point Gauss-Legendre rule.
var gaussRule = [5][2]float64{
	{0.14887433898163122, 0.29552422471475287},
	{0.4333953941292472, 0.26926671930999635},
	{0.6794095682990244, 0.21908636251598204},
	{0.8650633666889845, 0.1494513491505806},
	{0.9739065285171717, 0.06667134430868814},
}

func newAzimuthalEquidistant(f *figure, c geodesy.Conversion) (kernel, error) {
	ratio, φ0 := math.Sqrt(1-f.e2), centre(c.Lat0Deg)
	return &azimuthalEquidistant{origin: trig.Toward(ratio*φ0.Sin, φ0.Cos), b: f.a * ratio, f: 1 - ratio, ep2: f.e2 / (1 - f.e2)}, nil
}

// along follows the geodesic of azimuth α for an arc σ of the sphere. It returns the
// length, and by how much the longitude on the sphere runs ahead of the ellipsoid's.
func (p *azimuthalEquidistant) along(α trig.Angle, σ float64) (lengthM, aheadRad float64) {
	middle := trig.Radians(σ / 2)
	for _, node := range gaussRule {
		offset := trig.Radians(node[0] * σ / 2)
		for _, at := range [2]trig.Angle{middle.Sub(offset), middle.Add(offset)} {
			sinβ := p.origin.Sin*at.Cos + p.origin.Cos*at.Sin*α.Cos
			w := math.Sqrt(1 + p.ep2*sinβ*sinβ)
			lengthM, aheadRad = lengthM+node[1]*w, aheadRad+node[1]/(1+(1-p.f)*w)
		}
	}
	return p.b * lengthM * σ / 2, p.f * (2 - p.f) * p.origin.Cos * α.Sin * aheadRad * σ / 2
}

func (p *azimuthalEquidistant) forward(lon, lat []trig.Angle, x, y []float64) {
	for i, λ := range lon {
		x[i], y[i] = p.project(λ, trig.Toward((1-p.f)*lat[i].Sin, lat[i].Cos))
	}
}

func (p *azimuthalEquidistant) project(λ, β trig.Angle) (x, y float64) {
	var aheadRad float64
	for range equidistantMaxRounds {
		east, north, up := toHorizon(λ.Add(trig.Radians(aheadRad)), β, p.origin)
		α, σ := trig.Toward(east, north), math.Atan2(math.Hypot(east, north), up)
		lengthM, next := p.along(α, σ)
		if math.Abs(next-aheadRad) < equidistantMissRad && σ <= equidistantMaxRad+edgeRad {
			return lengthM * α.Sin, lengthM * α.Cos
		}
		aheadRad = next
	}
	return undefined()
}

func (p *azimuthalEquidistant) inverse(x, y []float64, lon, lat []trig.Angle) {
	for i := range x {
		lon[i], lat[i] = p.unproject(trig.Toward(x[i], y[i]), math.Hypot(x[i], y[i]))
	}
}

func (p *azimuthalEquidistant) unproject(α trig.Angle, wantM float64) (λ, φ trig.Angle) {
	σ := wantM / p.b
	for range equidistantMaxRounds {
		lengthM, aheadRad := p.along(α, σ)
		miss := (wantM - lengthM) / p.b
		if σ += miss; math.Abs(miss) < equidistantMissRad && σ <= equidistantMaxRad {
			arc := trig.Radians(σ)
			ω, β := fromHorizon(arc.Sin*α.Sin, arc.Sin*α.Cos, arc.Cos, p.origin)
			return ω.Sub(trig.Radians(aheadRad)), trig.Toward(β.Sin, (1-p.f)*β.Cos)
		}
	}
	return trig.NaN(), trig.NaN()
}
