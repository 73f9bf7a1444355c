package main

import (
	"math"
	"path/filepath"
	"strings"
	"testing"

	"geowatchd/internal/testenv"
)

func trimbleFault(name string) string {
	return filepath.Join(testenv.Root(), "formats", "tgo", "testdata", name)
}

// The grid values are cs2cs's, from the positions that the jobs were made from.
func TestSurveyedPointsReachTheJobsGrid(t *testing.T) {
	for _, source := range []string{"local", "EPSG:32633"} {
		got := converted(t, trimbleFault("rtk.dc"), "--from", source, "--to", source)
		if len(got) != 3 || gap(got["101"], [3]float64{500118.2199, 4983117.0323, 105}) > 0.0001 {
			t.Errorf("from %s: got %v", source, got)
		}
	}
	// The job's own grid serves for its control too.
	dir := t.TempDir()
	save(t, dir, "base.csv", "name,easting,northing,height\nBASE,500010,4982950.4002,100\n")
	if s := adjusted(t, dir, trimbleFault("rtk.dc"), "--control", "base.csv", "--from", "file", "--to", "utm-33n", "--datum", "auto").Stations[1]; gap(*s.Coordinates, [3]float64{500118.2199 + 10, 4983117.0323, 105}) > 0.0005 {
		t.Errorf("on a base 10 m further east: got %+v", *s.Coordinates)
	}
}

// A job that is admitted as a registered system has its projection, to 1 cm over that system's area.
func TestSwissDutchAndSouthWestSystemsAreTheRegisteredOnes(t *testing.T) {
	dir := t.TempDir()
	save(t, dir, "lo19.jxl", strings.NewReplacer("NorthEast", "SouthWest", ">33<", ">19<", "500000", "0", "0.9996", "1", "710801.7904", "48933.873", "3517698.0401", "3754350.906").Replace(readText(t, trimbleFault("sample.jxl"))))
	for path, systems := range map[string][2]string{
		trimbleFault("swiss.jxl"): {"EPSG:2056", "EPSG:21781"}, trimbleFault("rd.jxl"): {"EPSG:28992", "EPSG:28991"}, filepath.Join(dir, "lo19.jxl"): {"EPSG:2048", "EPSG:2049"},
	} {
		converted(t, path, "--from", systems[0], "--to", systems[0])
		refused(t, dir, "but the job expects", "convert", path, "out.csv", "--from", systems[1], "--to", systems[1])
	}
	// cs2cs, with +proj=tmerc +lon_0=19 +axis=wsu.
	if got := converted(t, filepath.Join(dir, "lo19.jxl"), "--from", "file", "--to", "wgs84")["BM1"]; apartM(got, [3]float64{18.470855208, -33.914925377}) > 0.001 {
		t.Errorf("on south-west axes: got %v", got)
	}
}

func TestWhatATrimbleFileLeavesInDoubtIsSaid(t *testing.T) {
	dir := t.TempDir()
	if printed := geowatchd(t, dir, "convert", trimbleFault("far-from-meridian.dc"), "-", "--from", "file", "--to", "wgs84"); !strings.Contains(printed, "warning: 1 of 1 points lie") {
		t.Errorf("1,940 km from the meridian:\n%s", printed)
	}
	refused(t, dir, "none of the 1 points", "convert", trimbleFault("no-positions.jxl"), "-", "--from", "wgs84", "--to", "wgs84")
	save(t, dir, "a.job", "Trimble General Survey Journal\x00\x01\x02")
	refused(t, dir, "export JobXML", "convert", "a.job", "-", "--from", "file", "--to", "wgs84")
}

// Point 14 is the check value of the calibration: adjusted 393411.9515, 815121.7565, 16.4873.
func TestACalibrationsPairsAreInTheReport(t *testing.T) {
	dir, cal := t.TempDir(), readText(t, testenv.Shared(t, "samples", "trimble", "Belfast_temporary_road.cal"))
	save(t, dir, "gnss.csv", "name,lon,lat,height\nA,172.64,-43.46,20\n")
	for text, warned := range map[string]bool{cal: false, strings.Replace(cal, "814019.918", "814019.718", 1): true} {
		save(t, dir, "site.cal", text)
		for _, args := range [][]string{{"site.cal", "--from", "local"}, {"gnss.csv", "--from", "wgs84", "--datum", "site.cal"}} {
			geowatchd(t, dir, append([]string{"convert", args[0], "out.csv", "--to", "local"}, args[1:]...)...)
			r := reportIn(t, dir, "out.report.json")
			if len(r.Calibration) != 9 || strings.Contains(strings.Join(r.Warnings, ""), `1 of its own 9 pairs by more than 0.05 m: "117"`) != warned {
				t.Fatalf("%v: got %+v, %q", args, r.Calibration, r.Warnings)
			}
			if m := r.Calibration[8].ResidualM; math.Abs(*m[0]+0.0085)+math.Abs(*m[1]+0.0075)+math.Abs(*m[2]-0.0023) > 0.0003 || !strings.Contains(readText(t, dir, "out.report.txt"), "GPS_14") {
				t.Errorf("%v: point 14 is off by %v %v %v", args, *m[0], *m[1], *m[2])
			}
		}
	}
}

func TestSurveyedPointsGetTheirElevationsFromTheJobsGeoid(t *testing.T) {
	dir, grids := t.TempDir(), testenv.Shared(t, "samples", "grids", "gtx")
	geoid := "81KI2" + strings.Repeat("0.00000000000000", 5) + "egm96_15_downsampled\r\n"
	save(t, dir, "job.dc", strings.Replace(readText(t, trimbleFault("rtk.dc")), "66KI", geoid+"66KI", 1))
	path := filepath.Join(dir, "job.dc")
	// cct's +proj=vgridshift gives this for 105 m.
	if got := converted(t, path, "--from", "local", "--to", "local", "--grids", grids)["101"]; math.Abs(got[2]-59.84969) > 0.0001 {
		t.Errorf("got %v", got)
	}
	if got := converted(t, path, "--from", "local", "--to", "local")["101"]; !math.IsNaN(got[2]) {
		t.Errorf("without the geoid: got %v", got)
	}
}
