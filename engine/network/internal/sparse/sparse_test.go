package sparse

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"geowatchd/internal/ecef"
)

func join(graph [][]int, a, b int) {
	if a != b && !slices.Contains(graph[a], b) {
		graph[a], graph[b] = append(graph[a], b), append(graph[b], a)
	}
}

func randomBlock(r *rand.Rand) (m ecef.Mat) {
	for i := range 9 {
		m[i/3][i%3] = r.NormFloat64()
	}
	return m
}

func TestTheSolutionAndTheInverseAreThoseOfADenseMatrix(t *testing.T) {
	for seed := range uint64(40) {
		r := rand.New(rand.NewPCG(seed, 1))
		n := 1 + r.IntN(40)
		graph := make([][]int, n)
		for range r.IntN(4 * n) {
			join(graph, r.IntN(n), r.IntN(n))
		}
		p, err := NewPattern(graph)
		if err != nil {
			t.Fatal(err)
		}
		m, dense := p.Zero(), mat.NewDense(3*n, 3*n, nil)
		addDense := func(a, b int, block ecef.Mat) {
			for i := range 9 {
				dense.Set(3*a+i/3, 3*b+i%3, dense.At(3*a+i/3, 3*b+i%3)+block[i/3][i%3])
			}
		}
		sides, denseSides := make([]ecef.Mat, n), mat.NewDense(3*n, 3, nil)
		for a := range graph {
			for _, b := range append([]int{a}, graph[a]...) {
				weight := randomBlock(r).Propagate(ecef.Diagonal(1, 1, 1)).Add(ecef.Diagonal(0.1, 0.1, 0.1))
				m.Add(a, a, weight)
				if addDense(a, a, weight); a != b {
					m.Add(b, b, weight)
					m.Add(a, b, weight.Scale(-1))
					addDense(b, b, weight)
					addDense(a, b, weight.Scale(-1))
					addDense(b, a, weight.Scale(-1))
				}
			}
			sides[a] = randomBlock(r)
			for i, row := range sides[a] {
				denseSides.SetRow(3*a+i, row[:])
			}
		}
		var wantInverse, wantSolution mat.Dense
		factor, err := m.Factor(t.Context())
		if err := errors.Join(err, wantInverse.Inverse(dense)); err != nil {
			t.Fatal(err)
		}
		wantSolution.Mul(&wantInverse, denseSides)
		factor.Solve(sides)
		inverse, err := factor.Inverse(t.Context())
		worst := 0.0
		for a := range graph {
			for i := range 9 {
				worst = max(worst, math.Abs(sides[a][i/3][i%3]-wantSolution.At(3*a+i/3, i%3)))
				for _, b := range append([]int{a}, graph[a]...) {
					worst = max(worst, math.Abs(inverse.At(a, b)[i/3][i%3]-wantInverse.At(3*a+i/3, 3*b+i%3)))
				}
			}
		}
		if err != nil || !(worst < 1e-11) {
			t.Errorf("seed %d: off by %g, %v", seed, worst, err)
		}
	}
}

func TestTheOrderKeepsTheFactorSparse(t *testing.T) {
	const side, n = 64, 64 * 64
	mesh, tree, star := make([][]int, n), make([][]int, n), make([][]int, n)
	for i := 1; i < n; i++ {
		join(tree, i, i/3)
		join(star, i, 0)
		if i%side > 0 {
			join(mesh, i, i-1)
		}
		if i >= side {
			join(mesh, i, i-side)
		}
	}
	for name, c := range map[string]struct {
		graph [][]int
		most  int
	}{
		"a tree has no fill": {tree, 2*n - 1}, "nor has a star": {star, 2*n - 1},
		"a mesh has under a third of its band": {mesh, n * side / 3},
	} {
		if p, err := NewPattern(c.graph); err != nil || len(p.rows) > c.most {
			t.Errorf("%s: %d blocks, want %d at most; %v", name, len(p.rows), c.most, err)
		}
	}
}

func TestAGraphWithoutLocalityIsRefused(t *testing.T) {
	r, graph := rand.New(rand.NewPCG(1, 1)), make([][]int, 4000)
	for range 10 * len(graph) {
		join(graph, r.IntN(len(graph)), r.IntN(len(graph)))
	}
	if _, err := NewPattern(graph); !errors.Is(err, ErrTooDense) {
		t.Errorf("got %v", err)
	}
}
