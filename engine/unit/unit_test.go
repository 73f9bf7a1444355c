package unit

import (
	"math"
	"strings"
	"testing"
)

// The sizes are those that PROJ 9.1.1 lists for EPSG's units.
func TestParse(t *testing.T) {
	for name, metres := range map[string]float64{
		"m": 1, " Metres ": 1, "US survey foot": 0.304800609601219, "Foot_US": 0.304800609601219, "Clarke's foot": 0.3047972654,
		"gold-coast-foot": 0.304799710181509, "ift": 0.3048, "sears-chain": 20.1167651215526, "indian-yard": 0.914398530744441,
	} {
		if got, err := Parse(name); err != nil || math.Abs(got.Metres/metres-1) > 1e-14 {
			t.Errorf("%q is %v, %v; want %v m", name, got, err, metres)
		}
	}
	for name, want := range map[string]string{"ft": "us-survey-foot", "links": "clarke-link", "cubit": "unknown unit", "": "unknown unit", "m meter": "unknown unit"} {
		if _, err := Parse(name); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", name, err, want)
		}
	}
}

func TestEveryUnitIsFoundByNameAndBySize(t *testing.T) {
	for _, l := range lengths {
		if named, err := Parse(l.Name); err != nil || named != l.Length || OfSize(l.Metres) != l.Length {
			t.Errorf("%s is %v by name (%v) and %v by size", l.Name, named, err, OfSize(l.Metres))
		}
	}
	if got := OfSize(0.5); got.Metres != 0.5 || got.Name != "unit of 0.5 m" {
		t.Errorf("got %v", got)
	}
}
