package network

import (
	"context"
	"slices"

	"geowatchd/internal/ecef"
)

// blunder is a vector that fails its test.
type blunder struct {
	vector int
	// inSeries are the vectors that lie in exactly the same loops, so that the
	// error may as well be in any of them.
	inSeries []int
}

const (
	// lookahead is how many vectors are set aside on trial after one that does not
	// stand out. Blunders of like size hide each other from an F-test, as in Rosner (1983).
	lookahead = 8
	// maskedAlpha tightens the test of a vector that fails only after such a trial.
	maskedAlpha = 0.1
)

// findBlunders removes the worst vector and readjusts, until none fails. It
// leaves the solution without them, and perhaps without a few that it tried.
func (s *solution) findBlunders(ctx context.Context) ([]blunder, error) {
	var (
		alpha     = s.options.Alpha / float64(len(s.vectors))
		aPriori   = limitsAt(alpha, 0, 0)
		horizons  = s.horizons()
		scores    = s.scores(horizons)
		removed   []blunder
		confirmed int
	)
	for halfDOF := s.dof / 2; ; {
		k, trials := worst(scores, aPriori), len(removed)-confirmed
		if k == none || trials > lookahead || trials > 0 && s.dof-3 < halfDOF {
			break
		}
		if err := s.remove(ctx, k); err != nil {
			return nil, err
		}
		b, before := blunder{vector: k}, scores
		scores = s.scores(horizons)
		for other := range scores {
			if other != k && before[other].testable && !scores[other].testable {
				b.inSeries = append(b.inSeries, other)
			}
		}
		level := alpha
		if trials > 0 {
			level *= maskedAlpha
		}
		if removed = append(removed, b); before[k].standsOut(level, s.spread(scores)) {
			confirmed = len(removed)
		}
	}
	if confirmed < 2 {
		return removed[:confirmed], nil
	}
	return s.retest(ctx, removed[:confirmed], alpha, horizons)
}

// retest drops those blunders that fit once the others are gone. Two bad vectors
// at a station can make a good one the worst.
func (s *solution) retest(ctx context.Context, blunders []blunder, alpha float64, horizons []ecef.Mat) ([]blunder, error) {
	out := make([]int, len(blunders))
	for i, b := range blunders {
		out[i] = b.vector
	}
	rest, err := s.solve(ctx, s.positions, s.held, out)
	if err != nil {
		return nil, err
	}
	spread := rest.spread(rest.scores(horizons))
	return slices.DeleteFunc(blunders, func(b blunder) bool {
		t := &rest.terms[b.vector]
		return !t.score(horizons[t.to]).standsOut(alpha, spread)
	}), nil
}

// scores tests the vectors that are in the solution.
func (s *solution) scores(horizons []ecef.Mat) []score {
	scores := make([]score, len(s.vectors))
	for k := range scores {
		if t := &s.terms[k]; !t.out {
			scores[k] = t.score(horizons[t.to])
		}
	}
	return scores
}

// worst returns the failing vector whose removal lowers vᵀ P v most, or none.
func worst(scores []score, l limits) int {
	k := none
	for i, s := range scores {
		if s.exceeds(l) && (k == none || s.whole > scores[k].whole) {
			k = i
		}
	}
	return k
}

// spread is how the vectors of a solution scatter, as multiples of their variances.
type spread struct {
	dof                   int
	overall, plan, height float64
}

func (s *solution) spread(scores []score) spread {
	var plan, height, count float64
	for _, score := range scores {
		if w := score.standardized; score.testable {
			plan, height, count = plan+(w[0]*w[0]+w[1]*w[1])/2, height+w[2]*w[2], count+1
		}
	}
	return spread{s.dof, s.omega() / float64(max(s.dof, 1)), plan / max(count, 1), height / max(count, 1)}
}

// standsOut tests a vector against the rest of the network. Covariances are often
// too small in plan and not in height, or the reverse, so the rest is also
// measured in whichever of the two the vector is worst.
func (s score) standsOut(alpha float64, rest spread) bool {
	like := [3]float64{rest.plan, rest.plan, rest.height}[s.worstAxis()]
	return s.exceeds(limitsAt(alpha, max(rest.overall, like)*float64(rest.dof), rest.dof))
}
