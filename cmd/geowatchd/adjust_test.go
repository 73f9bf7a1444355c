package main

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"geowatchd/internal/testenv"
	"geowatchd/pipeline"
)

func save(t *testing.T, dir, name, text string) {
	t.Helper()
	must(t, os.MkdirAll(filepath.Dir(filepath.Join(dir, name)), 0o777))
	must(t, os.WriteFile(filepath.Join(dir, name), []byte(text), 0o666))
}

func adjusted(t *testing.T, dir string, args ...string) (n pipeline.Network) {
	t.Helper()
	must(t, json.Unmarshal([]byte(geowatchd(t, dir, append([]string{"adjust", "--json"}, args...)...)), &n))
	return n
}

func reportIn(t *testing.T, elem ...string) (r pipeline.Report) {
	t.Helper()
	must(t, json.Unmarshal([]byte(readText(t, elem...)), &r))
	return r
}

// Ghilani's figures are published; Victoria's are from an independent adjustment with 3x3 blocks.
func TestPublishedNetworksFromTheirTables(t *testing.T) {
	for name, want := range map[string]string{"ghilani": "27 0.5005", "victoria": "288 1.1424"} {
		path := func(kind string) string { return testenv.Shared(t, "samples", "networks", name+"."+kind+".csv") }
		n := adjusted(t, "", path("vectors"), "--control", path("control"))
		if got := fmt.Sprintf("%d %.4f", n.DOF, *n.Factor); got != want {
			t.Errorf("%s: got %s, want %s", name, got, want)
		}
		for _, line := range strings.Split(strings.TrimSpace(readText(t, path("oracle"))), "\n")[1:] {
			cells := strings.Split(line, ",")
			s := n.Stations[slices.IndexFunc(n.Stations, func(s pipeline.NetworkStation) bool { return s.Name == cells[0] })]
			if gap(s.XYZ, triple(t, cells[1:4])) > 0.00001 || gap(*s.Coordinates, s.XYZ) > 1e-6 || gap(s.SigmaM, triple(t, cells[7:10])) > 0.000001 {
				t.Errorf("%s: got %+v, want %s", name, s, line)
			}
		}
	}
}

func gap(a, b [3]float64) float64 {
	return max(math.Abs(a[0]-b[0]), math.Abs(a[1]-b[1]), math.Abs(a[2]-b[2]))
}

func TestADroppedTDEFFileIsAdjustedToItsReferenceStations(t *testing.T) {
	dir, tdef := t.TempDir(), readText(t, testenv.Shared(t, "samples", "trimble", "tdef_example.asc"))
	control := "name,latitude,longitude,height\n"
	for _, m := range regexp.MustCompile(`LLCoord=1:\?:([A-Z]{4}):(.*?)S:(.*?)E:(.*?):`).FindAllStringSubmatch(tdef, -1) {
		control += fmt.Sprintf("%s,-%s,%s,%s\n", m[1], m[2], m[3], m[4])
	}
	save(t, dir, "cors.csv", control)
	save(t, dir, "geowatchd.yaml", `jobs:
  - {name: net, inbox: in, outbox: out, settle: 0s, source: EPSG:7844, target: EPSG:7855, adjust: {control: cors.csv}, write: [{format: csv}, {format: shp}]}
  - {name: plain, inbox: in2, outbox: out2, settle: 0s, source: EPSG:7855, target: EPSG:7855}`)
	save(t, dir, "in/a.asc", tdef)
	save(t, dir, "in2/a.asc", tdef)
	geowatchd(t, dir, "run", "--once")
	r := reportIn(t, dir, "out", "a.report.json")
	before := r.Network.BeforeRejection
	if got := fmt.Sprintf("%d %.3f %.2f", before.AllHeld.DOF, *before.AllHeld.Factor, *before.OneHeld.Factor); got != "75 1.971 1.61" || r.Features.Written != 11 || r.Control[0].Name != "cors.csv" {
		t.Errorf("got %s, %+v", got, r.Features)
	}
	for file, want := range map[string]string{
		"out/a.residuals.csv": "MYRT,324900700,rejected,67,", "out/a.report.html": `class="vector-rejected"`, "out/a.report.txt": "occupied only once",
		"out/a.dbf": "sigma_u", "out/a.csv": ",442.9339,", "out2/a.report.txt": "may be unadjusted",
	} {
		if !strings.Contains(readText(t, dir, file), want) {
			t.Errorf("%s lacks %q", file, want)
		}
	}
	if n := adjusted(t, dir, "in/done/a.asc", "--control", "cors.csv", "--from", "EPSG:7844", "--blunders", "keep", "--centring", "0.001", "--antenna", "0.002"); math.Abs(*n.OneHeld.Factor-1.01) > 0.005 {
		t.Errorf("with setup errors the vectors alone give %v, want 1.01", *n.OneHeld.Factor)
	}
}

const exampleVectors, exampleControl = "configs/networks/samples/network/quarry.csv", "configs/networks/control.csv"

// Control in another system is the same control, though Palestine 1923 is turned against the vectors.
func TestControlInAnySystemGivesTheSameNetwork(t *testing.T) {
	dir := copyOfConfigs(t)
	site := filepath.Join(testenv.Root(), "formats", "tgo", "testdata", "sample.dc")
	for _, c := range []struct{ system, there, back string }{
		{"wgs84-geocentric", "none", "none"}, {"utm-36n", "none", "none"}, {"EPSG:28191", "EPSG:1074", "EPSG:1074"},
		{"local", fmt.Sprintf("{file: %q}", site), fmt.Sprintf("{file: %q, inverse: true}", site)},
	} {
		geowatchd(t, dir, "convert", exampleControl, "c.csv", "--from", "wgs84", "--to", c.system, "--datum", c.there, "--heights", "ellipsoidal", "--decimals", "6")
		geowatchd(t, dir, "convert", "c.csv", "w.csv", "--from", c.system, "--to", "wgs84", "--datum", c.back, "--heights", "ellipsoidal", "--decimals", "11")
		want := adjusted(t, dir, exampleVectors, "--control", "w.csv", "--from", "wgs84")
		for _, flags := range [][]string{{"--set", "adjust.datum=" + c.back}, {"--to", "wgs84", "--datum", c.back, "--heights", "ellipsoidal"}} {
			got := adjusted(t, dir, append([]string{exampleVectors, "--control", "c.csv", "--from", c.system}, flags...)...)
			for i, s := range got.Stations {
				// Heights were written to 0.1 mm.
				if gap(s.XYZ, want.Stations[i].XYZ) > 0.0001 || flags[0] == "--to" && apartM(*s.Coordinates, *want.Stations[i].Coordinates) > 0.0001 {
					t.Errorf("%s %v: %s is at %v, want %v", c.system, flags, s.Name, s.XYZ, want.Stations[i].XYZ)
				}
			}
			if given := triple(t, strings.Split(strings.Split(readText(t, dir, "c.csv"), "\n")[1], ",")[1:4]); flags[0] == "--set" && gap(*got.Stations[0].Coordinates, given) > 1e-6 {
				t.Errorf("%s: the control %v comes back as %v", c.system, given, *got.Stations[0].Coordinates)
			}
		}
	}
}

func TestHeightsOnAnOldDatumAreDoubted(t *testing.T) {
	dir := copyOfConfigs(t)
	for header, warned := range map[string]bool{"height": true, "ellipsoidal height": false} {
		save(t, dir, "c.csv", "name,easting,northing,"+header+"\nR1,154600,100900,886\n")
		if n := adjusted(t, dir, exampleVectors, "--control", "c.csv", "--from", "EPSG:28191"); strings.Contains(strings.Join(n.Warnings, ""), "which they may not be") != warned {
			t.Errorf("under %q: %q", header, n.Warnings)
		}
	}
}

func TestOnlyASatelliteDatumNeedsNoShiftToTheVectorsFrame(t *testing.T) {
	dir := copyOfConfigs(t)
	want := adjusted(t, dir, exampleVectors, "--control", exampleControl, "--from", "wgs84")
	if got := adjusted(t, dir, exampleVectors, "--control", exampleControl, "--from", "EPSG:7912"); math.Abs(*got.Factor / *want.Factor - 1) > 1e-4 {
		t.Errorf("in ITRF2014 the variance factor is %v, want %v", *got.Factor, *want.Factor)
	}
	refused(t, dir, "adjust.datum", "adjust", exampleVectors, "--control", exampleControl, "--from", "{projection: geographic, ellipsoid: clarke-1858}")
}

func TestATableWithDecimalCommasKeepsItsExponents(t *testing.T) {
	dir := copyOfConfigs(t)
	save(t, dir, "v.csv", "from;to;dx;dy;dz;cxx;cxy;cxz;cyy;cyz;czz\nR1;P;-3.078,5;1.901,25;0,5;1.024e-05;0;0;1,024E-05;0;0,00001024\n")
	n := adjusted(t, dir, "v.csv", "--control", exampleControl, "--from", "wgs84")
	if p := n.Stations[1]; gap(p.SigmaM, [3]float64{0.0032, 0.0032, 0.0032}) > 1e-9 || math.Abs(p.XYZ[0]-n.Stations[0].XYZ[0]+3078.5) > 1e-6 {
		t.Errorf("got %+v", p)
	}
}

func TestSigmasWeightAStationAlongItsSystemsAxes(t *testing.T) {
	dir := copyOfConfigs(t)
	for header, cells := range map[string]string{"sigma_x,sigma_y,sigma_z": "0.003,0.004,0.02", "SD east (mm),sd_north_mm,sigma (cm)": "3,4,2"} {
		save(t, dir, "c.csv", "name,longitude,latitude,height,"+header+"\nR1,35.05,31.5,905.2,"+cells+"\nELSEWHERE,35,31,,,,\n")
		if s := adjusted(t, dir, exampleVectors, "--control", "c.csv", "--from", "wgs84").Stations[0]; s.Control != "weighted" || gap(s.SigmaM, [3]float64{0.003, 0.004, 0.02}) > 1e-9 {
			t.Errorf("%s: got %+v", header, s)
		}
	}
}

func TestANetworkThatCannotBeAdjustedIsRefusedWithItsLines(t *testing.T) {
	dir := copyOfConfigs(t)
	vectors, control := readText(t, dir, exampleVectors), readText(t, dir, exampleControl)
	for want, files := range map[string][2]string{
		"to itself: P1 to P1 (line 3)":             {strings.Replace(vectors, "P1,P2", "P1,P1", 1), control},
		"not positive definite: A to R1 (line 17)": {vectors + "6,A,R1,1,2,3,1,2,0,1,0,1\n", control},
		"cannot be placed: A (line 17), B":         {vectors + "6,A,B,1,2,3,1,0,0,1,0,1\n", control},
		`line 17, the vector from "A" to "B": cyy`: {vectors + "6,A,B,1,2,3,1,0,0,x,0,1\n", control},
		`the column "czz" is missing`:              {strings.Replace(vectors, "czz", "note", 1), control},
		"nor a table of vectors":                   {control, control},
		"different stations: R1 and r1":            {vectors, strings.ToLower(control)},
		`has no height: "R1" (line 2)`:             {vectors, strings.Replace(control, "905.200", "", 1)},
		"for some axes only":                       {vectors, "name,lon,lat,height,sigma_z\nR1,35.05,31.5,905.2,0.1\n"},
	} {
		save(t, dir, "v.csv", files[0])
		save(t, dir, "c.csv", files[1])
		refused(t, dir, want, "adjust", "v.csv", "--control", "c.csv", "--from", "wgs84")
	}
	refused(t, dir, "overwrite an input", "adjust", exampleVectors, "--control", exampleControl, "--from", "wgs84", "--out", exampleControl)
}

func TestTheExampleNetworkJobRuns(t *testing.T) {
	dir := filepath.Join(copyOfConfigs(t), "configs", "networks")
	must(t, os.CopyFS(filepath.Join(dir, "inbox"), os.DirFS(filepath.Join(dir, "samples"))))
	if printed := geowatchd(t, dir, "check", "-c", "network.yaml"); !strings.Contains(printed, "3 control stations in control.csv") {
		t.Errorf("check prints:\n%s", printed)
	}
	geowatchd(t, dir, "run", "--once", "-c", "network.yaml")
	if r := reportIn(t, dir, "outbox", "network", "quarry.report.json"); len(r.Warnings) != 1 || r.Network.Vectors[7].Status != "rejected" {
		t.Errorf("got %q", r.Warnings)
	}
}

// Control is made from GNSS positions by the job's own grids, so it must lead back to the same network.
func TestLevelledControlOnANationalGrid(t *testing.T) {
	dir, grids := t.TempDir(), testenv.Shared(t, "samples", "grids", "gtg")
	// Two stations 11 km apart in the Netherlands, and the vector between them by cct's +proj=cart.
	save(t, dir, "gnss.csv", "name,longitude,latitude,height\nA,5.4,52.1,50\nB,5.5,52.18,60\n")
	save(t, dir, "v.csv", "from,to,dx,dy,dz,cxx,cxy,cxz,cyy,cyz,czz\nA,B,-7640.35715,6148.54907,5471.15843,1e-5,0,0,1e-5,0,1e-5\n")
	for _, system := range []string{"EPSG:7415", "EPSG:4258+5709"} {
		geowatchd(t, dir, "convert", "gnss.csv", "both.csv", "--from", "EPSG:4937", "--to", system, "--datum", "auto", "--heights", "transform", "--grids", grids)
		lines := strings.SplitAfter(readText(t, dir, "both.csv"), "\n")
		save(t, dir, "a.csv", lines[0]+lines[1])
		geowatchd(t, dir, "adjust", "v.csv", "--control", "a.csv", "--from", system, "--grids", grids, "--out", "out.csv")
		r := reportIn(t, dir, "out.report.json")
		if got, want := *r.Network.Stations[1].Coordinates, triple(t, strings.Split(strings.TrimSpace(lines[2]), ",")[1:4]); gap(got, want) > 0.0003 || len(r.Grids) == 0 {
			t.Errorf("%s: got %v, want %v; grids %v", system, got, want, r.Grids)
		}
		refused(t, dir, "nlgeo2018", "adjust", "v.csv", "--control", "a.csv", "--from", system)
	}
}
