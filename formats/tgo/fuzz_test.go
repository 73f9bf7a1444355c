package tgo

import (
	"fmt"
	"math"
	"slices"
	"testing"
	"unicode/utf8"

	"geowatchd/formats"
)

func FuzzDC(f *testing.F)     { fuzz(f, ".dc") }
func FuzzTDEF(f *testing.F)   { fuzz(f, ".asc") }
func FuzzJobXML(f *testing.F) { fuzz(f, ".jxl") }

// fuzz wants no panic, and from what is read only finite coordinates and UTF-8.
func fuzz(f *testing.F, ext string) {
	allAxes := []formats.Axes{byFile, local, inFeet, onWGS84}
	for i := range allAxes {
		f.Add(sample(f, ext), uint8(i))
	}
	f.Add(sample(f, ext, "BM1", "حدد"), uint8(0))
	for _, text := range map[string][]string{".dc": {fault(f, "rtk.dc"), fault(f, "total-station.dc")}, ".asc": {tdefNetwork(f)}, ".jxl": {fieldBookJob(f)}}[ext] {
		f.Add(text, uint8(1))
		f.Add(text, uint8(3))
	}
	f.Fuzz(func(t *testing.T, text string, axes uint8) {
		// With this extension nothing is passed on as a point list.
		got := readWith(".dc", text, formats.ReadOptions{Axes: allAxes[int(axes)%len(allAxes)], Env: formats.Env{Geodesy: flatEarth{}}})
		if survey, _, err := vectorsOf(".dc", text); err == nil && !utf8.ValidString(fmt.Sprint(survey.Vectors, survey.Codes)) {
			t.Errorf("the vectors %v are not UTF-8", survey)
		}
		if !utf8.ValidString(got.String()) {
			t.Errorf("the cells %q are not UTF-8", got)
		}
		if slices.ContainsFunc(append(got.x, got.y...), func(v float64) bool { return math.IsNaN(v - v) }) {
			t.Errorf("x and y are %v and %v", got.x, got.y)
		}
	})
}
