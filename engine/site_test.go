package engine_test

import (
	"math"
	"strings"
	"testing"

	"geowatchd/engine"
)

const usFoot = 12 / 39.37

// The calibrations of three public controller files. The check values of the first
// two are those of their publisher's tests.
var (
	bootCamp = engine.Site{
		Name: "BootCamp", MetresPerUnit: usFoot, SemiMajorM: 20925604.47417 * usFoot, InverseFlattening: 298.25722293289,
		Projection: "tm", Lat0Deg: 36.206555371, Lon0Deg: -115.026267818, K0: 1.000086723,
		FalseEastingM: 7198.081 * usFoot, FalseNorthingM: 3673.708 * usFoot,
		PlaneOriginEastM: 8174.14012 * usFoot, PlaneOriginNorthM: 3933.05427 * usFoot,
		PlaneShiftEastM: 0.00045 * usFoot, PlaneShiftNorthM: 0.00873 * usFoot, PlaneRotationDeg: 0.001907997, PlaneScale: 1.000013013,
		SlopeOriginEastM: 7198.06011 * usFoot, SlopeOriginNorthM: 3673.746 * usFoot,
		HeightShiftM: 190.37351 * usFoot, SlopeEast: 0.00000015, SlopeNorth: 0.00008567,
	}
	philipsburg = engine.Site{
		Name: "Philipsburg", MetresPerUnit: 1, SemiMajorM: 6377397.155, InverseFlattening: 299.152812544765,
		ShiftM: [3]float64{-584.9567, -107.7277, -413.8036}, ScalePPM: -7.9921709998931,
		RotationArcsec: [3]float64{0.00030986833329 * 3600, 0.0000784491667 * 3600, -0.0008717919443 * 3600},
		Projection:     "tm", Lon0Deg: 9, K0: 1, FalseEastingM: 3500000,
	}
	belfast = engine.Site{
		Name: "Belfast", MetresPerUnit: 1, SemiMajorM: 6378137, InverseFlattening: 298.2572229329,
		Projection: "tm", Lat0Deg: -43.497279101, Lon0Deg: 172.627819706, K0: 1.000003221, FalseEastingM: 391983.803, FalseNorthingM: 810357.831,
		PlaneOriginEastM: 392470.84565, PlaneOriginNorthM: 812986.71917, PlaneShiftEastM: -3.13632, PlaneShiftNorthM: 0.57306,
		PlaneRotationDeg: 359.9316571026, PlaneScale: 0.999998325,
		SlopeOriginEastM: 391983.8036, SlopeOriginNorthM: 810357.82934, HeightShiftM: -5.88602, SlopeEast: 0.000012587, SlopeNorth: -0.000010207,
	}
	inBelfast = xyz{172.645534945, -43.454414303, 22.403924}
)

// The check values have three decimals, and hold to 1 mm in position and in height.
func TestSitesMeetTheirCheckValuesBothWays(t *testing.T) {
	wgs84, local := named("wgs84"), named("local")
	for _, c := range []struct {
		site       engine.Site
		gnss, grid xyz
	}{
		{bootCamp, xyz{-115.024944388223, 36.207314496567, 550.966789}, xyz{2313 / usFoot, 1204 / usFoot, 609 / usFoot}},
		{philipsburg, xyz{0.14732153048180185 * 180 / math.Pi, 0.8596496002217967 * 180 / math.Pi, 0}, xyz{3459373.853, 5457618.248, -50.624}},
		{belfast, inBelfast, xyz{393411.9515, 815121.7565, 16.4873}},
	} {
		site := must(engine.SiteCRS(c.site))
		model, auto := engine.Calibration(site), engine.Options{Datum: []string{"auto"}}
		for _, way := range []struct {
			target      *engine.CRS
			there, back engine.Options
		}{
			{site, auto, auto},
			{site, engine.Options{Model: model}, engine.Options{Model: model.Inverse()}},
			{local, engine.Options{Model: model}, engine.Options{Model: model.Inverse()}},
		} {
			there, back := must(engine.New(wgs84, way.target, way.there)), must(engine.New(way.target, wgs84, way.back))
			if got := c.gnss.through(there); !(math.Max(missM(site, got, c.grid))*c.site.MetresPerUnit <= 0.001) {
				t.Errorf("%s: got %v, want %v", c.site.Name, got, c.grid)
			}
			if got := c.grid.through(back); !(math.Max(missM(wgs84, got, c.gnss)) <= 0.001) {
				t.Errorf("%s: got %v, want %v", c.site.Name, got, c.gnss)
			}
			if got := c.gnss.through(there).through(back); !(math.Hypot(missM(wgs84, got, c.gnss)) <= 1e-6) {
				t.Errorf("%s: %v comes back as %v", c.site.Name, c.gnss, got)
			}
		}
	}
}

func TestElevationsThatNeedAGeoidAreKeptOrRefused(t *testing.T) {
	s := belfast
	s.Geoid = "NZGeoid2016"
	site := must(engine.SiteCRS(s))
	join := func(from, to *engine.CRS, heights engine.Heights) (*engine.Transformer, error) {
		return engine.New(from, to, engine.Options{Datum: []string{"auto"}, Heights: heights})
	}
	for heights, warnings := range map[engine.Heights]int{"": 1, engine.HeightsKeep: 0} {
		tr := must(join(named("wgs84"), site, heights))
		if got := inBelfast.through(tr); !(got.apart(xyz{393411.9515, 815121.7565, inBelfast[2]}) <= 0.001) || tr.Heights() != engine.HeightsKeep {
			t.Errorf("heights %q: got %v with %s", heights, got, tr.Heights())
		}
		if got := tr.HeightWarnings(); len(got) != warnings || warnings > 0 && !strings.Contains(got[0], s.Geoid) {
			t.Errorf("heights %q: warnings %q", heights, got)
		}
	}
	for target, heights := range map[string]engine.Heights{"wgs84": engine.HeightsEllipsoidal, "EPSG:4978": ""} {
		if _, err := join(site, named(target), heights); err == nil || !strings.Contains(err.Error(), "heights: keep") {
			t.Errorf("to %s: got %v", target, err)
		}
	}
}

func TestBadSitesAreRefused(t *testing.T) {
	for phrase, spoil := range map[string]func(*engine.Site){
		`"robinson"`: func(s *engine.Site) { s.Projection = "robinson" },
		`"hotine-b"`: func(s *engine.Site) { s.Projection = "hotine-b" },
		"k0":         func(s *engine.Site) { s.Projection = "cassini" },
		"lat0":       func(s *engine.Site) { s.Lat0Deg = 143 },
		"semi-major": func(s *engine.Site) { s.SemiMajorM = 0 },
		"flattening": func(s *engine.Site) { s.InverseFlattening = 0.0033 },
		"unit":       func(s *engine.Site) { s.MetresPerUnit = 0 },
		"finite":     func(s *engine.Site) { s.RotationArcsec[1] = nan },
		"mirror":     func(s *engine.Site) { s.PlaneScale = -1 },
	} {
		s := belfast
		spoil(&s)
		if _, err := engine.SiteCRS(s); err == nil || !strings.Contains(err.Error(), phrase) || !strings.Contains(err.Error(), s.Name) {
			t.Errorf("got %v, want a word on %s", err, phrase)
		}
	}
}
