package route

import (
	"slices"

	"geowatchd/engine/internal/op"
)

// Then returns the route that goes on by next, which starts in r's target.
func (r *Route) Then(next *Route) *Route {
	both := &Route{
		Transformation: next.Transformation, Chain: r.Chain.Then(next.Chain), Result: next.Result, joinedWords: slices.Concat(r.Words(), next.Words()),
		Warnings: slices.Concat(r.Warnings, next.Warnings), HeightWarnings: slices.Concat(r.HeightWarnings, next.HeightWarnings), Notices: slices.Concat(r.Notices, next.Notices),
	}
	both.Source, both.SourceZ, both.Ops = r.Source, r.SourceZ, slices.Concat(r.Ops, next.Ops)
	if next.Heights == op.HeightsKeep || r.Heights.CarriesZ() && !next.Heights.CarriesZ() {
		both.Heights = r.Heights
	}
	return both
}

// Words describes every step, and what becomes of z.
func (r *Route) Words() []string {
	if r.joinedWords != nil {
		return slices.Clone(r.joinedWords)
	}
	return r.Transformation.Words()
}
