package engine_test

import (
	"bytes"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"geowatchd/engine"
	"geowatchd/engine/grid"
	"geowatchd/internal/testenv"
)

// sampleGrids returns the shared samples under their published names, with any others in place of their namesakes.
func sampleGrids(t *testing.T, renamed map[string]string) engine.Grids {
	t.Helper()
	root, paths := testenv.Shared(t, "samples", "grids"), map[string]string{}
	for _, folder := range []string{"gtg", "gtx", "ntv2", "tinshift"} {
		for _, path := range must(filepath.Glob(filepath.Join(root, folder, "*"))) {
			paths[strings.TrimPrefix(strings.TrimPrefix(filepath.Base(path), "crop_"), "south_")] = path
		}
	}
	for name, sample := range renamed {
		paths[name] = paths[sample]
	}
	opened := map[string]*grid.File{}
	g := engine.Grids{Folder: "grids", Open: func(name string) (*grid.File, error) {
		if opened[name] == nil {
			opened[name] = gridOf(paths[name], must(os.ReadFile(paths[name])))
		}
		return opened[name], nil
	}}
	for name := range paths {
		g.Names = append(g.Names, name)
	}
	return g
}

func gridOf(name string, data []byte) *grid.File {
	return must(grid.Open(bytes.NewReader(data), name, int64(len(data))))
}

func checkRows(t *testing.T, name, separator string) (rows [][]string) {
	t.Helper()
	for line := range strings.Lines(string(must(os.ReadFile(testenv.Shared(t, "samples", "grids", "checks", name))))) {
		if line = strings.TrimSpace(line); line != "" {
			rows = append(rows, strings.Split(line, separator))
		}
	}
	return rows
}

// parsed reads up to three numbers. A word, or a missing one, is NaN.
func parsed(fields ...string) xyz {
	p := xyz{math.NaN(), math.NaN(), math.NaN()}
	for i, field := range fields {
		if v, err := strconv.ParseFloat(strings.TrimSpace(field), 64); err == nil {
			p[i] = v
		}
	}
	return p
}

// autoFor returns what auto chooses for some points.
func autoFor(source, target string, o engine.Options, points ...xyz) (*engine.Transformer, error) {
	from := named(source)
	if o.Extent = new(engine.Extent); o.Datum == nil {
		o.Datum = []string{"auto"}
	}
	for _, p := range points {
		o.Extent.Add(from, p[:1], p[1:2], p[2:])
	}
	return engine.New(from, named(target), o)
}

// wantOfficial takes points through auto, and compares the heights too where both sides have them.
func wantOfficial(t *testing.T, source, target string, o engine.Options, toleranceM float64, given, want []xyz) {
	t.Helper()
	tr, err := autoFor(source, target, o, given...)
	if err != nil {
		t.Errorf("%s to %s: %v", source, target, err)
		return
	}
	var worst [2]float64
	for i, p := range given {
		got, q := p.through(tr), want[i]
		if math.IsNaN(q[2] + p[2]) {
			got[2], q[2] = 0, 0
		}
		planM, heightM := missM(named(target), got, q)
		if worst = [2]float64{max(worst[0], planM), max(worst[1], math.Abs(heightM))}; !(planM <= toleranceM && math.Abs(heightM) <= toleranceM) {
			t.Errorf("%s to %s: %v gives %v, want %v\n%s", source, target, p, got, q, strings.Join(tr.Steps(), "\n"))
			return
		}
	}
	t.Logf("%s to %s: %d points, within %.2f mm in plan and %.2f mm in height", source, target, len(given), 1000*worst[0], 1000*worst[1])
}

func TestOrdnanceSurveysPoints(t *testing.T) {
	o := engine.Options{Grids: sampleGrids(t, nil), Heights: engine.HeightsTransform, AccuracyM: 0.04}
	column := func(name string, wanted func(row []string) bool, x, y, z int) (points []xyz) {
		for _, row := range checkRows(t, "OSTN15_OSGM15_Test"+name+".txt", ",")[1:] {
			if wanted(row) {
				points = append(points, parsed(row[x], row[y], row[z]))
			}
		}
		return points
	}
	all, results := func([]string) bool { return true }, func(row []string) bool { return row[1] == "RESULT" }
	wantOfficial(t, "4937", "27700+5701", o, 0.01, column("Input_ETRStoOSGB", all, 2, 1, 3), column("Output_ETRStoOSGB", all, 1, 2, 3))
	wantOfficial(t, "7405", "4937", o, 0.01, column("Input_OSGBtoETRS", all, 1, 2, 3), column("Output_OSGBtoETRS", results, 3, 2, 4))
}

func TestRDNAPTRANS(t *testing.T) {
	o := engine.Options{Grids: sampleGrids(t, nil), Heights: engine.HeightsTransform}
	var etrs, rd []xyz
	for _, row := range checkRows(t, "rdnaptrans2018_Z001.txt", "\t") {
		etrs, rd = append(etrs, parsed(row[2], row[1], row[3])), append(rd, parsed(row[4:]...))
	}
	wantOfficial(t, "4937", "7415", o, 0.001, etrs, rd)
	wantOfficial(t, "7415", "4937", o, 0.001, rd, etrs)
}

func TestNCATThroughPuertoRicosChain(t *testing.T) {
	o := engine.Options{Grids: sampleGrids(t, nil), Heights: engine.HeightsEllipsoidal}
	codes := map[string]string{
		"PR40": "4139", "NAD83(1986)": "4269", "NAD83(1993)": "4152", "NAD83(1997)": "8545", "NAD83(2002)": "8860", "NAD83(NSRS2007)": "4759", "NAD83(2011)": "6318",
	}
	for _, row := range checkRows(t, "ncat_prvi.txt", ",") {
		if len(row) > 12 {
			wantOfficial(t, codes[row[4]], codes[row[5]], o, 0.001, []xyz{parsed(row[2], row[1], row[3])}, []xyz{parsed(row[9], row[6], row[12])})
		}
	}
}

func TestPublishedValuesBothWays(t *testing.T) {
	const extract = "us_noaa_nadcon5_nad83_2007_nad83_2011_"
	grids := sampleGrids(t, map[string]string{extract + "conus.tif": extract + "conus_extract.tif", extract + "alaska.tif": extract + "alaska_extract.tif"})
	for _, row := range checkRows(t, "published.tsv", "\t")[1:] {
		given, want := []xyz{parsed(strings.Fields(row[4])...)}, []xyz{parsed(strings.Fields(row[5])...)}
		o := engine.Options{Grids: grids, Heights: engine.HeightsEllipsoidal}
		if row[3] != "" {
			o.EpochYear = parsed(row[3])[0]
		}
		wantOfficial(t, row[1], row[2], o, parsed(row[6])[0], given, want)
		wantOfficial(t, row[2], row[1], o, parsed(row[6])[0], want, given)
	}
}

func TestPipelinesWithGridsRunInCCT(t *testing.T) {
	grids := sampleGrids(t, nil)
	for _, c := range []struct {
		source, target string
		datum          []string
		heights        engine.Heights
		at             xyz
	}{
		{"4937", "27700+5701", nil, engine.HeightsTransform, xyz{-4.1, 50.44, 215}},
		{"7405", "wgs84", nil, engine.HeightsTransform, xyz{250359, 62016, 163}},
		{"wgs84-geocentric", "7415", nil, engine.HeightsTransform, xyz{3899242, 396729, 5015082}},
		{"4937", "7405", []string{"EPSG:1149", "EPSG:1314"}, engine.HeightsTransform, xyz{-4.1, 50.44, 215}},
		{"7415", "4258+5730", nil, engine.HeightsTransform, xyz{155000, 463000, 10}},
		{"7405", "27700+5730", nil, engine.HeightsTransform, xyz{250359, 62016, 163}},
		{"6319", "4437+6641", []string{"none"}, engine.HeightsTransform, xyz{-66.1, 18.4, 10}},
		{"2193+7839", "2193+5759", nil, engine.HeightsTransform, xyz{1757000, 5920000, 30}},
		{"27572", "2154", nil, engine.HeightsKeep, xyz{814149, 1887019, 5}},
		{"2154", "4275", []string{"EPSG:15958"}, engine.HeightsKeep, xyz{860690, 6319036, 5}},
		{"4123", "3067", nil, engine.HeightsKeep, xyz{25, 62, 5}},
		{"31467", "25832", nil, engine.HeightsKeep, xyz{3500000, 5500000, 5}},
		{"4230", "25831", []string{"EPSG:5166"}, engine.HeightsKeep, xyz{2.17, 41.4, 5}},
		{"4120", "2100", nil, engine.HeightsKeep, xyz{23, 38, 5}},
		{"9000", "7844", nil, engine.HeightsEllipsoidal, xyz{135, -25, 500}},
	} {
		tr, err := autoFor(c.source, c.target, engine.Options{Datum: c.datum, Grids: grids, Heights: c.heights, EpochYear: 2026.5}, c.at)
		if err != nil || tr.PROJ() == "" {
			t.Errorf("%s to %s has no pipeline: %v", c.source, c.target, err)
			continue
		}
		wantSameInCCT(t, tr, named(c.target), []xyz{c.at})
	}
}

func TestTheGridOfTheDatasOwnCountryWins(t *testing.T) {
	montreal, chicago, detroit := xyz{-73.57, 45.5}, xyz{-87.63, 41.88}, xyz{-83.05, 42.33}
	us, both := sampleGrids(t, nil), sampleGrids(t, map[string]string{"NTV2_0.GSB": "ntv2_0_downsampled.gsb"})
	for _, c := range []struct {
		grids         engine.Grids
		at            xyz
		step, warning string
	}{
		{both, montreal, "EPSG:1313", ""}, {both, chicago, "EPSG:8555", ""}, {us, chicago, "EPSG:8555", ""}, {us, montreal, "EPSG:1181", "ca_que_mern_na27na83.tif"},
	} {
		tr := must(autoFor("4267", "4269", engine.Options{Grids: c.grids}, c.at))
		if !mentions(tr.Steps(), c.step) || c.warning != "" && !mentions(tr.Warnings(), c.warning) {
			t.Errorf("at %v: %q with %q; want %s", c.at, tr.Steps(), tr.Warnings(), c.step)
		}
	}
	for _, points := range [][]xyz{{detroit}, {montreal, chicago}} {
		_, err := autoFor("4267", "4269", engine.Options{Grids: both}, points...)
		wantRefusal(t, err, "which country", "EPSG:8555", "EPSG:1313")
	}
}

func TestAPointWithoutAValueSaysWhy(t *testing.T) {
	o := engine.Options{Grids: sampleGrids(t, nil)}
	vienna, munich, paris := xyz{16.37, 48.21, 200}, xyz{11.58, 48.14, 500}, xyz{2.35, 48.86, 50}
	shift := must(autoFor("4312", "4258", o, vienna, vienna, munich))
	o.Heights = engine.HeightsTransform
	geoid := must(autoFor("4937", "4258+9274", o, vienna))
	for _, c := range []struct {
		tr   *engine.Transformer
		at   xyz
		want string
	}{
		{shift, munich, "where the grid holds zeros in place of data (at_bev_AT_GIS_GRID.tif)"},
		{shift, paris, "outside the grid (at_bev_AT_GIS_GRID.tif)"},
		{geoid, xyz{10, 48.9, 500}, "where the grid has no data (at_bev_GEOID_GRS80_Oesterreich.tif)"},
		{geoid, xyz{2.35, 48.86, math.NaN()}, ""},
		{shift, vienna, ""},
	} {
		if got := c.tr.OffGrid(c.at[0], c.at[1], c.at[2]); got != c.want || math.IsNaN(c.at.through(c.tr)[0]) != (c.want != "") {
			t.Errorf("%v lies %q and goes to %v; want %q", c.at, got, c.at.through(c.tr), c.want)
		}
	}
}
