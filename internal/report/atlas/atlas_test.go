package atlas

import "testing"

func TestPlacesLieInTheirCountries(t *testing.T) {
	for want, at := range map[string]Point{
		"Ecuador": {-78.5, -0.2}, "Switzerland": {7.45, 46.95}, "Fiji": {178, -17.8}, "Russia": {-175, 66.5}, "Antarctica": {100, -80}, "": {-30, 30},
	} {
		got := ""
		for name := range Countries(View{at, Point{at[0] + 0.01, at[1] + 0.01}}) {
			got += name
		}
		if got != want {
			t.Errorf("%v lies in %q, want %q", at, got, want)
		}
	}
}
