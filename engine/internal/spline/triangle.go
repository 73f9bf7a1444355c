package spline

import "math"

// triangle is a lower triangular matrix, row by row. Its loops take four vectors at a time
// past each row, which quarters the traffic to memory. gonum's Cholesky wants the full square.
type triangle [][]float64

func newTriangle(n int) triangle {
	t, data := make(triangle, n), make([]float64, n*(n+1)/2)
	for i := range t {
		t[i], data = data[:i+1:i+1], data[i+1:]
	}
	return t
}

func dot(a, b []float64) (sum float64) {
	b = b[:len(a)]
	for i, value := range a {
		sum += value * b[i]
	}
	return sum
}

// substitute solves t x = b in place, where the first values of b are solved already.
func (t triangle) substitute(b []float64, solved int) {
	for i := solved; i < len(t); i++ {
		b[i] = (b[i] - dot(t[i][:i], b)) / t[i][i]
	}
}

// substitute4 solves t x = b in place for four vectors, whose first values are zeros.
func (t triangle) substitute4(b [][]float64, zeros int) {
	for i := zeros; i < len(t); i++ {
		row := t[i][zeros:i]
		b0, b1, b2, b3 := b[0][zeros:][:len(row)], b[1][zeros:][:len(row)], b[2][zeros:][:len(row)], b[3][zeros:][:len(row)]
		var s0, s1, s2, s3 float64
		for j, value := range row {
			s0 += value * b0[j]
			s1 += value * b1[j]
			s2 += value * b2[j]
			s3 += value * b3[j]
		}
		for k, sum := range [4]float64{s0, s1, s2, s3} {
			b[k][i] = (b[k][i] - sum) / t[i][i]
		}
	}
}

// factorise replaces a symmetric matrix by its Cholesky factor, and reports whether it has one.
func (t triangle) factorise() bool {
	// A pivot that has lost this much of its size is rounding.
	const singular = 1e-14
	solved := 0
	for i, row := range t {
		if i%4 == 0 && i+4 <= len(t) {
			t[:i].substitute4(t[i:i+4], 0)
			solved = i
		} else if i%4 == 0 {
			solved = 0
		}
		t[:i].substitute(row, solved)
		pivot := row[i] - dot(row[:i], row)
		if !(pivot > singular*math.Abs(row[i])) {
			return false
		}
		row[i] = math.Sqrt(pivot)
	}
	return true
}

// inverseColumns returns the columns of the inverse.
func (t triangle) inverseColumns() [][]float64 {
	n := len(t)
	columns, data := make([][]float64, n), make([]float64, n*n)
	for j := range columns {
		columns[j] = data[j*n:][:n:n]
		columns[j][j] = 1
	}
	j := 0
	for ; j+4 <= n; j += 4 {
		t.substitute4(columns[j:j+4], j)
	}
	for ; j < n; j++ {
		t.substitute(columns[j], j)
	}
	return columns
}
