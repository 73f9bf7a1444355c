package angle

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"
)

func TestParseSpellings(t *testing.T) {
	// Radwan (2016) gives 30° 15' 50" as 30.263888889° and 0.5282045 rad.
	const radwan = 30 + 15.0/60 + 50.0/3600
	for _, c := range []struct {
		style Style
		want  float64
		texts []string
	}{
		{"", radwan, []string{
			`30°15'50"`, ` 30° 15' 50.00" N`, `N30°15'50"`, `n 30 15 50`, "30:15:50", "30-15-50", "30d15m50s", "30D15M50S", "30d15m50sN",
			"30º15′50″", "30°15’50”", "30°15'50''", "30 15 50,0 North", "+30 deg 15 min 50 sec", "30\u00a015\u00a050",
			`30°15'50".00N`, "30°15′50″.0",
		}},
		{"", -radwan, []string{`30°15'50"S`, "S 30 15 50", "-30-15-50", "−30°15'50", "30d15'50s", "30d15m50sS", "30 15 50 s", "-30d15m50S"}},
		{"", -0.5, []string{"-0° 30'", "-0 30 0", "0°30'S", "-.5", "-0,5", "0.5S", "-5e-1", "-0.5°", "-0°.5", "0°30'.0S"}},
		{"", 31, []string{`30°59'60.000"`}},
		{Rad, 30.2625, []string{"30°15.75'", "30.2625°", "33.625 gon", "33.625g"}},
		{Packed, radwan, []string{"30.1550", "30.155", "30,155000N", "30 15 50"}},
		{Packed, -0.5, []string{"-0.3", "0.30S"}},
		{Gon, 90, []string{"100", "1.57079632679490 rad", "1.570796327rad"}},
		{DMS, 30, []string{"30", "30.0"}},
	} {
		for _, text := range c.texts {
			if got, err := Parse(text, c.style, Latitude); err != nil || math.Abs(got-c.want) > 1e-13 {
				t.Errorf("Parse(%q, %q) = %v, %v; want %v", text, c.style, got, err, c.want)
			}
		}
	}
}

func TestParseRefusals(t *testing.T) {
	for _, c := range []struct {
		style Style
		want  string
		texts []string
	}{
		{"", "not an angle", []string{"", "N", "NaN", "30'", "30.5 15", "30 15 50 1", "30:", "N30N", "30°15\"", "30 15 rad", "1,234.5", "30..5", "--3"}},
		{"", "60 or more", []string{"30 60 0", "30 15 60", "30 15 60.01"}},
		{"", "keep one", []string{"-30S", "N-30"}},
		{"", "of a longitude", []string{"30E", "W 30 15"}},
		{"", "beyond 90", []string{"90.001", "2 rad"}},
		{"", "seconds or south", []string{"30d15m50S"}},
		{Packed, "DD.MMSS", []string{"30.6", "30.1560"}},
		{DMS, "packed", []string{"30.1550", "301550"}},
	} {
		for _, text := range c.texts {
			if got, err := Parse(text, c.style, Latitude); err == nil || !strings.Contains(err.Error(), c.want) {
				t.Errorf("Parse(%q, %q) = %v, %v; want an error with %q", text, c.style, got, err, c.want)
			}
		}
	}
}

func TestAppend(t *testing.T) {
	for _, c := range []struct {
		deg      float64
		style    Style
		axis     Axis
		decimals int
		want     string
	}{
		{30.263888889, DMS, NoAxis, -1, `30°15'50.00000"`},
		{30.263888889, Rad, NoAxis, 7, "0.5282045"},
		{30.263888889, Packed, Latitude, -1, "30.155000000"},
		{30.263888889, "", Latitude, -1, "30.263888889"},
		{-90, Gon, Latitude, 1, "-100.0"},
		{-0.5, DMS, NoAxis, 0, `-0°30'00"`},
		{-0.5, DMS, Longitude, 1, `0°30'00.0"W`},
		{-0.5, Packed, Longitude, 0, "-0.3000"},
		{29.9999999999, DMS, Latitude, 3, `30°00'00.000"N`},
		{29.9999999999, Packed, Latitude, 6, "30.000000"},
		{-1e-12, DMS, NoAxis, 2, `0°00'00.00"`},
	} {
		if got := string(Append(nil, c.deg, c.style, c.axis, c.decimals)); got != c.want {
			t.Errorf("Append(%+v) = %s", c, got)
		}
	}
}

func TestEveryStyleReadsBackWithoutAllocating(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	buf := make([]byte, 0, 64)
	for _, style := range []Style{DD, DMS, Packed, Rad, Gon} {
		allocs := testing.AllocsPerRun(5000, func() {
			deg, axis := r.Float64()*180-90, Axis(r.IntN(3))
			buf = Append(buf[:0], deg, style, axis, -1)
			// Half of the last place of DMS, the coarsest style.
			if got, err := Parse(string(buf), style, axis); err != nil || math.Abs(got-deg) > 0.5e-5/3600+1e-13 {
				t.Fatalf("%v as %s reads back as %v, %v", deg, buf, got, err)
			}
		})
		if allocs != 0 {
			t.Errorf("%s allocates %v times", style, allocs)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add(`30°15'50.5"S`, uint8(0))
	f.Add("N 30d15m50s", uint8(1))
	f.Add("-30.1550", uint8(2))
	f.Fuzz(func(t *testing.T, text string, n uint8) {
		deg, err := Parse(text, []Style{"", DMS, Packed, Rad, Gon}[n%5], Latitude)
		if err == nil && !(math.Abs(deg) <= 90) {
			t.Fatalf("%q gives the latitude %v", text, deg)
		}
	})
}
