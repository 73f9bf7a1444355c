package projection

import (
	"fmt"
	"math"

	"geowatchd/engine/internal/geodesy"
	"geowatchd/engine/internal/trig"
)

// regional is a projection that its forward formulas define, within a box around its
// origin. The inverses that EPSG prints for these are approximations, and do not quite
// undo them. The inverse here is Newton's method, and is good to a micrometre.
type regional struct {
	// project takes radians.
	project func(λ, φ float64) (x, y float64)
	// φ0 is where an iteration starts.
	φ0, maxλ, southφ, northφ float64
}

const (
	// regionalMaxLatDeg keeps a box off the poles, where longitude has no derivative.
	regionalMaxLatDeg = 80
	// A step of regionalStepRad, 0.6 m, gives a derivative to seven digits, so that the
	// step after a miss of regionalMissM leaves nanometres.
	regionalStepRad   = 1e-7
	regionalMissM     = 0.01
	regionalMaxRounds = 20
)

// newRegional takes the box's reach from the origin, in longitude and in latitude.
func newRegional(c geodesy.Conversion, lonDeg, latDeg float64, project func(λ, φ float64) (x, y float64)) (kernel, error) {
	if math.Abs(c.Lat0Deg) > regionalMaxLatDeg {
		return nil, &ParameterError{"lat0", fmt.Sprintf("is %g; %s ends at %d° from the equator", c.Lat0Deg, c.Method, regionalMaxLatDeg)}
	}
	return &regional{
		project: project, φ0: c.Lat0Deg * trig.Degree, maxλ: lonDeg * trig.Degree,
		southφ: max(c.Lat0Deg-latDeg, -regionalMaxLatDeg) * trig.Degree, northφ: min(c.Lat0Deg+latDeg, regionalMaxLatDeg) * trig.Degree,
	}, nil
}

func (p *regional) covers(λ, φ, slack float64) bool {
	return math.Abs(λ) <= p.maxλ+slack && φ >= p.southφ-slack && φ <= p.northφ+slack
}

func (p *regional) forward(lon, lat []trig.Angle, x, y []float64) {
	trig.ToRadians(x, lon)
	trig.ToRadians(y, lat)
	for i := range lon {
		if p.covers(x[i], y[i], 2*edgeRad) {
			x[i], y[i] = p.project(x[i], y[i])
		} else {
			x[i], y[i] = undefined()
		}
	}
}

func (p *regional) inverse(x, y []float64, lon, lat []trig.Angle) {
	for i := range x {
		x[i], y[i] = p.solve(x[i], y[i])
	}
	trig.FromRadians(lon, x)
	trig.FromRadians(lat, y)
}

func (p *regional) solve(x, y float64) (λ, φ float64) {
	φ = p.φ0
	for range regionalMaxRounds {
		x0, y0 := p.project(λ, φ)
		xλ, yλ := p.project(λ+regionalStepRad, φ)
		xφ, yφ := p.project(λ, φ+regionalStepRad)
		xλ, yλ, xφ, yφ = xλ-x0, yλ-y0, xφ-x0, yφ-y0
		dx, dy, scale := x-x0, y-y0, regionalStepRad/(xλ*yφ-xφ*yλ)
		λ, φ = λ+(dx*yφ-dy*xφ)*scale, φ+(dy*xλ-dx*yλ)*scale
		if dx*dx+dy*dy < regionalMissM*regionalMissM {
			if p.covers(λ, φ, edgeRad) {
				return λ, φ
			}
			break
		}
		// The formulas need not hold outside the box.
		λ, φ = min(max(λ, -p.maxλ), p.maxλ), min(max(φ, p.southφ), p.northφ)
	}
	return undefined()
}

// radii returns the radii of curvature in the meridian and across it.
func (f *figure) radii(sinφ float64) (ρ, ν float64) {
	w2 := 1 - f.e2*sinφ*sinφ
	ν = f.a / math.Sqrt(w2)
	return ν * (1 - f.e2) / w2, ν
}

// arcTo is arc for a latitude that is given both ways.
func (f *figure) arcTo(φRad float64, φ trig.Angle) float64 {
	return f.rectifyingRadius * (φRad + f.rectification(φ))
}

// alongArc returns the end of a circular arc that starts eastward from (0, 0), has a
// length, and turns to the north by an angle. It holds for a straight one too.
func alongArc(length, turn float64) (x, y float64) {
	if turn == 0 {
		return length, 0
	}
	half := trig.Radians(turn / 2)
	chord := length * half.Sin / (turn / 2)
	return chord * half.Cos, chord * half.Sin
}

// newPolyconic is EPSG method 9818: each parallel is an arc of its own tangent cone.
// Its limit of 35° from the central meridian leaves room around Brazil.
func newPolyconic(f *figure, c geodesy.Conversion) (kernel, error) {
	m0 := f.arc(c.Lat0Deg)
	return newRegional(c, 35, 180, func(λ, φRad float64) (x, y float64) {
		φ := trig.Radians(φRad)
		x, y = alongArc(λ*f.parallel(φ), λ*φ.Sin)
		return x, y + f.arcTo(φRad, φ) - m0
	})
}

// newBonne is EPSG methods 9827 and 9828, to 35° from the origin: the parallels are
// concentric arcs of true length.
func newBonne(f *figure, c geodesy.Conversion) (kernel, error) {
	φ0 := trig.Degrees(c.Lat0Deg)
	if err := (cone{n: φ0.Sin}).check("lat0"); err != nil {
		return nil, err
	}
	m0, r0 := f.arc(c.Lat0Deg), f.parallel(φ0)/φ0.Sin
	return newRegional(c, 35, 35, func(λ, φRad float64) (x, y float64) {
		φ := trig.Radians(φRad)
		m, length := f.arcTo(φRad, φ)-m0, λ*f.parallel(φ)
		x, y = alongArc(length, length/(r0-m))
		return x, y + m
	})
}

// newNearConformal is EPSG method 9817, to 35° in longitude and 20° in latitude: Lambert's
// cone with its series cut off after the cube, as the Levant's grid was computed. It
// parts from the conformal one by metres in Syria.
func newNearConformal(f *figure, c geodesy.Conversion) (kernel, error) {
	φ0 := trig.Degrees(c.Lat0Deg)
	if err := (cone{n: φ0.Sin}).check("lat0"); err != nil {
		return nil, err
	}
	ρ0, ν0 := f.radii(φ0.Sin)
	s0, r0 := f.arc(c.Lat0Deg), c.K0*ν0*φ0.Cos/φ0.Sin
	return newRegional(c, 35, 20, func(λ, φRad float64) (x, y float64) {
		m := f.arcTo(φRad, trig.Radians(φRad)) - s0
		M, θ := c.K0*(m+m*m*m/(6*ρ0*ν0)), λ*φ0.Sin
		x, y = alongArc((r0-M)*θ, θ)
		return x, y + M
	})
}

// newColombiaUrban is EPSG method 1052, to 5° from the origin: a city's plane at the height h0.
func newColombiaUrban(f *figure, c geodesy.Conversion) (kernel, error) {
	φ0 := c.Lat0Deg * trig.Degree
	ρ0, ν0 := f.radii(math.Sin(φ0))
	A, B := 1+c.H0M/ν0, math.Tan(φ0)/(2*ρ0*ν0)
	return newRegional(c, 5, 5, func(λ, φ float64) (x, y float64) {
		ρm, _ := f.radii(math.Sin((φ0 + φ) / 2))
		along := λ * f.parallel(trig.Radians(φ))
		return A * along, (1 + c.H0M/ρm) * ρ0 * (φ - φ0 + B*along*along)
	})
}

// offSphere refuses a sphere, on which PROJ and GDAL take another method for this one.
func offSphere(f *figure, c geodesy.Conversion) error {
	if f.e2 == 0 {
		return &ParameterError{"ellipsoid", fmt.Sprintf("is a sphere, for which %s is not made", c.Method)}
	}
	return nil
}

// newGuam is EPSG method 9831, to 5° from the origin.
func newGuam(f *figure, c geodesy.Conversion) (kernel, error) {
	if err := offSphere(f, c); err != nil {
		return nil, err
	}
	m0 := f.arc(c.Lat0Deg)
	return newRegional(c, 5, 5, func(λ, φRad float64) (x, y float64) {
		φ := trig.Radians(φRad)
		x = λ * f.parallel(φ)
		return x, f.arcTo(φRad, φ) - m0 + x*λ*φ.Sin/2
	})
}

// newHyperbolicCassini is EPSG method 9833, of Vanua Levu, to 5° from the origin.
func newHyperbolicCassini(f *figure, c geodesy.Conversion) (kernel, error) {
	if err := offSphere(f, c); err != nil {
		return nil, err
	}
	plain := &cassini{figure: f, m0: f.arc(c.Lat0Deg), ep2: f.e2 / (1 - f.e2)}
	return newRegional(c, 5, 5, func(λ, φRad float64) (x, y float64) {
		φ := trig.Radians(φRad)
		ρ, ν := f.radii(φ.Sin)
		x, y = plain.project(λ, φRad, φ)
		return x, y - y*y*y/(6*ρ*ν)
	})
}

// newLocalOrthographic is EPSG method 1130, to 5° from the origin: the tangent plane,
// with its y axis along the azimuth.
func newLocalOrthographic(f *figure, c geodesy.Conversion) (kernel, error) {
	φ0, azimuth := trig.Degrees(c.Lat0Deg), trig.Degrees(c.AzimuthDeg)
	_, ν0 := f.radii(φ0.Sin)
	return newRegional(c, 5, 5, func(λ, φRad float64) (x, y float64) {
		φ := trig.Radians(φRad)
		_, ν := f.radii(φ.Sin)
		east, north, _ := toHorizon(trig.Radians(λ), φ, φ0)
		return turn(c.K0*ν*east, c.K0*(ν*north+f.e2*(ν0*φ0.Sin-ν*φ.Sin)*φ0.Cos), azimuth)
	})
}
