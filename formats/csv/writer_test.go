package csv

import (
	"errors"
	"math"
	"strings"
	"testing"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"geowatchd/formats"
)

func TestHeadersChangeOnlyWhereUntrue(t *testing.T) {
	for _, c := range []struct {
		header   string
		from, to formats.Axes
		angles   string
		newZ     bool
		want     string
	}{
		{"N,E,Elev", grid, feet, "", true, "N,E,Elev"},
		{"N,E,Elev", grid, geographic, "", false, "latitude,longitude,Elev"},
		{"Lat,Lon,h", geographic, grid, "", false, "northing,easting,h"},
		{"X,Y,Z", grid, geographic, "", false, "X,Y,Z"},
		{"X,Y,Z", geocentric, geographic, "", true, "longitude,latitude,height"},
		{"lon,lat,h", geographic, geocentric, "", true, "x,y,z"},
		{"lat,lon,code", geographic, geocentric, "", true, "y,x,z,code"},
		{"E (m),N (m),H (m)", grid, grid, "", true, "E (m),N (m),H (m)"},
		{"E (m),N (m),H (m)", grid, feet, "", false, "easting,northing,H (m)"},
		{"E (m),N (m),H (m)", grid, feet, "", true, "easting,northing,height"},
		{"x_m,y_m,z_m", grid, geographic, "", true, "longitude,latitude,z_m"},
		{"UTM_E,UTM_N,code", grid, grid, "", false, "easting,northing,code"},
		{"lon (deg),lat (deg),h", geographic, geographic, "dd", false, "lon (deg),lat (deg),h"},
		{"lon (deg),lat (deg),h", geographic, geographic, "rad", false, "longitude,latitude,h"},
		{"E,N,Latitude", grid, geographic, "", false, "longitude,latitude,source_Latitude"},
	} {
		r := convert(c.header+"\n1,2,3\n", formats.ReadOptions{Axes: c.from}, formats.WriteOptions{From: c.from, Axes: c.to, Angles: c.angles, SameZ: !c.newZ}, nil)
		if got, _, _ := strings.Cut(r.text, "\n"); got != c.want {
			t.Errorf("%+v: got %s\n%s", c, got, r.fault())
		}
	}
}

func TestOldPositionsAreNotTakenForNewOnes(t *testing.T) {
	chosen := mapped(formats.Columns{X: "x", Y: "y"})
	for _, c := range []struct {
		input         string
		options       formats.ReadOptions
		to            formats.Axes
		want, warning string
		copied        string
	}{
		{"WKT,x,y\nPOINT (8 9),1,2\n", chosen, grid, "source_WKT,x,y", "source_WKT", "WKT"},
		{"E,N,Lon,Lat\n1,2,8,9\n", onGrid, grid, "E,N,Lon,Lat", "", "Lon Lat"},
		{"E,N,Lon,Lat\n1,2,8,9\n", onGrid, geographic, "longitude,latitude,Lon,Lat", `"Lon" and "Lat" are not converted`, "Lon Lat"},
		{"x,y,Lon,Lat\n1,2,8,9\n", onGrid, geographic, "x,y,source_Lon,source_Lat", "source_Lon", "Lon Lat"},
		{"x,y,Easting RMS,Northing RMS\n1,2,8,9\n", onGrid, grid, "x,y,Easting RMS,Northing RMS", "", ""},
	} {
		r := convert(c.input, c.options, formats.WriteOptions{From: grid, Axes: c.to}, nil)
		header, _, _ := strings.Cut(r.text, "\n")
		warnings := strings.Join(append(r.notes.Warnings, r.notes.Notices...), "\n")
		if header != c.want || (warnings == "") != (c.warning == "") || !strings.Contains(warnings, c.warning) || strings.Join(r.notes.Unconverted, " ") != c.copied {
			t.Errorf("%q: got %s with %+v\n%s", c.input, header, r.notes, r.fault())
		}
		if back := copyText(r.text, formats.ReadOptions{Axes: c.to}); back.fault() == "" && back.points[0] != "1 2 []" {
			t.Errorf("%q reads back as %v", r.text, back.points)
		}
	}
}

func TestWriteSettings(t *testing.T) {
	const input = "name,x,y,z,rms,code\n4.10,35.25,-0.5,8.10,0.02,قمة 1.5\n"
	const plain = "name,x,y,z,rms,code\n4.10,35.2500,-0.5000,8.10,0.02,قمة 1.5\n"
	for _, c := range []struct {
		options formats.WriteOptions
		want    string
	}{
		{formats.WriteOptions{SameZ: true}, plain},
		{formats.WriteOptions{Decimals: new(1)}, "35.2,-0.5,8.1,"},
		{formats.WriteOptions{Axes: formats.Axes{Kind: formats.Grid, MetresPerUnit: 1000}}, "35.2500000,"},
		{formats.WriteOptions{Axes: geographic}, "35.250000000,-0.500000000,8.1000,"},
		{formats.WriteOptions{Axes: geographic, Angles: "dms", Decimals: new(1)}, `"35°15'00.0""E","0°30'00.0""S",8.1000,`},
		{formats.WriteOptions{Axes: geographic, Angles: "packed"}, "35.150000000,-0.300000000,"},
		{formats.WriteOptions{Axes: formats.Axes{Kind: formats.Geographic, DegreesPerUnit: 0.9}, Angles: "dd"}, "31.725000000,-0.450000000,"},
		{formats.WriteOptions{Delimiter: ";", Decimal: ",", SameZ: true}, "\n4.10;35,2500;-0,5000;8,10;0,02;قمة 1.5\n"},
		{formats.WriteOptions{Decimal: ","}, `"35,2500","-0,5000"`},
		{formats.WriteOptions{Delimiter: "space"}, `0.02 "قمة 1.5"`},
		{formats.WriteOptions{SameZ: true, Encoding: "utf-8-bom"}, "\uFEFF" + plain},
		{formats.WriteOptions{SameZ: true, Encoding: "utf-16"}, encoded(t, unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), plain)},
		{formats.WriteOptions{SameZ: true, Encoding: "cp1256"}, encoded(t, charmap.Windows1256, plain)},
	} {
		if r := convert(input, onGrid, c.options, nil); !strings.Contains(r.text, c.want) {
			t.Errorf("%+v: got %q, want %q\n%s", c.options, r.text, c.want, r.fault())
		}
	}
	r := convert("x,y,c\n1,2,é\n3,4,ق\n5,6,a\n", onGrid, formats.WriteOptions{Encoding: "windows-1252"}, nil)
	if want := `line 3 has the character "ق", which windows-1252 cannot hold`; !strings.Contains(r.fault(), want) {
		t.Errorf("got %q, want %q", r.fault(), want)
	}
}

func TestFormulasStayText(t *testing.T) {
	checkExamples(t, []example{{"formulas",
		"x,y,=a,b,c,d,e,f\n1,2,=1+1,@SUM(A1),-2+3,-0.5,\" +A1\",a;=1\n", onGrid,
		"x,y,'=a,b,c,d,e,f\n1,2,'=1+1,'@SUM(A1),'-2+3,-0.5,\"' +A1\",\"a;=1\"\n", ""}})
}

func TestWritingWhatHasNoCoordinateColumns(t *testing.T) {
	write := func(s formats.Schema, o formats.WriteOptions, b *formats.Batch) string {
		s.Fields = []formats.Field{{Name: "EASTING", Type: formats.Text}}
		s.AppendText = func(dst, cell []byte) []byte { return append(dst, strings.ToUpper(string(cell))...) }
		var sink memory
		w, err := create(&sink, s, o)
		if err == nil {
			err = errors.Join(w.(formats.Encoder).Encode(b), w.Write(b), w.Finish(), w.Close())
		}
		if err != nil {
			t.Fatal(err)
		}
		return sink.String()
	}
	b := &formats.Batch{Z: []float64{8.125, math.NaN()}, M: []float64{math.NaN(), 7}, Sigmas: [3][]float64{{0.01, 0.03}, {0.02, 0.04}}}
	b.AddPoint(1, 1, 2)
	b.AddCell("a,b")
	b.AddPoint(2, 3, 4)
	b.AddCell("c")
	got := write(formats.Schema{Geometry: formats.Point, HasZ: true, HasM: true}, formats.WriteOptions{Axes: grid, SameZ: true, Sigmas: 2, Decimals: new(1)}, b)
	if want := "source_EASTING,easting,northing,height,m,sigma_x,sigma_y\n\"A,B\",1.0,2.0,8.125,,0.0100,0.0200\nC,3.0,4.0,,7,0.0300,0.0400\n"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}

	b.Parts = []formats.Part{{Vertices: formats.Span{End: 2}}}
	b.Features[0].Vertices, b.Features[0].Parts, b.Features[1].Vertices = formats.Span{End: 2}, formats.Span{End: 1}, formats.Span{}
	got = write(formats.Schema{Geometry: formats.Line}, formats.WriteOptions{Axes: grid, Decimals: new(0)}, b)
	if want := "EASTING,WKT\n\"A,B\",\"LINESTRING (1 2,3 4)\"\nC,\n"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestSettingsAreCheckedWithoutAFile(t *testing.T) {
	for key, err := range map[string]error{
		"read.columns":    checkOptions(ordered(grid, "PNQ"), formats.WriteOptions{}),
		"count from 1":    checkOptions(mapped(formats.Columns{X: "0", Y: "1"}), formats.WriteOptions{}),
		"read.encoding":   checkOptions(formats.ReadOptions{Encoding: "klingon"}, formats.WriteOptions{}),
		"read.decimal":    checkOptions(formats.ReadOptions{Decimal: ";"}, formats.WriteOptions{}),
		"write.encoding":  checkOptions(onGrid, formats.WriteOptions{Encoding: "klingon"}),
		"write.delimiter": checkOptions(onGrid, formats.WriteOptions{Delimiter: ",", Decimal: ","}),
	} {
		if err == nil || !strings.Contains(err.Error(), key) {
			t.Errorf("got %v, want an error with %q", err, key)
		}
	}
	if err := checkOptions(ordered(grid, "pnezd"), formats.WriteOptions{Delimiter: ";", Decimal: ",", Encoding: "utf-8-bom"}); err != nil {
		t.Error(err)
	}
}
