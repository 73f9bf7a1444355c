package main

import (
	"encoding/csv"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"geowatchd/internal/testenv"
)

const samplesConfig = `
jobs:
  - {name: towns, inbox: in/towns, outbox: out/towns, settle: 100ms, source: EPSG:28191, datum: EPSG:1071, target: EPSG:2039}
  - {name: counties, inbox: in/counties, outbox: out/counties, settle: 100ms, source: utm-17n, target: utm-18n}
  - {name: rtk, inbox: in/rtk, outbox: out/rtk, settle: 100ms, source: wgs84, target: utm-19s}
`

// agreementM is how close to PROJ a converted file must be.
const agreementM = 0.0002

func TestDroppedSamplesComeOutAsPROJHasThem(t *testing.T) {
	dir := t.TempDir()
	must(t, os.WriteFile(filepath.Join(dir, "geowatchd.yaml"), []byte(samplesConfig), 0o666))
	cases := []struct{ job, folder, name, ext, from, to string }{
		{"towns", "shp/made-palestine-cp1256", "towns", ".shp", "EPSG:28191", "EPSG:2039"},
		{"counties", "shp/utm17n", "vautm17n", ".shp", "EPSG:32617", "EPSG:32618"},
		{"rtk", "points", "emlid-rtk", ".csv", "EPSG:4326", "EPSG:32719"},
	}
	samples := testenv.Shared(t, "samples")
	geowatchd(t, dir, "run", "--once")
	daemon := exec.CommandContext(t.Context(), "geowatchd", "run")
	daemon.Dir, daemon.Stderr = dir, t.Output()
	must(t, daemon.Start())

	for _, c := range cases {
		parts, err := filepath.Glob(filepath.Join(samples, c.folder, c.name+".*"))
		must(t, err)
		for _, part := range parts {
			must(t, os.WriteFile(filepath.Join(dir, "in", c.job, filepath.Base(part)), []byte(readText(t, part)), 0o666))
		}
		out := filepath.Join(dir, "out", c.job, c.name)
		waitFor(t, out+".report.json")

		// For these pairs of systems GDAL takes the steps that the jobs name.
		want := asGDALReads(t, filepath.Join(samples, c.folder, c.name+c.ext), "-s_srs", c.from, "-t_srs", c.to)
		got := asGDALReads(t, out+c.ext)
		if len(got) != len(want) || len(got) < 2 {
			t.Fatalf("%s: %d rows, want %d", c.name, len(got), len(want))
		}
		worstM := 0.0
		for i := 1; i < len(got); i++ {
			worstM = max(worstM, farthestVertex(t, got[i][0], want[i][0]))
			if g, w := fmt.Sprintf("%q", got[i][1:]), fmt.Sprintf("%q", want[i][1:]); g != w {
				t.Errorf("%s, row %d: attributes %s, want %s", c.name, i, g, w)
			}
		}
		if t.Logf("%s: %.4f mm from PROJ at most", c.name, worstM*1000); worstM > agreementM {
			t.Errorf("%s is %g m from PROJ", c.name, worstM)
		}
		if c.ext == ".shp" {
			if found := strings.TrimSpace(testenv.Run(t, "", "gdalsrsinfo", "-o", "epsg", out+".prj")); found != c.to {
				t.Errorf("GDAL takes %s.prj for %q, want %s", c.name, found, c.to)
			}
		}
	}
	must(t, daemon.Process.Signal(syscall.SIGTERM))
	must(t, daemon.Wait())
}

func waitFor(t *testing.T, path string) {
	t.Helper()
	for start := time.Now(); time.Since(start) < time.Minute; time.Sleep(20 * time.Millisecond) {
		if _, err := os.Stat(path); err == nil {
			return
		}
	}
	t.Fatalf("%s did not appear", path)
}

// asGDALReads returns a file's rows: the shape as well-known text, then the attributes.
func asGDALReads(t *testing.T, path string, args ...string) [][]string {
	t.Helper()
	if filepath.Ext(path) == ".csv" {
		args = append(args, "-oo", "X_POSSIBLE_NAMES=longitude,easting", "-oo", "Y_POSSIBLE_NAMES=latitude,northing", "-oo", "KEEP_GEOM_COLUMNS=NO")
	}
	args = append(args, "-f", "CSV", "-lco", "GEOMETRY=AS_WKT", "/vsistdout/", path)
	reader := csv.NewReader(strings.NewReader(testenv.Run(t, "", "ogr2ogr", args...)))
	reader.FieldsPerRecord = -1
	rows, err := reader.ReadAll()
	must(t, err)
	return rows
}

var wktNumber = regexp.MustCompile(`-?[0-9][0-9.]*`)

func farthestVertex(t *testing.T, got, want string) (worst float64) {
	t.Helper()
	if wktNumber.ReplaceAllString(got, "") != wktNumber.ReplaceAllString(want, "") {
		t.Fatalf("the shape %.80s differs in structure from %.80s", got, want)
	}
	wanted := wktNumber.FindAllString(want, -1)
	for i, text := range wktNumber.FindAllString(got, -1) {
		g, err := strconv.ParseFloat(text, 64)
		must(t, err)
		w, err := strconv.ParseFloat(wanted[i], 64)
		must(t, err)
		worst = max(worst, math.Abs(g-w))
	}
	return worst
}
