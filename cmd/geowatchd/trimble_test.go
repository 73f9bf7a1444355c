package main

import (
	"encoding/csv"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"geowatchd/internal/testenv"
)

// converted runs convert, and returns the coordinates of each point by its name.
func converted(t *testing.T, path string, args ...string) map[string][3]float64 {
	t.Helper()
	dir := t.TempDir()
	geowatchd(t, dir, append([]string{"convert", path, "out.csv"}, args...)...)
	rows, err := csv.NewReader(strings.NewReader(readText(t, dir, "out.csv"))).ReadAll()
	must(t, err)
	points := map[string][3]float64{}
	for _, row := range rows[1:] {
		points[row[0]] = triple(t, row[1:4])
	}
	return points
}

func triple(t *testing.T, cells []string) (xyz [3]float64) {
	t.Helper()
	for i, cell := range cells {
		if xyz[i] = math.NaN(); cell != "" {
			v, err := strconv.ParseFloat(cell, 64)
			must(t, err)
			xyz[i] = v
		}
	}
	return xyz
}

// apartM is the horizontal distance of two nearby longitudes and latitudes, to 1%.
func apartM(a, b [3]float64) float64 {
	const metresPerDegree = 111_200
	return math.Hypot((a[0]-b[0])*math.Cos(a[1]*math.Pi/180), a[1]-b[1]) * metresPerDegree
}

// The first two values are those that Trimble's own library is expected to give,
// in WorksOS/con-services (DcFileTests.cs). The third was computed from the formulas.
func TestCalibrationsMeetTheirCheckValuesBothWays(t *testing.T) {
	const toleranceM, degrees = 0.001, 180 / math.Pi
	for _, c := range []struct {
		file          string
		unitM         float64
		global, siteM [3]float64
	}{
		{"BootCamp_2012_WithVertAdjust.dc", 1200.0 / 3937, [3]float64{-115.024944388223, 36.207314496567, 550.966789}, [3]float64{2313, 1204, 609}},
		{"Philipsburg_TVN_Z3_Bessel.dc", 1, [3]float64{0.14732153048180185 * degrees, 0.8596496002217967 * degrees, 0}, [3]float64{3459373.853, 5457618.248, -50.624}},
		{"Belfast_temporary_road.cal", 1, [3]float64{172.645534945, -43.454414303, 22.403924}, [3]float64{393411.9515, 815121.7565, 16.4873}},
	} {
		path := testenv.Shared(t, "samples", "trimble", c.file)
		point := func(from, to string, inverse bool, xyz [3]float64) [3]float64 {
			printed := geowatchd(t, "", "point", "--from", from, "--to", to, "--datum", fmt.Sprintf("{model: calibration, file: %q, inverse: %t}", path, inverse),
				"--set", "write.decimals=10", fmt.Sprintf("%.12f", xyz[0]), fmt.Sprintf("%.12f", xyz[1]), fmt.Sprintf("%.6f", xyz[2]))
			return triple(t, strings.Fields(printed))
		}
		site := point("wgs84", "local", false, c.global)
		global := point("local", "wgs84", true, [3]float64{c.siteM[0] / c.unitM, c.siteM[1] / c.unitM, c.siteM[2] / c.unitM})
		offM := [4]float64{
			math.Hypot(site[0]*c.unitM-c.siteM[0], site[1]*c.unitM-c.siteM[1]), math.Abs(site[2]*c.unitM - c.siteM[2]),
			apartM(global, c.global), math.Abs(global[2] - c.global[2]),
		}
		if t.Logf("%s: off by %.5f m", c.file, offM); !(max(offM[0], offM[1], offM[2], offM[3]) <= toleranceM) {
			t.Errorf("%s gives %v and %v", c.file, site, global)
		}
	}
}

// Each file has both positions of its points, so its grid must convert to its own latitudes.
func TestAJobsGridLandsOnItsGNSSPositions(t *testing.T) {
	own := filepath.Join(testenv.Root(), "formats", "tgo", "testdata")
	for _, c := range []struct {
		file, right, wrong, base, prefix string
		gridPoints, pairs                int
		toleranceM                       float64
	}{
		{"sample.dc", "EPSG:32636", "EPSG:32637", "wgs84", "", 3, 2, 0.0002},
		{"sample.jxl", "EPSG:32636", "EPSG:23036", "wgs84", "", 3, 2, 0.0002},
		{"sample.asc", "EPSG:32636", "EPSG:32637", "wgs84", "", 3, 2, 0.0002},
		{"141108-KIERZKOWO.jxl", "EPSG:2177", "EPSG:2176", "wgs84", "", 368, 311, 0.0002},
		{"tdef_example.asc", "EPSG:7855", "EPSG:7854", "EPSG:7844", "", 11, 11, 0.0002},
		// The calibration was fitted to these pairs, with residuals of up to 12 mm.
		{"Belfast_temporary_road.cal", "", "EPSG:2124", "wgs84", "GPS_", 9, 9, 0.0125},
	} {
		t.Run(c.file, func(t *testing.T) {
			t.Parallel()
			path := filepath.Join(own, c.file)
			if !strings.HasPrefix(c.file, "sample") {
				path = testenv.Shared(t, "samples", "trimble", c.file)
			}
			global := converted(t, path, "--from", c.base, "--to", c.base, "--decimals", "11")
			if stored := converted(t, path, "--from", "local", "--to", "local"); len(stored) != c.gridPoints || len(global) != c.pairs {
				t.Fatalf("%d grid and %d GNSS points, want %d and %d", len(stored), len(global), c.gridPoints, c.pairs)
			}
			// A TDEF file has no parameters for source: file.
			for source, datum := range map[string]string{"file": "auto", c.right: "none"} {
				if source == "" || source == "file" && filepath.Ext(path) == ".asc" {
					continue
				}
				got, worstM := converted(t, path, "--from", source, "--to", c.base, "--datum", datum, "--decimals", "11"), 0.0
				for name, want := range global {
					worstM = max(worstM, apartM(want, got[strings.TrimPrefix(name, c.prefix)]))
				}
				if t.Logf("from %s: %.4f mm at most", source, worstM*1000); !(worstM <= c.toleranceM) {
					t.Errorf("from %s, a point is %g m off", source, worstM)
				}
			}
			refused(t, t.TempDir(), "but the job expects", "convert", path, "out.csv", "--from", c.wrong, "--to", c.wrong)
			if filepath.Ext(path) == ".asc" {
				refused(t, t.TempDir(), "EPSG code", "convert", path, "out.csv", "--from", "file", "--to", c.base)
			}
		})
	}
}

func TestAnUnconfirmedCalibrationIsWarnedOfWhereItIsUsed(t *testing.T) {
	dir := t.TempDir()
	job := strings.Replace(readText(t, testenv.Root(), "formats", "tgo", "testdata", "sample.jxl"), "NoAdjustment</Type>", "PlaneAdjustment</Type>"+
		"<OriginNorth>0</OriginNorth><OriginEast>0</OriginEast><TranslationNorth>2</TranslationNorth><TranslationEast>1</TranslationEast>"+
		"<Rotation>0</Rotation><ScaleFactor>1</ScaleFactor>", 1)
	must(t, os.WriteFile(filepath.Join(dir, "site.jxl"), []byte(job), 0o666))
	for flags, warned := range map[string]bool{
		"--from wgs84 --to local --datum {file:\tsite.jxl}": true, "--from file --to wgs84": true, "--from local --to local": false,
	} {
		printed := geowatchd(t, dir, append([]string{"convert", "site.jxl", "-"}, strings.Split(flags, " ")...)...)
		if strings.Contains(printed, "no real file has confirmed") != warned || strings.Contains(flags, "site.jxl") && !strings.Contains(printed, "BM1,710802.7904,3517700.0401") {
			t.Errorf("%s prints:\n%s", flags, printed)
		}
	}
}

func TestRightAlignedNamesAndFullColumnsOfARealJob(t *testing.T) {
	points := converted(t, testenv.Shared(t, "samples", "trimble", "FH_CSM_Cal_170210.dc"), "--from", "local", "--to", "local")
	if want := [3]float64{385020.63, 802872.65, 20.1}; len(points) != 61 || points["CC53"] != want {
		t.Errorf("got %d points, with CC53 at %v; want 61 and %v", len(points), points["CC53"], want)
	}
}
