package gridfile

import (
	"bytes"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"geowatchd/engine/internal/geodesy"
	"geowatchd/internal/testenv"
)

// cct returns PROJ's answers, with NaN where it has none.
func cct(t *testing.T, points []xyz, args ...string) (answers []xyz) {
	t.Helper()
	t.Setenv("PROJ_NETWORK", "OFF")
	var in strings.Builder
	for _, p := range points {
		fmt.Fprintf(&in, "%.13f %.13f %.13f 0\n", p[0], p[1], p[2])
	}
	for line := range strings.Lines(testenv.Run(t, in.String(), "cct", append([]string{"-d", "12"}, args...)...)) {
		// A refusal takes two lines, of which the second is in brackets.
		if fields := strings.Fields(line); len(fields) >= 3 && fields[0][0] != '(' {
			answers = append(answers, numbers(fields[:3]...))
		}
	}
	if len(answers) != len(points) {
		t.Fatalf("cct gave %d answers for %d points", len(answers), len(points))
	}
	return answers
}

// around returns points in each of a file's boxes and a little outside.
func around(f *File, n int) (points []xyz) {
	for _, e := range f.Extents() {
		dx, dy := (e.East-e.West)/50, (e.North-e.South)/50
		x, y := scatter(3, Extent{West: e.West - dx, South: e.South - dy, East: e.East + dx, North: e.North + dy}, n)
		for i := range x {
			if f.Info().Kind == Triangulation {
				points = append(points, xyz{x[i], y[i]})
			} else if math.Abs(y[i]) < 85 {
				points = append(points, xyz{math.Remainder(x[i], 360), y[i]})
			}
		}
	}
	return points
}

// everyGrid returns the paths of the samples and of Debian's proj-data.
func everyGrid(t *testing.T) []string {
	samples, _ := filepath.Glob(filepath.Join(samplePath(t, "."), "[gnt]*", "*"))
	debian, _ := filepath.Glob("/usr/share/proj/*.g[st][bx]")
	if len(debian) == 0 {
		testenv.Missing(t, "proj-data")
	}
	return append(samples, debian...)
}

func nameOf(path string) string { return filepath.Base(filepath.Dir(path)) + "/" + filepath.Base(path) }

// answersWithoutData names the files in which PROJ answers where there is no data: it
// takes zeros at their word, and reweights the other corners of a cell.
var answersWithoutData = map[string]Reason{
	"gtg/at_bev_AT_GIS_GRID.tif": ZeroFill, "gtg/crop_south_uk_os_OSGM15_GB.tif": NoData, "gtg/at_bev_GEOID_GRS80_Oesterreich.tif": NoData,
}

func TestEveryGridAgainstPROJ(t *testing.T) {
	if testing.Short() {
		t.Skip("runs cct on every sample")
	}
	for _, path := range everyGrid(t) {
		t.Run(nameOf(path), func(t *testing.T) {
			f := open(t, read(t, path))
			if err := f.Verify(); err != nil {
				t.Fatal(err)
			}
			info := f.Info()
			// PROJ 9.1 reads no GGF, has no biquadratic interpolation, and crashes in NVI93_05.
			if info.Format != "GGF" && info.Interpolation != "biquadratic" && info.Kind != Geocentric && filepath.Base(path) != "NVI93_05.GSB" {
				compare(t, f, path)
			}
		})
	}
}

func compare(t *testing.T, f *File, path string) {
	apply, args, tolerance := f.Forward, []string{"+proj=hgridshift", "+grids=" + path}, tenthMM
	switch {
	case f.Info().Kind == Triangulation:
		args, tolerance = []string{"+proj=tinshift", "+file=" + path}, 1e-6
	case !f.Info().MovesPlaces:
		apply, args = f.Values, []string{"+proj=vgridshift", "+multiplier=1", "+grids=" + path}
	case strings.Contains(path, "test_hgrid") && !strings.Contains(path, "subgrid"):
		// PROJ rounds shifts to single precision in radians, and those of these files are degrees.
		tolerance = 4.0 / (1 << 23)
	}
	points, agreed := around(f, 500), 0
	if strings.Contains(path, "test_hgrid_tiled") {
		points = append(points, xyz{5.5, 53.5})
	}
	for i, want := range cct(t, points, args...) {
		got, why := moved(t, apply, points[i])
		want[0] = got[0] - math.Remainder(got[0]-want[0], 360)
		switch {
		case why != Covered && (math.IsNaN(want[1]) || why == answersWithoutData[nameOf(path)]):
		case math.IsNaN(want[1]) && strings.Contains(path, "test_hgrid_tiled") && points[i][0] > 179:
			// PROJ closes the seam of a global geoid, but not that of a global horizontal grid.
		case !near(got, want, tolerance, 1e-4):
			t.Fatalf("%v: got %v %s, want %v", points[i], got, why, want)
		default:
			agreed++
		}
		if why != Covered || !f.Info().MovesPlaces || tolerance > tenthMM && f.Info().Kind == Horizontal {
			continue
		}
		if back, why := moved(t, f.Inverse, got); !near(back, points[i], tolerance/10, 0) {
			t.Fatalf("%v came back as %v, %s", points[i], back, why)
		}
	}
	if agreed == 0 {
		t.Error("no point was compared")
	}
}

// Zeros are real in Switzerland's correction grids, and wherever a geoid crosses the ellipsoid.
func TestRealZerosAreNeverRefused(t *testing.T) {
	if testing.Short() {
		t.Skip("visits every cell of large grids")
	}
	everyCell := func(name string, f *File, dx, dy float64) {
		e := f.Extents()[0]
		for y := e.South + dy/2; y < e.North; y += dy {
			for x := e.West + dx/2; x < e.East; x += dx {
				if why, err := f.Covers(x, y); why != Covered || err != nil {
					t.Fatalf("%s: %g, %g lies %s (%v)", name, x, y, why, err)
				}
			}
		}
	}
	for _, path := range everyGrid(t) {
		switch name := filepath.Base(path); name {
		case "CHENYX06.gsb", "CHENYX06a.gsb":
			everyCell(name, open(t, read(t, path)), 30.0/3600, 30.0/3600)
		case "egm96_15.gtx":
			egm := open(t, read(t, path))
			for _, unitM := range []float64{0.001, 0.01} {
				rounded := lattice{-180, -90, 0.25, 1440, 721, func(x, y float64) float64 {
					n := []float64{0}
					_ = egm.Values([]float64{x}, []float64{y}, n, nil) // A failure leaves NaN.
					return math.Round(n[0]/unitM) * unitM
				}}
				everyCell(fmt.Sprint("EGM96 rounded to ", unitM), open(t, rounded.gtx()), 0.5, 0.5)
			}
		}
	}
}

func TestGeocentricGridAgainstPROJ(t *testing.T) {
	path := samplePath(t, "gtg/fr_ign_gr3df97a.tif")
	f := open(t, read(t, path))
	x, y := scatter(1, Extent{West: -5, South: 41.5, East: 9.5, North: 51.5}, 200)
	var places []xyz
	for i := range x {
		places = append(places, xyz{x[i], y[i], 500})
	}
	points := cct(t, places, "+proj=cart", "+ellps=GRS80")
	for args, how := range map[string]Translation{
		"+grid_ref=output_crs +ellps=GRS80":      {grs80, true, false},
		"+grid_ref=output_crs +ellps=GRS80 +inv": {grs80, true, true},
		"+ellps=clrk80ign":                       {clarkeIGN, false, false},
		"+ellps=clrk80ign +inv":                  {clarkeIGN, false, true},
	} {
		translate := func(x, y, z []float64, why []Reason) error { return f.Translate(how, x, y, z, why) }
		for i, want := range cct(t, points, append([]string{"+proj=xyzgridshift", "+grids=" + path}, strings.Fields(args)...)...) {
			if got, _ := moved(t, translate, points[i]); !near(got, want, 1e-5, 1e-5) {
				t.Fatalf("%s: got %v, want %v", args, got, want)
			}
		}
		if _, why := moved(t, translate, xyz{6378137, 0, 0}); why != OffGrid {
			t.Errorf("%s: the Gulf of Guinea lies %s", args, why)
		}
	}
}

// PROJ 9.1 cannot apply the Czech grid, but GDAL reads its nodes.
func TestCzechNodesAgainstGDAL(t *testing.T) {
	path := samplePath(t, "gtg/cz_cuzk_table_-y-x_3_v1710.tif")
	f, from := open(t, read(t, path)), xyz{-742_000, -1_044_000}
	shift := numbers(strings.Fields(testenv.Run(t, "", "gdallocationinfo", "-valonly", "-geoloc", path, "-742000", "-1044000"))...)
	to := xyz{from[0] + shift[0] - 5e6, from[1] + shift[1] - 5e6}
	if got, _ := moved(t, f.Forward, from); !near(got, to, 1e-6, 0) {
		t.Errorf("got %v, want %v", got, to)
	}
	if got, _ := moved(t, f.Inverse, to); !near(got, from, 1e-5, 0) {
		t.Errorf("inverse: got %v, want %v", got, from)
	}
	if _, why := moved(t, f.Forward, xyz{-907_000, -1_230_000}); why != NoData {
		t.Errorf("Bavaria lies %s", why)
	}
}

func TestTIFFAsGDALWritesIt(t *testing.T) {
	if testing.Short() {
		t.Skip("runs gdal_translate many times")
	}
	path := samplePath(t, "gtg/de_adv_BETA2007.tif")
	const scaled = " -scale -10 0 0 10000 -a_scale 0.001 -a_offset -10"
	for _, options := range []string{
		"-co INTERLEAVE=PIXEL -co COMPRESS=DEFLATE -co PREDICTOR=3 -co BIGTIFF=YES",
		"-co INTERLEAVE=PIXEL -co COMPRESS=LZW -co PREDICTOR=2 -co ENDIANNESS=BIG -co TILED=YES -co BLOCKXSIZE=16 -co BLOCKYSIZE=32",
		"-co INTERLEAVE=BAND -co COMPRESS=PACKBITS -co BLOCKYSIZE=5",
		"-co INTERLEAVE=BAND -co TILED=YES -co BLOCKXSIZE=32 -co BLOCKYSIZE=16 -co ENDIANNESS=BIG -co BIGTIFF=YES -mo AREA_OR_POINT=Area",
		"-ot Float64 -co INTERLEAVE=PIXEL -co COMPRESS=LZW -co PREDICTOR=3",
		"-ot Int16 -co INTERLEAVE=PIXEL -co COMPRESS=DEFLATE -co PREDICTOR=2 -co ENDIANNESS=BIG" + scaled,
		"-ot UInt32 -co COMPRESS=DEFLATE -co PREDICTOR=2" + scaled,
		"-of COG -co BLOCKSIZE=64",
	} {
		t.Run(options, func(t *testing.T) {
			out := filepath.Join(t.TempDir(), "g.tif")
			testenv.Run(t, "", "gdal_translate", append(strings.Fields(options), path, out)...)
			compare(t, open(t, read(t, out)), out)
		})
	}
}

func TestNTv2Writer(t *testing.T) {
	shift := func(lon, lat float64) xyz { return xyz{(3 + lon/50) / 3600, (lat/20 - lon*lat/9000) / 3600} }
	for _, westDeg := range []float64{-1.25, -71, 179} {
		g := NTv2{
			From: geodesy.Datum{Name: "Système ancien", Ellipsoid: clarkeIGN}, To: geodesy.Datum{Name: "RGF93", Ellipsoid: grs80},
			Created: time.Date(2026, 3, 1, 0, 0, 0, 0, time.UTC),
			WestDeg: westDeg, SouthDeg: -17.1, LonStepDeg: 1.0 / 7, LatStepDeg: 0.1, Cols: 18, Rows: 5,
		}
		g.Node = func(col, row int) NodeShift {
			s := shift(g.WestDeg+float64(col)*g.LonStepDeg, g.SouthDeg+float64(row)*g.LatStepDeg)
			return NodeShift{EastDeg: s[0], NorthDeg: s[1]}
		}
		var file bytes.Buffer
		if err := g.Write(&file); err != nil {
			t.Fatal(err)
		}
		f := open(t, file.Bytes())
		for _, p := range []xyz{{westDeg, -17.1}, {westDeg + 2.3, -16.83}} {
			s := shift(p[0], p[1])
			if got, _ := moved(t, f.Forward, p); !near(got, xyz{p[0] + s[0], p[1] + s[1]}, tenthMM/10, 0) {
				t.Errorf("%v goes to %v, want a shift of %v", p, got, s)
			}
		}
		t.Run(fmt.Sprint("peers at ", westDeg), func(t *testing.T) {
			path := filepath.Join(t.TempDir(), "fit.gsb")
			if err := os.WriteFile(path, file.Bytes(), 0o666); err != nil {
				t.Fatal(err)
			}
			compare(t, f, path)
			info := testenv.Run(t, "", "gdalinfo", path)
			for _, want := range []string{"Size is 18, 5", "SYSTEM_F=Syst_me", "MAJOR_F=6378249.2", "CREATED=20260301"} {
				if !strings.Contains(info, want) {
					t.Errorf("gdalinfo lacks %q:\n%s", want, info)
				}
			}
		})
		g.Node = func(int, int) NodeShift { return NodeShift{EastDeg: math.NaN()} }
		if g.Write(&file) == nil {
			t.Error("a shift of NaN was written")
		}
	}
}
