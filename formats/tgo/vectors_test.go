package tgo

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"geowatchd/formats"
	"geowatchd/internal/ecef"
)

func vectorsOf(ext, text string) (*formats.Survey, formats.Notes, error) {
	var notes formats.Notes
	survey, err := readVectors(delivery(ext, text), formats.ReadOptions{Axes: onWGS84, Env: formats.Env{Notes: &notes}})
	return survey, notes, err
}

func tdefNetwork(tb testing.TB, edits ...string) string {
	vector := func(ends, from, to, status string) string {
		return "Vector=1:?:" + ends + ":1.5:-2.5:3.5:4e-006:1e-006:-2e-006:5e-006:3e-006:6e-006:1.7:0.1:PostProcessed:?:0.02:?:16 12 2019:" +
			from + " 00 00.0:16 12 2019:" + to + " 00 00.5:" + status + ":Static or fast static:Static or fast static:Fixed:L2\n"
	}
	return edited(tb, sample(tb, ".asc", "CoordinateUnits", "GPSVectors=MarkToMark\nCoordinateUnits", "[Azimuths]",
		"[GPS]\n"+vector("BM1:007", "08", "10", "E")+vector("007:BM1", "13", "14", "E")+vector("BM1:X", "09", "11", "E")+vector("X:007", "09", "10", "D")+"[Azimuths]"), edits)
}

func TestTDEFVectorsWithTheirSetups(t *testing.T) {
	survey, notes, err := vectorsOf(".asc", tdefNetwork(t))
	if err != nil {
		t.Fatal(err)
	}
	first := formats.Vector{From: "BM1", To: "007", DeltaM: [3]float64{1.5, -2.5, 3.5}, Covariance: [6]float64{4e-6, 1e-6, -2e-6, 5e-6, 3e-6, 6e-6}, FromSetup: 1, ToSetup: 1, Line: 22}
	if v := survey.Vectors; len(v) != 3 || v[0] != first || v[1].FromSetup != 2 || v[1].ToSetup != 2 || v[2].FromSetup != 1 || survey.Codes["007"] != "WALL CORNER" {
		t.Errorf("got %+v", survey)
	}
	if len(notes.Warnings) != 1 || !strings.Contains(notes.Warnings[0], `"N 12") are on no GNSS vector`) || notes.Ignored["disabled vectors"] != 1 {
		t.Errorf("got %+v", notes)
	}
	if _, notes, _ := vectorsOf(".asc", tdefNetwork(t, "[Azimuths]", "")); !strings.Contains(fmt.Sprint(notes.Warnings), "ends within [GPS]") {
		t.Errorf("cut after a vector: %q", notes.Warnings)
	}
	if got := read(".asc", tdefNetwork(t), local); got.String() != gridRows || len(got.Warnings) != 2 || !got.says("may be unadjusted") || !got.says(`"X") are keyed in or observed`) {
		t.Errorf("without an adjustment: %s, %q", got, got.Warnings)
	}
}

func TestRTKVectorsRunFromMarkToMark(t *testing.T) {
	to := ecef.FromGeodetic(15.002, 45.002, 106)
	quality := "60NM" + columns(0.003, 0.004, 0.012, 1e-6, 0, 0, 0, 1) + "\n"
	full := "<QualityControl2><ErrorScale>9</ErrorScale><VCVxx>4e-4</VCVxx><VCVxy>0</VCVxy><VCVxz>0</VCVxz><VCVyy>4e-4</VCVyy><VCVyz>0</VCVyz><VCVzz>4e-4</VCVzz></QualityControl2>"
	for _, c := range []struct {
		ext, text string
		local     [6]float64
	}{
		{".dc", fault(t, "rtk.dc"), [6]float64{5e-5, 0, 0, 5e-5, 0, 4e-4}},
		{".dc", fault(t, "rtk.dc") + quality, [6]float64{16e-6, 1e-6, 0, 9e-6, 0, 144e-6}},
		{".jxl", fieldBookJob(t), [6]float64{5e-5, 0, 0, 5e-5, 0, 4e-4}},
		{".jxl", fieldBookJob(t, "</PointRecord>\n</FieldBook>", full+"</PointRecord></FieldBook>"), [6]float64{4e-4, 0, 0, 4e-4, 0, 4e-4}},
	} {
		survey, _, err := vectorsOf(c.ext, c.text)
		if err != nil {
			t.Fatal(err)
		}
		first, last := survey.Vectors[0], survey.Vectors[len(survey.Vectors)-1]
		if last.From != "BASE" || last.To != "102" || to.Sub(ecef.FromGeodetic(15, 45, 100)).Sub(last.DeltaM).Length() > 1e-5 ||
			first.FromSetup != last.FromSetup || first.ToSetup == last.ToSetup || survey.Codes["101"] != "PEG" {
			t.Errorf("%s: got %+v", c.ext, survey)
		}
		for i, got := range to.Horizon().Propagate(ecef.Symmetric(last.Covariance)).Upper() {
			if math.Abs(got-c.local[i]) > 1e-12 {
				t.Errorf("%s: element %d of the covariance is %g, want %g", c.ext, i, got, c.local[i])
			}
		}
	}
}

func TestVectorsThatCannotBeAdjustedAreRefused(t *testing.T) {
	for _, c := range [][3]string{
		{".asc", tdefNetwork(t, "MarkToMark", "APCToAPC"), "only MarkToMark"},
		{".asc", tdefNetwork(t, "=meters", "=US survey feet"), "export it in metres"},
		{".asc", tdefNetwork(t, "4e-006", "?"), `line 22: the vector from "BM1" to "007"`},
		{".asc", tdefNetwork(t, "BM1:X", "BM1:X:1"), "line 24: the vector has 29 fields"},
		{".asc", sample(t, ".asc"), "holds no GNSS vector"},
		{".dc", fault(t, "rtk.dc", "73KI            BASE", "73KI           OTHER"), `its base "OTHER"`},
		{".dc", fault(t, "rtk.dc", "410.010000000000000.02000000000000", "41"), `line 14: the vector to "102" has neither`},
		{".dc", fault(t, "rtk.dc", " 102-188", "102-188"), "line 14: the record has 117 columns"},
		{".jxl", fieldBookJob(t, "<DeltaY>112</DeltaY>", ""), "a component of the vector is missing"},
	} {
		if _, _, err := vectorsOf(c[0], c[1]); !strings.Contains(fmt.Sprint(err), c[2]) {
			t.Errorf("got %v, want %q", err, c[2])
		}
	}
	if survey, _, err := vectorsOf(".asc", "from,to,dx\n"); survey != nil || err != nil {
		t.Errorf("a plain table gives %v, %v", survey, err)
	}
}
