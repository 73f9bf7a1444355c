package engine_test

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"math"
	"slices"
	"strings"
	"syscall"
	"testing"

	"geowatchd/engine"
	"geowatchd/engine/grid"
	"geowatchd/engine/internal/gridfile"
)

// tiltM is the value of worldGTX, which interpolation gives exactly.
func tiltM(lonDeg, latDeg float64) float64 { return 40 + lonDeg/16 + latDeg/8 }

func worldGTX() []byte {
	data := must(binary.Append(nil, binary.BigEndian, struct {
		corner, steps [2]float64
		rows, cols    int32
	}{[2]float64{-90, -180}, [2]float64{10, 10}, 19, 37}))
	for i := range 19 * 37 {
		data = must(binary.Append(data, binary.BigEndian, float32(tiltM(float64(i%37*10-180), float64(i/37*10-90)))))
	}
	return data
}

// worldNTv2 adds worldShiftDeg to longitudes, and takes half of it off latitudes.
func worldNTv2() []byte {
	var out bytes.Buffer
	g := gridfile.NTv2{WestDeg: -180, SouthDeg: -90, LonStepDeg: 90, LatStepDeg: 90, Cols: 5, Rows: 3, Node: func(int, int) gridfile.NodeShift {
		return gridfile.NodeShift{EastDeg: worldShiftDeg, NorthDeg: -worldShiftDeg / 2}
	}}
	if err := g.Write(&out); err != nil {
		panic(err)
	}
	return out.Bytes()
}

const worldShiftDeg = 4. / 3600

// standIns has a worldwide file for each name: a geoid, or else a shift for those that contain a word.
func standIns(shiftWord string, names ...string) engine.Grids {
	return engine.Grids{Names: names, Folder: "/srv/grids", Open: func(name string) (*grid.File, error) {
		if strings.Contains(strings.ToLower(name), shiftWord) {
			return gridOf(name, worldNTv2()), nil
		}
		return gridOf(name, worldGTX()), nil
	}}
}

func wantPoint(t *testing.T, what string, got, want xyz, tolerance float64) {
	t.Helper()
	if !(got.apart(want) <= tolerance) {
		t.Errorf("%s: got %v, want %v", what, got, want)
	}
}

func TestAGridIsFoundUnderEachOfItsNames(t *testing.T) {
	for name, sign := range map[string]float64{"fr_ign_ntf_r93.tif": 1, "NTF_R93.GSB": 1, "rgf93_ntf.gsb": -1, "rgf93_ntf.tif": -1} {
		tr := must(engine.New(named("4275"), named("4171"), engine.Options{Datum: []string{"EPSG:15958"}, Grids: standIns("ntf", name)}))
		wantPoint(t, name, xyz{2, 47, 9}.through(tr), xyz{2 + sign*worldShiftDeg, 47 - sign*worldShiftDeg/2, 9}, 1e-12)
	}
}

func TestAMissingGridIsNamed(t *testing.T) {
	const shift, geoid = "uk_os_OSTN15_NTv2_OSGBtoETRS.tif", "uk_os_OSGM15_GB.tif"
	at, none := xyz{-2, 52, 100}, standIns("ostn")
	if w := must(autoFor("4937", "27700", engine.Options{Grids: none}, at)).Warnings(); !mentions(w, "0.03 m") || !mentions(w, "grids fetch --grids /srv/grids "+shift) {
		t.Errorf("the warnings are %q", w)
	}
	for _, c := range []struct {
		options engine.Options
		want    []string
	}{
		{engine.Options{Grids: none, AccuracyM: 0.1}, []string{"accuracy: 0.1 m", "good to 3 m", shift}},
		{engine.Options{Grids: none, Datum: []string{"EPSG:7709"}}, []string{"datum: ", shift}},
		{engine.Options{Grids: none, Heights: engine.HeightsTransform}, []string{"heights: ", "EPSG:7711", geoid}},
		{engine.Options{Grids: none, Heights: engine.HeightsTransform, AccuracyM: 0.1}, []string{shift, geoid}},
		{engine.Options{Grids: standIns("ostn", geoid), Heights: engine.HeightsTransform, AccuracyM: 0.1}, []string{shift}},
	} {
		_, err := autoFor("4937", "7405", c.options, at)
		if wantRefusal(t, err, c.want...); !errors.Is(err, engine.ErrGridMissing) {
			t.Errorf("%v is not for want of a grid", err)
		}
	}
	_, err := autoFor("4937", "7405", engine.Options{Grids: standIns("ostn", shift, geoid), Heights: engine.HeightsTransform, AccuracyM: 0.035}, at)
	if wantRefusal(t, err, "good to 0.038 m"); errors.Is(err, engine.ErrGridMissing) {
		t.Errorf("%v is for want of a grid", err)
	}
	_, err = autoFor("4937", "27700", engine.Options{Datum: []string{"none"}, AccuracyM: 1000}, at)
	wantRefusal(t, err, "no stated accuracy")
	_, err = autoFor("4937", "27700", engine.Options{Grids: standIns("none", shift)}, at)
	wantRefusal(t, err, "is a vertical grid", "takes a horizontal grid")
}

// codesIn returns the registered operations of some steps.
func codesIn(tr *engine.Transformer) string {
	var codes []string
	for _, step := range tr.Steps() {
		if _, rest, ok := strings.Cut(step, " by EPSG:"); ok {
			codes = append(codes, rest[:strings.IndexByte(rest, ',')])
		}
	}
	return strings.Join(codes, " ")
}

func TestAutoFollowsACountrysOwnChain(t *testing.T) {
	var five []string
	for _, between := range []string{"nad27_nad83_1986", "nad83_1986_nad83_harn", "nad83_harn_nad83_fbn", "nad83_fbn_nad83_2007", "nad83_2007_nad83_2011"} {
		five = append(five, "us_noaa_nadcon5_"+between+"_conus.tif")
	}
	us := engine.Options{Grids: standIns("noaa", append(five, "us_noaa_conus.tif", "us_noaa_kshpgn.tif")...)}
	for _, c := range []struct {
		source, target string
		options        engine.Options
		at             xyz
		want           string
	}{
		{"4202", "7844", engine.Options{}, xyz{145, -37.8}, "1460 8048"},
		{"7844", "4203", engine.Options{}, xyz{116, -32}, "8048 1280"},
		{"4202", "7844", engine.Options{Grids: standIns("a66", "au_icsm_A66_National_13_09_01.tif")}, xyz{145, -37.8}, "1803 8048"},
		{"4267", "6318", us, xyz{-98, 38.5}, "8555 8556 8861 8862 8559"},
		{"6318", "4267", us, xyz{-98, 38.5}, "8559 8862 8861 8556 8555"},
		{"9057", "4258", engine.Options{EpochYear: 2026}, xyz{10, 50}, "7666 7951"},
		{"9990", "7844", engine.Options{EpochYear: 2026}, xyz{135, -25}, "9991 8049"},
		// A map of the plane changes no answer unasked.
		{"23031", "25831", engine.Options{}, xyz{430000, 4583000}, "1632"},
		{"23031", "25831", engine.Options{AccuracyM: 0.1}, xyz{430000, 4583000}, "5166"},
	} {
		if tr, err := autoFor(c.source, c.target, c.options, c.at); err != nil {
			t.Errorf("%s to %s: %v", c.source, c.target, err)
		} else if got := codesIn(tr); got != c.want {
			t.Errorf("%s to %s goes by %s, want %s", c.source, c.target, got, c.want)
		}
	}
}

func TestADeliveryThatAGridCoversInPartIsTold(t *testing.T) {
	o, barcelona, madrid := engine.Options{Grids: standIns("gsb", "100800401.gsb")}, xyz{2.17, 41.4}, xyz{-3.7, 40.4}
	if tr := must(autoFor("4230", "4258", o, barcelona)); codesIn(tr) != "5661" || len(tr.Warnings()) > 0 {
		t.Errorf("Barcelona goes by %s, with %q", codesIn(tr), tr.Warnings())
	}
	if tr := must(autoFor("4230", "4258", o, barcelona, madrid)); codesIn(tr) != "1632" || !mentions(tr.Warnings(), "does not cover all the points") {
		t.Errorf("both go by %s, with %q", codesIn(tr), tr.Warnings())
	}
}

func TestDates(t *testing.T) {
	alice, northSea := xyz{134, -23.7}, xyz{2, 57}
	for _, datum := range []string{"auto", "EPSG:8049"} {
		_, err := autoFor("9000", "7844", engine.Options{Datum: []string{datum}}, alice)
		wantRefusal(t, err, "EPSG:8049", "epoch")
	}
	specific := engine.Options{Datum: []string{"EPSG:9225"}, EpochYear: 2026}
	_, err := autoFor("wgs84", "4258", specific, northSea)
	wantRefusal(t, err, "2014.81")
	specific.EpochYear = 2014.8
	must(autoFor("wgs84", "4258", specific, northSea))
	_, err = autoFor("9000", "7844", engine.Options{EpochYear: 26.5}, alice)
	wantRefusal(t, err, "epoch: 26.5")
	for datum, name := range map[string][3]string{"EPSG:9090": {"8995", "4167", "deformation model"}, "EPSG:10524": {"8237", "8252", "velocity model"}} {
		_, err = engine.New(named(name[0]), named(name[1]), engine.Options{Datum: []string{datum}, EpochYear: 2026})
		wantRefusal(t, err, datum, name[2], "not supported")
	}

	// Europe moves 25 mm a year from 1989, and Australia 7 cm from 2020.
	null := engine.Options{Datum: []string{"auto"}}
	if tr := must(autoFor("9755", "7844", null, alice)); !mentions(tr.Warnings(), "motion of the plate") || !mentions(tr.Warnings(), "67 mm a year") {
		t.Errorf("a realisation draws %q", tr.Warnings())
	}
	null.EpochYear = 2029
	if tr := must(autoFor("25832", "wgs84", null, xyz{500000, 5500000})); len(tr.Warnings()) > 0 || !mentions(tr.Notices(), "about 1.0 m") || !mentions(tr.Notices(), "epoch is not used") {
		t.Errorf("WGS 84 as a whole draws %q and %q", tr.Warnings(), tr.Notices())
	}
}

func TestHeightsInFeetAndDepths(t *testing.T) {
	const usFoot = 1200. / 3937
	o := engine.Options{Heights: engine.HeightsTransform, Grids: standIns("none", "g2018u0.gtx", "VERTCONC.GTX")}
	at, n := xyz{-98, 38.5, 500}, tiltM(-98, 38.5)
	for _, c := range []struct {
		source, target string
		want           float64
	}{
		{"6319", "6318+5703", 500 - n},
		{"6319", "6318+6360", (500 - n) / usFoot},
		{"6319", "6318+6358", (n - 500) / usFoot},
		{"6318+6360", "6318+6357", -500 * usFoot},
		{"6318+6357", "6319", n - 500},
		// VERTCON's GTX files hold millimetres.
		{"6318+5702", "6318+5703", 500*usFoot + n/1000},
	} {
		tr := must(autoFor(c.source, c.target, o, at))
		got := at.through(tr)
		wantPoint(t, c.source+" to "+c.target, got, xyz{at[0], at[1], c.want}, 1e-9)
		wantPoint(t, "back to "+c.source, got.through(must(autoFor(c.target, c.source, o, got))), at, 1e-9)
		if !tr.Result().SameHeights(named(c.target)) || len(tr.HeightWarnings()) > 0 {
			t.Errorf("%s to %s ends in %s, with %q", c.source, c.target, tr.Result().WKT(), tr.HeightWarnings())
		}
	}
	// A grid in feet has its ellipsoidal heights in feet, and its levelled ones in their own unit.
	inFeet := at.through(must(autoFor("6319", "6469", o, at)))
	wantNear(t, "ellipsoidal feet", inFeet[2], 500/usFoot, 1e-9)
	wantPoint(t, "levelled metres", inFeet.through(must(autoFor("6469", "6469+5703", o, inFeet))), xyz{inFeet[0], inFeet[1], 500 - n}, 1e-6)
}

// The geoid must meet the GNSS height, before a shift changes it by 50 m.
func TestAGeoidStandsOnItsOwnDatum(t *testing.T) {
	at, helmert := xyz{-2, 52, 300}, []string{"EPSG:1149", "EPSG:1314"}
	want := at.through(between("4937", "27700", engine.HeightsEllipsoidal, helmert...))
	want[2] = at[2] - tiltM(-2, 52)
	own := gridOf("own.gtx", worldGTX())
	registered := engine.Options{Datum: helmert, Heights: engine.HeightsTransform, Grids: standIns("none", "uk_os_OSGM15_GB.tif")}
	chosen := registered
	chosen.Datum = append([]string{"EPSG:7711"}, helmert...)
	for name, o := range map[string]engine.Options{"registered": registered, "named": chosen, "own": {Datum: helmert, Geoid: engine.OwnGrid{File: own}}} {
		wantPoint(t, name, at.through(must(autoFor("4937", "7405", o, at))), want, 1e-6)
		o.Datum, o.Geoid.Inverse = slices.Clone(o.Datum), true
		slices.Reverse(o.Datum)
		if planM, heightM := missM(named("4937"), want.through(must(autoFor("7405", "4937", o, want))), at); !(planM < 0.006 && math.Abs(heightM) < 1e-6) {
			t.Errorf("%s: the way back misses by %g m and %g m", name, planM, heightM)
		}
	}
	_, err := autoFor("7405", "4937", engine.Options{Datum: []string{"none"}, Geoid: engine.OwnGrid{File: own}}, want)
	wantRefusal(t, err, "count from a geoid already", "inverse: true")
	level := must(autoFor("4937", "27700", engine.Options{Heights: engine.HeightsEllipsoidal, Grids: standIns("ostn", "OSTN15_NTv2_OSGBtoETRS.gsb")}, at))
	if !mentions(level.HeightWarnings(), "latitude and longitude only") {
		t.Errorf("a height left on the old ellipsoid draws %q", level.HeightWarnings())
	}
}

func TestAGeoidFollowsAModelOrACalibration(t *testing.T) {
	geoid, n := engine.OwnGrid{File: gridOf("own.gtx", worldGTX())}, tiltM(9, 50)
	at := xyz{9, 50, 300}.through(between("wgs84", "utm-32n", engine.HeightsKeep))
	shift := model("shift", map[string]float64{"tx": -at[0], "ty": -at[1]})
	wantPoint(t, "to a site", at.through(must(engine.New(named("utm-32n"), named("local"), engine.Options{Model: shift, Geoid: geoid}))), xyz{0, 0, 300 - n}, 1e-6)
	geoid.Inverse = true
	wantPoint(t, "from a site", xyz{0, 0, 300 - n}.through(must(engine.New(named("local"), named("utm-32n"), engine.Options{Model: shift.Inverse(), Geoid: geoid}))), at, 1e-6)

	site := engine.Site{MetresPerUnit: 0.3048, SemiMajorM: 6378388, InverseFlattening: 297, ShiftM: [3]float64{87, 98, 121}, Projection: "tm", Lon0Deg: 9, HeightShiftM: 0.25}
	want := xyz{9, 50, 300}.through(must(engine.New(named("wgs84"), must(engine.SiteCRS(site)), engine.Options{})))
	want[2], site.Geoid = (300-n+0.25)/0.3048, "EGM96 (Global)"
	calibrated, grids := must(engine.SiteCRS(site)), standIns("none", "egm96 (global).GTX")
	for name, tr := range map[string]*engine.Transformer{
		"site":  must(engine.New(named("wgs84"), calibrated, engine.Options{Grids: grids})),
		"model": must(engine.New(named("wgs84"), named("local"), engine.Options{Grids: grids, Model: engine.Calibration(calibrated)})),
		"own":   must(engine.New(named("wgs84"), calibrated, engine.Options{Geoid: engine.OwnGrid{File: geoid.File}})),
	} {
		if wantPoint(t, name, xyz{9, 50, 300}.through(tr), want, 1e-6); tr.Heights() != engine.HeightsGeoid || len(tr.HeightWarnings()) > 0 {
			t.Errorf("%s: heights are %s, with %q", name, tr.Heights(), tr.HeightWarnings())
		}
	}
	wantPoint(t, "back", want.through(must(engine.New(calibrated, named("wgs84"), engine.Options{Grids: grids}))), xyz{9, 50, 300}, 1e-6)
}

func TestAGridOfOnesOwn(t *testing.T) {
	shift := engine.OwnGrid{File: gridOf("BETA2007.gsb", worldNTv2())}
	wantPoint(t, "forward", xyz{9, 50, 1}.through(must(engine.New(named("4314"), named("4258"), engine.Options{DatumGrid: shift}))), xyz{9 + worldShiftDeg, 50 - worldShiftDeg/2, 1}, 1e-12)
	_, err := engine.New(named("4258"), named("4314"), engine.Options{DatumGrid: shift})
	wantRefusal(t, err, "the other way", "inverse: true")
	shift.Inverse = true
	wantPoint(t, "inverse", xyz{9, 50, 1}.through(must(engine.New(named("4258"), named("4314"), engine.Options{DatumGrid: shift}))), xyz{9 - worldShiftDeg, 50 + worldShiftDeg/2, 1}, 1e-12)
	_, err = engine.New(named("4258"), named("4258"), engine.Options{Geoid: shift})
	wantRefusal(t, err, "not a geoid")
	_, err = engine.New(named("4314"), named("4258"), engine.Options{DatumGrid: engine.OwnGrid{File: gridOf("own.gtx", worldGTX())}})
	wantRefusal(t, err, "shifts no datum")
}

// failing reads until it is told to fail.
type failing struct {
	io.ReaderAt
	err error
}

func (f *failing) ReadAt(p []byte, offset int64) (int, error) {
	if f.err != nil {
		return 0, f.err
	}
	return f.ReaderAt.ReadAt(p, offset)
}

func TestAGridThatCannotBeReadGivesNoAnswer(t *testing.T) {
	data := worldGTX()
	disk := &failing{ReaderAt: bytes.NewReader(data)}
	tr := must(engine.New(named("wgs84"), named("wgs84"), engine.Options{Geoid: engine.OwnGrid{File: must(grid.Open(disk, "own.gtx", int64(len(data))))}}))
	x, y, z := []float64{9}, []float64{50}, []float64{300}
	disk.err = syscall.EIO
	if tally := tr.Transform(x, y, z); !errors.Is(tally.Err, syscall.EIO) || !math.IsNaN(x[0]) {
		t.Errorf("got %+v and %v", tally, x)
	}
	disk.err, x[0], y[0], z[0] = nil, 9, 50, 300
	if tally := tr.Transform(x, y, z); tally != (engine.Tally{}) || math.Abs(z[0]-300+tiltM(9, 50)) > 1e-9 {
		t.Errorf("once the disk is back: %+v and %v", tally, z)
	}
}
