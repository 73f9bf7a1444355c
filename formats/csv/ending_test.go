package csv

import (
	"errors"
	"slices"
	"strings"
	"testing"

	"geowatchd/formats"
)

// A copy may stop at any byte. What is read of it must be the whole file's points.
func TestNoCutGivesAWrongPoint(t *testing.T) {
	for text, o := range map[string]formats.ReadOptions{
		"name,longitude,latitude\n1,-1.54912345,53.80071234\n2,-1.54900000,53.80080001\n":                             inDegrees,
		"name,easting,northing,height,code\nP1,159001.123,104001.456,801.25,MH\nP2,159002.123,104002.456,801.75,MH\n": onGrid,
		"name;x;y\r\nP1;700000;3500000\r\nP2;700010;3500010\r\n":                                                      onGrid,
		"P1 104001.456 159001.123 801.25 iron pin\nP2 104002.456 159002.123 801.75 iron pin\n":                        ordered(grid, "PNEZD"),
		"name,lat,lon\nA,33°52'10.25\"S,70°40'11.75\"W\nB,33°52'12.25\"S,70°40'13.75\"W\n":                            inDegrees,
		"name,wkt\nA,POINT (1.25 2.25)\nB,POINT (3.25 4.25)\n":                                                        onGrid,
	} {
		whole := copyText(text, o)
		lastRow := strings.LastIndexByte(text[:len(text)-1], '\n') + 1
		for size := lastRow + 3; size < len(text); size++ {
			got := copyText(text[:size], o)
			if got.fault() == "" && !slices.Equal(got.points, whole.points) {
				t.Errorf("%q gives the points %v", text[:size], got.points)
			}
		}
		if got := copyText(strings.TrimSpace(text), o); got.fault() != "" || got.text != whole.text {
			t.Errorf("%q without its line end gives %q and %q", text, got.text, got.fault())
		}
	}
}

func TestACutRowIsIncomplete(t *testing.T) {
	const header, row = "name,x,y,code\n", "P1,159001.123,104001.456,MH\n"
	// The cut row of this one is alone in its batch.
	long := (header + strings.Repeat(row, formats.BatchBytes/len(row)+1))[:formats.BatchBytes]
	for _, text := range []string{header + row + "P2,159002.123,10400", header + row + "P2,1590", header + "P2,159002.123,10400", long} {
		if r := copyText(text, onGrid); !errors.Is(r.err, formats.ErrIncomplete) || !strings.Contains(r.fault(), "add a line break") {
			t.Errorf("...%q gives %q", text[max(len(text)-60, 0):], r.fault())
		}
	}
}

func TestAWholeFileNeedsNoLastLineEnd(t *testing.T) {
	const start = "name,x,y,z,code\nP1,159001.123,104001.456,100.25,manhole\n"
	for _, end := range []string{"P2,159002.123,104002.456,99.75,x", "P2,159002.123,104002.456,,", "# end", ",,", ",,,,", "P2,159002.123,104002.456,99.75,\"two\nlines 2\""} {
		if r := copyText(start+end, onGrid); r.fault() != "" {
			t.Errorf("%q gives %q", end, r.fault())
		}
	}
}
