package route

import (
	"fmt"
	"strings"
	"testing"

	"geowatchd/engine/internal/catalog"
	"geowatchd/engine/internal/crs"
	"geowatchd/engine/internal/op"
)

func extentAt(x, y float64) *Extent { return &Extent{Min: [3]float64{x, y}, Max: [3]float64{x, y}} }

func resolveDatum(source, target *crs.CRS, names []string, extent *Extent) (choice, error) {
	return newJunction(source, target, Request{Extent: extent}).resolveDatum(names)
}

func stepsOf(r choice) (steps []catalog.Operation) {
	for _, l := range r.way {
		if l.own == nil {
			steps = append(steps, op.Steps(l.Operation)...)
		} else {
			s, _ := l.shift()
			steps = append(steps, catalog.Operation{Reversed: s.Reversed})
		}
	}
	return steps
}

// codesOf spells a route as its codes, with a minus for each that runs backwards.
func codesOf(r choice) string {
	var codes []string
	for _, o := range stepsOf(r) {
		codes = append(codes, map[bool]string{true: "-"}[o.Reversed]+fmt.Sprint(o.Code))
	}
	return strings.Join(codes, " ")
}

func TestRoutes(t *testing.T) {
	for _, c := range []struct {
		name, source, target, datum string
		extent                      *Extent
		codes, warning              string
	}{
		{name: "one", source: "28191", target: "2039", datum: "EPSG:1071", codes: "1071"},
		{name: "backwards", source: "2039", target: "28191", datum: "epsg:1071", codes: "-1071"},
		{name: "list", source: "28191", target: "2039", datum: "EPSG:1074 EPSG:1073", codes: "1074 -1073"},
		{name: "concatenated", source: "wgs84", target: "28191", datum: "EPSG:8650", codes: "-1073 -1071"},
		{name: "Trimble's", source: "28191", target: "wgs84", datum: tgoName, codes: "-0"},
		{name: "there and back", source: "28191", target: "28193", datum: "EPSG:1074 " + tgoName, codes: "1074 0"},
		{name: "one datum", source: "28191", target: "28193"},
		{name: "auto in one datum", source: "28191", target: "4281", datum: "auto"},
		{name: "another meridian is no shift", source: "27572", target: "4275"},
		{name: "shift of the Greenwich twin", source: "27572", target: "wgs84", datum: "EPSG:1193", codes: "1193"},
		{name: "longitude rotation first", source: "27572", target: "wgs84", datum: "EPSG:8094", codes: "1763 1193"},
		{name: "superseded", source: "4181", target: "4258", datum: "EPSG:1078", codes: "1078", warning: "superseded"},
		{name: "longitude rotation backwards", source: "4275", target: "4807", datum: "EPSG:1764", codes: "-1764"},

		{name: "direct beats two steps", source: "28191", target: "2039", datum: "auto", extent: extentAt(160000, 104000), codes: "1071"},
		{name: "no data yet", source: "28191", target: "wgs84", datum: "auto", codes: "1074"},
		{name: "Nairobi", source: "21037", target: "wgs84", datum: "auto", extent: extentAt(257000, 9857000), codes: "1284"},
		{name: "southern Tanzania", source: "4210", target: "wgs84", datum: "auto", extent: extentAt(35, -9), codes: "1285"},
		{name: "through WGS 84", source: "4210", target: "4201", datum: "auto", extent: extentAt(38, 4), codes: "1284 -1103"},
		{name: "a grid is better", source: "27700", target: "wgs84", datum: "auto", extent: extentAt(400000, 300000), codes: "1314", warning: "EPSG:7710"},
		{name: "geocentric data", source: "4978", target: "4210", datum: "auto", codes: "-1284",
			extent: &Extent{Min: [3]float64{5105000, 3820000, -143000}, Max: [3]float64{5106000, 3821000, -142000}}},
		{name: "across the 180th meridian", source: "4720", target: "wgs84", datum: "auto", codes: "15876",
			extent: &Extent{Min: [3]float64{-179.9, -17}, Max: [3]float64{179.9, -16.5}}},
		{name: "member of an ensemble", source: "9755", target: "wgs84", datum: "auto", extent: extentAt(10, 10), codes: "0"},
	} {
		r, err := resolveDatum(crsNamed(t, c.source), crsNamed(t, c.target), strings.Fields(c.datum), c.extent)
		warnings := strings.Join(r.warnings, "\n")
		if err != nil || codesOf(r) != c.codes || r.unshifted || !strings.Contains(warnings, c.warning) || c.warning == "" && warnings != "" {
			t.Errorf("%s: %q with warnings %q, %v; want %q with %q", c.name, codesOf(r), warnings, err, c.codes, c.warning)
		}
	}
}

func TestAutoGoesByThePointsAndNotByTheirBox(t *testing.T) {
	grid, wgs84 := crsNamed(t, "27700"), crsNamed(t, "wgs84")
	var e Extent
	// Near Land's End, Lowestoft and Lerwick, and a point off the map.
	e.Add(grid, []float64{135000, 654000, 447000, 1e12}, []float64{25000, 293000, 1141000, 0}, nil)
	if e.Min != [3]float64{135000, 25000} || e.Max != [3]float64{654000, 1141000} {
		t.Errorf("the box is %v to %v", e.Min, e.Max)
	}
	if r, err := resolveDatum(grid, wgs84, []string{"auto"}, &e); err != nil || codesOf(r) != "1314" {
		t.Errorf("got %q, %v; want EPSG:1314", codesOf(r), err)
	}
	e.Add(grid, []float64{654000}, []float64{1141000}, nil)
	_, err := resolveDatum(grid, wgs84, []string{"auto"}, &e)
	wantRefusal(t, err, "holds all the data")
}

func TestCheckDatumWithoutASource(t *testing.T) {
	target := crsNamed(t, "2039")
	for _, names := range []string{"", "none", "Auto", "EPSG:1071", "EPSG:1073", "EPSG:1074 EPSG:1073"} {
		if err := Check(target, strings.Fields(names)); err != nil {
			t.Errorf("%q: %v", names, err)
		}
	}
	for names, want := range map[string]string{
		"atuo": "unknown", "EPSG:99999": "no datum shift", "EPSG:1284": "does not lead", "EPSG:1284 EPSG:1071": "EPSG:1284", "auto EPSG:1071": "alone",
	} {
		wantRefusal(t, Check(target, strings.Fields(names)), want)
	}
}

func TestNoneSaysWhenTheDatumsDiffer(t *testing.T) {
	for target, unshifted := range map[string]bool{"2039": true, "28193": false} {
		r, err := resolveDatum(crsNamed(t, "28191"), crsNamed(t, target), []string{"none"}, nil)
		if err != nil || r.unshifted != unshifted || len(stepsOf(r)) != 0 {
			t.Errorf("to %s: %+v, %v", target, r, err)
		}
	}
}

func TestDatumRefusals(t *testing.T) {
	for _, c := range []struct {
		source, target, datum string
		extent                *Extent
		want                  []string
	}{
		{"28191", "2039", "", nil, []string{"different datums", "EPSG:1071: 1.5 m", "[EPSG:1074, EPSG:1073]: 4 m", "Israel and Palestine", "auto:", "none:"}},
		{"28191", "wgs84", "", nil, []string{"EPSG:1074: 2 m", tgoName}},
		{"28191", "2039", "EPSG:1284", nil, []string{"does not start or end on the datum Palestine 1923", "EPSG:1071"}},
		{"28191", "2039", "EPSG:1074", nil, []string{"leads to the datum World Geodetic System 1984", "EPSG:1071"}},
		{"28191", "28193", "EPSG:1071", nil, []string{"leave datum out"}},
		{"28191", "2039", "EPSG:2039", nil, []string{"is a coordinate system"}},
		{"28191", "2039", "EPSG:99999", nil, []string{"no datum shift EPSG:99999"}},
		{"28191", "2039", "EPSG:0", nil, []string{"no datum shift EPSG:0"}},
		{"28191", "2039", "auto EPSG:1071", nil, []string{"stand alone"}},
		{"28191", "2039", "atuo", nil, []string{"unknown datum shift"}},
		{"28191", "2039", "conformal", nil, []string{"{model: conformal, control: FILE}"}},
		{"27700", "wgs84", "EPSG:7710", nil, []string{"needs a grid file", "EPSG:1314"}},
		{"4149", "wgs84", "EPSG:1508", nil, []string{"is deprecated", "EPSG:1766"}},
		{"9000", "7844", "EPSG:8049", nil, []string{"needs the date"}},
		{"4210", "wgs84", "auto", extentAt(10, 50), []string{"holds all the data", "longitude 10.00", "EPSG:1284"}},
		{"4210", "wgs84", "auto", extentAt(-1.3, 36.8), []string{"swapped"}},
		{"4210", "wgs84", "auto", extentAt(257000, 9857000), []string{"beyond the limits"}},
		{"28191", "27700", "auto", nil, []string{"EPSG has no shift from Palestine 1923"}},
	} {
		_, err := resolveDatum(crsNamed(t, c.source), crsNamed(t, c.target), strings.Fields(c.datum), c.extent)
		wantRefusal(t, err, c.want...)
	}
	own := crsDefined(t, crs.Definition{Projection: "geographic", Ellipsoid: "wgs84"})
	for _, names := range [][]string{nil, {"auto"}, {"EPSG:1074"}} {
		_, err := resolveDatum(own, crsNamed(t, "wgs84"), names, nil)
		wantRefusal(t, err, "not a registered one", "base")
	}
}

func TestShiftThatADefinitionBrought(t *testing.T) {
	with := func(datum, shift string) *crs.CRS {
		return crsParsed(t, edited(t, palestinePRJ, "D_Palestine_1923", datum, "981]]", "981],TOWGS84["+shift+"]]"))
	}
	const registered = "-275.7224,94.7824,340.8944,-8.001,-4.42,-11.821,1"
	for _, c := range []struct {
		name                  string
		source                *crs.CRS
		target, datum         string
		codes, warning, fault string
	}{
		{name: "is used by auto", source: with("D_Palestine_1923", "-235,-85,264"), target: "2039", datum: "auto", codes: "0 -9676"},
		{name: "is known as the registered one", source: with("D_Palestine_1923", registered), target: "wgs84", datum: "auto", codes: "1074"},
		{name: "yields to a named one", source: with("D_Palestine_1923", "-235,-85,264"), target: "2039", datum: "EPSG:1071", codes: "1071"},
		{name: "of zeros hides no registered one", source: with("D_Palestine_1923", "0,0,0"), target: "wgs84", datum: "auto", codes: "1074"},
		{name: "places an unknown datum", source: with("Hebron", "-235,-85,264"), target: "wgs84", datum: "auto", codes: "0"},
		{name: "leads to a named one", source: with("Hebron", "-235,-85,264"), target: "2039", datum: "EPSG:1073", codes: "0 -1073"},
		{name: "of zeros is suspect", source: with("Hebron", "0,0,0"), target: "wgs84", datum: "auto", codes: "0", warning: "shift of zero"},
		{name: "must be asked for", source: with("Hebron", "-235,-85,264"), target: "wgs84", fault: "auto: by the shift"},
	} {
		r, err := resolveDatum(c.source, crsNamed(t, c.target), strings.Fields(c.datum), extentAt(160000, 104000))
		if c.fault != "" {
			wantRefusal(t, err, c.fault)
		} else if err != nil || codesOf(r) != c.codes || !strings.Contains(strings.Join(r.warnings, ""), c.warning) {
			t.Errorf("%s: %q with %q, %v; want %q", c.name, codesOf(r), r.warnings, err, c.codes)
		}
	}
	hebron := with("Hebron", "-235,-85,264")
	if back := crsParsed(t, hebron.WKT()); back.Datum.ToWGS84 == nil || !back.Equal(hebron) || back.Equal(with("Hebron", "-235,-85,265")) {
		t.Errorf("the shift did not survive %s", hebron.WKT())
	}
}

func TestSiteReachesWGS84Unasked(t *testing.T) {
	site, err := crs.NewSite(crs.Site{MetresPerUnit: 1, SemiMajorM: 6378388, InverseFlattening: 297, ShiftM: [3]float64{87, 98, 121}, Projection: "tm", Lon0Deg: 35})
	if err != nil {
		t.Fatal(err)
	}
	for _, pair := range [][2]*crs.CRS{{site, crsNamed(t, "utm-36n")}, {crsNamed(t, "wgs84"), site}} {
		r, err := resolveDatum(pair[0], pair[1], nil, nil)
		if err != nil || len(stepsOf(r)) != 1 || stepsOf(r)[0].Reversed != (pair[0] == site) {
			t.Errorf("%s to %s: %+v, %v", pair[0], pair[1], r, err)
		}
	}
	_, err = resolveDatum(site, crsNamed(t, "2039"), nil, nil)
	if wantRefusal(t, err, "EPSG:1073"); strings.Count(err.Error(), "auto:") != 1 {
		t.Errorf("auto is not listed once in: %v", err)
	}
}

func BenchmarkAuto(b *testing.B) {
	source, target := crsNamed(b, "28191"), crsNamed(b, "2039")
	for b.Loop() {
		if _, err := resolveDatum(source, target, []string{"auto"}, extentAt(160000, 104000)); err != nil {
			b.Fatal(err)
		}
	}
}

// The first of projinfo's candidates, where accuracy and area leave a tie.
func TestAutoBreaksTiesAsPROJDoes(t *testing.T) {
	for source, want := range map[string]int{"28356": 1150, "7856": 8450, "28992": 4833, "23700": 1242} {
		r, err := resolveDatum(crsNamed(t, source), crsNamed(t, "wgs84"), []string{"auto"}, nil)
		if err != nil || len(stepsOf(r)) != 1 || stepsOf(r)[0].Code != want {
			t.Errorf("EPSG:%s goes by %s (%v), want EPSG:%d", source, codesOf(r), err, want)
		}
	}
}

// BenchmarkFirstChoice is what a start of the program spends on a job's route.
func BenchmarkFirstChoice(b *testing.B) {
	for _, pair := range [][2]string{{"wgs84", "25832"}, {"27700", "wgs84"}, {"4230", "4258"}, {"4267", "4269"}, {"4267", "6318"}} {
		source, target := crsNamed(b, pair[0]), crsNamed(b, pair[1])
		b.Run(pair[0]+" to "+pair[1], func(b *testing.B) {
			for b.Loop() {
				knownLegs.known.Clear()
				knownOnward.known.Clear()
				knownPaths.known.Clear()
				if _, err := Choose(source, target, Request{Datum: []string{"auto"}}); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
