package model

import (
	"math"

	"gonum.org/v1/gonum/mat"
)

const (
	radiansPerDegree    = math.Pi / 180
	radiansPerArcsecond = radiansPerDegree / 3600
)

// Vector is a point or a direction. In the plane its third value is 0.
type Vector = [3]float64

// Rotation is a matrix of 3 by 3. As a frame, its rows are the frame's axes.
type Rotation [3]Vector

// Identity turns nothing.
var Identity = Rotation{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}

// Minus returns a - b.
func Minus(a, b Vector) Vector { return Vector{a[0] - b[0], a[1] - b[1], a[2] - b[2]} }

// Length returns the length of v.
func Length(v Vector) float64 { return math.Sqrt(v[0]*v[0] + v[1]*v[1] + v[2]*v[2]) }

// Times returns the image of v.
func (r *Rotation) Times(v Vector) Vector {
	return Vector{
		r[0][0]*v[0] + r[0][1]*v[1] + r[0][2]*v[2],
		r[1][0]*v[0] + r[1][1]*v[1] + r[1][2]*v[2],
		r[2][0]*v[0] + r[2][1]*v[1] + r[2][2]*v[2],
	}
}

// After returns the product of two matrices.
func (r Rotation) After(first Rotation) (product Rotation) {
	columns := first.transposed()
	for i := range 3 {
		product[i] = columns.Times(r[i])
	}
	return product
}

func (r Rotation) transposed() Rotation {
	return Rotation{{r[0][0], r[1][0], r[2][0]}, {r[0][1], r[1][1], r[2][1]}, {r[0][2], r[1][2], r[2][2]}}
}

// about returns the coordinate-frame rotation about an axis, or with one = 0
// and the sine and cosine differentiated, its derivative.
func about(axis int, one, sin, cos float64) (r Rotation) {
	i, j := (axis+1)%3, (axis+2)%3
	r[axis][axis], r[i][i], r[i][j], r[j][i], r[j][j] = one, cos, sin, -sin, cos
	return r
}

// exactRotation turns the frame about X, then Y, then Z. It also returns the
// derivatives by the three angles.
func exactRotation(rad Vector) (r Rotation, derivatives [3]Rotation) {
	r, derivatives = Identity, [3]Rotation{Identity, Identity, Identity}
	for axis, angle := range rad {
		sin, cos := math.Sincos(angle)
		turn := about(axis, 1, sin, cos)
		r = turn.After(r)
		for by := range derivatives {
			if by == axis {
				derivatives[by] = about(axis, 0, cos, -sin).After(derivatives[by])
			} else {
				derivatives[by] = turn.After(derivatives[by])
			}
		}
	}
	return r, derivatives
}

// smallRotation is exactRotation to the first order, as registries define it.
func smallRotation(rad Vector) (r Rotation, derivatives [3]Rotation) {
	for axis := range derivatives {
		derivatives[axis] = about(axis, 0, 1, 0)
	}
	return Rotation{{1, rad[2], -rad[1]}, {-rad[2], 1, rad[0]}, {rad[1], -rad[0], 1}}, derivatives
}

// angles undoes exactRotation. Where ry is a right angle, rx and rz turn about
// one axis; rz is taken from what rx leaves, so that the three always agree.
func (r Rotation) angles() Vector {
	rx := math.Atan2(-r[2][1], r[2][2])
	sin, cos := math.Sincos(rx)
	rest := r.After(about(0, 1, -sin, cos))
	return Vector{rx, math.Atan2(rest[2][0], rest[2][2]), math.Atan2(rest[0][1], rest[1][1])}
}

// Horizon returns the frame of east, north and up at a place.
func Horizon(lonDeg, latDeg float64) Rotation {
	sinλ, cosλ := math.Sincos(lonDeg * radiansPerDegree)
	sinφ, cosφ := math.Sincos(latDeg * radiansPerDegree)
	return Rotation{{-sinλ, cosλ, 0}, {-sinφ * cosλ, -sinφ * sinλ, cosφ}, {cosφ * cosλ, cosφ * sinλ, sinφ}}
}

// Cloud is a set of weighted points.
type Cloud struct {
	Points  []Vector
	Weights []float64
}

// Centre returns the weighted mean.
func (c Cloud) Centre() (centre Vector) {
	var total float64
	for i, w := range c.Weights {
		if w == 0 {
			continue
		}
		total += w
		for axis, value := range c.Points[i] {
			centre[axis] += w / total * (value - centre[axis])
		}
	}
	return centre
}

// moments returns the weighted mean of the products of two clouds' offsets from
// their centres: a row for each axis of the other cloud.
func (c Cloud) moments(other []Vector) (m Rotation) {
	from, to := c.Centre(), Cloud{other, c.Weights}.Centre()
	var total float64
	for _, w := range c.Weights {
		total += w
	}
	for n, w := range c.Weights {
		a, b := Minus(c.Points[n], from), Minus(other[n], to)
		for i := 0; w > 0 && i < 9; i++ {
			m[i/3][i%3] += w / total * b[i/3] * a[i%3]
		}
	}
	return m
}

// Radius returns the root of the mean squared distance from the centre.
func (c Cloud) Radius() float64 {
	m := c.moments(c.Points)
	return math.Sqrt(m[0][0] + m[1][1] + m[2][2])
}

// Spread returns the standard deviations along the principal axes, greatest first.
func (c Cloud) Spread() Vector {
	_, values := nearestRotation(c.moments(c.Points))
	return Vector{math.Sqrt(values[0]), math.Sqrt(values[1]), math.Sqrt(math.Abs(values[2]))}
}

// nearestRotation returns the proper rotation nearest to m (Kabsch), and m's
// singular values, the last one negative where m mirrors.
func nearestRotation(m Rotation) (r Rotation, values Vector) {
	var svd mat.SVD
	if !svd.Factorize(mat.NewDense(3, 3, append(append(m[0][:3:3], m[1][:]...), m[2][:]...)), mat.SVDFull) {
		return Identity, values
	}
	var u, v mat.Dense
	svd.UTo(&u)
	svd.VTo(&v)
	svd.Values(values[:])
	sign := math.Copysign(1, mat.Det(&u)*mat.Det(&v))
	values[2] *= sign
	for i := range 3 {
		for j := range 3 {
			r[i][j] = u.At(i, 0)*v.At(j, 0) + u.At(i, 1)*v.At(j, 1) + sign*u.At(i, 2)*v.At(j, 2)
		}
	}
	return r, values
}

// Misfits returns the mean squared residuals that the best similarity onto the
// target leaves, and the best similarity with a mirror, in the plane or in space.
func (c Cloud) Misfits(target []Vector, inSpace bool) (proper, mirrored float64) {
	m, from, to := c.moments(target), c.Radius(), Cloud{target, c.Weights}.Radius()
	straight, crossed := math.Hypot(m[0][0]+m[1][1], m[0][1]-m[1][0]), math.Hypot(m[0][0]-m[1][1], m[0][1]+m[1][0])
	if inSpace {
		_, s := nearestRotation(m)
		straight, crossed = s[0]+s[1]+s[2], s[0]+s[1]-s[2]
	}
	misfit := func(agreement float64) float64 { return max(0, to*to-agreement*agreement/(from*from)) }
	return misfit(straight), misfit(crossed)
}
