package dxf_test

import (
	"errors"
	"fmt"
	"math"
	"strings"
	"testing"

	"geowatchd/formats"
	"geowatchd/internal/testenv"
)

func writeAll(t *testing.T, all features, o formats.WriteOptions) (r rewritten) {
	t.Helper()
	out := new(sink)
	o.Notes, o.Axes = &r.notes, metres
	w, err := format().Create(out, all.schema, o)
	if err != nil {
		t.Fatal(err)
	}
	for _, b := range all.batches {
		err = errors.Join(err, w.Write(b))
	}
	if err := errors.Join(err, w.Finish(), w.Close()); err != nil {
		t.Fatal(err)
	}
	r.file = out.text(t)
	return r
}

// pointList has a point for each name and code, spaced along x. The second has no height.
func pointList(spacing float64, namesAndCodes ...string) features {
	b := new(formats.Batch)
	for i := 0; i < len(namesAndCodes); i += 2 {
		b.AddPoint(int64(i+1), 1000+spacing*float64(i/2), 2000)
		if b.Z = append(b.Z, 81.25); i == 2 {
			b.Z[1] = math.NaN()
		}
		b.AddCell(namesAndCodes[i])
		b.AddCell("1000")
		b.AddCell(namesAndCodes[i+1])
	}
	fields := []formats.Field{{Name: "Pt", Role: formats.RoleName}, {Name: "east", Role: formats.RoleX}, {Name: "Feature Code"}}
	return features{schema: formats.Schema{Geometry: formats.Point, HasZ: true, Fields: fields}, batches: []*formats.Batch{b}}
}

func TestPointsAreLabelledOnLayersByCode(t *testing.T) {
	file := writeAll(t, pointList(20, "A1", "IP", "A2", "", "A3", "ip"), formats.WriteOptions{Name: "site"}).file
	wantTags(t, file, "8=IP 100=AcDbPoint 10=1000 20=2000 30=81.25", "8=site 100=AcDbPoint 10=1020 20=2000 1001=GEOWATCHD",
		"8=IP-NAME 100=AcDbText 10=1001.2 20=2001.8 30=81.25 40=2 1=A1", "8=IP-HEIGHT 100=AcDbText 10=1001.2 20=1999 30=81.25 40=2 1=81.25",
		"8=IP-CODE 100=AcDbText 10=1041.2 20=1996.2 30=81.25 40=2 1=ip", "12=1020 22=2000", "9=$INSUNITS 70=6")
	wantTags(t, writeAll(t, pointList(1, "A1", "", "A2", ""), formats.WriteOptions{}).file, "40=0.1 1=A1")

	back := mustRead(t, file, formats.ReadOptions{})
	wantRows(t, back, "point 1000,2000,81.25 Pt=A1 Feature Code=IP layer=IP", "point 1020,2000,NaN Pt=A2 layer=site", "point 1040,2000,81.25 Pt=A3 Feature Code=ip layer=IP")
	if back.schema.Geometry != formats.Point || back.schema.FieldWith(formats.RoleName) != 0 {
		t.Errorf("the schema is %+v", back.schema)
	}
	edited := mustRead(t, strings.Replace(file, "  1\nA3\n", "  1\nA3 lost\n", 1), formats.ReadOptions{}).rows()
	if len(edited) != 4 || !strings.Contains(edited[3], "text=A3 lost") {
		t.Errorf("with an edited label, it is read as %q", edited)
	}
}

var awkwardTexts = []string{"a\n  0\nLINE", "50%%d", "x^J^", `\U+0041\P{b}`, " edge ", strings.Repeat("é^", 300), `a/b:"c"`}

func TestTextStaysText(t *testing.T) {
	for _, text := range append([]string{"حد", "境界😀"}, awkwardTexts...) {
		r := writeAll(t, pointList(1, text, text), formats.WriteOptions{})
		b := mustRead(t, r.file, formats.ReadOptions{}).batches[0]
		if f := &b.Features[0]; len(b.Features) != 1 || string(b.Cell(f, 0)) != text || string(b.Cell(f, 1)) != text {
			t.Errorf("%q comes back as %q, in %d features", text, b.Cell(f, 0), len(b.Features))
		}
	}
	wantTags(t, writeAll(t, pointList(1, "50%%d^\n5%", `a/b:"c"`), formats.WriteOptions{}).file, "1=50%%%%%%d^··5%", "8=a_b__c_")
	if r := writeAll(t, pointList(1, strings.Repeat("x", 9000), ""), formats.WriteOptions{}); r.notes.Lost["values too long for a DXF entity"] != 1 {
		t.Errorf("lost are %v", r.notes.Lost)
	}
}

func TestArcsAndHolesAreWritten(t *testing.T) {
	given := mustRead(t, drawing("0=HATCH 30=4 91=2 92=2 10=-9 20=-9 10=0 20=9 42=-0.25 10=9 20=-9 92=0 72=2 10=0 20=0 40=1 50=0 51=360 73=1 75=0 "+aLine), formats.ReadOptions{Arcs: true})
	file := writeAll(t, given, formats.WriteOptions{}).file
	wantTags(t, file, "90=3 70=1 38=4 10=-9 20=-9 10=0 20=9 42=-0.25 10=9 20=-9", "90=2 70=1 38=4 10=1 20=0 42=1 10=-1 20=0 42=1")
	for i, row := range mustRead(t, file, formats.ReadOptions{Arcs: true}).rows() {
		if want := given.rows()[i]; !strings.HasPrefix(row, want) {
			t.Errorf("got %s, want %s", row, want)
		}
	}

	given.batches[0].Z[2] = 5
	r := writeAll(t, given, formats.WriteOptions{})
	wantSaid(t, r.notes.Notices, "arcs that are not level became lines")
	wantTags(t, r.file, "100=AcDb3dPolyline 66=1 10=0 20=0 30=0 70=9")
}

func TestFreeTextMakesNoLayersWithoutEnd(t *testing.T) {
	var cells []string
	for i := range 900 {
		cells = append(cells, "P", fmt.Sprint("remark ", i))
	}
	r := writeAll(t, pointList(1, cells...), formats.WriteOptions{Name: "site"})
	wantSaid(t, r.notes.Notices, "features with further codes are on the layer")
}

func TestPeersReadWhatIsWritten(t *testing.T) {
	needEzdxf(t)
	const script = `import sys, ezdxf
for path in sys.argv[1:]:
    doc = ezdxf.readfile(path)
    audit, model = doc.audit(), doc.modelspace()
    print(doc.dxfversion, len(audit.errors + audit.fixes), len(model), ascii([t.dxf.layer + " " + t.plain_text() for t in model.query("TEXT")][1:2]))`
	var awkward []string
	for _, text := range awkwardTexts {
		awkward = append(awkward, "P", text)
	}
	arabic := save(t, writeAll(t, pointList(1, "حد", "حد"), formats.WriteOptions{}).file)
	got := testenv.Run(t, "", debianPython, "-c", script, arabic,
		save(t, writeAll(t, pointList(1, "境", "Ö"), formats.WriteOptions{}).file),
		save(t, writeAll(t, pointList(1, awkward...), formats.WriteOptions{}).file),
		save(t, writeAll(t, mustRead(t, drawing(aLine+"0=LINE 10=0 20=0 11=1 21=1 31=1"), formats.ReadOptions{}), formats.WriteOptions{}).file))
	want := `AC1015 0 4 ['\u062d\u062f-NAME \u062d\u062f']
AC1021 0 4 ['\xd6-NAME \u5883']
AC1015 0 27 ['a_  0_LINE-NAME P']
AC1015 0 2 []
`
	if got != want {
		t.Errorf("ezdxf finds\n%swant\n%s", got, want)
	}
	if got := testenv.Run(t, "", "ogrinfo", "-al", "-q", arabic); !strings.Contains(got, "Layer (String) = حد-NAME") || !strings.Contains(got, "POINT Z (1000 2000 81.25)") {
		t.Errorf("GDAL finds\n%s", got)
	}
}
