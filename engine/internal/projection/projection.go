// Package projection holds the map projections, forward and inverse.
//
// They work on blocks of points, one short loop per part of a formula, so that
// the processor can overlap neighbouring points. A point that a projection does
// not cover comes out with NaN in at least one coordinate. The symbols are those of IOGP's Guidance Note 7-2
// unless another source is named: φ is latitude, and λ longitude from the origin.
package projection

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"geowatchd/engine/internal/geodesy"
	"geowatchd/engine/internal/trig"
)

// MaxPoints is the most points that one call takes. So many stay in the
// first-level cache from one step to the next.
const MaxPoints = 256

// maxFlattening keeps every series within its range. The Earth has half as much.
const maxFlattening = 1. / 150

// edgeRad is how far past the edge of a map, about 6 mm, a rounded coordinate
// may lie and still count as on it.
const edgeRad = 1e-9

// Projection is an immutable map projection.
type Projection struct {
	kernel                        kernel
	lon0                          trig.Angle
	falseEastingM, falseNorthingM float64
	// xSign and ySign are -1 where the method counts to the west or south.
	xSign, ySign float64
}

// kernel is a projection without its central meridian and its false origin.
// Either method may overwrite its input.
type kernel interface {
	forward(lon, lat []trig.Angle, x, y []float64)
	inverse(x, y []float64, lon, lat []trig.Angle)
}

// ParameterError is a parameter with which a projection cannot be made.
type ParameterError struct {
	// Key is the parameter's name in a config.
	Key     string
	Problem string
}

func (e *ParameterError) Error() string { return e.Key + " " + e.Problem }

// New checks the parameters and returns the projection. A fault in one of them
// is a *ParameterError.
func New(ellipsoid geodesy.Ellipsoid, c geodesy.Conversion) (Projection, error) {
	if !c.Method.Supported() {
		return Projection{}, fmt.Errorf("projection method %d is not supported", c.Method)
	}
	if err := cmp.Or(checkEllipsoid(ellipsoid), checkRanges(c)); err != nil {
		return Projection{}, err
	}
	c, west, south := Plain(ellipsoid, c)
	build, _ := methodOf(c.Method)
	k, err := build(newFigure(ellipsoid), c)
	if err != nil {
		return Projection{}, err
	}
	if isKrovak(c.Method) {
		// Its false origin is a westing and a southing, whichever way the axes point.
		c.FalseEastingM, c.FalseNorthingM = 0-c.FalseEastingM, 0-c.FalseNorthingM
	}
	return Projection{k, trig.Degrees(c.Lon0Deg), c.FalseEastingM, c.FalseNorthingM, signOf(west), signOf(south)}, nil
}

func signOf(reversed bool) float64 {
	if reversed {
		return -1
	}
	return 1
}

func checkEllipsoid(e geodesy.Ellipsoid) error {
	if !(e.AM > 0) || math.IsInf(e.AM, 0) {
		return &ParameterError{"ellipsoid", fmt.Sprintf("has a semi-major axis of %g; it must be a positive length", e.AM)}
	}
	if !(e.F >= 0 && e.F <= maxFlattening) {
		return &ParameterError{"ellipsoid", fmt.Sprintf(
			"has a flattening of 1/%.6g; projections take a sphere, or at most 1/%.0f", 1/e.F, 1/maxFlattening)}
	}
	return nil
}

func checkRanges(c geodesy.Conversion) error {
	if !(c.K0 > 0) || math.IsInf(c.K0, 0) {
		return &ParameterError{"k0", fmt.Sprintf("is %g; a scale factor is positive, and usually close to 1", c.K0)}
	}
	if c.K0 != 1 && !slices.Contains(c.Method.Parameters(), "k0") {
		return &ParameterError{"k0", fmt.Sprintf("is %g, but %s has no scale factor", c.K0, c.Method)}
	}
	for _, p := range parameters(c) {
		if !(math.Abs(p.value) <= p.limit) {
			return &ParameterError{p.key, fmt.Sprintf("is %g; it must lie between %g and %g", p.value, -p.limit, p.limit)}
		}
	}
	return nil
}

func offPole(key string, latDeg float64) error {
	if trig.Degrees(latDeg).Cos < poleCos {
		return &ParameterError{key, fmt.Sprintf("is %g, a pole, where this projection has no scale; use a polar stereographic one", latDeg)}
	}
	return nil
}

// Forward projects at most MaxPoints points to metres. It overwrites lon and lat.
func (p Projection) Forward(lon, lat []trig.Angle, x, y []float64) {
	for i, λ := range lon {
		lon[i] = λ.Sub(p.lon0)
	}
	p.kernel.forward(lon, lat, x, y)
	place(x, y, p.xSign, p.ySign, p.xSign*p.falseEastingM, p.ySign*p.falseNorthingM)
}

// Inverse undoes Forward. It overwrites x and y.
func (p Projection) Inverse(x, y []float64, lon, lat []trig.Angle) {
	place(x, y, p.xSign, p.ySign, -p.falseEastingM, -p.falseNorthingM)
	p.kernel.inverse(x, y, lon, lat)
	for i, λ := range lon {
		lon[i] = λ.Add(p.lon0)
	}
}

func place(x, y []float64, xSign, ySign, dx, dy float64) {
	y = y[:len(x)]
	for i := range x {
		x[i], y[i] = xSign*x[i]+dx, ySign*y[i]+dy
	}
}

func undefined() (x, y float64) { return math.NaN(), math.NaN() }

// within returns v, or NaN where it lies past the edge of the map at ±limit.
func within(v, limit float64) float64 {
	switch size := math.Abs(v); {
	case size <= limit:
		return v
	case size <= limit+edgeRad:
		return math.Copysign(limit, v)
	}
	return math.NaN()
}
