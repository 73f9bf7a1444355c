package engine_test

import (
	"encoding/csv"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"geowatchd/engine"
)

// paperRows returns a table of testdata/papers, each row by its column names.
func paperRows(name string) (names []string, rows []map[string]float64) {
	return rowsOf("testdata/papers/" + name + ".csv")
}

func rowsOf(path string) (names []string, rows []map[string]float64) {
	records := must(csv.NewReader(strings.NewReader(string(must(os.ReadFile(path))))).ReadAll())
	for _, record := range records[1:] {
		row := map[string]float64{"weight": 1, "source_z": nan, "target_z": nan}
		for i, cell := range record[1:] {
			row[records[0][i+1]] = must(strconv.ParseFloat(cell, 64))
		}
		names, rows = append(names, record[0]), append(rows, row)
	}
	return names, rows
}

func paperControl(name string) []engine.ControlPoint {
	return controlIn("testdata/papers/" + name + ".control.csv")
}

func controlIn(path string) (points []engine.ControlPoint) {
	names, rows := rowsOf(path)
	for i, r := range rows {
		points = append(points, engine.ControlPoint{
			Name: names[i], Weight: r["weight"],
			Source: xyz{r["source_x"], r["source_y"], r["source_z"]}, Target: xyz{r["target_x"], r["target_y"], r["target_z"]},
		})
	}
	return points
}

func kenyaCassini() *engine.CRS {
	const clarkeFootM = 0.3047972654
	return must(engine.NewCRS(engine.Definition{
		Name: "Kenya Cassini", Projection: "cassini", Unit: "clarke-foot", Lat0Deg: new(0.0), Lon0Deg: new(37.0),
		SemiMajorM: 20926348 * clarkeFootM, SemiMinorM: 20855232.837 * clarkeFootM,
	}))
}

func fitLocal(points []engine.ControlPoint, o engine.FitOptions) (*engine.Adjustment, error) {
	return engine.Fit(named("local"), named("local"), points, o)
}

func applying(source, target *engine.CRS, m *engine.Model, heights engine.Heights) *engine.Transformer {
	return must(engine.New(source, target, engine.Options{Model: m, Heights: heights}))
}

func wantNear(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %.12g, want %.12g within %g", what, got, want, tolerance)
	}
}

// wantPrinted allows half a unit of the last digit that was published.
func wantPrinted(t *testing.T, a *engine.Adjustment, printed map[string]string) {
	t.Helper()
	for name, text := range printed {
		digits, exponent, _ := strings.Cut(text, "e")
		_, decimals, _ := strings.Cut(digits, ".")
		power, _ := strconv.Atoi(exponent) // 0 without an exponent
		wantNear(t, name, a.Parameters[name].Value, must(strconv.ParseFloat(text, 64)), 0.5*math.Pow10(power-len(decimals)))
	}
}

func wantPaperPoints(t *testing.T, name string, source, target *engine.CRS, a *engine.Adjustment, tolerance float64) {
	t.Helper()
	there, back := applying(source, target, a.Fitted(), ""), applying(target, source, a.Inverse().Fitted(), "")
	names, rows := paperRows(name + ".points")
	for i, r := range rows {
		start := xyz{r["x"], r["y"]}
		got := start.through(there)
		wantNear(t, "x of "+names[i], got[0], r["expected_x"], tolerance)
		wantNear(t, "y of "+names[i], got[1], r["expected_y"], tolerance)
		wantNear(t, "the round trip of "+names[i], got.through(back).apart(start), 0, max(1e-5, tolerance/10))
	}
}

func mentions(texts []string, words string) bool {
	return slices.ContainsFunc(texts, func(text string) bool { return strings.Contains(text, words) })
}

const halfMillimetre = 0.0005

func TestDeakinConformal(t *testing.T) {
	a := must(fitLocal(paperControl("deakin"), engine.FitOptions{Model: "conformal"}))
	wantPrinted(t, a, map[string]string{"scale": "1.000014476", "rotation": "0.027810", "tx": "2998.995", "ty": "3000.946"})
	wantNear(t, "the east residual of 7a", a.Points[2].Residual[0], 0.056, halfMillimetre)
	wantNear(t, "the north residual of 7a", a.Points[2].Residual[1], 0.050, halfMillimetre)
	wantPaperPoints(t, "deakin", named("local"), named("local"), a, halfMillimetre)
	if a.DOF != 2 || len(a.Warnings) > 0 || !mentions(a.Notes, "too few control points to test") {
		t.Errorf("dof %d, warnings %q, notes %q", a.DOF, a.Warnings, a.Notes)
	}
}

func TestDeakinRigid(t *testing.T) {
	a := must(fitLocal(paperControl("deakin"), engine.FitOptions{Model: "rigid"}))
	wantPrinted(t, a, map[string]string{"rotation": "0.027810", "tx": "2999.022", "ty": "3000.977"})
	wantPaperPoints(t, "deakin-rigid", named("local"), named("local"), a, halfMillimetre)
}

func TestGacokiPolynomial(t *testing.T) {
	source, target := kenyaCassini(), named("EPSG:21037")
	a := must(engine.Fit(source, target, paperControl("gacoki"), engine.FitOptions{Model: "polynomial", ConformalCassini: true}))
	wantPrinted(t, a, map[string]string{
		"a0": "277528.2466", "a1": "0.304875211", "a2": "-0.000216198", "a3": "-2.56154e-10", "a4": "-7.66805e-11", "a5": "2.50167e-10",
		"b0": "9878255.154", "b1": "0.000214365", "b2": "0.304877265",
	})
	// In rational arithmetic the northing of station 4 is 9834060.899498, which
	// the paper's normal equations tip over to .900.
	wantPaperPoints(t, "gacoki", source, target, a, halfMillimetre+3e-6)
	// The paper prints the inverse of the normal matrix.
	cofactor := func(name string) float64 {
		root := *a.Parameters[name].Sigma / *a.Sigma0
		return root * root
	}
	wantNear(t, "the cofactor of a0", cofactor("a0"), 64.972346, 1e-4)
	wantNear(t, "the cofactor of b5", cofactor("b5"), 3.86868e-19, 1e-24)
	if !a.Points[6].Unchecked || !mentions(a.Warnings, "Nothing checks control point 7") {
		t.Errorf("station 7 has redundancy %v, and the warnings are %q", a.Points[6].Redundancy, a.Warnings)
	}

	plain := must(engine.Fit(source, target, paperControl("gacoki"), engine.FitOptions{Model: "polynomial"}))
	eight := xyz{-146330.20, -90369.00}
	moved := eight.through(applying(source, target, plain.Fitted(), "")).apart(eight.through(applying(source, target, a.Fitted(), "")))
	wantNear(t, "what the correction does to point 8", moved, 0.004, halfMillimetre)
}

// With the origin that Gacoki states, the two sides lie 1.1° of latitude apart, so
// the seven parameters must turn the ellipsoid by as much.
func TestGacokiThroughSevenParameters(t *testing.T) {
	source, target := kenyaCassini(), named("EPSG:21037")
	// His own route puts every point at height 0.
	atZero := paperControl("gacoki")
	for i := range atZero {
		atZero[i].Source[2], atZero[i].Target[2] = 0, 0
	}
	his := applying(source, target, must(engine.Fit(source, target, atZero, engine.FitOptions{Model: "similarity"})).Fitted(), "")
	_, rows := paperRows("gacoki.points")
	for _, model := range []string{"similarity", "helmert", "molodensky", "molodensky-badekas"} {
		t.Run(model, func(t *testing.T) {
			a := must(engine.Fit(source, target, paperControl("gacoki"), engine.FitOptions{Model: model}))
			if !a.Parameters["rz"].Undetermined || a.Parameters["rz"].Sigma != nil || !mentions(a.Warnings, "cannot determine") {
				t.Errorf("rz is %+v, and the warnings are %q", a.Parameters["rz"], a.Warnings)
			}
			there := applying(source, target, a.Fitted(), "")
			back, err := engine.New(target, source, engine.Options{Model: a.Inverse().Fitted()})
			for _, r := range rows {
				p := xyz{r["x"], r["y"]}
				// The published results are the polynomial's, which also follows the network's distortions.
				wantNear(t, "the distance from the polynomial", p.through(there).apart(xyz{r["expected_x"], r["expected_y"]}), 0, 2*a.RMS)
				if model == "similarity" {
					wantNear(t, "the distance from the fit at height 0", p.through(there).apart(p.through(his)), 0, 0.001)
					wantNear(t, "the round trip", p.through(there).through(must(back, err)).apart(p), 0, 0.001)
				}
			}
			wantNear(t, "the RMS", a.RMS, 0, 0.4)
			if !mentions(a.Warnings, "122 km apart") {
				t.Errorf("the warnings are %q", a.Warnings)
			}
			if model != "similarity" && (err == nil || !mentions(a.Warnings, "Use similarity")) {
				t.Errorf("small angles pass for 1.1°: %v, %q", err, a.Warnings)
			}
		})
	}
}

func TestGacokiThroughThreeShiftsIsWarnedOf(t *testing.T) {
	a := must(engine.Fit(kenyaCassini(), named("EPSG:21037"), paperControl("gacoki"), engine.FitOptions{Model: "translation"}))
	if !mentions(a.Warnings, "122 km apart") || !mentions(a.Warnings, "use similarity") {
		t.Errorf("the warnings are %q", a.Warnings)
	}
}

// laufNewton is Lauf's own computation: Newton's formula on complex divided differences.
func laufNewton(points []engine.ControlPoint, z complex128) complex128 {
	var nodes, differences []complex128
	for _, p := range points {
		nodes, differences = append(nodes, complex(p.Source[0], p.Source[1])), append(differences, complex(p.Target[0], p.Target[1]))
	}
	sum, product := 0i, 1+0i
	for order := range nodes {
		sum, product = sum+differences[0]*product, product*(z-nodes[order])
		for i := range len(nodes) - order - 1 {
			differences[i] = (differences[i+1] - differences[i]) / (nodes[i+order+1] - nodes[i])
		}
	}
	return sum
}

func TestLauf(t *testing.T) {
	for _, name := range []string{"lauf-1", "lauf-2", "lauf-3"} {
		t.Run(name, func(t *testing.T) {
			control, local := paperControl(name), named("local")
			a := must(fitLocal(control, engine.FitOptions{Model: "complex-polynomial"}))
			wantPaperPoints(t, name, local, local, a, halfMillimetre)
			if a.Degree != len(control)-1 || a.DOF != 0 || a.Sigma0 != nil || !mentions(a.Warnings, "Nothing checks this fit") {
				t.Errorf("degree %d, dof %d, warnings %q", a.Degree, a.DOF, a.Warnings)
			}
			_, rows := paperRows(name + ".points")
			p := xyz{rows[0]["x"], rows[0]["y"]}
			want := laufNewton(control, complex(p[0], p[1]))
			wantNear(t, "the distance from divided differences", p.through(applying(local, local, a.Fitted(), "")).apart(xyz{real(want), imag(want)}), 0, 1e-7)
		})
	}
}

func TestLaufZoneToZoneAgreesWithTheProjections(t *testing.T) {
	_, rows := paperRows("lauf-3.points")
	got := xyz{rows[0]["x"], rows[0]["y"]}.through(between("EPSG:20254", "EPSG:20255", ""))
	wantNear(t, "x", got[0], rows[0]["expected_x"], 0.001)
	wantNear(t, "y", got[1], rows[0]["expected_y"], 0.001)
}

func TestSweden(t *testing.T) {
	const radPerArcsec = math.Pi / 180 / 3600
	bessel := must(engine.NewCRS(engine.Definition{Projection: "geocentric", Ellipsoid: "bessel-1841"}))
	for _, model := range []string{"similarity", "helmert"} {
		for name, systems := range map[string][2]*engine.CRS{"local": {named("local"), named("local")}, "geocentric": {named("EPSG:4978"), bessel}} {
			t.Run(model+" "+name, func(t *testing.T) {
				a := must(engine.Fit(systems[0], systems[1], paperControl("sweden"), engine.FitOptions{Model: model}))
				for name, want := range map[string]float64{"tx": -419.568, "ty": -99.246, "tz": -591.456} {
					wantNear(t, name, a.Parameters[name].Value, want, 0.005)
				}
				// 5 mm at the radius of the Earth. The published values are those of
				// one rotation matrix, and the other differs by the square of the angles.
				const sameEffect = 0.005 / 6.4e6
				for name, want := range map[string]float64{"rx": 4.12189e-6, "ry": 8.79500e-6, "rz": -3.807484e-5} {
					wantNear(t, name, a.Parameters[name].Value*radPerArcsec, want, sameEffect)
				}
				wantNear(t, "ppm", a.Parameters["ppm"].Value, 1.0237, sameEffect*1e6)
				if model == "similarity" {
					// The radians that are quoted are these arc-seconds, converted.
					wantPrinted(t, a, map[string]string{
						"tx": "-419.568", "ty": "-99.246", "tz": "-591.456", "rx": "0.8502", "ry": "1.8141", "rz": "-7.8535", "ppm": "1.0237",
					})
				}
				wantNear(t, "sigma0", *a.Sigma0, 0.1103, 0.00005)
				if a.DOF != 53 || len(a.Warnings) > 0 || a.Convention != "coordinate-frame" {
					t.Errorf("dof %d, convention %q, warnings %q", a.DOF, a.Convention, a.Warnings)
				}
			})
		}
	}
}
