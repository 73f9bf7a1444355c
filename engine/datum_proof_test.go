package engine

import (
	"fmt"
	"testing"

	"geowatchd/engine/internal/catalog"
	"geowatchd/engine/internal/op"
)

// unknownAccuracyM is what EPSG writes where it knows no figure.
const unknownAccuracyM = 999

// isPlainShift reports whether an operation is a shift between datums that takes neither grid nor date.
func isPlainShift(o catalog.Operation) bool {
	return op.NeedsOf(o).None() && o.FromVertical+o.ToVertical == 0 && o.Kind != catalog.Plane
}

func TestEveryOperationAgainstPROJ(t *testing.T) {
	t.Parallel()
	var questions []oracleQuestion
	for o := range catalog.Operations() {
		if o.Code != 0 && !o.Deprecated && isPlainShift(o) {
			questions = append(questions, oracleQuestion{Code: o.Code})
		}
	}
	ledger := newProofLedger(t)
	for i, answer := range askOracle(t, "operations", questions) {
		code := questions[i].Code
		if answer.Error != "" {
			t.Errorf("EPSG:%d: PROJ says %s", code, answer.Error)
			continue
		}
		o, _ := catalog.FindOperation(code)
		if known := answer.Accuracy != nil && *answer.Accuracy != unknownAccuracyM; known != (o.AccuracyM >= 0) || known && *answer.Accuracy != o.AccuracyM {
			t.Errorf("EPSG:%d has an accuracy of %g m, unlike the registry's", code, o.AccuracyM)
		}
		source, target := crsNamed(t, fmt.Sprint(answer.Source)), crsNamed(t, fmt.Sprint(answer.Target))
		options := Options{Datum: []string{fmt.Sprint(code)}}
		ledger.check("forward", code, gapM(target, answer.Points.through(t, source, target, options), answer.Grid), unexplained)
		back := answer.Grid.through(t, target, source, options)
		ledger.check("inverse", code, gapM(source, back, answer.Back), unexplained)
	}
}
