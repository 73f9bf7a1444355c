package pipeline_test

import (
	"strings"
	"testing"

	"geowatchd/engine"
)

func TestHeightsInAnotherUnitAreOnlyCopied(t *testing.T) {
	const points = "x,y,z (m)\n1000000,200000,30\n"
	_, report := convert(t, newJob(t, "EPSG:2263", "EPSG:32118"), points)
	wantWarning(t, report, "is in m")
	job := newJob(t, "EPSG:2263", "EPSG:32118")
	job.Heights = engine.HeightsScale
	wantFailure(t, job, points, "z (m)", "heights: keep")
}

func TestStandInHeightsAreNotConverted(t *testing.T) {
	const points = "z,x,y\n-99999,1000000,200000\n-3937,1000000,200000\n"
	for heights, want := range map[engine.Heights][2]string{engine.HeightsKeep: {"-99999", "-3937"}, engine.HeightsScale: {"", "-1200.0000"}} {
		job := newJob(t, "EPSG:2263", "EPSG:32118")
		job.Heights = heights
		out, report := convert(t, job, points)
		for i, line := range strings.Fields(out[".csv"].String())[1:] {
			if z, _, _ := strings.Cut(line, ","); z != want[i] {
				t.Errorf("heights: %s gives %q, want %q", heights, z, want[i])
			}
		}
		if heights == engine.HeightsScale {
			wantWarning(t, report, "1 of 2 points have a stand-in")
		}
	}
}
