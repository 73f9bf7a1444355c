package tgo

import (
	"fmt"
	"math"
	"os"
	"regexp"
	"strings"
	"testing"

	"geowatchd/formats"
	"geowatchd/internal/ecef"
	"geowatchd/internal/testenv"
)

// fault returns one of the small jobs that were made to show the release's faults, edited like a sample.
func fault(tb testing.TB, name string, edits ...string) string {
	tb.Helper()
	return edited(tb, readFile(tb, "testdata/"+name), edits)
}

func readFile(tb testing.TB, path string) string {
	tb.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		tb.Fatal(err)
	}
	return string(data)
}

// flatEarth stands in for the engine: 0.001° is 100 m, and elevations lie 40 m below heights.
type flatEarth struct{}

func (flatEarth) SiteGrid(s formats.Site) (formats.SiteGrid, error) {
	separation := 40.0
	if s.Geoid != "" {
		separation = math.NaN()
	}
	return formats.SiteGrid{
		FromGNSS: func(p [3]float64) [3]float64 {
			return [3]float64{(p[0] - 15) * 1e5, (p[1] - 45) * 1e5, p[2] - separation}
		},
		ToGNSS: func(p [3]float64) [3]float64 { return [3]float64{p[0]/1e5 + 15, p[1]/1e5 + 45, p[2] + separation} },
	}, nil
}

// rounded prints the points to 0.1 mm or so.
func (o outcome) rounded() string {
	var points []string
	for i, row := range o.rows {
		name, _, _ := strings.Cut(row, ",")
		steps, z := 1e4, math.NaN()
		if o.Declared.Geographic {
			steps = 1e9
		}
		if o.HasZ {
			z = o.z[i]
		}
		points = append(points, fmt.Sprintf("%s %.12g %.12g %.12g", name, math.Round(o.x[i]*steps)/steps+0, math.Round(o.y[i]*steps)/steps+0, math.Round(z*1e4)/1e4))
	}
	return strings.Join(points, "|")
}

func gridRecord(kind, name string, north, east, elevation float64, class string) string {
	return fmt.Sprintf("%s%16s%s%16s%s\n", kind, name, columns(north, east, elevation), "", class)
}

func TestDCObservationsBecomePoints(t *testing.T) {
	const (
		rtk, rtkOnGrid = "BASE 15 45 100|101 15.0015 45.0015 105|102 15.002 45.002 106", "BASE 0 0 60|101 150 150 65|102 200 200 66"
		base           = "66SI            BASE45.000000000000015.0000000000000100.000000000000                11                                \r\n"
		known          = "ST1 500000 5000000 100|BS1 500000 5000100 100|"
		shots          = known + "101 500020 5000000 100|102 500021 5000000 100|103 500022 5000000 100"
		firstShot      = "20.000000000000090.000000000000090.0000000000000"
	)
	sight := func(target string, slope, zenith, circle float64) string {
		return fmt.Sprintf("D9F1%16s%16s%s%16s1\n", "ST1", target, columns(slope, zenith, circle), "")
	}
	for how, c := range map[string]struct {
		file       string
		edits      []string
		axes       formats.Axes
		want, says string
	}{
		"RTK":                       {"rtk.dc", nil, onWGS84, rtk, "checked on one real vector"},
		"by the file":               {"rtk.dc", nil, byFile, rtk, `1 design positions (such as "101")`},
		"on the grid":               {"rtk.dc", nil, local, rtkOnGrid, "3 GNSS points were put on the grid"},
		"a design on the grid":      {"rtk.dc", []string{"66KI", gridRecord("69KI", "102", 1, 2, 3, "11") + "66KI"}, byFile, rtkOnGrid, "2 design positions"},
		"a base said twice":         {"rtk.dc", []string{base, base + strings.Replace(base, "SI", "FD", 1)}, onWGS84, rtk, ""},
		"a base on the grid":        {"rtk.dc", []string{base, gridRecord("69KI", "BASE", 0, 0, 60, "12")}, local, rtkOnGrid, ""},
		"a base on control":         {"rtk.dc", []string{base, gridRecord("69KI", "BASE", 0, 0, 60, "12") + base}, local, rtkOnGrid, ""},
		"a base after its vectors":  {"rtk.dc", []string{base, "", "67TP             102", base + "67TP             102"}, onWGS84, "101 15.0015 45.0015 105|BASE 15 45 100|102 15.002 45.002 106", ""},
		"a geoid":                   {"rtk.dc", []string{"66KI", "81KI2" + columns(0, 0, 0, 0, 0) + "EGM96\n66KI"}, local, "BASE 0 0 NaN|101 150 150 NaN|102 200 200 NaN", `geoid "EGM96" is not at hand`},
		"no base":                   {"rtk.dc", []string{"73KI            BASE", "73KI           OTHER"}, onWGS84, "BASE 15 45 100", `2 GNSS vectors (such as "101", "102") are not converted`},
		"a shot on control":         {"rtk.dc", []string{" 101", " 102", "DESIGN          11", "DESIGN          12"}, onWGS84, "102 15.001 45.001 0|BASE 15 45 100|101 15.0015 45.0015 105", "were taken for checks"},
		"control that is staked":    {"rtk.dc", []string{"DESIGN          11", "DESIGN          12"}, onWGS84, rtk, ""},
		"an average":                {"rtk.dc", []string{"66KI", "66AV"}, onWGS84, "101 15.001 45.001 0|BASE 15 45 100|102 15.002 45.002 106", ""},
		"no equipment":              {"rtk.dc", []string{"E2NM", "13NM"}, onWGS84, "BASE 15 45 100|101 15.0015 45.0015 105.0649|102 15.002 45.002 106.0649", "no record E2"},
		"a position at the antenna": {"antenna.dc", nil, onWGS84, "101 15.001 45.001 100", "one real record"},
		"an unknown record":         {"antenna.dc", []string{"66TP", gridRecord("F7KI", "9", 1, 2, 3, "11") + "66TP"}, onWGS84, "101 15.001 45.001 100", `unknown types (such as "F7") may hold points`},

		"a total station":  {"total-station.dc", nil, byFile, shots, "only one third-party writer"},
		"a slope":          {"total-station.dc", []string{firstShot, columns(20, 60, 180), "77NM1.5", "77NM2.0"}, local, known + "101 500000 4999982.6795 109.5|", ""},
		"face two":         {"total-station.dc", []string{firstShot, columns(20, 270, 270)}, local, shots, ""},
		"a backsight shot": {"total-station.dc", []string{"D9F1", sight("BS1", 100, 90, 180) + "D9F1"}, local, known + "101 499980 5000000 100|", ""},
		"decimal degrees":  {"total-station.dc", []string{firstShot, columns(20, 90, 0.3)}, local, known + "101 500000.1047 5000019.9997 100|", "decimal degrees"},
		"packed angles":    {"total-station.dc", []string{firstShot, columns(20, 90, 0.3), "SC V10-70       ", "       SC V10-70"}, local, known + "101 500000.1745 5000019.9992 100|", "DD.MMSS"},
		"angles in doubt":  {"total-station.dc", []string{"D9F1", strings.Repeat(sight("7", 9, 90.1, 3.2), 4) + "D9F1"}, local, known[:len(known)-1], "set read.angles"},
		"no backsight":     {"total-station.dc", []string{"E1NM", "13NM"}, local, known[:len(known)-1], "no backsight"},
		"no station":       {"total-station.dc", []string{"ST1", "ST2"}, local, "ST2 500000 5000000 100|BS1 500000 5000100 100", "no grid position for their station"},
	} {
		got := readWith(".dc", fault(t, c.file, c.edits...), formats.ReadOptions{Axes: c.axes, Env: formats.Env{Geodesy: flatEarth{}}})
		points := got.rounded()
		if strings.HasSuffix(c.want, "|") {
			points = points[:min(len(points), len(c.want))]
		}
		if got.err != nil || !got.says(c.says) || points != c.want {
			t.Errorf("%s: got %s, %v, %q, %q", how, points, got.err, got.Warnings, got.Notices)
		}
	}
	// Without a way to the grid, a design position must still not stand in for its shot.
	if got := read(".dc", fault(t, "rtk.dc", "66KI", gridRecord("69KI", "102", 1, 2, 3, "11")+"66KI"), local); len(got.rows) > 0 || !got.says("set source to wgs84") {
		t.Errorf("without geodesy: got %s, %v", got, got.err)
	}
	if got := read(".jxl", fault(t, "no-positions.jxl"), onWGS84); got.err == nil || !got.says("none of the 1 points") {
		t.Errorf("without positions: %v", got.err)
	}
}

func TestDCVectorsAreInTheHeadersUnit(t *testing.T) {
	const ft = usSurveyFootM
	text := fault(t, "rtk.dc", "111111", "131111", "49KI", "13NM", "100.000000000000", columns(100/ft), "1.50000000000000", columns(1.5/ft),
		"0.06490000000000", columns(0.0649/ft), "2.00000000000000", columns(2/ft),
		"-188.14622773230112.839952374342161.806103996932", columns(-188.14622773230/ft, 112.839952374342/ft, 161.806103996932/ft))
	if got := read(".dc", text, onWGS84).rounded(); !strings.HasSuffix(got, "|102 15.002 45.002 106") {
		t.Errorf("got %s", got)
	}
}

var reductions = regexp.MustCompile(`(?s)<Reductions>.*</Reductions>`)

func TestTheFieldBookOfARealJobGivesItsOwnReductions(t *testing.T) {
	text := readFile(t, testenv.Shared(t, "samples", "trimble", "141108-KIERZKOWO.jxl"))
	for axes, count := range map[formats.Axes]int{onWGS84: 311, local: 368} {
		want, got := read(".jxl", text, axes), read(".jxl", reductions.ReplaceAllString(text, ""), axes)
		if len(got.rows) != count || len(want.rows) != count || !got.says("8 shots (such as \"164\"") {
			t.Fatalf("got %d and %d points, want %d; %v, %q", len(got.rows), len(want.rows), count, got.err, got.Warnings)
		}
		at := func(o outcome, i int) (string, ecef.Vec) {
			name, _, _ := strings.Cut(o.rows[i], ",")
			if axes == local {
				return name, ecef.Vec{o.x[i], o.y[i], orZero(o.z[i])}
			}
			return name, ecef.FromGeodetic(o.x[i], o.y[i], o.z[i])
		}
		listed, worstM := map[string]ecef.Vec{}, 0.0
		for i := range want.rows {
			name, position := at(want, i)
			listed[name] = position
		}
		for i := range got.rows {
			name, position := at(got, i)
			worstM = max(worstM, position.Sub(listed[name]).Length())
		}
		if t.Logf("%.4f mm at most", worstM*1000); !(worstM <= 0.0001) {
			t.Errorf("a point is %g m off", worstM)
		}
	}
	survey, notes, err := vectorsOf(".jxl", text)
	if err != nil || len(survey.Vectors) != 309 || !strings.Contains(fmt.Sprint(notes.Notices), "296 of 309") {
		t.Errorf("as vectors: %v, %+v", err, notes)
	}
}

// fieldBookJob is the survey of rtk.dc. Its Reductions hold the design of 101, and lack 102.
func fieldBookJob(tb testing.TB, edits ...string) string {
	shot := func(name, class, deleted string, x, y, z float64) string {
		return fmt.Sprintf("<PointRecord><Name>%s</Name><Code>PEG</Code><Classification>%s</Classification><Deleted>%s</Deleted>"+
			"<ECEFDeltas><DeltaX>%v</DeltaX><DeltaY>%v</DeltaY><DeltaZ>%v</DeltaZ></ECEFDeltas><ReferenceRecordID>02</ReferenceRecordID><AntennaID>03</AntennaID>"+
			"<Precision><Horizontal>0.01</Horizontal><Vertical>0.02</Vertical></Precision></PointRecord>\n", name, class, deleted, x, y, z)
	}
	const (
		base   = "<Name>BASE</Name><SurveyMethod>KeyedIn</SurveyMethod><WGS84><Latitude>45</Latitude><Longitude>15</Longitude><Height>100</Height></WGS84>"
		design = "<Name>101</Name><SurveyMethod>KeyedIn</SurveyMethod><Classification>Normal</Classification><WGS84><Latitude>45.001</Latitude><Longitude>15.001</Longitude><Height>0</Height></WGS84>"
	)
	return edited(tb, `<JOBFile version="5.3"><FieldBook><PointRecord>`+design+`</PointRecord><PointRecord><Method>FromBase</Method>`+base+`</PointRecord>
<AntennaRecord ID="01"><MeasuredHeight>1.4</MeasuredHeight><ReducedHeight>1.5</ReducedHeight></AntennaRecord>
<ReferenceRecord ID="02"><PointName>BASE</PointName><AntennaID>01</AntennaID></ReferenceRecord>
<AntennaRecord ID="03"><MeasuredHeight>2</MeasuredHeight><ReducedHeight>2.0649</ReducedHeight></AntennaRecord>
`+shot("101", "Normal", "true", 1, 2, 3)+shot("101", "Stakeout", "false", -140.67094931006, 84.7485651695169, 121.808483187109)+
		shot("102", "Check", "false", -188, 112, 161)+shot("102", "Normal", "false", -188.14622773230, 112.839952374342, 161.806103996932)+
		"</FieldBook><Reductions><Point>"+design+"</Point><Point>"+base+"</Point><Point><Name>102</Name></Point></Reductions></JOBFile>", edits)
}

func TestAJobXMLShotOutranksItsDesign(t *testing.T) {
	for how, c := range map[string]struct{ text, want, says string }{
		"with Reductions": {fieldBookJob(t), "101 15.0015 45.0015 105|102 15.002 45.002 106|BASE 15 45 100", "1 design positions"},
		"without":         {reductions.ReplaceAllString(fieldBookJob(t), ""), "BASE 15 45 100|101 15.0015 45.0015 105|102 15.002 45.002 106", "a base with an antenna height"},
		"a check shot":    {fieldBookJob(t, "Stakeout", "Check"), "102 15.002 45.002 106|101 15.001 45.001 0|BASE 15 45 100", ""},
		"two shots":       {fieldBookJob(t, "<Name>102", "<Name>101", "Check", "Normal"), "101 15.0015 45.0015 105|102 15.002 45.002 106|BASE 15 45 100", "repeat an earlier one's name"},
		"no antenna":      {fieldBookJob(t, `ID="03"`, `ID="04"`), "101 15.0015 45.0015 107.0649|102 15.002 45.002 108.0649|BASE 15 45 100", "lack the antenna height"},
	} {
		if got := read(".jxl", c.text, onWGS84); got.err != nil || got.rounded() != c.want || !got.says(c.says) {
			t.Errorf("%s: got %s, %v, %q, %q", how, got.rounded(), got.err, got.Warnings, got.Notices)
		}
	}
}

func TestFeatureAttributesBecomeColumns(t *testing.T) {
	feature := func(name string, attributes ...string) string {
		text := `<Feature Name="` + name + `">`
		for i := 0; i < len(attributes); i += 3 {
			text += fmt.Sprintf("<Attribute><Name>%s</Name><Value>%s</Value><Type>%s</Type></Attribute>", attributes[i], attributes[i+1], attributes[i+2])
		}
		return text + "</Feature>"
	}
	got := read(".jxl", sample(t, ".jxl",
		"IP</Code>", "IP</Code><Features>"+feature("TREE", "Species", "Oak &amp; ash", "Menu", "Height", "12.5", "Numeric")+feature("HEDGE", "Species", "007", "Text")+"</Features>",
		"CORNER</Code>", "CORNER</Code><Features>"+feature("BUSH", "Stems", "3", "Integer", "species", "Hazel", "Text")+"</Features>"), onWGS84)
	want := fmt.Sprint([]formats.Field{{Name: "Species", Type: formats.Text}, {Name: "TREE_Height", Type: formats.Number}, {Name: "HEDGE_Species", Type: formats.Text}, {Name: "Stems", Type: formats.Number}})
	if fmt.Sprint(got.Fields[5:]) != want || got.String() != "BM1,35.2261,31.7754,812.345,IP,Oak & ash,12.5,007,|007,35.2279,31.7761,805,WALL CORNER,Hazel,,,3" {
		t.Errorf("got %v and %s, %v", got.Fields, got, got.err)
	}
}

func TestCalibrationPairsAreCompared(t *testing.T) {
	pair := func(gnss, grid, use string) string { return fmt.Sprintf("B1TM%-16s%-16s%-49s\n", gnss, grid, use) }
	for use, want := range map[string]string{"4": formats.UseBoth, "2": formats.UseVertical, "3": formats.UseHorizontal} {
		text := fault(t, "rtk.dc") + gridRecord("69TM", "K2", 200.01, 199.98, 65.7, "12") + pair("102", "K2", use) + pair("102", "gone", use)
		got := readWith(".dc", text, formats.ReadOptions{Axes: local, Env: formats.Env{Geodesy: flatEarth{}}})
		if len(got.CalibrationPairs) != 2 || got.CalibrationPairs[0].Use != want {
			t.Fatalf("use %s: got %+v, %q", use, got.CalibrationPairs, got.Warnings)
		}
		if r := got.CalibrationPairs[0].ResidualM; fmt.Sprintf("%.4f %.4f %.4f", *r[0], *r[1], *r[2]) != "0.0200 -0.0100 0.3000" || got.CalibrationPairs[1].ResidualM[0] != nil {
			t.Errorf("the residual is %v %v %v", *r[0], *r[1], *r[2])
		}
	}
	got := readWith(".jxl", sample(t, ".jxl", "<LocalSite>", "<CalibrationPointPairs><CalibrationPointPair><GridPointName>007</GridPointName>"+
		"<WGS84PointName>BM1</WGS84PointName><Dimension>0D</Dimension></CalibrationPointPair></CalibrationPointPairs><LocalSite>"), formats.ReadOptions{Env: formats.Env{Geodesy: flatEarth{}}})
	if p := got.CalibrationPairs; len(p) != 1 || p[0].GNSSName != "BM1" || p[0].Use != formats.UseNone || math.Abs(*p[0].ResidualM[2]-(812.345-40-785.125)) > 1e-9 {
		t.Errorf("in JobXML: %+v, %q", p, got.Warnings)
	}
}
