package ecef

import "math"

// Vec is a position, or the difference of two.
type Vec [3]float64

// Add returns v + w.
func (v Vec) Add(w Vec) Vec { return Vec{v[0] + w[0], v[1] + w[1], v[2] + w[2]} }

// Sub returns v - w.
func (v Vec) Sub(w Vec) Vec { return Vec{v[0] - w[0], v[1] - w[1], v[2] - w[2]} }

// Scale returns k v.
func (v Vec) Scale(k float64) Vec { return Vec{k * v[0], k * v[1], k * v[2]} }

// Dot returns the scalar product.
func (v Vec) Dot(w Vec) float64 { return v[0]*w[0] + v[1]*w[1] + v[2]*w[2] }

// Length returns the Euclidean norm.
func (v Vec) Length() float64 { return math.Sqrt(v.Dot(v)) }

// Mat is a 3x3 matrix, by rows.
type Mat [3][3]float64

// Diagonal returns the matrix with this diagonal.
func Diagonal(a, b, c float64) Mat { return Mat{{a, 0, 0}, {0, b, 0}, {0, 0, c}} }

// Symmetric returns the matrix with the upper triangle xx, xy, xz, yy, yz, zz.
func Symmetric(u [6]float64) Mat {
	return Mat{{u[0], u[1], u[2]}, {u[1], u[3], u[4]}, {u[2], u[4], u[5]}}
}

// Upper undoes Symmetric.
func (m Mat) Upper() [6]float64 {
	return [6]float64{m[0][0], m[0][1], m[0][2], m[1][1], m[1][2], m[2][2]}
}

// T returns the transpose.
func (m Mat) T() Mat {
	return Mat{{m[0][0], m[1][0], m[2][0]}, {m[0][1], m[1][1], m[2][1]}, {m[0][2], m[1][2], m[2][2]}}
}

// Add returns m + n.
func (m Mat) Add(n Mat) Mat {
	return Mat{Vec(m[0]).Add(n[0]), Vec(m[1]).Add(n[1]), Vec(m[2]).Add(n[2])}
}

// Sub returns m - n.
func (m Mat) Sub(n Mat) Mat {
	return Mat{Vec(m[0]).Sub(n[0]), Vec(m[1]).Sub(n[1]), Vec(m[2]).Sub(n[2])}
}

// Scale returns k m.
func (m Mat) Scale(k float64) Mat {
	return Mat{Vec(m[0]).Scale(k), Vec(m[1]).Scale(k), Vec(m[2]).Scale(k)}
}

// Apply returns m v.
func (m Mat) Apply(v Vec) Vec { return Vec{v.Dot(m[0]), v.Dot(m[1]), v.Dot(m[2])} }

// Mul returns m n.
func (m Mat) Mul(n Mat) (product Mat) {
	product.SubMul(&m, &n)
	return product.Scale(-1)
}

// SubMul takes a b from m. It is the inner loop of a factorisation, and so copies nothing.
func (m *Mat) SubMul(a, b *Mat) {
	for i := range m {
		x, y, z := a[i][0], a[i][1], a[i][2]
		m[i][0] -= x*b[0][0] + y*b[1][0] + z*b[2][0]
		m[i][1] -= x*b[0][1] + y*b[1][1] + z*b[2][1]
		m[i][2] -= x*b[0][2] + y*b[1][2] + z*b[2][2]
	}
}

// SubTMul takes aᵀ b from m.
func (m *Mat) SubTMul(a, b *Mat) {
	for i := range m {
		x, y, z := a[0][i], a[1][i], a[2][i]
		m[i][0] -= x*b[0][0] + y*b[1][0] + z*b[2][0]
		m[i][1] -= x*b[0][1] + y*b[1][1] + z*b[2][1]
		m[i][2] -= x*b[0][2] + y*b[1][2] + z*b[2][2]
	}
}

// Propagate returns m c mᵀ, which is the covariance of m x where x has c.
func (m Mat) Propagate(c Mat) Mat { return m.Mul(c).Mul(m.T()) }

// Inverse inverts a symmetric matrix by its factors L D Lᵀ. It reports false
// unless the matrix is positive definite beyond rounding.
func (m Mat) Inverse() (Mat, bool) {
	// A pivot below this share of its diagonal element is what is left of a zero.
	const lost = 1e-13
	d0 := m[0][0]
	l10, l20 := m[1][0]/d0, m[2][0]/d0
	d1 := m[1][1] - l10*m[1][0]
	l21 := (m[2][1] - l20*m[1][0]) / d1
	d2 := m[2][2] - l20*m[2][0] - l21*l21*d1
	if !(d0 > 0 && d1 > lost*math.Abs(m[1][1]) && d2 > lost*math.Abs(m[2][2])) || math.IsInf(d0+1/d0+1/d1+1/d2, 0) {
		return Mat{}, false
	}
	inverseLT := Mat{{1, -l10, l10*l21 - l20}, {0, 1, -l21}, {0, 0, 1}}
	return inverseLT.Propagate(Diagonal(1/d0, 1/d1, 1/d2)), true
}
