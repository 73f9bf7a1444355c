package route

import (
	"strings"
	"testing"

	"geowatchd/engine/internal/crs"
	"geowatchd/engine/internal/op"
)

func warningsOf(t *testing.T, source, target *crs.CRS, heights op.Heights) (general, ofHeights []string) {
	t.Helper()
	r, err := Choose(source, target, Request{Datum: []string{"none"}, Heights: heights})
	if err != nil {
		t.Fatal(err)
	}
	return r.Warnings, heightSystemWarnings(source, target, heights)
}

func TestSystemWarnings(t *testing.T) {
	general, _ := warningsOf(t, crsNamed(t, "31463"), crsNamed(t, "wgs84"), op.HeightsKeep)
	wantParts(t, strings.Join(general, "\n"), "EPSG:31463", "deprecated", "EPSG:31467")

	compound := crsNamed(t, "7405")
	_, ofHeights := warningsOf(t, crsNamed(t, "wgs84"), compound, op.HeightsKeep)
	wantParts(t, strings.Join(ofHeights, "\n"), "not converted to ODN height")
	_, ofHeights = warningsOf(t, compound, crsNamed(t, "4978"), op.HeightsEllipsoidal)
	wantParts(t, strings.Join(ofHeights, "\n"), "no geoid")

	mixed := crsParsed(t, crsNamed(t, "2263").WKT()+`,VERTCS["NAVD_1988",VDATUM["NAVD"],UNIT["Meter",1.0]]`)
	_, ofHeights = warningsOf(t, mixed, crsNamed(t, "26918"), op.HeightsScale)
	wantParts(t, strings.Join(ofHeights, "\n"), "NAVD_1988 is in the unit metre", "us-survey-foot")
	if general, ofHeights = warningsOf(t, mixed, crsNamed(t, "26918"), op.HeightsKeep); len(general)+len(ofHeights) != 0 {
		t.Errorf("heights that are only copied draw warnings: %q %q", general, ofHeights)
	}
}
