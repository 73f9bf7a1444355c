package projection

import (
	"math"

	"geowatchd/engine/internal/trig"
)

// poleCos is the cosine below which a latitude is a pole: 0.6 mm from it.
const poleCos = 1e-10

// isometric returns the isometric latitude ψ of a conformal one. It is infinite at a pole.
func isometric(χ trig.Angle) float64 {
	if χ.Cos < poleCos {
		return math.Copysign(math.Inf(1), χ.Sin)
	}
	return math.Copysign(math.Log((1+math.Abs(χ.Sin))/χ.Cos), χ.Sin)
}

// gudermannian undoes isometric.
func gudermannian(ψ float64) trig.Angle {
	t := math.Exp(-math.Abs(ψ))
	r := 1 / (1 + t*t)
	return trig.Angle{Sin: math.Copysign((1-t*t)*r, ψ), Cos: 2 * t * r}
}

// finite returns v, but NaN for infinity.
func finite(v float64) float64 { return v + v*0 }

// parallel returns the radius of a parallel, which is EPSG's a m.
func (f *figure) parallel(φ trig.Angle) float64 {
	return f.a * φ.Cos / math.Sqrt(1-f.e2*φ.Sin*φ.Sin)
}

// gaussSphere is the sphere onto which the ellipsoid maps conformally, with a scale
// closest to constant around one latitude. On it, longitudes and isometric latitudes
// are n times the ellipsoid's. The sliver that would overlap itself, opposite the
// central meridian, is undefined.
type gaussSphere struct {
	toConformal, fromConformal latitudeMap
	n, ψShift, radius          float64
	// origin is that latitude on the sphere.
	origin trig.Angle
}

func newGaussSphere(f *figure, latDeg float64) gaussSphere {
	φ0 := trig.Degrees(latDeg)
	C := f.e2 * φ0.Cos * φ0.Cos / (1 - f.e2)
	g := gaussSphere{
		n:      math.Sqrt(1 + C*φ0.Cos*φ0.Cos),
		radius: f.a * math.Sqrt(1-f.e2) / (1 - f.e2*φ0.Sin*φ0.Sin),
		origin: trig.Toward(φ0.Sin, φ0.Cos*math.Sqrt(1+C)),
	}
	g.ψShift = isometric(g.origin) - g.n*isometric(f.conformal(φ0))
	g.toConformal, g.fromConformal = latitudeMaps(f.conformal)
	return g
}

func (g *gaussSphere) onto(lon, lat []trig.Angle, scratch []float64) {
	scaleLongitudes(lon, g.n, scratch)
	g.toConformal.apply(lat)
	for i, χ := range lat {
		lat[i] = gudermannian(g.n*isometric(χ) + g.ψShift)
	}
}

func (g *gaussSphere) off(lon, lat []trig.Angle, scratch []float64) {
	scaleLongitudes(lon, 1/g.n, scratch)
	for i, χ := range lat {
		lat[i] = gudermannian((isometric(χ) - g.ψShift) / g.n)
	}
	g.fromConformal.apply(lat)
}

// scaleLongitudes multiplies each angle. A product beyond ±180° is undefined.
func scaleLongitudes(lon []trig.Angle, factor float64, scratch []float64) {
	trig.ToRadians(scratch, lon)
	for i := range lon {
		scratch[i] = within(scratch[i]*factor, math.Pi)
	}
	trig.FromRadians(lon, scratch[:len(lon)])
}

// toHorizon returns a point of the unit sphere as seen from an origin on the central meridian.
func toHorizon(λ, φ, origin trig.Angle) (east, north, up float64) {
	outward := φ.Cos * λ.Cos
	return φ.Cos * λ.Sin, origin.Cos*φ.Sin - origin.Sin*outward, origin.Sin*φ.Sin + origin.Cos*outward
}

// fromHorizon undoes toHorizon.
func fromHorizon(east, north, up float64, origin trig.Angle) (λ, φ trig.Angle) {
	outward := origin.Cos*up - origin.Sin*north
	λ = trig.Toward(east, outward)
	return λ, trig.Angle{Sin: origin.Sin*up + origin.Cos*north, Cos: outward*λ.Cos + east*λ.Sin}
}

// centre returns the latitude of an origin, exactly so at a pole.
func centre(latDeg float64) trig.Angle {
	if math.Abs(latDeg) == 90 {
		return trig.Angle{Sin: latDeg / 90}
	}
	return trig.Degrees(latDeg)
}
