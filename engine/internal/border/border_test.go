package border

import (
	"slices"
	"testing"
)

func TestTownsLieInTheirCountriesAlone(t *testing.T) {
	all := []string{"Austria", "Canada", "France", "Germany", "Mexico", "Portugal", "Spain", "USA"}
	for _, c := range []struct {
		town           string
		lonDeg, latDeg float64
		want           []string
	}{
		{"Montreal", -73.57, 45.5, []string{"Canada"}},
		{"Toronto", -79.38, 43.65, []string{"Canada"}},
		{"Victoria", -123.37, 48.43, []string{"Canada"}},
		{"Chicago", -87.63, 41.88, []string{"USA"}},
		{"Seattle", -122.33, 47.61, []string{"USA"}},
		{"Anchorage", -149.9, 61.22, []string{"USA"}},
		{"Detroit", -83.05, 42.33, []string{"Canada", "USA"}},
		{"Niagara Falls", -79.06, 43.09, []string{"Canada", "USA"}},
		{"El Paso", -106.49, 31.76, []string{"Mexico", "USA"}},
		{"Munich", 11.58, 48.14, []string{"Germany"}},
		{"Évora", -7.91, 38.57, []string{"Portugal"}},
		{"Perpignan", 2.9, 42.7, []string{"France"}},
		{"the Atlantic", -40, 45, nil},
	} {
		got := slices.DeleteFunc(slices.Clone(all), func(name string) bool { return !Of(name).MayHold(c.lonDeg, c.latDeg) })
		if !slices.Equal(got, c.want) {
			t.Errorf("%s may lie in %q, want %q", c.town, got, c.want)
		}
	}
	if Knows("Europe") || Of("Europe").MayHold(10, 50) {
		t.Error("Europe is taken for a country")
	}
}

func TestEveryRingIsClosed(t *testing.T) {
	for name := range countries() {
		for _, ring := range Of(name) {
			if ring[0] != ring[len(ring)-1] {
				t.Errorf("a ring of %s is open", name)
			}
		}
	}
}
