package csv

import (
	"strings"
	"testing"

	"geowatchd/formats"
)

func TestAHeightNeedsItsWholeHeaderAndNumbers(t *testing.T) {
	for header, isHeight := range map[string]bool{
		"pH": false, "name_alt": false, "alt_name": false, "alt id": false, "level_2": false, "H_2020": false, "level_co2": false,
		"Z-No": false, "Depth (m)": false, "Antenna height": false,
		"H": true, "POINT_Z": true, "Elev (m)": true, "H_WGS84": true, "Height NAVD88": true, "H_DHHN2016": true, "Ortho. Height [m]": true,
	} {
		if r := copyText("name,x,y,"+header+"\nA,1.5,2.5,7.2\n", onGrid); r.fault() != "" || r.schema.HasZ != isHeight {
			t.Errorf("%s: taken as a height: %v; %s", header, r.schema.HasZ, r.fault())
		}
	}
	checkExamples(t, []example{
		{"words", "x,y,level\n1,2,ground\n3,4,L2\n", onGrid, "x,y,level\n1,2,ground\n3,4,L2\n", ""},
		{"none", "x,y,height\n1,2,tall\n3,4,12\n", mapped(formats.Columns{Z: "none"}), "x,y,height\n1,2,tall\n3,4,12\n", ""},
	})
	checkRefusals(t, []refusal{
		{"a typing error", "x,y,height\n1,2,1O.5\n3,4,12\n", onGrid, "not a number"},
		{"units in the cells", "x,y,height\n1,2,10.5 m\n3,4,12m\n", onGrid, "not a number"},
	})
}

func TestOfTwoHeightsTheJobsKindIsTaken(t *testing.T) {
	const text = "Point Id,Easting [m],Northing [m],Ortho. Height [m],Ellip. Height [m]\nG1,500100,3500200,100.1,120.3\n"
	for kind, want := range map[formats.HeightKind]string{formats.Orthometric: "[100.1]", formats.Ellipsoidal: "[120.3]"} {
		r := copyText(text, formats.ReadOptions{Axes: grid, Height: kind})
		if r.fault() != "" || !strings.HasSuffix(r.points[0], want) || r.schema.Height != kind {
			t.Errorf("%s: got %v as %q; %s", kind, r.points, r.schema.Height, r.fault())
		}
	}
}

func TestReversedAxesHaveTheirOwnHeaders(t *testing.T) {
	reversed := formats.Axes{Kind: formats.Grid, MetresPerUnit: 1, West: true, South: true, Down: true}
	const usual, turned = "easting,northing,height\n1,2,3\n", "westing,southing,depth\n1,2,3\n"
	for _, c := range []struct {
		from, to    formats.Axes
		input, want string
	}{{reversed, reversed, turned, turned}, {grid, reversed, usual, turned}, {reversed, grid, turned, usual}} {
		r := convert(c.input, formats.ReadOptions{Axes: c.from}, formats.WriteOptions{From: c.from, Axes: c.to, Decimals: new(-1)}, nil)
		if r.text != c.want || r.notes.Warnings != nil {
			t.Errorf("%q gives %q with %q; %s", c.input, r.text, r.notes.Warnings, r.fault())
		}
	}
	checkRefusals(t, []refusal{{"westings for an easting", turned, onGrid, "runs the other way"}})
	if r := copyText(usual, formats.ReadOptions{Axes: reversed}); !strings.Contains(strings.Join(r.notes.Warnings, ""), "taken as the system's westing") {
		t.Errorf("eastings for a westing give %q", r.notes.Warnings)
	}
}

func TestQuotesAroundRowsNeedASetting(t *testing.T) {
	const text = "name,x,y,note\nA,7,35,\"see sketch\nL,1.5,2.0\nend\"\nB,8,36,kerb\n"
	checkRefusals(t, []refusal{{"unsettled", text, onGrid, "read.quotes: rfc4180"}})
	checkExamples(t, []example{{"one cell", text, formats.ReadOptions{Axes: grid, Quotes: "rfc4180"}, text, ""}})
}

func TestANullShapeWithoutAttributesKeepsItsRow(t *testing.T) {
	const points, lines = "x,y\n1,2\n?,?\n", "WKT\nLINESTRING EMPTY\n\"LINESTRING (1 2,3 4)\"\n"
	checkExamples(t, []example{{"points", points, onGrid, points, ""}, {"lines", lines, onGrid, lines, ""}})
}

// This is the header of Ordnance Survey's own test file for OSTN15.
func TestAYearDoesNotPartAPair(t *testing.T) {
	r := copyText("PointID,ETRS89 Latitude,ETRS Longitude,ETRS Height\nTP01,49.5,-6.25,100\n", inDegrees)
	if r.fault() != "" || r.points[0] != "-6.25 49.5 [100]" {
		t.Errorf("got %v; %s", r.points, r.fault())
	}
	checkRefusals(t, []refusal{{"two systems", "NAD27_X,NAD27_Y,NAD83_X,NAD83_Y\n1,2,3,4\n", onGrid, "more than one pair"}})
}
