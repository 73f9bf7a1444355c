package spline

import (
	"math"
	"math/cmplx"
	"slices"
)

// system is the equations of some samples, factorised. The kernel is positive definite only
// for combinations of values that a linear function cancels. So three samples are anchors,
// and each other one counts by its increment: what the plane through the anchors leaves of it.
type system struct {
	samples   []Sample
	smoothing float64
	anchors   [3]int
	// lagrange holds the factors of 1, x and y in each anchor's share of that plane.
	lagrange [3][3]float64
	// others are the samples with an increment, and shares the anchors' shares in each.
	others []int
	shares [][3]float64
	// toAnchors is the covariance of each increment with each anchor.
	toAnchors [][3]float64
	// root is the Cholesky factor of the increments' covariance.
	root triangle
	// white is the increments, freed of their correlation: x, then y.
	white [2][]float64
}

func newSystem(samples []Sample, smoothing float64) (*system, error) {
	s := &system{samples: samples, smoothing: smoothing}
	if len(samples) < 3 || !s.chooseAnchors() {
		return nil, ErrSingular
	}
	for i, sample := range samples {
		if !slices.Contains(s.anchors[:], i) {
			s.others, s.shares = append(s.others, i), append(s.shares, s.sharesAt(sample.At))
		}
	}
	among := s.amongAnchors()
	s.root, s.toAnchors = newTriangle(len(s.others)), make([][3]float64, len(s.others))
	for row, i := range s.others {
		var direct [3]float64
		increment := samples[i].Value
		for a, anchor := range s.anchors {
			direct[a] = s.covariance(i, anchor)
			s.toAnchors[row][a] = direct[a] - dot3(s.shares[row], among[a])
			increment -= times(s.shares[row][a], samples[anchor].Value)
		}
		for col, j := range s.others[:row+1] {
			s.root[row][col] = s.covariance(i, j) - dot3(direct, s.shares[col]) - dot3(s.shares[row], s.toAnchors[col])
		}
		s.white[0], s.white[1] = append(s.white[0], real(increment)), append(s.white[1], imag(increment))
	}
	if !s.root.factorise() {
		return nil, ErrSingular
	}
	s.root.substitute(s.white[0], 0)
	s.root.substitute(s.white[1], 0)
	return s, nil
}

func dot3(a, b [3]float64) float64 { return a[0]*b[0] + a[1]*b[1] + a[2]*b[2] }

func (s *system) covariance(i, j int) float64 {
	if i == j {
		return s.smoothing / s.samples[i].Weight
	}
	return kernel(s.samples[i].At - s.samples[j].At)
}

func (s *system) amongAnchors() (among [3][3]float64) {
	for n := range 9 {
		among[n/3][n%3] = s.covariance(s.anchors[n/3], s.anchors[n%3])
	}
	return among
}

// widestTriangle returns three samples that lie far apart, and far from one line.
func widestTriangle(samples []Sample) [3]int {
	farthest := func(distance func(complex128) float64) (best int) {
		for i, sample := range samples {
			if distance(sample.At) > distance(samples[best].At) {
				best = i
			}
		}
		return best
	}
	a := farthest(func(z complex128) float64 { return norm(z - samples[0].At) })
	b := farthest(func(z complex128) float64 { return norm(z - samples[a].At) })
	return [3]int{a, b, farthest(func(z complex128) float64 { return math.Abs(cross(samples[b].At-samples[a].At, z-samples[a].At)) })}
}

func cross(a, b complex128) float64 { return imag(cmplx.Conj(a) * b) }

func (s *system) chooseAnchors() bool {
	// A triangle that is thinner than this is a line.
	const thinnest = 1e-7
	s.anchors = widestTriangle(s.samples)
	corner := func(a int) complex128 { return s.samples[s.anchors[a%3]].At }
	area := cross(corner(1)-corner(0), corner(2)-corner(0))
	for a := range s.lagrange {
		p, q := corner(a+1), corner(a+2)
		s.lagrange[a] = [3]float64{cross(p, q) / area, imag(p-q) / area, real(q-p) / area}
	}
	return math.Abs(area) > thinnest*norm(corner(1)-corner(0))
}

func (s *system) sharesAt(z complex128) [3]float64 {
	terms := [3]float64{1, real(z), imag(z)}
	return [3]float64{dot3(s.lagrange[0], terms), dot3(s.lagrange[1], terms), dot3(s.lagrange[2], terms)}
}

// predict returns the value at a place and its cofactor. work has room for one number for each sample.
func (s *system) predict(z complex128, work []float64) (value complex128, cofactor float64) {
	shares, among := s.sharesAt(z), s.amongAnchors()
	var direct [3]float64
	for a, anchor := range s.anchors {
		direct[a] = kernel(z - s.samples[anchor].At)
		value += times(shares[a], s.samples[anchor].Value)
		cofactor += shares[a] * (dot3(shares, among[a]) - 2*direct[a])
	}
	work = work[:len(s.others)]
	for row, i := range s.others {
		work[row] = kernel(z-s.samples[i].At) - dot3(direct, s.shares[row]) - dot3(shares, s.toAnchors[row])
	}
	s.root.substitute(work, 0)
	return value + complex(dot(work, s.white[0]), dot(work, s.white[1])), max(0, cofactor-dot(work, work))
}

// influence holds what each sample's value adds to the whitened increments. The products of
// its rows are the precision matrix of the samples, from which follows the fit without any one
// of them (O. Dubrule, Cross validation of kriging in a unique neighborhood, 1983).
type influence struct {
	rows  [][]float64
	white [2][]float64
}

func (s *system) influence() *influence {
	in := &influence{rows: make([][]float64, len(s.samples)), white: [2][]float64{slices.Clone(s.white[0]), slices.Clone(s.white[1])}}
	for col, column := range s.root.inverseColumns() {
		in.rows[s.others[col]] = column
	}
	for a, anchor := range s.anchors {
		row := make([]float64, len(s.others))
		for i := range row {
			row[i] = -s.shares[i][a]
		}
		s.root.substitute(row, 0)
		in.rows[anchor] = row
	}
	return in
}

// load returns a sample's load, and its precision: 1 over the cofactor of its miss when it is left out.
func (in *influence) load(i int) (load complex128, precision float64) {
	row := in.rows[i]
	return complex(dot(row, in.white[0]), dot(row, in.white[1])), dot(row, row)
}

// leftOut is NaN where the other samples lie on one line.
func (in *influence) leftOut(i int) complex128 {
	load, precision := in.load(i)
	if precision < leastPrecision {
		return cmplx.NaN()
	}
	return times(-1/precision, load)
}

// leastPrecision is that below which only rounding is left of it.
const leastPrecision = 1e-14

// omega is the sum of the squares of the whitened increments.
func (in *influence) omega() float64 {
	return dot(in.white[0], in.white[0]) + dot(in.white[1], in.white[1])
}

// remove takes a sample out of the fit, by projecting its row out of everything.
func (in *influence) remove(i int) {
	gone := slices.Clone(in.rows[i])
	square := dot(gone, gone)
	for _, row := range slices.Concat(in.rows, in.white[:]) {
		along := dot(row, gone) / square
		for j, value := range gone {
			row[j] -= along * value
		}
	}
}
