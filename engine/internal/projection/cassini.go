package projection

import (
	"math"

	"geowatchd/engine/internal/geodesy"
	"geowatchd/engine/internal/trig"
)

// cassini is Cassini-Soldner by the series of EPSG method 9806, which defines the
// grids that use it. The series parts from the geodesic construction by
// 3 cm at 5° from the central meridian, and by tens of metres at its limit of 15°.
//
// EPSG's inverse series does not undo the forward one: it misses by a millimetre
// at 100 km. The inverse here is the forward series reverted to D^7, and beyond
// the range of that, an iteration. Either is good to a micrometre.
type cassini struct {
	*figure
	fromRectifying latitudeMap
	// m0 is the meridian arc of the origin, and ep2 the square of the second eccentricity.
	m0, ep2 float64
}

const (
	cassiniMaxLonRad = 15 * trig.Degree
	// cassiniSeriesLonRad, 1.4°, is the range of the reverted series.
	cassiniSeriesLonRad = trig.MaxSmallRad
	// cassiniToleranceM bounds what the iteration leaves.
	cassiniToleranceM = 2e-7
	cassiniMaxRounds  = 30
)

func newCassini(f *figure, c geodesy.Conversion) (kernel, error) {
	if f.e2 == 0 {
		return sphericalCassini{f.a, c.Lat0Deg * trig.Degree}, nil
	}
	_, fromRectifying := latitudeMaps(f.rectifying)
	return &cassini{f, fromRectifying, f.arc(c.Lat0Deg), f.e2 / (1 - f.e2)}, nil
}

// project takes the latitude both ways. EPSG's A = λ cos φ and T = tan² φ appear
// as A² and TA², which stay finite at a pole.
func (p *cassini) project(λ, φRad float64, φ trig.Angle) (x, y float64) {
	ν := p.a / math.Sqrt(1-p.e2*φ.Sin*φ.Sin)
	M := p.rectifyingRadius * (φRad + p.rectification(φ))
	A := λ * φ.Cos
	A2, TA2, C := A*A, λ*λ*φ.Sin*φ.Sin, p.ep2*φ.Cos*φ.Cos
	return ν * (A * (1 - TA2*(1./6+((8+8*C)*A2-TA2)*(1./120)))),
		M - p.m0 + ν*(A*λ*φ.Sin*(1./2+((5+6*C)*A2-TA2)*(1./24)))
}

func (p *cassini) forward(lon, lat []trig.Angle, x, y []float64) {
	trig.ToRadians(x, lon)
	trig.ToRadians(y, lat)
	for i, φ := range lat {
		if math.Abs(x[i]) <= cassiniMaxLonRad {
			x[i], y[i] = p.project(x[i], y[i], φ)
		} else {
			x[i], y[i] = undefined()
		}
	}
}

func (p *cassini) inverse(x, y []float64, lon, lat []trig.Angle) {
	y, lon, lat = y[:len(x)], lon[:len(x)], lat[:len(x)]
	var scratch [3][MaxPoints]float64
	λ, δ, tan := scratch[0][:len(x)], scratch[1][:len(x)], scratch[2][:len(x)]
	perA, perRadius, seriesM := 1/p.a, 1/p.rectifyingRadius, p.a*cassiniSeriesLonRad

	// The footpoint φ1 lies on the central meridian, at the same northing.
	for i := range y {
		if δ[i] = (y[i] + p.m0) * perRadius; δ[i]*δ[i] > (math.Pi/2+edgeRad)*(math.Pi/2+edgeRad) {
			δ[i] = math.NaN()
		}
	}
	trig.FromRadians(lat, δ)
	p.fromRectifying.apply(lat)

	// The first terms of λ and of δ = φ1 - φ, in D = x/ν1, and then the higher ones.
	for i, φ1 := range lat {
		D, sec := x[i]*perA*math.Sqrt(1-p.e2*φ1.Sin*φ1.Sin), 1/φ1.Cos
		λ[i], δ[i], tan[i] = D*sec, D*D, φ1.Sin*sec
	}
	for i, φ1 := range lat {
		D2, C := δ[i], p.ep2*φ1.Cos*φ1.Cos
		TD2 := tan[i] * tan[i] * D2
		λ[i] *= 1 - TD2*(1./3-(1./15+C*(1./40)+D2*(37./720))*D2-(1./5-TD2*(17./120)-D2*(19./120))*TD2)
		δ[i] = (1 + C) * tan[i] * D2 * (1./2 - (1./24+D2*(1./12))*D2 - (1./8-C*(3./8)-(TD2+D2+D2)*(11./180))*TD2)
	}
	for i, φ1 := range lat {
		// The range is judged by x, as far out the series can swing back to a small λ.
		if reach := seriesM * φ1.Cos; x[i]*x[i] <= reach*reach {
			lon[i], lat[i] = trig.Small(λ[i]), φ1.Sub(trig.Small(δ[i]))
		} else {
			lon[i], lat[i] = p.iterate(x[i], y[i], λ[i], φ1.Radians()-δ[i])
		}
	}
}

// iterate is Newton's method from a first λ and φ, with the Jacobian of a grid that
// is only turned by the convergence γ. Each round shrinks the miss by λ² or better.
func (p *cassini) iterate(x, y, λ, φRad float64) (lon, lat trig.Angle) {
	for range cassiniMaxRounds {
		φ := trig.Radians(φRad)
		gotX, gotY := p.project(λ, φRad, φ)
		dx, dy, γ := x-gotX, y-gotY, λ*φ.Sin
		w2 := 1 - p.e2*φ.Sin*φ.Sin
		ν := p.a / math.Sqrt(w2)
		ρ := ν * (1 - p.e2) / w2
		dλ, dφ := (dx+γ*dy)/(ν*φ.Cos), (dy-γ*dx)/ρ
		λ, φRad = λ+dλ, φRad+dφ
		if !(math.Abs(λ) <= 2*cassiniMaxLonRad && math.Abs(φRad) <= math.Pi/2) {
			break
		}
		if math.Hypot(dx, dy)*(λ*λ+math.Abs(dλ)+math.Abs(dφ)) < cassiniToleranceM {
			if math.Abs(λ) > cassiniMaxLonRad+edgeRad {
				break
			}
			return trig.Radians(λ), φ.Add(trig.Small(dφ))
		}
	}
	return trig.NaN(), trig.NaN()
}

// sphericalCassini is the closed form (Snyder 1987, equations 13-1 to 13-4),
// which holds for the whole sphere.
type sphericalCassini struct {
	radius, φ0 float64
}

func (p sphericalCassini) forward(lon, lat []trig.Angle, x, y []float64) {
	for i, λ := range lon {
		φ := lat[i]
		x[i] = p.radius * math.Atan2(φ.Cos*λ.Sin, math.Hypot(φ.Sin, φ.Cos*λ.Cos))
		y[i] = p.radius * (math.Atan2(φ.Sin, φ.Cos*λ.Cos) - p.φ0)
	}
}

func (p sphericalCassini) inverse(x, y []float64, lon, lat []trig.Angle) {
	for i := range x {
		across, along := trig.Radians(within(x[i]/p.radius, math.Pi/2)), trig.Radians(within(y[i]/p.radius+p.φ0, math.Pi))
		lon[i], lat[i] = fromHorizon(across.Sin, across.Cos*along.Sin, across.Cos*along.Cos, centre(0))
	}
}
