package lsq

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"
)

// linear is a dense random model, whose axes are all correlated.
type linear struct {
	design [][]float64
	given  [][3]float64
}

const unknowns = 5

func (linear) Start([]float64) []float64 { return make([]float64, unknowns) }

func (l linear) At(state []float64) Equations {
	return func(i int, derivatives []float64) (v [3]float64) {
		copy(derivatives, l.design[i])
		for a := range v {
			v[a] = dot(derivatives[a*unknowns:][:unknowns], state) - l.given[i][a]
		}
		return v
	}
}

func TestUpdatesAgreeWithSolvingAfresh(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	var l linear
	var weights []float64
	p := Problem{Axes: 3, Unknowns: unknowns, Free: []int{0, 1, 3, 4}, Settled: math.Inf(1)}
	for i := range 8 {
		row := make([]float64, 3*unknowns)
		for j := range row {
			row[j] = random.NormFloat64()
		}
		l.design, l.given = append(l.design, row), append(l.given, [3]float64{random.Float64(), random.Float64(), random.Float64()})
		weights, p.Observed = append(weights, 1+random.Float64()), append(p.Observed, 2+i%2)
	}
	p.Model = l
	solve := func(weights []float64) *Solution {
		s, err := p.Solve(weights)
		if err != nil {
			t.Fatal(err)
		}
		return s
	}
	same := func(what string, got, want float64) {
		if !(math.Abs(got-want) < 1e-10) {
			t.Errorf("%s is %g, want %g", what, got, want)
		}
	}
	all, test := solve(weights), Test{Weights: weights}
	d := newDraft(all, []int{0, 1, 2, 3, 4, 5, 6, 7})
	for i, w := range weights {
		fewer := slices.Clone(weights)
		fewer[i] = 0
		without := solve(fewer)
		offset, _ := all.LeftOut(i)
		d.reweigh(i, 0)
		for a := range 3 {
			same("the residual in the fit without the point", offset[a], without.Residuals[i][a])
			same("an updated residual", d.Residuals[5][a], without.Residuals[5][a])
			same("an updated cofactor", d.fitted[3][a][0], without.fitted[3][a][0])
		}
		same("the updated Omega", d.Omega, without.Omega)
		f := (all.Omega - without.Omega) / float64(p.Observed[i]) / (without.Omega / float64(without.DOF))
		same("the statistic in the fit", test.score(all, i).value, f)
		same("the statistic outside it", test.score(&d.Solution, i).value, f)
		d.reweigh(i, w)
		same("Omega with the point back", d.Omega, all.Omega)
	}
}

func TestCriticalValues(t *testing.T) {
	inf := math.Inf(1)
	for _, c := range [][4]float64{
		{0.01, 2, 6, distuv.F{D1: 2, D2: 6}.Quantile(0.99)},
		{0.05, 3, 50, distuv.F{D1: 3, D2: 50}.Quantile(0.95)},
		{0.001, 1, inf, math.Pow(distuv.UnitNormal.Quantile(0.9995), 2)},
		{1e-9, 2, 2, 1e9 - 1},
	} {
		if got := Critical(c[0], c[1], c[2]); math.Abs(got/c[3]-1) > 1e-6 {
			t.Errorf("Critical%v is %g, want %g", c[:3], got, c[3])
		}
	}
	// Baarda's 4.13, for a level of 0.1 % and a power of 80 %.
	if got := math.Sqrt(Noncentrality(3.29*3.29, 1, inf)); math.Abs(got-4.13) > 0.02 {
		t.Errorf("a detectable blunder is %g sigma", got)
	}
}
