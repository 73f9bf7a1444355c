package model

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

// PlaneMap is a polynomial map of the plane, or its inverse. Every plane model is one.
type PlaneMap struct {
	// Cassini corrects the source's eastings first.
	Cassini Cassini
	// Reversed turns the map, Cassini included, into its inverse.
	Reversed bool

	// a and b are the coefficients of X and Y, in x - x0 and y - y0.
	a, b    []float64
	x0, y0  float64
	degree  int
	complex bool
}

// NewPlaneMap builds a plane model from its parameters. heldScale is the scale of
// the models that have none to set.
func NewPlaneMap(k Kind, degree int, p map[string]float64, heldScale float64) PlaneMap {
	if k.Terms(degree) == 0 {
		if k == Conformal || k == Spline {
			heldScale = p["scale"]
		}
		sin, cos := math.Sincos(p["rotation"] * radiansPerDegree)
		sin, cos = heldScale*sin, heldScale*cos
		return PlaneMap{a: []float64{p["tx"], cos, sin}, b: []float64{p["ty"], -sin, cos}, degree: 1}
	}
	var values []float64
	for _, name := range k.Names(degree) {
		values = append(values, p[name])
	}
	g := PlaneMap{a: values[:len(values)/2], b: values[len(values)/2:], x0: p["x0"], y0: p["y0"], degree: max(degree, 1), complex: k == ComplexPolynomial}
	if g.complex && g.degree == 1 {
		g.a, g.b, g.complex = append(slices.Clip(g.a), -g.b[1]), append(slices.Clip(g.b), g.a[1]), false
	}
	return g
}

// Determinant returns that of the linear part.
func (g PlaneMap) Determinant() float64 {
	_, _, j := g.at(0, 0)
	return j.determinant()
}

// Apply maps the points in place. A point that the inverse cannot reach gets NaN.
func (g PlaneMap) Apply(x, y []float64) {
	y = y[:len(x)]
	if !g.Reversed {
		g.Cassini.apply(x, Cassini.Forward)
	}
	switch {
	case g.degree == 1:
		m, from, to := g.linear()
		for i := range x {
			dx, dy := x[i]-from[0], y[i]-from[1]
			x[i], y[i] = to[0]+m[0][0]*dx+m[0][1]*dy, to[1]+m[1][0]*dx+m[1][1]*dy
		}
	case g.Reversed:
		_, _, origin := g.at(0, 0)
		for i := range x {
			x[i], y[i] = g.invert(x[i], y[i], origin)
		}
	default:
		for i := range x {
			x[i], y[i] = g.value(x[i]-g.x0, y[i]-g.y0)
		}
	}
	if g.Reversed {
		g.Cassini.apply(x, Cassini.inverse)
	}
}

// Matrix is a linear map of the plane.
type Matrix [2][2]float64

func (m Matrix) determinant() float64 { return m[0][0]*m[1][1] - m[0][1]*m[1][0] }

func (m Matrix) inverse() Matrix {
	k := 1 / m.determinant()
	return Matrix{{k * m[1][1], -k * m[0][1]}, {-k * m[1][0], k * m[0][0]}}
}

// Times returns the image of a vector.
func (m Matrix) Times(x, y float64) (float64, float64) {
	return m[0][0]*x + m[0][1]*y, m[1][0]*x + m[1][1]*y
}

// linear returns a map of degree 1, in its direction, with a point and its image.
func (g PlaneMap) linear() (m Matrix, from, to [2]float64) {
	m, from, to = Matrix{{g.a[1], g.a[2]}, {g.b[1], g.b[2]}}, [2]float64{g.x0, g.y0}, [2]float64{g.a[0], g.b[0]}
	if g.Reversed {
		return m.inverse(), to, from
	}
	return m, from, to
}

// Back returns how a small step in the target moves the source point x, y. It
// leaves Cassini out.
func (g *PlaneMap) Back(x, y float64) Matrix {
	_, _, j := g.at(x-g.x0, y-g.y0)
	return j.inverse()
}

// value is Horner's scheme in y, of polynomials in x.
func (g *PlaneMap) value(x, y float64) (u, v float64) {
	if g.complex {
		for k := g.degree; k >= 0; k-- {
			u, v = u*x-v*y+g.a[k], u*y+v*x+g.b[k]
		}
		return u, v
	}
	for j := g.degree; j >= 0; j-- {
		var p, q float64
		for i, term := g.degree, termOf(g.degree-j, j); i >= j; i, term = i-1, term-i {
			p, q = p*x+g.a[term], q*x+g.b[term]
		}
		u, v = u*y+p, v*y+q
	}
	return u, v
}

// at is value with its derivatives.
func (g *PlaneMap) at(x, y float64) (u, v float64, d Matrix) {
	if g.complex {
		var du, dv float64
		for k := g.degree; k >= 0; k-- {
			du, dv = du*x-dv*y+u, du*y+dv*x+v
			u, v = u*x-v*y+g.a[k], u*y+v*x+g.b[k]
		}
		return u, v, Matrix{{du, -dv}, {dv, du}}
	}
	var ux, uy, vx, vy float64
	for j := g.degree; j >= 0; j-- {
		var p, q, px, qx float64
		for i, term := g.degree, termOf(g.degree-j, j); i >= j; i, term = i-1, term-i {
			px, qx = px*x+p, qx*x+q
			p, q = p*x+g.a[term], q*x+g.b[term]
		}
		ux, vx, uy, vy = ux*y+px, vx*y+qx, uy*y+u, vy*y+v
		u, v = u*y+p, v*y+q
	}
	return u, v, Matrix{{ux, uy}, {vx, vy}}
}

const (
	// newtonSettled is the step, in source units, at which the inverse stops.
	// Convergence is quadratic, so the error is then far smaller still.
	newtonSettled = 1e-6
	newtonRounds  = 30
)

// invert is Newton's method, from the inverse of the linear part. Far from its
// origin a polynomial folds over or winds round, and a point has several
// preimages; one where the map has turned by a right angle or more is refused.
func (g *PlaneMap) invert(u, v float64, origin Matrix) (float64, float64) {
	back := origin.inverse()
	x, y := back.Times(u-g.a[0], v-g.b[0])
	for range newtonRounds {
		p, q, d := g.at(x, y)
		dx, dy := d.inverse().Times(u-p, v-q)
		x, y = x+dx, y+dy
		if math.Abs(dx)+math.Abs(dy) > newtonSettled {
			continue
		}
		trace := back[0][0]*d[0][0] + back[0][1]*d[1][0] + back[1][0]*d[0][1] + back[1][1]*d[1][1]
		if trace > 0 && d.determinant()*origin.determinant() > 0 {
			return x + g.x0, y + g.y0
		}
		break
	}
	return math.NaN(), math.NaN()
}

// PROJ returns the map as steps of a PROJ pipeline.
func (g PlaneMap) PROJ() []string {
	var steps []string
	if g.Cassini.Radius != 0 {
		steps = append(steps, g.Cassini.asMap().horner(g.Reversed))
	}
	if g.degree == 1 {
		m, from, to := g.linear()
		x, y := m.Times(from[0], from[1])
		steps = append(steps, fmt.Sprintf("+proj=affine +xoff=%s +yoff=%s +s11=%s +s12=%s +s21=%s +s22=%s",
			Number(to[0]-x), Number(to[1]-y), Number(m[0][0]), Number(m[0][1]), Number(m[1][0]), Number(m[1][1])))
	} else {
		steps = append(steps, g.horner(g.Reversed))
	}
	if g.Reversed {
		slices.Reverse(steps)
	}
	return steps
}

// horner writes the polynomial for PROJ, which from 9.1 on inverts it by iteration.
func (g PlaneMap) horner(inverse bool) string {
	var u, v []string
	text := fmt.Sprintf("+proj=horner +ellps=WGS84 +deg=%d +range=1e12 +fwd_origin=%s,%s", g.degree, Number(g.x0), Number(g.y0))
	if g.complex {
		// PROJ's complex number is northing + i easting, which is i times the conjugate of ours.
		turn := 1i
		for k := range g.a {
			c := complex(g.a[k], -g.b[k]) * turn
			u, turn = append(u, Number(real(c)), Number(imag(c))), turn*-1i
		}
		text += " +fwd_c=" + strings.Join(u, ",")
	} else {
		// PROJ lists the easting's terms with x running fastest, and the northing's with y.
		for slow := range g.degree + 1 {
			for fast := range g.degree - slow + 1 {
				u, v = append(u, Number(g.a[termOf(fast, slow)])), append(v, Number(g.b[termOf(slow, fast)]))
			}
		}
		text += " +fwd_u=" + strings.Join(u, ",") + " +fwd_v=" + strings.Join(v, ",")
	}
	if inverse {
		return "+inv " + text + " +inv_tolerance=1e-6"
	}
	return text
}

// Number prints a value in full, and 0 without a sign.
func Number(v float64) string {
	if size := math.Abs(v); size != 0 && (size < 1e-4 || size > 1e15) {
		return strings.Replace(strconv.FormatFloat(v, 'e', -1, 64), "e+", "e", 1)
	}
	return strconv.FormatFloat(v+0, 'f', -1, 64)
}

// Cassini makes Cassini-Soldner eastings conformal, by adding x³/6R² + x⁵/24R⁴
// (Gacoki 2018, appendix 2). The zero value changes nothing.
type Cassini struct {
	// Radius is √(ab). It and the false easting are in the unit of the system.
	Radius       float64 `json:"radius"`
	FalseEasting float64 `json:"false_easting"`
}

// Forward corrects one easting.
func (c Cassini) Forward(easting float64) float64 {
	if c.Radius == 0 {
		return easting
	}
	x := easting - c.FalseEasting
	t := x * x / (c.Radius * c.Radius)
	return easting + x*t*(1.0/6+t/24)
}

func (c Cassini) inverse(corrected float64) float64 {
	easting := corrected
	for range newtonRounds {
		t := (easting - c.FalseEasting) / c.Radius
		step := (corrected - c.Forward(easting)) / (1 + t*t*(0.5+t*t*5/24))
		if easting += step; math.Abs(step) <= newtonSettled {
			return easting
		}
	}
	return math.NaN()
}

func (c Cassini) apply(x []float64, correct func(Cassini, float64) float64) {
	for i := 0; c.Radius != 0 && i < len(x); i++ {
		x[i] = correct(c, x[i])
	}
}

func (c Cassini) asMap() PlaneMap {
	g := PlaneMap{a: make([]float64, maxTerms), b: make([]float64, maxTerms), x0: c.FalseEasting, degree: 5}
	r2 := c.Radius * c.Radius
	g.a[0], g.a[1], g.a[termOf(3, 0)], g.a[termOf(5, 0)], g.b[2] = c.FalseEasting, 1, 1/(6*r2), 1/(24*r2*r2), 1
	return g
}
