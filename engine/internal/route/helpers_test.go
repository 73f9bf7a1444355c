package route

import (
	"strings"
	"testing"

	"geowatchd/engine/internal/crs"
)

const palestinePRJ = `PROJCS["Palestine_1923_Palestine_Grid",GEOGCS["GCS_Palestine_1923",DATUM["D_Palestine_1923",` +
	`SPHEROID["Clarke_1880_Benoit",6378300.789,293.466315538981]],PRIMEM["Greenwich",0.0],UNIT["Degree",0.0174532925199433]],` +
	`PROJECTION["Cassini"],PARAMETER["False_Easting",170251.555],PARAMETER["False_Northing",126867.909],` +
	`PARAMETER["Central_Meridian",35.2120805555556],PARAMETER["Scale_Factor",1.0],PARAMETER["Latitude_Of_Origin",31.7340969444444],UNIT["Meter",1.0]]`

func crsNamed(tb testing.TB, name string) *crs.CRS {
	tb.Helper()
	c, err := crs.Lookup(name)
	if err != nil {
		tb.Fatal(err)
	}
	return c
}

func crsDefined(tb testing.TB, d crs.Definition) *crs.CRS {
	tb.Helper()
	c, err := crs.New(d)
	if err != nil {
		tb.Fatal(err)
	}
	return c
}

func crsParsed(tb testing.TB, text string) *crs.CRS {
	tb.Helper()
	c, err := crs.ParseWKT(text)
	if err != nil {
		tb.Fatalf("%v\n%s", err, text)
	}
	return c
}

func wantParts(tb testing.TB, text string, parts ...string) {
	tb.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			tb.Errorf("%q is missing from:\n%s", part, text)
		}
	}
}

func wantRefusal(tb testing.TB, err error, parts ...string) {
	tb.Helper()
	if err == nil {
		tb.Fatalf("no error; want one with %q", parts)
	}
	wantParts(tb, err.Error(), parts...)
}

// edited replaces old with new, pair by pair, and fails where an old one is absent.
func edited(tb testing.TB, text string, pairs ...string) string {
	tb.Helper()
	for i := 0; i < len(pairs); i += 2 {
		if !strings.Contains(text, pairs[i]) {
			tb.Fatalf("%q is not in %s", pairs[i], text)
		}
		text = strings.Replace(text, pairs[i], pairs[i+1], 1)
	}
	return text
}
