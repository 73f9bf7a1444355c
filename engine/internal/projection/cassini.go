package projection

import (
	"math"

	"geowatchd/engine/internal/geodesy"
	"geowatchd/engine/internal/trig"
)

// cassini is Cassini-Soldner by the series of EPSG method 9806, which defines the
// grids that use it. The series parts from the geodesic construction by
// centimetres at 5° from the central meridian and by tens of metres at its limit.
//
// EPSG's inverse series does not undo the forward one (by a millimetre at 100 km),
// so here it is only the start of an iteration that does.
type cassini struct {
	*figure
	m0 float64
	// ep2 is the square of the second eccentricity.
	ep2 float64
}

const (
	cassiniMaxLonRad = 20 * trig.Degree
	// cassiniToleranceM bounds what the iteration leaves.
	cassiniToleranceM = 2e-7
	cassiniMaxRounds  = 30
)

func newCassini(f *figure, c geodesy.Conversion) (kernel, error) {
	if f.e2 == 0 {
		return sphericalCassini{f.a, c.Lat0Deg * trig.Degree}, nil
	}
	return &cassini{f, f.arc(c.Lat0Deg*trig.Degree, trig.Degrees(c.Lat0Deg)), f.e2 / (1 - f.e2)}, nil
}

// offsets returns the easting, and the northing less the meridian arc, in units
// of ν. EPSG's A = λ cos φ and T = tan² φ appear as A² and TA², which stay finite at a pole.
func (p *cassini) offsets(λ float64, φ trig.Angle) (east, north float64) {
	A := λ * φ.Cos
	A2, TA2, C := A*A, λ*λ*φ.Sin*φ.Sin, p.ep2*φ.Cos*φ.Cos
	return A * (1 - TA2*(1./6+((8+8*C)*A2-TA2)*(1./120))), A * λ * φ.Sin * (1./2 + ((5+6*C)*A2-TA2)*(1./24))
}

func (p *cassini) forward(lon, lat []trig.Angle, x, y []float64) {
	lat, x, y = lat[:len(lon)], x[:len(lon)], y[:len(lon)]
	for i := range lon {
		x[i], y[i] = lon[i].Radians(), lat[i].Radians()
	}
	for i, φ := range lat {
		if !(math.Abs(x[i]) <= cassiniMaxLonRad) {
			x[i], y[i] = undefined()
			continue
		}
		ν := p.a / math.Sqrt(1-p.e2*φ.Sin*φ.Sin)
		east, north := p.offsets(x[i], φ)
		x[i], y[i] = ν*east, p.arc(y[i], φ)-p.m0+ν*north
	}
}

func (p *cassini) inverse(x, y []float64, lon, lat []trig.Angle) {
	y, lon, lat = y[:len(x)], lon[:len(x)], lat[:len(x)]
	var λs, φs [MaxPoints]float64 // radians
	λRad, φRad := λs[:len(x)], φs[:len(x)]
	perA, perRadius, νPerρ := 1/p.a, 1/p.rectifyingRadius, 1/(1-p.e2)

	// The footpoint φ1, on the central meridian at the same northing.
	for i := range x {
		φRad[i] = (y[i] + p.m0) * perRadius
		lat[i] = trig.Radians(φRad[i])
	}
	for i, μ := range lat {
		δ := p.fromRectifying.at(μ)
		φRad[i] += δ
		lat[i] = μ.Turn(δ)
	}

	// EPSG's inverse series, in D = x/ν1 and T1 = tan² φ1.
	for i, φ1 := range lat {
		w2, sec := 1-p.e2*φ1.Sin*φ1.Sin, 1/φ1.Cos
		D, tan := x[i]*perA*math.Sqrt(w2), φ1.Sin*sec
		D2 := D * D
		TD2 := tan * tan * D2
		λRad[i] = D * sec * (1 - TD2*(1./3-(D2+3*TD2)*(1./15)))
		φRad[i] -= w2 * νPerρ * tan * D2 * (1./2 - (D2+3*TD2)*(1./24))
	}
	for i, rad := range φRad {
		lat[i] = trig.Radians(rad)
	}

	// Newton's method, with the Jacobian of a grid that is only turned by the
	// convergence γ. Each round shrinks the miss by λ² or better, so one round does
	// for a grid of the usual width.
	for i := range x {
		λ, rad, φ := λRad[i], φRad[i], lat[i]
		for round := 0; ; round++ {
			w2 := 1 - p.e2*φ.Sin*φ.Sin
			perν := math.Sqrt(w2) * perA
			r := 1 / (perν * φ.Cos)
			east, north := p.offsets(λ, φ)
			ν, γ := r*φ.Cos, λ*φ.Sin
			dx, dy := x[i]-ν*east, y[i]+p.m0-p.arc(rad, φ)-ν*north
			dφ := (dy - γ*dx) * perν * w2 * νPerρ
			λ += (dx + γ*dy) * perν * perν * r
			rad += dφ
			if (math.Abs(dx)+math.Abs(dy))*(λ*λ+math.Abs(dφ)) < cassiniToleranceM {
				φ = φ.Turn(dφ)
				break
			}
			if round == cassiniMaxRounds || math.IsNaN(rad) {
				λ = math.NaN()
				break
			}
			φ = trig.Radians(rad)
		}
		if !(math.Abs(λ) <= cassiniMaxLonRad && math.Abs(rad) <= math.Pi/2+edgeRad) {
			λ, φ = math.NaN(), trig.NaN()
		}
		λRad[i], lat[i] = λ, φ
	}
	for i, λ := range λRad {
		lon[i] = trig.Radians(λ)
	}
}

// sphericalCassini is the closed form (Snyder 1987, equations 13-1 to 13-4),
// which holds for the whole sphere.
type sphericalCassini struct {
	radius, φ0 float64
}

func (p sphericalCassini) forward(lon, lat []trig.Angle, x, y []float64) {
	for i, λ := range lon {
		φ := lat[i]
		x[i] = p.radius * trig.Atan2(φ.Cos*λ.Sin, math.Hypot(φ.Sin, φ.Cos*λ.Cos))
		y[i] = p.radius * (trig.Atan2(φ.Sin, φ.Cos*λ.Cos) - p.φ0)
	}
}

func (p sphericalCassini) inverse(x, y []float64, lon, lat []trig.Angle) {
	for i := range x {
		across, along := within(x[i]/p.radius, math.Pi/2), within(y[i]/p.radius+p.φ0, math.Pi)
		lon[i], lat[i] = direction(across.Cos*along.Cos, across.Sin, across.Cos*along.Sin)
	}
}
