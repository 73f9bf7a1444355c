package main

import (
	"math"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
)

// convertSample converts a shapefile of testdata/prj, all of which were made for
// these tests. It returns the output's name without its extension.
func convertSample(t *testing.T, name, ext string, args ...string) string {
	t.Helper()
	out := filepath.Join(t.TempDir(), "out")
	geowatchd(t, filepath.Join("testdata", "prj"), append([]string{"convert", name + ".shp", out + ext}, args...)...)
	return out
}

// firstRow returns the first row of a point list, by header.
func firstRow(t *testing.T, stem string) map[string]float64 {
	t.Helper()
	lines, row := strings.Fields(readText(t, stem+".csv")), map[string]float64{}
	cells := strings.Split(lines[1], ",")
	for i, header := range strings.Split(lines[0], ",") {
		if v, err := strconv.ParseFloat(cells[i], 64); err == nil {
			row[header] = v
		}
	}
	return row
}

func TestPRJFilesOfOtherProgramsComeOutAsInOgr2ogr(t *testing.T) {
	// A grid within 0.5 mm of a registered one is taken for it.
	const registeredDeg = 0.0005 / 111e3
	for name, want := range map[string][2]float64{
		"swiss-unnamed": {7.702676251, 47.220629825}, "autocad-nad83": {-86.157763369, 39.749974391},
		"geotools-mercator": {35.034296081, 31.516425433}, "lambert-scaled": {-105.387934732, 36.840019692},
	} {
		row := firstRow(t, convertSample(t, name, ".csv", "--from", "file", "--to", "wgs84", "--datum", "auto"))
		if math.Hypot(row["longitude"]-want[0], row["latitude"]-want[1]) > registeredDeg {
			t.Errorf("%s gives %v, want %v", name, row, want)
		}
	}
}

func TestADepthIsNoHeight(t *testing.T) {
	for _, source := range []string{"file", "utm-15n"} {
		copied := firstRow(t, convertSample(t, "depth", ".csv", "--from", source, "--to", "wgs84"))
		if _, asHeight := copied["height"]; asHeight || copied["depth"] != 100 {
			t.Errorf("from %s, the copied row is %v, want a depth of 100", source, copied)
		}
		// 100 m below WGS 84, by the formula of EPSG method 9602.
		const e2 = 0.00669437999014
		sin := math.Sin(copied["latitude"] * math.Pi / 180)
		want := (6378137/math.Sqrt(1-e2*sin*sin)*(1-e2) - 100) * sin
		if got := firstRow(t, convertSample(t, "depth", ".csv", "--from", source, "--to", "EPSG:4978")); math.Abs(got["z"]-want) > 1e-3 {
			t.Errorf("from %s, the geocentric point is %v, want z %.4f", source, got, want)
		}
	}
}

func TestCopiedHeightsKeepTheirSystem(t *testing.T) {
	for _, source := range []string{"file", "EPSG:26915"} {
		prj := readText(t, convertSample(t, "feet-heights", ".shp", "--from", source, "--to", "EPSG:4269")+".prj")
		if !strings.HasPrefix(prj, "GEOGCS") || !strings.Contains(prj, `,VERTCS["NAVD88_height_(ftUS)",VDATUM["North_American_Vertical_Datum_1988"]`) ||
			!strings.HasSuffix(prj, `0.304800609601219]]`) {
			t.Errorf("from %s, the .prj is %s", source, prj)
		}
	}
}
