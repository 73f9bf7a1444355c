package inert

import "testing"

func TestFormulasAreMarkedAndNumbersAreNot(t *testing.T) {
	for _, cell := range []string{"=1+1", "@SUM(A1)", "+A1", "-2+3", " =A1", "\t=A1", "-CL", "-1e", "-e5", "-1e+", "-1e5+A1", "-1,A1", "--1", "- 1"} {
		if got := Text(cell); got != "'"+cell {
			t.Errorf("Text(%q) = %q, want it marked", cell, got)
		}
	}
	for _, cell := range []string{"", "-", "-0.5", "+12", "-0,5", "-1.5e-3", "a=b", "007", " -3 ", "-1,234.5", "+2E7", "-.5"} {
		if got := Text(cell); got != cell {
			t.Errorf("Text(%q) = %q, want it untouched", cell, got)
		}
	}
}
