package route

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"geowatchd/engine/internal/catalog"
	"geowatchd/engine/internal/chain"
	"geowatchd/engine/internal/crs"
	"geowatchd/engine/internal/geodesy"
	"geowatchd/engine/internal/op"
)

const (
	rdPRJ = `PROJCS["RD",GEOGCS["RD",DATUM["%s",SPHEROID["Bessel 1841",6377397.155,299.1528128],TOWGS84[%s]],PRIMEM["Greenwich",0],UNIT["Degree",0.0174532925199433]],` +
		`PROJECTION["Oblique_Stereographic"],PARAMETER["latitude_of_origin",52.1561605555556],PARAMETER["central_meridian",5.38763888888889],` +
		`PARAMETER["scale_factor",0.9999079],PARAMETER["false_easting",155000],PARAMETER["false_northing",463000],UNIT["Meter",1]]`
	nad27PRJ = `PROJCS["UTM 11",GEOGCS["NAD27",DATUM["North_American_Datum_1927",SPHEROID["Clarke 1866",6378206.4,294.978698213898],TOWGS84[-3,142,183,0,0,0,0]],` +
		`PRIMEM["Greenwich",0],UNIT["Degree",0.0174532925199433]],PROJECTION["Transverse_Mercator"],PARAMETER["latitude_of_origin",0],` +
		`PARAMETER["central_meridian",-117],PARAMETER["scale_factor",0.9996],PARAMETER["false_easting",500000],PARAMETER["false_northing",0],UNIT["Meter",1]]`
	// rdInMicroradians is what epsg.io served for Amersfoort.
	rdInMicroradians = "565.4171,50.3319,465.5524,1.9342,-1.6677,9.1019,4.0725"
)

// toDegrees takes a point to WGS 84, and gives the warnings as one text.
func toDegrees(t *testing.T, source *crs.CRS, datum string, x, y float64) (at place, warnings string) {
	t.Helper()
	tr, err := Choose(source, crsNamed(t, "wgs84"), Request{Datum: strings.Fields(datum), Extent: extentAt(x, y)})
	if err != nil {
		t.Fatal(err)
	}
	lon, lat := []float64{x}, []float64{y}
	tr.Chain.Run(lon, lat, nil)
	return place{lon[0], lat[0]}, strings.Join(tr.Warnings, "\n")
}

func (p place) metresFrom(q place) float64 {
	return math.Hypot((p.lonDeg-q.lonDeg)*math.Cos(p.latDeg*math.Pi/180), p.latDeg-q.latDeg) * 111320
}

func TestDeclaredShiftIsCheckedAgainstTheRegistry(t *testing.T) {
	// From cs2cs, by EPSG:4833 and by the TOWGS84 in microradians.
	right, wrong := place{4.887970765, 52.369826210}, place{4.890249576, 52.370437084}
	for _, c := range []struct {
		name, datum, shift, setting, warning string
		want                                 *place
	}{
		{"microradians", "Amersfoort", rdInMicroradians, "auto", "microradians", &right},
		{"other convention", "Amersfoort", "565.4171,50.3319,465.5524,0.398957,-0.343988,1.8774,4.0725", "auto", "signs of its rotations", &right},
		{"backwards", "Amersfoort", "-565.4171,-50.3319,-465.5524,0.398957,-0.343988,1.8774,-4.0725", "auto", "direction", &right},
		{"another datum's", "Amersfoort", "674.374,15.056,405.346", "auto", "not used", &right},
		{"rounded", "Amersfoort", "565.417,50.3319,465.552,-0.398957,0.343988,-1.8774,4.0725", "auto", "", &right},
		{"some metres off", "Amersfoort", "565.417,42.3319,465.552,-0.398957,0.343988,-1.8774,4.0725", "auto", "it was used", nil},
		{"asked for", "Amersfoort", rdInMicroradians, "declared", "", &wrong},
		{"all there is", "unknown", rdInMicroradians, "auto", "microradians", &wrong},
	} {
		got, warnings := toDegrees(t, crsParsed(t, fmt.Sprintf(rdPRJ, c.datum, c.shift)), c.setting, 121000, 487000)
		if c.want != nil && got.metresFrom(*c.want) > 0.005 || !strings.Contains(warnings, c.warning) || c.warning == "" && warnings != "" {
			t.Errorf("%s: %v with %q; want %v with %q", c.name, got, warnings, c.want, c.warning)
		}
	}
}

// Every shift of the registry passes as a rounded TOWGS84. With the signs of its
// rotations turned it is caught, wherever that moves a point by more than a few metres.
func TestEveryRegisteredShiftAsATOWGS84(t *testing.T) {
	caught := 0
	for o := range catalog.Operations() {
		if o.To != catalog.WGS84 || o.Code == 0 || o.Deprecated || o.Kind != catalog.Helmert || o.Area == nil {
			continue
		}
		c, err := crs.OfEntry(catalog.Geographic(o.From))
		seven, ok := o.Shift().Seven()
		if err != nil || !ok || seven == [7]float64{} {
			continue
		}
		var data located
		centre := centreOf(*o.Area)
		data.add(centre.lonDeg, centre.latDeg)
		s := geodesy.Shift{TranslationM: [3]float64(seven[:3]), RotationArcsec: [3]float64(seven[3:6]), ScalePPM: seven[6], PositionVector: true}
		s.TranslationM[0] += 0.01
		c.Datum.ToWGS84 = &s
		if ways, warning := vetDeclared(c, &data); len(ways) == 0 || warning != "" {
			t.Errorf("EPSG:%d is doubted: %s", o.Code, warning)
		}
		s.PositionVector = false
		if apartM(op.Means{}, declaredWay(c.Datum, s), path{newLeg(o)}, centre) > 5 {
			if ways, _ := vetDeclared(c, &data); len(ways) > 0 {
				t.Errorf("EPSG:%d is used in the wrong convention", o.Code)
			}
			caught++
		}
	}
	if caught < 100 {
		t.Errorf("only %d shifts were tried in the wrong convention", caught)
	}
}

func TestDeclaredShiftOfAnotherAreaIsNamedAndNotUsed(t *testing.T) {
	_, warnings := toDegrees(t, crsParsed(t, nad27PRJ), "auto", 536600, 3839600)
	for _, want := range []string{"was not used", "Caribbean", "datum: declared"} {
		if !strings.Contains(warnings, want) {
			t.Errorf("no %q in %q", want, warnings)
		}
	}
}

func TestSiteWithAMistakenShiftDrawsAWarning(t *testing.T) {
	for sign, want := range map[float64]bool{1: false, -1: true} {
		site, err := crs.NewSite(crs.Site{
			MetresPerUnit: 1, SemiMajorM: 6378388, InverseFlattening: 297, ShiftM: [3]float64{sign * 87, sign * 98, sign * 121},
			Projection: "tm", Lon0Deg: 9, K0: 0.9996, FalseEastingM: 500e3,
		})
		if err != nil {
			t.Fatal(err)
		}
		tr, err := Choose(site, crsNamed(t, "wgs84"), Request{})
		if err != nil || strings.Contains(strings.Join(tr.Warnings, ""), "direction turned round") != want || !want && len(tr.Warnings) > 0 {
			t.Errorf("sign %g: %q, %v", sign, tr.Warnings, err)
		}
	}
}

func TestFerroShiftIsNotLentToGreenwichLongitudes(t *testing.T) {
	// From cs2cs, from EPSG:3909, the successor.
	got, warnings := toDegrees(t, crsNamed(t, "31277"), "auto", 7457000, 4963000)
	if want := (place{20.450917702, 44.810248319}); got.metresFrom(want) > 1 || !strings.Contains(warnings, "successor") {
		t.Errorf("got %v with %q, want %v", got, warnings, want)
	}
	mgi, wgs84 := crsNamed(t, "4312"), crsNamed(t, "wgs84")
	_, err := resolveDatum(mgi, wgs84, []string{"auto"}, extentAt(20.45, 44.81))
	wantRefusal(t, err, "holds all the data")
	_, err = resolveDatum(mgi, wgs84, []string{"EPSG:3966"}, nil)
	wantRefusal(t, err, "made for the longitudes of")
	_, err = resolveDatum(wgs84, mgi, []string{"EPSG:3966"}, nil)
	wantRefusal(t, err, "(Ferro)")

	ferro := crsNamed(t, "4805")
	if r, err := resolveDatum(ferro, wgs84, []string{"auto"}, extentAt(38.12, 44.81)); err != nil || codesOf(r) != "3913 3962" {
		t.Errorf("from Ferro: %q, %v", codesOf(r), err)
	}
	// Maribor lies in Austria's box too.
	got, _ = toDegrees(t, crsNamed(t, "31275"), "auto", 5549500, 5156500)
	if want := (place{15.640689877, 46.550702874}); got.metresFrom(want) > 2 {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestAutoWarnsWhereTheRegistryContradictsItself(t *testing.T) {
	if _, warnings := toDegrees(t, crsNamed(t, "4240"), "auto", 101.49, 13.05); !strings.Contains(warnings, "EPSG:1304") {
		t.Errorf("no word of the other shift in %q", warnings)
	}
}

func TestAMisrecordedShiftIsUsedOnlyByNameAndWithAWarning(t *testing.T) {
	// By cct, with the parameters of EPSG:9486. EPSG:3962 agrees within 10 m.
	want := place{21.154632013, 42.660271454}
	if got, warnings := toDegrees(t, crsNamed(t, "3906"), "auto", 21.16, 42.66); got.metresFrom(want) > 0.001 || warnings != "" {
		t.Errorf("got %v with %q, want %v", got, warnings, want)
	}
	if got, warnings := toDegrees(t, crsNamed(t, "3906"), "EPSG:9143", 21.16, 42.66); got.metresFrom(want) < 1600 || !strings.Contains(warnings, "1.6 km") {
		t.Errorf("by name: got %v with %q", got, warnings)
	}
}

func TestRefusalOfAutoOffersWhatHoldsMostOfTheData(t *testing.T) {
	wgs84 := crsNamed(t, "wgs84")
	_, err := resolveDatum(crsNamed(t, "4675"), wgs84, []string{"auto"}, extentAt(145.842, 15.3))
	if wantRefusal(t, err, "EPSG:1070"); strings.Contains(err.Error(), "auto:") {
		t.Errorf("auto is offered in: %v", err)
	}
	var e Extent
	arc1960 := crsNamed(t, "4210")
	e.Add(arc1960, []float64{10}, []float64{50}, nil)
	for i := range 1000 {
		e.Add(arc1960, []float64{35}, []float64{-9 + float64(i)/1000}, nil)
	}
	_, err = resolveDatum(arc1960, wgs84, []string{"auto"}, &e)
	wantRefusal(t, err, "one of:\n  EPSG:1285", "about 99%")
}

func TestUnregisteredSystemHasAReach(t *testing.T) {
	site, err := crs.NewSite(crs.Site{MetresPerUnit: 1, SemiMajorM: 6378137, InverseFlattening: 298.257223563, Projection: "tm", Lon0Deg: 15, K0: 0.9996, FalseEastingM: 500e3})
	if err != nil {
		t.Fatal(err)
	}
	tr, err := Choose(site, crsNamed(t, "wgs84"), Request{})
	if err != nil {
		t.Fatal(err)
	}
	// Vardø is 16° of longitude from the meridian, and only 600 km.
	if got := tr.Chain.Run([]float64{2440000, 1097000, 500000}, []float64{4500000, 7887000, 0}, nil); got != (chain.Tally{OutsideSource: 1}) {
		t.Errorf("got %+v", got)
	}
}

// Stripped of its code and area, each registered system still holds the middle of that area, and not its antipode.
func TestReachSuitsTheRegisteredSystems(t *testing.T) {
	for entry := range catalog.Entries() {
		if _, deprecated := entry.Deprecated(); deprecated || entry.Kind() != catalog.Projected {
			continue
		}
		c, err := crs.OfEntry(entry)
		if err != nil || c.Area == nil {
			continue
		}
		middle, degrees := centreOf(*c.Area), c.Base(geodesy.Geographic)
		degrees.Datum.Code, c.Code, c.Area = c.Datum.Code, 0, nil
		tr, err := Choose(&crs.CRS{System: degrees}, c, Request{})
		if err != nil {
			t.Fatal(err)
		}
		outside := func(p place) bool {
			return tr.Chain.Run([]float64{p.lonDeg}, []float64{p.latDeg}, nil).OutsideTarget > 0
		}
		if outside(middle) || crs.WithReach(c.System).Area != nil && !outside(place{middle.lonDeg - 180, -middle.latDeg}) {
			t.Errorf("the reach does not suit EPSG:%d", entry.Code())
		}
	}
}
