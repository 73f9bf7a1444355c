package lsq

import (
	"cmp"
	"slices"
)

// Snoop starts from a robust fit, removes the worst point while it fails the test, then
// tries each removed point again. It returns the solution of the points that are left, and
// never takes the last redundancy away. It gives up, with false, when the test
// would remove more than half of the points: these are not blunders then. A
// point that has a given weight, but none in s, counts as removed already.
func (t Test) Snoop(s *Solution, given []float64) (*Solution, bool) {
	total := count(given)
	s = t.withoutMasked(s, total)
	for {
		removed := t.worstPoints(s, total)
		if len(removed) == 0 {
			break
		}
		weights := slices.Clone(s.Weights)
		for _, i := range removed {
			weights[i] = 0
		}
		if 2*count(weights) < total {
			return s, false
		}
		next, err := s.Solve(weights)
		if err != nil {
			break
		}
		s = next
	}
	return t.readmit(s, given), true
}

func count(weights []float64) (n int) {
	for _, w := range weights {
		if w > 0 {
			n++
		}
	}
	return n
}

const (
	// staleOmega is the fall in Omega after which a draft is solved afresh, as
	// the model was linearised under the pull of the blunders that have now gone.
	staleOmega = 0.25
	// maskedAlpha, divided by the number of points, tightens the test of a point
	// that fails only once others are set aside. Such finds then add less than a
	// quarter to the false alarms.
	maskedAlpha = 0.25
	// standsOut is the multiple of the median share of Omega from which a point
	// is worth setting aside. Three in a hundred clean points in the plane reach it.
	standsOut = 5
	// fewPoints is the size up to which a set is searched in full.
	fewPoints = 20
)

// worstPoints returns the next points to remove.
func (t Test) worstPoints(s *Solution, total int) []int {
	suspects := shortlist(s)
	best := t.search(newDraft(s, suspects), total, -1)
	if len(best) > 0 || total > fewPoints || t.Sigma > 0 || t.Level > 0 {
		return best
	}
	// Among few points, two blunders can make a good point look the worst.
	for _, first := range suspects {
		if found := t.search(newDraft(s, suspects), total, first); len(found) > 0 && (len(best) == 0 || len(found) < len(best)) {
			best = found
		}
	}
	return best
}

// shortlist returns the used points that stand out, and at least the worst few.
// Following these alone keeps a search through many blunders quick; the others
// get their turn after the next factorisation.
func shortlist(s *Solution) []int {
	var points []int
	shares := make([]float64, len(s.Weights))
	for i, w := range s.Weights {
		if w > 0 {
			points, shares[i] = append(points, i), s.misclose(i, w).share
		}
	}
	slices.SortFunc(points, func(i, j int) int { return cmp.Or(cmp.Compare(shares[j], shares[i]), i-j) })
	ordinary := slices.IndexFunc(points, func(i int) bool { return shares[i] <= standsOut*shares[points[len(points)/2]] })
	return points[:min(len(points), ordinary+fewPoints)]
}

// search removes the worst point from a draft again and again, starting with
// first if that is not -1. Blunders of like size hide each other from the
// F-test, since each inflates the scatter against which the others are judged.
// So, as in Rosner's test, the search goes on past a point that passes, and
// takes it along if a later one fails.
func (t Test) search(d *draft, total, first int) []int {
	var removed []int
	confirmed, omega, left := 0, d.Omega, count(d.Weights)
	for 2*left >= total {
		i, sc := t.worst(d)
		if first >= 0 && len(removed) == 0 {
			i, sc = first, t.score(&d.Solution, first)
		}
		if i < 0 || sc.slight || sc.rank < d.Observed[i] || d.DOF <= sc.rank {
			break
		}
		alpha := t.Alpha
		if len(removed) > confirmed {
			alpha *= maskedAlpha / float64(total)
		}
		fails := t.fails(sc, alpha)
		if !fails && (t.Sigma > 0 || t.Level > 0 || 2*(left-2) < total) {
			break
		}
		d.reweigh(i, 0)
		removed, left = append(removed, i), left-1
		if fails {
			if confirmed = len(removed); d.Omega < staleOmega*omega {
				break
			}
		}
	}
	return removed[:confirmed]
}

// worst returns the tracked, used point that is least likely to be clean, or -1.
func (t Test) worst(d *draft) (point int, worst score) {
	// Scores of one rank share a distribution, so only the greatest needs its tail.
	var points [4]int
	var scores [4]score
	for _, i := range d.tracked {
		if d.Weights[i] == 0 {
			continue
		}
		if sc := t.score(&d.Solution, i); sc.value > scores[sc.rank].value {
			points[sc.rank], scores[sc.rank] = i, sc
		}
	}
	point, least := -1, 2.0
	for rank, sc := range scores {
		if sc.rank == 0 {
			continue
		}
		chance := 0.0
		if t.Level == 0 {
			chance = tail(sc.value, float64(rank), sc.dof)
		}
		larger := float64(rank)*sc.value > float64(worst.rank)*worst.value
		if t.Level > 0 {
			larger = sc.value > worst.value
		}
		if chance < least || chance == least && larger {
			point, worst, least = points[rank], sc, chance
		}
	}
	return point, worst
}

// readmit puts back the removed points that pass against the fit, best first.
func (t Test) readmit(s *Solution, given []float64) *Solution {
	var removed []int
	values := make([]float64, len(given))
	for i, w := range given {
		if w > 0 && s.Weights[i] == 0 {
			removed, values[i] = append(removed, i), t.score(s, i).value
		}
	}
	if len(removed) == 0 {
		return s
	}
	slices.SortStableFunc(removed, func(i, j int) int { return cmp.Compare(values[i], values[j]) })
	d := newDraft(s, removed)
	for _, i := range removed {
		if !t.fails(t.score(&d.Solution, i), t.Alpha) {
			d.reweigh(i, given[i])
		}
	}
	if d.DOF > s.DOF {
		if next, err := s.Solve(d.Weights); err == nil {
			return next
		}
	}
	return s
}
