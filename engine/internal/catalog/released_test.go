package catalog

import (
	"bytes"
	"compress/gzip"
	"io"
	"os"
	"slices"
	"strings"
	"testing"

	"geowatchd/engine/internal/geodesy"
)

// released returns what the first release knew, from EPSG v10.076. Never make it anew.
// A row is a kind, a code and names; then a usable system's datum and conversion, or a shift's datums.
func released(t *testing.T) table {
	t.Helper()
	zipped, err := os.ReadFile("testdata/released.tsv.gz")
	if err != nil {
		t.Fatal(err)
	}
	unzipped, err := gzip.NewReader(bytes.NewReader(zipped))
	if err != nil {
		t.Fatal(err)
	}
	text, err := io.ReadAll(unzipped)
	if err != nil {
		t.Fatal(err)
	}
	return table(text)
}

func TestEveryReleasedCodeAndNameStillWorks(t *testing.T) {
	for r := range released(t).rows() {
		switch code, names := r.code(1), strings.Split(r.text(2), "|"); r.text(0) {
		case "system":
			wantReleasedSystem(t, r, names)
		case "datum":
			for _, name := range names {
				if ranks := DatumsNamed(name); geodesy.FoldDatum(name) != "" && !slices.Contains(slices.Concat(ranks[:]...), code) {
					t.Errorf("the datum %d is not known as %q", code, name)
				}
			}
		default:
			if o, _ := FindOperation(code); o.Kind.HasGrid() || o.Deprecated || o.From != r.code(3) || o.To != r.code(4) {
				t.Errorf("the shift EPSG:%d is %+v", code, o)
			}
		}
	}
}

func wantReleasedSystem(t *testing.T, r row, names []string) {
	t.Helper()
	entry, ok := Find(r.code(1))
	known := append(strings.Split(entry.Aliases(), "|"), entry.Name(), entry.ESRI())
	for _, name := range names {
		if !ok || !slices.Contains(known, strings.TrimSpace(name)) && !slices.Contains(known, name) {
			t.Errorf("EPSG:%d is not known as %q", r.code(1), name)
		}
	}
	if r.text(3) == "" {
		return
	}
	s, err := entry.System()
	if err != nil || Frame(s.Datum.Code) != Frame(r.code(3)) {
		t.Errorf("EPSG:%d is on the datum %d (%v), and was on %d", s.Code, s.Datum.Code, err, r.code(3))
	}
	c, was := s.Conversion, row(strings.ReplaceAll(r.text(4), " ", "\t"))
	for i, v := range []float64{
		float64(c.Method), c.Lat0Deg, c.Lon0Deg, c.K0, c.FalseEastingM, c.FalseNorthingM, c.Lat1Deg, c.Lat2Deg, c.AzimuthDeg, c.SkewDeg,
	} {
		if noScale := i == 3 && v == 1 && was.number(i) == 0; v != was.number(i) && !noScale {
			t.Errorf("EPSG:%d has the projection %+v, and had %s", s.Code, c, r.text(4))
		}
	}
}
