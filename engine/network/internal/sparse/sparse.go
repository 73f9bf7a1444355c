// Package sparse solves the normal equations of a network. They are symmetric
// and positive definite, and have a 3x3 block for each station and for each pair
// of stations that a vector joins.
package sparse

import (
	"context"
	"errors"
	"slices"

	"geowatchd/internal/ecef"
)

// MaxBlocks bounds the factor, which with its inverse then takes 300 MB.
const MaxBlocks = 2_000_000

// The errors of NewPattern and of Factor.
var (
	ErrTooDense = errors.New("the factor has too many blocks")
	ErrSingular = errors.New("the matrix is not positive definite")
)

// Pattern says which blocks of a matrix and of its Cholesky factor can be other than 0.
type Pattern struct {
	// position is each node's place in the order of elimination. The rest is by position.
	position []int
	// Column j has the blocks from start[j] to start[j+1]: its diagonal, and those
	// below it. rows gives the row of each, ascending.
	start, rows []int
}

// NewPattern orders the nodes of a graph, given as each node's distinct neighbours.
func NewPattern(graph [][]int) (*Pattern, error) {
	order := minimumDegree(graph)
	p := &Pattern{position: make([]int, len(graph)), start: make([]int, 1, len(graph)+1)}
	for j, id := range order {
		p.position[id] = j
	}
	// A column has the rows of the matrix, and those of its children in the elimination tree.
	children, seenIn := make([][]int, len(graph)), slices.Repeat([]int{-1}, len(graph))
	for j, id := range order {
		add := func(row int) {
			if row >= j && seenIn[row] != j {
				seenIn[row], p.rows = j, append(p.rows, row)
			}
		}
		add(j)
		for _, neighbour := range graph[id] {
			add(p.position[neighbour])
		}
		for _, child := range children[j] {
			for _, row := range p.rows[p.start[child]:p.start[child+1]] {
				add(row)
			}
		}
		if len(p.rows) > MaxBlocks {
			return nil, ErrTooDense
		}
		column := p.rows[p.start[j]:]
		slices.Sort(column)
		if p.start = append(p.start, len(p.rows)); len(column) > 1 {
			children[column[1]] = append(children[column[1]], j)
		}
	}
	return p, nil
}

// Matrix is a symmetric matrix, as far as a pattern has room for it.
type Matrix struct {
	*Pattern
	blocks []ecef.Mat
}

// Zero returns a matrix of zeros.
func (p *Pattern) Zero() Matrix { return Matrix{p, make([]ecef.Mat, len(p.rows))} }

// find returns the block that is stored for a node with itself or a neighbour,
// and whether it is the one for b and a.
func (m Matrix) find(a, b int) (block *ecef.Mat, transposed bool) {
	i, j := m.position[a], m.position[b]
	column := min(i, j)
	k, _ := slices.BinarySearch(m.rows[m.start[column]:m.start[column+1]], max(i, j))
	return &m.blocks[m.start[column]+k], i < j
}

// At returns the block of a node with itself or with a neighbour.
func (m Matrix) At(a, b int) ecef.Mat {
	block, transposed := m.find(a, b)
	if transposed {
		return block.T()
	}
	return *block
}

// Add adds a symmetric block to that of a node with itself or with a neighbour.
func (m Matrix) Add(a, b int, symmetric ecef.Mat) {
	block, _ := m.find(a, b)
	*block = block.Add(symmetric)
}

// Factor is the Cholesky factorisation L D Lᵀ. It stores the inverse of D in
// place of the unit diagonal of L.
type Factor struct{ m Matrix }

// Factor overwrites the matrix with its factors.
func (m Matrix) Factor(ctx context.Context) (Factor, error) {
	for j := range m.position {
		if err := ctx.Err(); err != nil {
			return Factor{}, err
		}
		first, end := m.start[j], m.start[j+1]
		inverse, ok := m.blocks[first].Inverse()
		if !ok {
			return Factor{}, ErrSingular
		}
		m.blocks[first] = inverse
		for b := first + 1; b < end; b++ {
			l := m.blocks[b].Mul(inverse)
			lT := l.T()
			// The rows of this column from b on are all in the column of b's row.
			for a, k := b, m.start[m.rows[b]]; a < end; k++ {
				if m.rows[k] == m.rows[a] {
					m.blocks[k].SubMul(&m.blocks[a], &lT)
					a++
				}
			}
			m.blocks[b] = l
		}
	}
	return Factor{m}, nil
}

// Solve overwrites three right-hand sides, as a block for each node, with their solutions.
func (f Factor) Solve(sides []ecef.Mat) {
	m, x := f.m, make([]ecef.Mat, len(sides))
	for id, j := range m.position {
		x[j] = sides[id]
	}
	for j := range x {
		if x[j] == (ecef.Mat{}) {
			continue
		}
		for k := m.start[j] + 1; k < m.start[j+1]; k++ {
			x[m.rows[k]].SubMul(&m.blocks[k], &x[j])
		}
		x[j] = m.blocks[m.start[j]].Mul(x[j])
	}
	for j := range slices.Backward(x) {
		for k := m.start[j] + 1; k < m.start[j+1]; k++ {
			x[j].SubTMul(&m.blocks[k], &x[m.rows[k]])
		}
	}
	for id, j := range m.position {
		sides[id] = x[j]
	}
}

// Inverse returns those blocks of the inverse that the pattern has, by the
// recurrence of Takahashi, Fagan and Chen (1973): Z = D⁻¹ L⁻¹ + (I - Lᵀ) Z.
// From the last column back, it needs no other block of Z.
func (f Factor) Inverse(ctx context.Context) (Matrix, error) {
	l, z := f.m, f.m.Zero()
	for j := range slices.Backward(l.position) {
		if err := ctx.Err(); err != nil {
			return Matrix{}, err
		}
		first, end := l.start[j], l.start[j+1]
		for b := first + 1; b < end; b++ {
			k := l.start[l.rows[b]]
			z.blocks[b].SubMul(&z.blocks[k], &l.blocks[b])
			for a := b + 1; a < end; k++ {
				if l.rows[k] == l.rows[a] {
					z.blocks[a].SubMul(&z.blocks[k], &l.blocks[b])
					z.blocks[b].SubTMul(&z.blocks[k], &l.blocks[a])
					a++
				}
			}
		}
		diagonal := l.blocks[first]
		for b := first + 1; b < end; b++ {
			diagonal.SubTMul(&l.blocks[b], &z.blocks[b])
		}
		z.blocks[first] = diagonal.Add(diagonal.T()).Scale(0.5)
	}
	return z, nil
}
