package spline

import (
	"math"
	"math/cmplx"
	"sync"
)

// Surface gives the values of a spline in a time that hardly depends on the number of knots.
// It is a tree of square cells. In each, the far knots are summed up in a power series, as in
// R. K. Beatson and G. N. Newsam, Fast evaluation of radial basis functions, 1992:
//
//	|z-t|² ln|z-t| = Re[ conj(z-t) g(z) ],  g(z) = (z-t) ln(z-t)
//
// It is safe for concurrent use.
type Surface struct {
	spline *Spline
	root   cell
}

const (
	// A knot is far from a cell beyond this many half-diagonals from its centre. A series then
	// loses a factor of 4 with each term, and its last is below 1e-13 of the kernel.
	farRatio = 4
	terms    = 20
	// A cell is cut in four while more knots than this are near it.
	mostNear = 32
	// rootHalf reaches far beyond the knots, and leastHalf ends the cutting at a heap of them.
	rootHalf  = 1024
	leastHalf = 1.0 / (1 << 20)
)

// series is Re[ conj(w) f(w) + g(w) ], in the offset w from a cell's centre, for each component of a value.
type series [2]struct{ f, g [terms]complex128 }

type cell struct {
	centre   complex128
	half     float64
	children *[4]cell
	// far and near are set in a cell without children.
	far  *series
	near []Knot
	// nearCount and local serve Surface.Sigma.
	nearCount int
	local     struct {
		once sync.Once
		*system
	}
}

// NewSurface prepares a spline, which must not change afterwards.
func NewSurface(s *Spline) *Surface {
	surface := &Surface{spline: s}
	surface.root.half, surface.root.nearCount, surface.root.near = rootHalf, len(s.Knots), s.Knots
	surface.root.divide(new(series))
	return surface
}

// divide hands a cell's near knots, and the series of the others, down to its leaves.
func (c *cell) divide(far *series) {
	if len(c.near) <= mostNear || c.half <= leastHalf {
		if *far != (series{}) {
			c.far = far
		}
		return
	}
	c.children = new([4]cell)
	for quarter := range c.children {
		child := &c.children[quarter]
		child.half = c.half / 2
		step := times(child.half, complex(float64(quarter&1*2-1), float64(quarter&2-1)))
		child.centre = c.centre + step
		own, reach := far.about(step), farRatio*math.Sqrt2*child.half
		for _, knot := range c.near {
			if t := complexOf(knot.At) - child.centre; norm(t) > reach*reach {
				own.add(t, knot.Load)
			} else {
				child.near = append(child.near, knot)
			}
		}
		child.nearCount = len(child.near)
		child.divide(own)
	}
	c.near = nil
}

// add takes in a knot at the offset t. With ln(w-t) = ln|t| - Σ (w/t)^k / k, apart from a
// constant that is imaginary and so drops out, g(w) = -t ln|t| + (1 + ln|t|) w - Σ w^k / (k (k-1) t^(k-1)).
func (s *series) add(t complex128, load [2]float64) {
	log, inverse, power := math.Log(norm(t))/2, 1/t, 1+0i
	for k := range terms {
		var term complex128
		switch k {
		case 0:
			term = times(-log, t)
		case 1:
			term = complex(1+log, 0)
		default:
			power *= inverse
			term = times(-1/float64(k*(k-1)), power)
		}
		conjugated := cmplx.Conj(t) * term
		for axis := range s {
			s[axis].f[k] += times(load[axis], term)
			s[axis].g[k] -= times(load[axis], conjugated)
		}
	}
}

// about returns the same function about another centre, by Horner's shift.
func (s *series) about(step complex128) *series {
	moved := *s
	for axis := range moved {
		f, g := &moved[axis].f, &moved[axis].g
		for from := range terms {
			for k := terms - 2; k >= from; k-- {
				f[k] += step * f[k+1]
				g[k] += step * g[k+1]
			}
			g[from] += cmplx.Conj(step) * f[from]
		}
	}
	return &moved
}

func (s *series) at(w complex128) complex128 {
	var fx, gx, fy, gy complex128
	for k := terms - 1; k >= 0; k-- {
		fx, gx, fy, gy = fx*w+s[0].f[k], gx*w+s[0].g[k], fy*w+s[1].f[k], gy*w+s[1].g[k]
	}
	return complex(real(cmplx.Conj(w)*fx+gx), real(cmplx.Conj(w)*fy+gy))
}

func (c *cell) childAt(z complex128) *cell {
	quarter := 0
	if real(z) >= real(c.centre) {
		quarter = 1
	}
	if imag(z) >= imag(c.centre) {
		quarter += 2
	}
	return &c.children[quarter]
}

// At returns the spline's value at a place.
func (s *Surface) At(z complex128) complex128 {
	if math.Abs(real(z)) > rootHalf || math.Abs(imag(z)) > rootHalf {
		return s.spline.At(z)
	}
	c := &s.root
	for c.children != nil {
		c = c.childAt(z)
	}
	value := s.spline.linearAt(z) + sumOf(c.near, z)
	if c.far != nil {
		value += c.far.at(z - c.centre)
	}
	return value
}
