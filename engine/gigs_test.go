package engine_test

import (
	"cmp"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"geowatchd/engine"
	"geowatchd/internal/testenv"
)

// The tests of IOGP's GIGS dataset 2.1.0. The systems and shifts are those of its
// files GIGS_user_3206 to 3208.

// gigsCase joins the two sides of the files whose names hold all its words.
type gigsCase struct {
	words          string
	source, target *engine.CRS
	// model is nil within one datum.
	model *engine.Model
	// reverse is for the rows marked REVERSE, where the model's inverse is not.
	reverse *engine.Model
}

func typed(name, convention string, values ...float64) *engine.Model {
	parameters := map[string]float64{}
	for i, value := range values {
		parameters[strings.Fields("tx ty tz rx ry rz ppm px py pz")[i]] = value
	}
	return must(engine.NewModel(engine.ModelSpec{Name: name, Convention: convention, Parameters: parameters}))
}

func gigsCases() []gigsCase {
	wgs84, osgb36, geocentric := named("EPSG:4326"), named("EPSG:4277"), named("EPSG:4978")
	british := own("EPSG:4326", engine.Definition{
		Projection: "tm", Lat0Deg: new(49.0), Lon0Deg: new(-2.0), K0: new(0.9996012717), FalseEasting: new(400e3), FalseNorthing: new(-100e3),
	})
	translation := typed("translation", "", 371, -112, 434)
	return []gigsCase{
		{words: "5101 part1", source: wgs84, target: british},
		{words: "5101 part2", source: wgs84, target: named("EPSG:32631")},
		{words: "5101 part3", source: named("EPSG:4283"), target: named("EPSG:28354")},
		{words: "5101 part4", source: named("EPSG:4190"), target: named("EPSG:22175")},
		{words: "5108", source: named("EPSG:4742"), target: named("EPSG:3377")},
		{words: "5113", source: named("EPSG:4148"), target: named("EPSG:2049")},
		{words: "5201", source: geocentric, target: wgs84},
		{words: "5203", source: osgb36, target: wgs84, model: typed("helmert", "position-vector", 446.448, -125.157, 542.06, 0.15, 0.247, 0.842, -20.489)},
		{words: "5204", source: named("EPSG:4313"), target: wgs84,
			model: typed("helmert", "coordinate-frame", -106.8686, 52.2978, -103.7239, -0.3366, 0.457, -1.8422, -1.2747)},
		{words: "5205", source: named("EPSG:4289"), target: wgs84, model: typed("molodensky-badekas", "coordinate-frame",
			593.0297, 26.0038, 478.7534, 0.4069, -0.3507, 1.8703, 4.0812, 3903453.1482, 368135.3134, 5012970.3051)},
		{words: "5211", source: own("EPSG:4277", engine.Definition{Projection: "geocentric"}), target: geocentric, model: translation},
		{words: "EPSGconcat", source: osgb36, target: wgs84, model: translation},
		// EPSG reverses the Molodensky formulas by changing the signs, which is not
		// their inverse, and so do these rows.
		{words: "AbrMol", source: osgb36, target: wgs84,
			model: typed("molodensky-abridged", "", 371, -112, 434), reverse: typed("molodensky-abridged", "", -371, 112, -434)},
	}
}

// usgsOnly are the rows of the USGS files that no program can meet along with their
// twins in the JHS files. Far from the central meridian, the short USGS series is
// up to 1.7 m from Krüger's, which is ours and PROJ's.
const usgsOnly = "42 43 44 45 55 57 59 70 103 105 115 116 117 118"

type gigsRow struct {
	name    string
	sides   [2]xyz
	reverse bool
	// excepted rows must miss, so that the list of them stays exact.
	excepted bool
}

type gigsFile struct {
	rows []gigsRow
	// tolerances are by the header's own words, in metres and degrees.
	tolerances map[string]float64
	hasZ       bool
}

func readGIGS(t *testing.T, path string) gigsFile {
	text := string(must(os.ReadFile(path)))
	f := gigsFile{tolerances: map[string]float64{}}
	for _, m := range regexp.MustCompile(`# (?:Horizontal )?(.*) Tolerance ?: ([\d.]+) (\w+)`).FindAllStringSubmatch(text, -1) {
		if f.tolerances[m[1]] = must(strconv.ParseFloat(m[2], 64)); m[3] == "second" {
			f.tolerances[m[1]] /= 3600
		}
	}
	axisOf := map[string]int{
		"Longitude": 0, "Easting": 0, "Westing": 0, "Geocentric X": 0, "Latitude": 1, "Northing": 1, "Southing": 1, "Geocentric Y": 1,
		"Ellipsoidal height": 2, "Geocentric Z": 2,
	}
	var axes []int
	for _, m := range regexp.MustCompile(`# \[\d\]: ([\w ]+) \(GIGS`).FindAllStringSubmatch(text, -1) {
		axes = append(axes, axisOf[m[1]])
	}
	f.hasZ = len(axes) == 6
	for line := range strings.Lines(text) {
		if cells := strings.Split(line, "\t"); strings.HasPrefix(line, "GIGS") {
			row := gigsRow{name: cells[0], reverse: cells[len(axes)+2] == "REVERSE"}
			for i, axis := range axes {
				row.sides[2*i/len(axes)][axis] = must(strconv.ParseFloat(strings.TrimSpace(cells[1+i]), 64))
			}
			// These two have the wrong sign, as their companions in the EPSGconcat files show.
			if strings.Contains(path, "AbrMol") && (row.name == "GIGS-5212-27" || row.name == "GIGS-5213-14") {
				row.sides[1][0] *= -1
			}
			row.excepted = strings.Contains(path, "USGS") && slices.Contains(strings.Fields(usgsOnly), strings.TrimPrefix(row.name, "GIGS-5101-"))
			f.rows = append(f.rows, row)
		}
	}
	if len(f.rows) == 0 || len(f.tolerances) < 4 {
		t.Fatalf("read %d rows and the tolerances %v", len(f.rows), f.tolerances)
	}
	return f
}

// missM returns the horizontal and the vertical distance between two close points.
func missM(c *engine.CRS, p, q xyz) (horizontal, vertical float64) {
	switch c.Kind() {
	case engine.Geocentric:
		return p.apart(q), 0
	case engine.Geographic, engine.Spherical:
		deg := c.DegreesPerUnit()
		east := math.Remainder((p[0]-q[0])*deg, 360) * math.Cos(p[1]*deg*math.Pi/180)
		return metresPerDegree * math.Hypot(east, (p[1]-q[1])*deg), math.Abs(p[2] - q[2])
	}
	return math.Hypot(p[0]-q[0], p[1]-q[1]), math.Abs(p[2] - q[2])
}

const metresPerDegree = 111_195

func TestGIGS(t *testing.T) {
	paths := must(filepath.Glob(filepath.Join(testenv.Shared(t, "samples", "gigs"), "GIGS_*_output*.txt")))
	if len(paths) != 22 {
		t.Errorf("found %d files, want 22", len(paths))
	}
	cases := gigsCases()
	for _, path := range paths {
		t.Run(strings.TrimSuffix(filepath.Base(path), ".txt"), func(t *testing.T) {
			for _, c := range cases {
				first, second, _ := strings.Cut(c.words, " ")
				if strings.Contains(filepath.Base(path), first) && strings.Contains(filepath.Base(path), second) {
					c.run(t, readGIGS(t, path))
					return
				}
			}
			t.Fatal("no case covers this file")
		})
	}
}

func (c gigsCase) run(t *testing.T, f gigsFile) {
	heights, inverse := engine.HeightsKeep, c.model
	if f.hasZ {
		heights = engine.HeightsEllipsoidal
	}
	if c.model != nil {
		inverse = c.model.Inverse()
	}
	join := func(from, to *engine.CRS, m *engine.Model, h engine.Heights) *engine.Transformer {
		return must(engine.New(from, to, engine.Options{Model: m, Heights: h}))
	}
	systems := [2]*engine.CRS{c.source, c.target}
	ways := [2]*engine.Transformer{join(c.source, c.target, c.model, heights), join(c.target, c.source, inverse, heights)}
	if c.reverse != nil {
		ways[1] = join(c.target, c.source, c.reverse, heights)
	}
	// A round trip carries the height. Without it a shift has no inverse, as the way back would start from another point.
	trips := [2]*engine.Transformer{
		join(c.source, c.target, c.model, engine.HeightsEllipsoidal), join(c.target, c.source, inverse, engine.HeightsEllipsoidal),
	}
	toleranceM := func(kind string, in *engine.CRS) float64 {
		if in.Kind() == engine.Geographic {
			return f.tolerances[kind+"Geographic"] * metresPerDegree
		}
		return f.tolerances[kind+"Cartesian"]
	}
	verticalM := cmp.Or(f.tolerances["Vertical Cartesian"], f.tolerances["Cartesian"])

	var (
		worst    [3]float64
		allowedM float64
		excepted int
	)
	for _, row := range f.rows {
		from, to := 0, 1
		if row.reverse {
			from, to = 1, 0
		}
		horizontal, vertical := missM(systems[to], row.sides[from].through(ways[from]), row.sides[to])
		trip := math.Hypot(missM(systems[from], row.sides[from].through(trips[from]).through(trips[to]), row.sides[from]))
		allowed := toleranceM("", systems[to])
		if !((horizontal <= allowed) != row.excepted && vertical <= verticalM && trip <= toleranceM("Round Trip ", systems[from])) {
			t.Errorf("%s misses by %.4f m, by %.4f m in height, and by %.4f m on a round trip", row.name, horizontal, vertical, trip)
		}
		if row.excepted {
			excepted++
			continue
		}
		if horizontal >= worst[0] {
			allowedM = allowed
		}
		worst = [3]float64{max(worst[0], horizontal), max(worst[1], vertical), max(worst[2], trip)}
	}
	t.Logf("%d points, %d excepted; worst %.1f mm of %.1f allowed, in height %.1f mm, on a round trip %.4f mm",
		len(f.rows), excepted, 1000*worst[0], 1000*allowedM, 1000*worst[1], 1000*worst[2])
}
