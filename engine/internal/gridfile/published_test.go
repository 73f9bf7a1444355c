package gridfile

import (
	"math"
	"strconv"
	"strings"
	"testing"

	"geowatchd/engine/internal/geodesy"
)

var (
	grs80     = geodesy.Ellipsoid{AM: 6378137, F: 1 / 298.257222101}
	clarkeIGN = geodesy.Ellipsoid{AM: 6378249.2, F: 1 - 6356515/6378249.2}
)

// table returns the rows of a file of check values.
func table(t *testing.T, name, separator string) (rows [][]string) {
	for line := range strings.Lines(string(read(t, samplePath(t, "checks/"+name)))) {
		if line = strings.TrimSpace(line); line != "" {
			rows = append(rows, strings.Split(line, separator))
		}
	}
	return rows
}

// numbers reads up to three, with NaN for a word.
func numbers(fields ...string) (p xyz) {
	for i, field := range fields {
		var err error
		if p[i], err = strconv.ParseFloat(strings.TrimSpace(field), 64); err != nil {
			p[i] = math.NaN()
		}
	}
	return p
}

func TestValuesRecordedFromPROJ(t *testing.T) {
	files, zeros := map[string]*File{}, 0
	for _, row := range table(t, "proj_9.1.1.tsv", "\t")[1:] {
		if files[row[0]] == nil {
			files[row[0]] = sample(t, row[0])
		}
		f, p, want := files[row[0]], numbers(row[2:4]...), numbers(strings.Fields(row[4])...)
		var got xyz
		var why Reason
		tolerance := 1e-4
		if row[1] == "value" {
			got[0], why = valueAt(t, f, p[0], p[1])
		} else {
			got, why = moved(t, f.Forward, p)
			// PROJ rounds shifts to single precision in radians, and those of these files are degrees.
			if tolerance = tenthMM; strings.Contains(row[0], "test_hgrid") {
				tolerance *= 100
			}
		}
		switch {
		case why == Covered && near(got, want, tolerance, 0):
		case why != Covered && row[4] == "refused":
		case why == ZeroFill && near(want, p, 0, 0):
			zeros++
		default:
			t.Errorf("%q: got %v, %s", row, got, why)
		}
	}
	// PROJ takes the zeros around Austria at their word, and leaves a point 100 m from its place.
	if zeros != 3 {
		t.Errorf("%d points lie on zeros that stand for no data, want the 3 beyond Austria", zeros)
	}
}

func TestNCATInPuertoRico(t *testing.T) {
	datums := map[string]int{"PR40": 0, "NAD83(1986)": 1, "NAD83(1993)": 2, "NAD83(1997)": 3, "NAD83(2002)": 4, "NAD83(NSRS2007)": 5, "NAD83(2011)": 6}
	names := []string{"pr40", "nad83_1986", "nad83_1993", "nad83_1997", "nad83_2002", "nad83_2007", "nad83_2011"}
	var chain []*File
	for i := range 6 {
		chain = append(chain, sample(t, "gtg/us_noaa_nadcon5_"+names[i]+"_"+names[i+1]+"_prvi.tif"))
	}
	for _, row := range table(t, "ncat_prvi.txt", ",") {
		// NCAT's failures are by the bounds of its region, which lie within the grids.
		if len(row) < 13 {
			continue
		}
		p, want := numbers(row[2], row[1], row[3]), numbers(row[9], row[6], row[12])
		for i := datums[row[4]]; i < datums[row[5]]; i++ {
			p, _ = moved(t, chain[i].Forward, p)
		}
		for i := datums[row[4]]; i > datums[row[5]]; i-- {
			p, _ = moved(t, chain[i-1].Inverse, p)
		}
		if math.IsNaN(want[2]) {
			want[2] = p[2]
		}
		if !near(p, want, tenthMM, 0.001) {
			t.Errorf("%s: got %v, want %v", row[0], p, want)
		}
	}
}

func TestPublishedPoints(t *testing.T) {
	files := map[string]string{
		"NCAT, CONUS extract":   "gtg/us_noaa_nadcon5_nad83_2007_nad83_2011_conus_extract.tif",
		"NCAT, Alaska extract":  "gtg/us_noaa_nadcon5_nad83_2007_nad83_2011_alaska_extract.tif",
		"Catalonia":             "ntv2/100800401.gsb",
		"Finland triangulation": "tinshift/fi_nls_ykj_etrs35fin.json",
	}
	for _, row := range table(t, "published.tsv", "\t") {
		if files[row[0]] == "" {
			continue
		}
		f, from, to := sample(t, files[row[0]]), numbers(strings.Fields(row[4])...), numbers(strings.Fields(row[5])...)
		delete(files, row[0])
		vertical := numbers(row[6])[0]
		planar := vertical
		if f.Info().Kind == Horizontal {
			planar *= tenthMM / 1e-4
		}
		if got, _ := moved(t, f.Forward, from); !near(got, to, planar, vertical) {
			t.Errorf("%s: got %v, want %v", row[0], got, to)
		}
		if got, _ := moved(t, f.Inverse, to); !near(got, from, planar, vertical) {
			t.Errorf("%s, inverse: got %v, want %v", row[0], got, from)
		}
	}
	if len(files) > 0 {
		t.Errorf("no values for %v", files)
	}
}

func TestOfficialHeights(t *testing.T) {
	check := func(f *File, id string, gnss xyz, levelled string, toleranceM float64) {
		n, _ := valueAt(t, f, gnss[0], gnss[1])
		if want := numbers(levelled)[0]; !(math.Abs(gnss[2]-n-want) <= toleranceM) {
			t.Errorf("%s: got %.4f, want %.4f", id, gnss[2]-n, want)
		}
	}
	dutch := sample(t, "gtg/nl_nsgi_nlgeo2018.tif")
	for _, row := range table(t, "rdnaptrans2018_Z001.txt", "\t") {
		check(dutch, row[0], numbers(row[2], row[1], row[3]), row[6], 0.0002)
	}
	british, out := sample(t, "gtg/crop_south_uk_os_OSGM15_GB.tif"), table(t, "OSTN15_OSGM15_TestOutput_ETRStoOSGB.txt", ",")
	for i, row := range table(t, "OSTN15_OSGM15_TestInput_ETRStoOSGB.txt", ",")[1:] {
		check(british, row[0], numbers(row[2], row[1], row[3]), out[i+1][3], 0.003)
	}
}

func TestWhatFilesSayOfThemselves(t *testing.T) {
	for name, want := range map[string]Info{
		"gtg/cz_cuzk_table_-y-x_3_v1710.tif":                 {Kind: Projected, MovesPlaces: true, Interpolation: "biquadratic", IndexCode: 5514, TargetCode: 5516},
		"gtg/us_noaa_nadcon5_nad83_1993_nad83_1997_prvi.tif": {Kind: Horizontal, MovesPlaces: true, MovesHeights: true, Interpolation: "biquadratic", IndexCode: 4152, TargetCode: 8544},
		"gtg/fr_ign_gr3df97a.tif":                            {Kind: Geocentric, Interpolation: "bilinear", IndexCode: 4171, TargetCode: 4964},
		"gtg/nl_nsgi_nlgeo2018.tif":                          {Kind: Geoid, Interpolation: "bilinear", IndexCode: 9067, TargetCode: 5709},
		"gtx/auckht1946-nzvd2016.gtx":                        {Kind: Vertical, Interpolation: "bilinear"},
		"ggf/made_egm96_2deg.ggf":                            {Kind: Geoid, Title: "EGM96 2 deg (made)", Interpolation: "cubic spline"},
	} {
		got := sample(t, name).Info()
		if want.Name, want.Bytes, want.Format = got.Name, got.Bytes, got.Format; got != want {
			t.Errorf("%s: got %+v, want %+v", name, got, want)
		}
	}
}

func TestGGFAgreesWithTheTIFFThatItWasMadeFrom(t *testing.T) {
	ggf, tif := sample(t, "ggf/made_austria.ggf"), sample(t, "gtg/at_bev_GEOID_GRS80_Oesterreich.tif")
	x, y := scatter(1, tif.Extents()[0], 1000)
	for i := range x {
		got, why := valueAt(t, ggf, x[i], y[i])
		if want, wantWhy := valueAt(t, tif, x[i], y[i]); why != wantWhy || math.Abs(got-want) > 1e-6 {
			t.Fatalf("at %g, %g: got %g, want %g", x[i], y[i], got, want)
		}
	}
}

// The Austrian grid shifts by more than 2" wherever it has data, and is zero elsewhere.
func TestAustriaNeverBlendsWithItsFiller(t *testing.T) {
	f := sample(t, "gtg/at_bev_AT_GIS_GRID.tif")
	x, y := scatter(1, f.Extents()[0], 100_000)
	covered := 0
	for i := range x {
		p := xyz{x[i], y[i]}
		there, why := moved(t, f.Forward, p)
		if why == ZeroFill {
			continue
		}
		covered++
		if back, _ := moved(t, f.Inverse, there); math.Hypot(there[0]-p[0], there[1]-p[1]) < 2.0/3600 || !near(back, p, 1e-11, 0) {
			t.Fatalf("%v goes to %v, and comes back as %v", p, there, back)
		}
	}
	// 57 % of the nodes have data.
	if covered < 55_000 || covered > 57_000 {
		t.Errorf("%d points are covered", covered)
	}
}
