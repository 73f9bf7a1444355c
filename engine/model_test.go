package engine

import "testing"

func TestLargeTypedRotationsWarnOfTheSmallAngleMatrix(t *testing.T) {
	for _, c := range []struct {
		model  string
		arcsec float64
		want   string
	}{
		{"helmert", 3600, "152.3 ppm"}, // sqrt(1 + (pi/180)²) - 1
		{"helmert", 90, ""},
		{"similarity", 3600, ""},
	} {
		m, err := NewModel(ModelSpec{Name: c.model, Parameters: map[string]float64{"rz": c.arcsec}, Convention: "position-vector"})
		if err != nil {
			t.Fatal(err)
		}
		tr, err := New(crsNamed(t, "local"), crsNamed(t, "local"), Options{Model: m})
		if err != nil {
			t.Fatal(err)
		}
		if got := tr.Warnings(); len(got) != min(len(c.want), 1) {
			t.Errorf("%s at %g\" warns %q", c.model, c.arcsec, got)
		} else if c.want != "" {
			wantParts(t, got[0], c.want)
		}
	}
}
