package main

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"math"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"geowatchd/internal/config"
	"geowatchd/internal/delivery"
	"geowatchd/internal/testenv"
	"geowatchd/pipeline"
)

const ostn15, osgm15 = "uk_os_OSTN15_NTv2_OSGBtoETRS.tif", "uk_os_OSGM15_GB.tif"

// levelGeoid is a GTX of one height, from 45°N to 65°N and from 10°W to 10°E.
func levelGeoid(t *testing.T, heightM float32) string {
	t.Helper()
	data, err := binary.Append(nil, binary.BigEndian, struct {
		corner, steps [2]float64
		size          [2]int32
		nodes         [4]float32
	}{[2]float64{45, -10}, [2]float64{20, 20}, [2]int32{2, 2}, [4]float32{heightM, heightM, heightM, heightM}})
	must(t, err)
	return string(data)
}

func wantText(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("%q is missing from:\n%s", part, text)
		}
	}
}

// serving returns the address of a server of some files.
func serving(t *testing.T, files map[string]string) string {
	t.Helper()
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if data, ok := files[strings.TrimPrefix(r.URL.Path, "/")]; ok {
			http.ServeContent(w, r, "", time.Time{}, strings.NewReader(data))
		} else {
			http.NotFound(w, r)
		}
	}))
	t.Cleanup(server.Close)
	return server.URL
}

func TestTheNationalExampleSaysHowToGetItsGrids(t *testing.T) {
	dir := filepath.Join(copyOfConfigs(t), "configs", "national")
	refused(t, dir, "geowatchd grids fetch -c gnss.yaml", "check", "-c", "gnss.yaml")
	wantText(t, geowatchd(t, dir, "grids", "-c", "gnss.yaml"), ostn15+": missing", osgm15+": missing")

	// One file is a page of errors, and the other arrives.
	url := serving(t, map[string]string{ostn15: "<html>Sign in</html>", osgm15: levelGeoid(t, 50)})
	refused(t, dir, "was not kept", "grids", "fetch", "-c", "gnss.yaml", "--url", url)
	if entries, err := os.ReadDir(filepath.Join(dir, "grids")); err != nil || len(entries) != 1 || entries[0].Name() != osgm15 {
		t.Errorf("the folder holds %v, %v", entries, err)
	}
	refused(t, dir, ostn15, "check", "-c", "gnss.yaml")
	cfg, err := config.LoadToStart(filepath.Join(dir, "gnss.yaml"))
	if err != nil || cfg.Jobs[0].Missing == nil {
		t.Errorf("a daemon must start, and have the job wait: %v", err)
	}
}

func TestTheNationalExampleGivesTheOrdnanceSurveysAnswer(t *testing.T) {
	dir, samples := filepath.Join(copyOfConfigs(t), "configs", "national"), testenv.Shared(t, "samples", "grids", "gtg")
	files := map[string]string{ostn15: readText(t, samples, "crop_south_"+ostn15), osgm15: readText(t, samples, "crop_south_"+osgm15)}
	geowatchd(t, dir, "grids", "fetch", "-c", "gnss.yaml", "--url", serving(t, files))
	wantText(t, geowatchd(t, dir, "grids", "-c", "gnss.yaml"), ostn15+": at hand")
	must(t, os.CopyFS(filepath.Join(dir, "inbox", "gnss"), os.DirFS(filepath.Join(dir, "samples", "gnss"))))
	save(t, filepath.Join(dir, "inbox", "gnss"), "tp03.csv", "name,lat,lon,h\nTP03,50.43885825610,-4.10864563561,215.251\n")
	geowatchd(t, dir, "run", "--once", "-c", "gnss.yaml")

	var e, n, h float64
	_, row, _ := strings.Cut(readText(t, dir, "outbox", "gnss", "tp03.csv"), "TP03,")
	if _, err := fmt.Sscanf(row, "%f,%f,%f", &n, &e, &h); err != nil || math.Hypot(e-250359.811, n-62016.569) > 0.01 || math.Abs(h-163.097) > 0.01 {
		t.Errorf("TP03 is at %s", row)
	}
	r := reportIn(t, dir, "outbox", "gnss", "marks.report.json")
	want := pipeline.File{Name: osgm15, SizeBytes: int64(len(files[osgm15])), SHA256: fmt.Sprintf("%x", sha256.Sum256([]byte(files[osgm15])))}
	if r.Status != pipeline.StatusOK || len(r.Grids) != 2 || !slices.Contains(r.Grids, want) || r.Columns.Height != "ellipsoidal" || *r.AccuracyM != 0.038 {
		t.Errorf("the report is %+v", r)
	}
	for _, suffix := range []string{".report.txt", ".report.html"} {
		wantText(t, readText(t, dir, "outbox", "gnss", "marks"+suffix), want.SHA256, ostn15)
	}
}

func TestTransformedHeightsAreDeclaredAsSuch(t *testing.T) {
	dir := t.TempDir()
	save(t, dir, osgm15, levelGeoid(t, 50))
	save(t, dir, "in.csv", "name,lon,lat,elevation,ellipsoidal height\nA,-2,52,1,150\nB,-2,52,,\nC,-2,44,1,150\n")
	flags := []string{"--from", "4937", "--datum", "auto", "--heights", "transform", "--grids", ".", "--set", "read.bad_rows=skip"}
	geowatchd(t, dir, append([]string{"convert", "in.csv", "out.shp", "--to", "4258+5701"}, flags...)...)
	wantText(t, readText(t, dir, "out.prj"), `VERTCS["Newlyn"`)
	wantText(t, readText(t, dir, "out.rejected.csv"), "outside the grid ("+osgm15+")")
	geowatchd(t, dir, append([]string{"convert", "in.csv", "out.csv", "--to", "4258+5701"}, flags...)...)
	wantText(t, readText(t, dir, "out.csv"), ",elevation,orthometric_height\n", ",1,100.0000\n")
	wantText(t, reportIn(t, dir, "out.report.json").Target, "ODN height")
	// Heights in feet beside degrees.
	save(t, dir, "feet.csv", "lon,lat,NAVD88 height (ftUS)\n-98,38,3937\n")
	geowatchd(t, dir, "convert", "feet.csv", "metres.csv", "--from", "6318+6360", "--to", "6318+5703", "--heights", "transform")
	wantText(t, readText(t, dir, "metres.csv"), ",orthometric_height\n", ",1200.0000\n")
	refused(t, dir, "cannot be converted", "convert", "feet.csv", "metres.csv", "--from", "6318+5703", "--to", "6318+6360", "--heights", "transform")
	// The .prj says what the heights are, on the way back too.
	back := []string{"convert", "out.shp", "back.csv", "--to", "4937", "--heights", "transform", "--grids", "."}
	geowatchd(t, dir, append(back, "--from", "4258")...)
	wantText(t, readText(t, dir, "back.csv"), "150.0000")
	save(t, dir, "nlgeo2018.gtx", levelGeoid(t, 43))
	refused(t, dir, "source has NAP height", append(back, "--from", "4258+5709", "--datum", "EPSG:9283")...)
}

func TestFlagsForAGeoidAndADate(t *testing.T) {
	dir := t.TempDir()
	save(t, dir, "own.gtx", levelGeoid(t, 47.5))
	point := []string{"point", "--from", "wgs84", "--to", "wgs84", "9", "50", "100", "--heights"}
	wantText(t, geowatchd(t, dir, append(point, "{geoid: own.gtx}")...), " 52.5000")
	wantText(t, geowatchd(t, dir, append(point, "{geoid: own.gtx, inverse: true}")...), " 147.5000")
	refused(t, dir, "{geoid: FILE}", append(point, "own.gtx")...)
	refused(t, dir, "shifts no datum", append(point, "keep", "--datum", "own.gtx")...)
	// The example of the GDA2020 Technical Manual.
	alice := []string{"point", "--from", "7789", "--to", "7842", "--datum", "auto", "-4052052.6588", "4212835.9938", "-2545104.6946"}
	wantText(t, geowatchd(t, dir, append(alice, "--epoch", "2018-01-01")...), "-4052052.7373 4212835.9835 -2545104.5867")
	refused(t, dir, "epoch", alice...)
	refused(t, dir, "is no epoch", append(alice, "--epoch", "01/02/2018")...)
}

func TestEachDeliveryTakesTheGridsAsTheyThenAre(t *testing.T) {
	dir := t.TempDir()
	save(t, dir, "geowatchd.yaml", "grids: .\njobs: [{name: a, inbox: in, outbox: out, source: 4937, target: 4258+5701, heights: transform, datum: EPSG:7711}]\n")
	cfg, err := config.LoadToStart(filepath.Join(dir, "geowatchd.yaml"))
	must(t, err)
	replace := func(data string) {
		save(t, dir, "new", data)
		must(t, os.Rename(filepath.Join(dir, "new"), filepath.Join(dir, osgm15)))
	}
	replace(levelGeoid(t, 50))
	job, err := cfg.Jobs[0].Reread()
	must(t, err)
	for _, heightM := range []float32{50, 40} {
		replace(levelGeoid(t, heightM))
		if moved, _, err := job.Point(t.Context(), []float64{-2, 52, 150}); err != nil || math.Abs(moved[2]-150+float64(heightM)) > 1e-9 {
			t.Errorf("with a geoid of %g m: %v, %v", heightM, moved, err)
		}
	}
	replace(levelGeoid(t, 40)[:44])
	if _, _, err := job.Point(t.Context(), []float64{-2, 52, 150}); !delivery.MachineFault(err) {
		t.Errorf("half a grid gives %v, which is blamed on the delivery", err)
	}
}

func TestDamageWithinAGridIsNoBadRow(t *testing.T) {
	dir := t.TempDir()
	data := []byte(readText(t, testenv.Shared(t, "samples", "grids", "gtg", "nl_nsgi_nlgeo2018.tif")))
	copy(data[len(data)/10:], bytes.Repeat([]byte{0xff}, len(data)*8/10))
	save(t, dir, "geoid.tif", string(data))
	save(t, dir, "in.csv", "lon,lat,h\n5,52,100\n")
	cmd := exec.CommandContext(t.Context(), "geowatchd", "convert", "in.csv", "out.csv", "--from", "4937", "--to", "4937", "--heights", "{geoid: geoid.tif}", "--set", "read.bad_rows=skip")
	cmd.Dir = dir
	if out, err := cmd.CombinedOutput(); err == nil || !bytes.Contains(out, []byte("geoid.tif")) || bytes.Contains(out, []byte("row")) {
		t.Errorf("%v: %s", err, out)
	}
}
