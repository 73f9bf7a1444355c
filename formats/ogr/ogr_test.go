package ogr

import (
	"errors"
	"io"
	"strings"
	"testing"

	"geowatchd/formats"
	"geowatchd/formats/formattest"
)

func TestSharedSuite(t *testing.T) { formattest.Run(t, format()) }

func delivery(table, types, prj string) (d formats.Delivery) {
	for _, f := range [][2]string{{"a.csv", table}, {"a.csvt", types}, {"a.prj", prj}} {
		d = append(d, formats.File{Name: f[0], SizeBytes: int64(len(f[1])), Data: strings.NewReader(f[1])})
	}
	return d
}

type sink map[string]*output

type output struct {
	strings.Builder
	io.WriterAt
}

func (s sink) Create(suffix string) (formats.Output, error) {
	s[suffix] = new(output)
	return s[suffix], nil
}

// moved passes a table on with 1, 2 and 3 added to x, y and z.
func moved(d formats.Delivery, nativeFor string) (sink, error) {
	r, err := open(d, formats.ReadOptions{NativeFor: nativeFor})
	if err != nil {
		return nil, err
	}
	out := sink{}
	w, err := create(out, r.Schema(), formats.WriteOptions{})
	for err == nil {
		var b formats.Batch
		if err = r.Read(&b); errors.Is(err, io.EOF) {
			return out, w.Finish()
		} else if err != nil {
			break
		} else if len(b.Rejects) > 0 {
			return nil, errors.New(b.Rejects[0].Reason)
		}
		for axis, values := range [][]float64{b.X, b.Y, b.Z} {
			for i := range values {
				values[i] += float64(axis + 1)
			}
		}
		err = w.Write(&b)
	}
	return nil, err
}

func TestAShapeKeepsItsFormBetweenTwoTables(t *testing.T) {
	shapes := [][2]string{
		{"POINT (1 1)", "POINT (2 3)"},
		{"POINT M (1 1 7)", "POINT M (2 3 7)"},
		{"POINT ZM (1 1 1 7)", "POINT ZM (2 3 4 7)"},
		{"MULTIPOLYGON (((0 0,1 0,1e1 1,0 0)))", "MULTIPOLYGON (((1 2,2 2,11 3,1 2)))"},
		{"COMPOUNDCURVE (CIRCULARSTRING (0 0,1 1,2 0),(2 0,-5 5))", "COMPOUNDCURVE (CIRCULARSTRING (1 2,2 3,3 2),(3 2,-4 7))"},
		{"GEOMETRYCOLLECTION Z (POINT Z EMPTY,POINT Z (0 0 0))", "GEOMETRYCOLLECTION Z (POINT Z EMPTY,POINT Z (1 2 3))"},
		{"POLYGON EMPTY", "POLYGON EMPTY"},
	}
	table, want := "geom,when\n", "\"WKT\",\"when\"\n"
	for _, s := range shapes {
		table, want = table+`"`+s[0]+"\",2024/02/29\n", want+`"`+s[1]+"\",\"2024-02-29\"\n"
	}
	d := delivery(table, "WKT,Date\n", "")
	out, err := moved(d, formatName)
	if err != nil || out[".csv"].String() != want || out[".csvt"].String() != "WKT,Date\n" {
		t.Fatalf("got %v, %v; want %s", out, err, want)
	}
	if _, err := moved(d, "shp"); err == nil || !strings.Contains(err.Error(), "write.format") {
		t.Errorf("mixed shapes for a shapefile: %v", err)
	}
}

func TestNoAttributeIsNamedAsGDALNamesShapes(t *testing.T) {
	out, err := moved(delivery("geom,WKT,_WKTold\nPOINT (1 1),a,b\n", "WKT,String,String\n", ""), formatName)
	if want := `"WKT","WKT_2","WKTold"`; err != nil || !strings.HasPrefix(out[".csv"].String(), want) {
		t.Errorf("got %v, %v; want %s", out, err, want)
	}
}

func TestAColumnIsANumberOnlyIfThatChangesNoCell(t *testing.T) {
	for cells, want := range map[string]string{
		"1 -20": "Integer64", "1 2.5": "Real", "1 007": "String", "4.10": "String", "+1": "String", "1e5": "String", "12345678901234567890": "String", "": "String",
	} {
		var c column
		for cell := range strings.FieldsSeq(cells) {
			c.see([]byte(cell))
		}
		if got := c.csvtType(); got != want {
			t.Errorf("%q is %s, want %s", cells, got, want)
		}
	}
}

func TestGDALsStandInIsNoDeclaration(t *testing.T) {
	r, err := open(delivery("WKT,\n", "WKT,", `GEOGCS["Undefined geographic SRS",DATUM["unknown"]]`), formats.ReadOptions{})
	if err != nil || r.Schema().Declared.WKT != "" {
		t.Errorf("got %v, %v", r, err)
	}
}

func FuzzTable(f *testing.F) {
	f.Add("WKT,a\n\"POINT Z (1 2 3)\",1\n\"CURVEPOLYGON M ((0 0 1,1 1 nan))\",x\n,\n", "WKT,Integer(Boolean)", true)
	f.Add("WKT,\n\"POLYGON ((0 0,1 1,1 0,0 0))\"\n", "WKT,", false)
	f.Fuzz(func(_ *testing.T, table, types string, native bool) {
		_, _ = moved(delivery(table, types, ""), map[bool]string{true: formatName, false: "csv"}[native])
	})
}
