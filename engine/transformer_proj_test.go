package engine_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"geowatchd/engine"
	"geowatchd/internal/testenv"
)

func model(name string, parameters map[string]float64) *engine.Model {
	return must(engine.NewModel(engine.ModelSpec{Name: name, Parameters: parameters}))
}

// PROJ is an independent implementation of every step, so this tests our numbers as well as the text.
func TestPROJStringGivesOurNumbersInCCT(t *testing.T) {
	type options = engine.Options
	wgs84, palestine, local, grid := named("wgs84"), named("EPSG:4281"), named("local"), named("EPSG:28191")
	datum := func(names ...string) options { return options{Datum: names} }
	with := func(m *engine.Model) options { return options{Model: m} }
	hebron, hebronGrid, paris := xyz{35.1, 31.5, 930}, xyz{160000, 104000, 930}, xyz{2.5, 48.7, 120}
	helmert := typed("helmert", "coordinate-frame", -275, 94, 340, 8, 4.4, -11.8, 1)
	pivoted := typed("molodensky-badekas", "position-vector", -275, 94, 340, 8, 4.4, -11.8, 12, 4.4e6, 3.1e6, 3.3e6)
	turned := func(convention string) *engine.Model {
		return typed("similarity", convention, 10, -20, 30, 1e5, -2e5, 3e5, 2000)
	}
	conformal := model("conformal", map[string]float64{"tx": 50000, "ty": 500000, "rotation": 0.01, "scale": 1.00001})
	spherical := own("EPSG:4281", engine.Definition{Projection: "spherical", Unit: "km"})
	topocentric := own("EPSG:4807", engine.Definition{Projection: "topocentric", Lat0Deg: new(48.0), Lon0Deg: new(0.5), H0M: new(80.0), Unit: "ift"})
	feet := own("EPSG:4141", engine.Definition{Projection: "utm", Zone: 36, Unit: "us-ft"})
	site, sloped := must(engine.SiteCRS(philipsburg)), must(engine.SiteCRS(bootCamp))
	flipped := must(engine.ParseWKT(`PROJCS["flipped",GEOGCS["WGS 84",DATUM["WGS_1984",SPHEROID["WGS 84",6378137,298.257223563]],
		PRIMEM["Greenwich",0],UNIT["degree",0.0174532925199433]],PROJECTION["Lambert_Conformal_Conic_1SP"],PARAMETER["latitude_of_origin",31],
		PARAMETER["central_meridian",35],PARAMETER["scale_factor",1],PARAMETER["false_easting",1000],PARAMETER["false_northing",2000],
		UNIT["metre",1],AXIS["W",WEST],AXIS["S",SOUTH]]`))

	for _, c := range []struct {
		name           string
		source, target *engine.CRS
		options        options
		p              xyz
	}{
		{"nothing to do", wgs84, wgs84, options{}, hebron},
		{"translation", grid, named("EPSG:2039"), datum("EPSG:1071"), hebronGrid},
		{"registered Helmert", grid, wgs84, datum("EPSG:1074"), hebronGrid},
		{"registered Helmert reversed", wgs84, grid, datum("EPSG:1074"), hebron},
		{"registered pivot reversed", wgs84, named("EPSG:4247"), datum("EPSG:1096"), xyz{-66, 9, 500}},
		{"two shifts", palestine, feet, datum("EPSG:1074", "EPSG:1073"), hebron},
		{"from feet", feet, grid, datum("EPSG:1071"), xyz{2.36e6, 11.45e6, 3000}},
		{"no shift", wgs84, grid, datum("none"), hebron},
		{"no shift between geocentric systems", named("EPSG:4978"), own("EPSG:4281", engine.Definition{Projection: "geocentric"}), datum("none"), xyz{4.45e6, 3.13e6, 3.31e6}},
		{"to grads from Paris", wgs84, named("EPSG:4807"), datum("auto"), paris},
		{"from grads", named("EPSG:4807"), named("EPSG:27572"), options{}, xyz{0.2, 54.1, 120}},
		{"grid on the Paris meridian", named("EPSG:27572"), named("EPSG:3035"), datum("auto"), xyz{6.1e5, 24.1e5, 120}},
		{"across 180° from Jakarta", named("EPSG:4813"), named("EPSG:4211"), datum("none"), xyz{100, -6, 10}},
		{"south-orientated", named("EPSG:29371"), wgs84, datum("auto"), xyz{-50000, -300000, 900}},
		{"to flipped axes", wgs84, flipped, options{}, hebron},
		{"from flipped axes", flipped, wgs84, options{}, xyz{-9000, -50000, 10}},
		{"to geocentric", grid, named("EPSG:4978"), datum("EPSG:1074"), hebronGrid},
		{"to spherical", wgs84, spherical, datum("EPSG:1074"), hebron},
		{"from spherical", spherical, grid, options{}, xyz{35.1, 31.3, 6373.2}},
		{"to topocentric", wgs84, topocentric, datum("auto"), paris},
		{"from topocentric", topocentric, wgs84, datum("auto"), xyz{5000, -7000, 100}},
		{"Helmert", palestine, wgs84, with(helmert), hebron},
		{"Helmert inverted", wgs84, palestine, with(helmert.Inverse()), hebron},
		{"pivot", palestine, wgs84, with(pivoted), hebron},
		{"pivot inverted", wgs84, palestine, with(pivoted.Inverse()), hebron},
		{"local Helmert", local, local, with(helmert), hebronGrid},
		{"similarity", local, local, with(turned("coordinate-frame")), hebronGrid},
		{"similarity as position vector", local, local, with(turned("position-vector")), hebronGrid},
		{"similarity inverted", local, local, with(turned("position-vector").Inverse()), hebronGrid},
		{"Molodensky", grid, wgs84, with(typed("molodensky-standard", "", -230, -71, 273)), hebronGrid},
		{"Molodensky abridged", palestine, named("EPSG:4978"), with(typed("molodensky-abridged", "", -230, -71, 273)), hebron},
		{"plane model", grid, feet, with(conformal), hebronGrid},
		{"plane model inverted", local, grid, with(conformal.Inverse()), xyz{210000, 604000, 930}},
		{"plane model between geographic systems", palestine, named("EPSG:4807"), with(model("conformal", map[string]float64{
			"tx": 50, "ty": -20, "rotation": 0.01, "scale": 1, "lon0": 35, "lat0": 31, "target_lon0": 33, "target_lat0": 31,
		})), hebron},
		{"to a site", wgs84, site, with(engine.Calibration(site)), xyz{8.44, 49.25, 150}},
		{"from a site", site, wgs84, datum("auto"), xyz{3459373, 5457618, 100}},
		{"to a sloped site", wgs84, local, with(engine.Calibration(sloped)), xyz{-115.02, 36.21, 550}},
		{"from a sloped site", sloped, named("EPSG:32611"), datum("auto"), xyz{7600, 3950, 2000}},
	} {
		t.Run(c.name, func(t *testing.T) {
			for _, c.options.Heights = range []engine.Heights{engine.HeightsKeep, engine.HeightsScale, engine.HeightsEllipsoidal} {
				tr, err := engine.New(c.source, c.target, c.options)
				if err != nil {
					if strings.HasPrefix(c.name, "plane model") && c.options.Heights != engine.HeightsKeep {
						continue // TestRefusals has these.
					}
					t.Fatal(err)
				}
				out := testenv.Run(t, fmt.Sprintf("%f %f %f 0\n", c.p[0], c.p[1], c.p[2]), "cct", strings.Fields("-d 12 "+tr.PROJ())...)
				var want xyz
				if _, err := fmt.Sscan(out, &want[0], &want[1], &want[2]); err != nil {
					t.Fatalf("cct %s: %s", tr.PROJ(), out)
				}
				if got := c.p.through(tr); !(math.Hypot(missM(c.target, got, want)) <= 2e-5) || math.Abs(got[0]-want[0]) > 1 {
					t.Errorf("heights %s: got %v, but cct %s gives %v", c.options.Heights, got, tr.PROJ(), want)
				}
			}
		})
	}
}

// PROJ's own choice of steps shows what it does with the height between two shifts.
func TestTwoShiftsInARowMatchPROJsOwnPipeline(t *testing.T) {
	out := testenv.Run(t, "", "projinfo", "-s", "EPSG:4281", "-t", "EPSG:4230", "-o", "PROJ", "--single-line", "--spatial-test", "intersects")
	_, rest, _ := strings.Cut(out, "Palestine 1923 to WGS 84 (1) + Inverse of ED50 to WGS 84 (3)")
	_, rest, _ = strings.Cut(rest, "PROJ string:\n")
	pipeline, _, _ := strings.Cut(rest, "\n")
	var want xyz
	if _, err := fmt.Sscan(testenv.Run(t, "31.5 35.1 0 0\n", "cct", strings.Fields("-d 12 "+pipeline)...), &want[1], &want[0]); err != nil {
		t.Fatal(err)
	}
	got := xyz{35.1, 31.5, 0}.through(between("EPSG:4281", "EPSG:4230", "", "EPSG:1074", "EPSG:1135"))
	if miss := math.Hypot(missM(named("EPSG:4230"), got, want)); !(miss <= 1e-5) {
		t.Errorf("got %v, want %v, %.5f m away", got, want, miss)
	}
}

func TestAnInvertedMolodenskyShiftHasNoPROJString(t *testing.T) {
	inverse := typed("molodensky-standard", "", -230, -71, 273).Inverse()
	if got := must(engine.New(named("wgs84"), named("EPSG:4281"), engine.Options{Model: inverse})).PROJ(); got != "" {
		t.Errorf("got %q, though PROJ's inverse is not exact", got)
	}
}

func TestRefusals(t *testing.T) {
	shift := model("shift", map[string]float64{"tx": 1, "ty": 2})
	for _, c := range []struct {
		source, target string
		options        engine.Options
		phrase         string
	}{
		{"EPSG:28191", "EPSG:2039", engine.Options{}, "EPSG:1071"},
		{"local", "EPSG:2039", engine.Options{Datum: []string{"none"}}, "only a model"},
		{"local", "local", engine.Options{Datum: []string{"EPSG:1071"}}, "two local systems"},
		{"local", "local", engine.Options{Datum: []string{"none"}, Model: shift}, "one or the other"},
		{"local", "local", engine.Options{Model: typed("molodensky-abridged", "", 1, 2, 3)}, "local"},
		{"wgs84", "wgs84", engine.Options{Heights: "orthometric"}, "keep, scale, ellipsoidal, transform"},
		{"EPSG:28191", "EPSG:2039", engine.Options{Model: shift, Heights: engine.HeightsEllipsoidal}, "heights: keep"},
		{"local", "EPSG:2039", engine.Options{Model: shift, Heights: engine.HeightsScale}, "heights: keep"},
	} {
		if _, err := engine.New(named(c.source), named(c.target), c.options); err == nil || !strings.Contains(err.Error(), c.phrase) {
			t.Errorf("%s to %s with %+v: got %v, want %q in it", c.source, c.target, c.options, err, c.phrase)
		}
	}
}

func TestAGridModelStillTalliesAreas(t *testing.T) {
	shift := model("shift", map[string]float64{"tx": 50000, "ty": 500000})
	tr := must(engine.New(named("EPSG:28191"), named("EPSG:2039"), engine.Options{Model: shift}))
	// Hebron; Jordan, where only the source may be used; beyond the reach of either projection.
	x, y := []float64{160000, 300000, 9e7}, []float64{104000, 104000, 104000}
	if got, want := tr.Transform(x, y, nil), (engine.Tally{OutsideSource: 1, OutsideTarget: 2}); got != want || x[0] != 210000 || y[1] != 604000 {
		t.Errorf("got %+v, want %+v; the points are %v %v", got, want, x, y)
	}
}
