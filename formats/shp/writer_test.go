package shp

import (
	"bytes"
	"errors"
	"fmt"
	"maps"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"geowatchd/formats"
	"geowatchd/internal/testenv"
)

func TestEveryTypeSurvives(t *testing.T) {
	for kind, wkt := range everyType {
		rows := [][]string{{wkt, "a"}, {"", "null"}, {wkt, "c"}}
		out := build(t, rows...)
		if got := shapeType(le.Uint32(out[".shp"][32:])); got != kind {
			t.Errorf("%s has type %d, want %d", wkt, got, kind)
		}
		wantRows(t, mustRead(t, out).rows, rows)
		if !maps.EqualFunc(mustConvert(t, out, nil), out, bytes.Equal) {
			t.Errorf("type %d: a copy differs", kind)
		}
	}
	nulls := [][]string{{"", "a"}, {"", "b"}}
	wantRows(t, mustRead(t, mustConvert(t, build(t, nulls...), nil)).rows, nulls)
}

// The same bytes prove the layout, the index, and every box and range.
func TestEveryTypeIsWrittenAsGDALWritesIt(t *testing.T) {
	for kind, wkt := range everyType {
		if kind == multiPatchType {
			continue // GDAL joins triangles into strips.
		}
		t.Run(fmt.Sprint(kind), func(t *testing.T) {
			t.Parallel()
			ours := build(t, []string{wkt, "a"}, []string{"", "b"}, []string{strings.NewReplacer("11", "-7", "13", "2", "14", "40", "20", "30").Replace(wkt), "c"})
			path := filepath.Join(t.TempDir(), "gdal.shp")
			testenv.Run(t, "", "ogr2ogr", path, ours.save(t))
			theirs := load(t, path)
			for _, ext := range []string{".shp", ".shx"} {
				if !bytes.Equal(ours[ext], theirs[ext]) {
					t.Errorf("%s:\nours %x\nGDAL %x", ext, ours[ext], theirs[ext])
				}
			}
		})
	}
}

func TestRingsStayClockwiseInAMirror(t *testing.T) {
	in := build(t, []string{"POLYGON ZM ((1 1 1 5,1 9 2 6,9 1 3 7,1 1 1 5),(2 2 1 1,3 2 2 2,2 3 3 3,2 2 1 1))", "a"})
	out := mustConvert(t, in, func(b *formats.Batch) {
		for i := range b.X {
			b.X[i] = -b.X[i]
		}
	})
	wantColumn(t, mustRead(t, out), 0, "POLYGON ZM ((-1 1 1 5,-9 1 3 7,-1 9 2 6,-1 1 1 5),(-2 2 1 1,-2 3 3 3,-3 2 2 2,-2 2 1 1))")
	h, err := readHeader(out.delivery()[0])
	if want := (bounds{interval{-9, -1}, interval{1, 9}, interval{1, 3}, interval{1, 7}}); err != nil || h.bounds != want {
		t.Errorf("got %v, %v; want %v", h.bounds, err, want)
	}
}

func TestDroppedFeaturesLeaveNoTrace(t *testing.T) {
	in := manyPoints(t, 10_000)
	out := mustConvert(t, in, func(b *formats.Batch) {
		b.Features = slices.DeleteFunc(b.Features, func(f formats.Feature) bool { return f.Place%3 == 1 || f.Place > 5000 })
	})
	var want [][]string
	for i, row := range mustRead(t, in).rows[:5000] {
		if i%3 != 0 {
			want = append(want, row)
		}
	}
	got := mustRead(t, out)
	wantRows(t, got.rows, want)
	wantWarnings(t, got.notes)
	if !bytes.Equal(out[".shp"], build(t, want...)[".shp"]) {
		t.Error("the .shp differs from one that never had those features")
	}
}

func TestSigmasBecomeFields(t *testing.T) {
	sigmas := func(b *formats.Batch) {
		b.Sigmas = [3][]float64{{0.0125, 3e12, math.NaN()}, {0.5, 1, 2}}
	}
	addTo := func(in files) (files, formats.Notes) {
		var notes formats.Notes
		out, err := convert(in, formats.ReadOptions{}, formats.WriteOptions{Env: formats.Env{Notes: &notes}, Sigmas: 2}, sigmas)
		check(t, err)
		return out, notes
	}
	for _, in := range []files{somePoints(t), somePoints(t).with(".dbf", nil)} {
		out, notes := addTo(in)
		wantWarnings(t, notes)
		l := mustRead(t, out)
		wantColumn(t, l, 2, "0.012500", "", "", "")
		wantColumn(t, l, 3, "0.500000", "", "1.000000", "2.000000")
		again, notes := addTo(out)
		wantWarnings(t, notes, "sigma_x_2, sigma_y_2")
		wantColumn(t, mustRead(t, again), 5, l.column(3)...)
	}
}

func TestAMissingHeightIsNeverZero(t *testing.T) {
	schema := formats.Schema{Geometry: formats.Point, HasZ: true, Fields: []formats.Field{{Name: "name"}}}
	rows := append(slices.Repeat([][]string{{"POINT (1 2)", "a"}}, 250), []string{"", "b"})
	out, notes := write(t, schema, rows)
	wantWarnings(t, notes)
	if !bytes.Equal(out[".shp"], build(t, rows...)[".shp"]) {
		t.Error("points without any height are not a plain point file")
	}

	rows = append(rows, []string{"POINT Z (1 2 812.5)", "c"})
	out, notes = write(t, schema, rows)
	wantWarnings(t, notes, "missing in 250 of the shapes, first in line 1")
	wantRows(t, mustRead(t, out).rows, rows)
	if low, high := float(out[".shp"][68:]), float(out[".shp"][76:]); low != 812.5 || high != 812.5 {
		t.Errorf("the range of heights is %v to %v", low, high)
	}
}

// oneColumn writes cells as one column, and returns its field and the set.
func oneColumn(tb testing.TB, f formats.Field, cells ...string) (field, files, formats.Notes) {
	tb.Helper()
	var rows [][]string
	for _, cell := range cells {
		rows = append(rows, []string{"POINT (1 2)", cell})
	}
	f.Name = "value"
	out, notes := write(tb, formats.Schema{Geometry: formats.Point, Fields: []formats.Field{f}}, rows)
	t, err := openTable(formats.File{SizeBytes: int64(len(out[".dbf"])), Data: bytes.NewReader(out[".dbf"])}, nil)
	check(tb, err)
	return t.fields[0], out, notes
}

func TestFieldTypesLoseNothing(t *testing.T) {
	for _, c := range []struct {
		field       formats.Field
		cells, want string
	}{
		{cells: "1|-250||0", want: "N4.0"},
		{cells: "1.5|-20|0.125", want: "N7.3"},
		{cells: "999999999999999", want: "N15.0"},
		{cells: "9007199254740993", want: "C16.0"},
		{cells: "1|12345678901234567890", want: "C20.0"},
		{cells: "1|007", want: "C3.0"},
		{cells: "4.1|4.10", want: "C4.0"},
		{cells: "1e5", want: "C3.0"},
		{cells: "+1", want: "C2.0"}, {cells: "-0", want: "C2.0"}, {cells: ".5", want: "C2.0"},
		{cells: "5.", want: "C2.0"}, {cells: "-", want: "C1.0"}, {cells: "1.2.3", want: "C5.0"},
		{cells: "|", want: "C1.0"},
		{cells: "الخليل|1", want: "C12.0"},
		{cells: strings.Repeat("1|", 300) + "x", want: "C1.0"},
		{formats.Field{Role: formats.RoleName}, "1|2", "C1.0"},
		{formats.Field{Type: formats.Text}, "1|2", "C1.0"},
		{formats.Field{Type: formats.Number}, "4.10|12", "N5.2"},
		{formats.Field{Type: formats.Text, WidthRunes: 40}, "a", "C40.0"},
		{formats.Field{Type: formats.Integer}, "9007199254740993|-1", "N16.0"},
		{formats.Field{Type: formats.Integer}, "9223372036854775807", "C19.0"},
		{formats.Field{Type: formats.DateTime}, "2024-02-29T10:11:12Z|", "C20.0"},
		{formats.Field{Type: formats.JSON}, "|", "C1.0"},
		{formats.Field{Type: formats.Binary}, "1234", "C4.0"},
		{formats.Field{Type: formats.Date}, "2024-02-29|", "D8.0"},
		{formats.Field{Type: formats.Date}, "2024-02-29|soon", "C10.0"},
		{formats.Field{Type: formats.Logical}, "true||false", "L1.0"},
	} {
		cells := strings.Split(c.cells, "|")
		f, out, notes := oneColumn(t, c.field, cells...)
		if got := fmt.Sprintf("%c%d.%d", f.kind, f.width, f.decimals); got != c.want {
			t.Errorf("%.30s: got %s, want %s", c.cells, got, c.want)
		}
		wantColumn(t, mustRead(t, out), 1, cells...)
		wantWarnings(t, notes)
	}
}

func TestGDALReadsANewTable(t *testing.T) {
	out, _ := write(t, formats.Schema{Geometry: formats.Point, Fields: []formats.Field{
		{Name: "الاسم"}, {Name: "n"}, {Name: "x", Role: formats.RoleX}, {Name: "real"}, {Name: "day", Type: formats.Date},
	}}, [][]string{{"POINT (1 2)", "الخليل", "999999999999999", "1", "1.5", "2024-02-29"}, {"POINT (1 2)", "007", "", "1", "-0.125", ""}})
	listing := ogrinfo(t, out.save(t))
	for _, want := range []string{"الاسم (String) = الخليل", "= 007", "n (Integer64) = 999999999999999", "n (Integer64) = (null)", "real (Real) = 1.500", "= -0.125", "day (Date) = 2024/02/29"} {
		if !strings.Contains(listing, want) {
			t.Errorf("no %q in\n%s", want, listing)
		}
	}
}

func TestLongValuesAreCutBetweenCharactersAndReported(t *testing.T) {
	_, out, notes := oneColumn(t, formats.Field{}, strings.Repeat("x", 254), "x"+strings.Repeat("é", 200), strings.Repeat("y", 255))
	wantColumn(t, mustRead(t, out), 1, strings.Repeat("x", 254), "x"+strings.Repeat("é", 126), strings.Repeat("y", 254))
	wantWarnings(t, notes, `2 in "value" (first in line 2)`)
}

func TestNamesStayDistinctAndAreReported(t *testing.T) {
	s := formats.Schema{Geometry: formats.Point}
	for _, name := range []string{"description 1", "description 2", "descriptio", "Code", "CODE", "", "aملاحظات", "a\nb",
		"Depth (m)", "2nd code", "dia-mm", "FID", "shape", "_x", "ok_", "%"} {
		s.Fields = append(s.Fields, formats.Field{Name: name})
	}
	out, notes := write(t, s, nil)
	var got []string
	for _, f := range mustRead(t, out).schema.Fields {
		got = append(got, f.Name)
	}
	wantRows(t, [][]string{got}, [][]string{{"descript_2", "descript_3", "descriptio", "Code", "CODE_2", "field", "aملاح", "a_b",
		"Depth_m", "F2nd_code", "dia_mm", "FID_2", "shape_2", "F_x", "ok_", "field_2"}})
	wantWarnings(t, notes)
	if len(notes.Notices) != 1 || strings.Count(notes.Notices[0], `" to `) != 13 {
		t.Errorf("got notices %q, want one that lists 13 names", notes.Notices)
	}
}

func TestFieldLimits(t *testing.T) {
	s := formats.Schema{Geometry: formats.Point, Fields: make([]formats.Field, maxFields)}
	rows := [][]string{append([]string{"POINT (1 2)"}, slices.Repeat([]string{strings.Repeat("x", maxTextWidth)}, maxFields)...)}
	full, notes := write(t, s, rows)
	wantWarnings(t, notes, "more than 4,000")
	wantRows(t, mustRead(t, full).rows, rows)
	_, err := convert(full, formats.ReadOptions{}, formats.WriteOptions{Sigmas: 2}, nil)
	wantError(t, err, "no room")
	s.Fields = append(s.Fields, formats.Field{})
	_, err = create(files{}, s, formats.WriteOptions{})
	wantError(t, err, "256 columns")
}

func TestTheSizeLimitIsKept(t *testing.T) {
	var b formats.Batch
	b.AddPoint(1, 1, 2)
	b.AddCell("abc")
	for want, nearLimit := range map[string]func(*writer){
		".shp file would be larger than 2 GB": func(w *writer) { w.shp.sizeBytes = maxFileBytes - 28 },
		".dbf file would be larger than 2 GB": func(w *writer) { w.table.(*tableBuilder).count = (maxFileBytes-66)/4 - 1 },
	} {
		w, err := create(files{}, formats.Schema{Geometry: formats.Point, Fields: []formats.Field{{Name: "a"}}}, formats.WriteOptions{})
		check(t, err)
		nearLimit(w.(*writer))
		check(t, put(w, &b))
		wantError(t, put(w, &b), want)
		check(t, w.Close())
	}
}

// fullDisk fails one of the calls made to a sink and its files.
type fullDisk struct{ callsLeft int }

func (d *fullDisk) call() error {
	if d.callsLeft--; d.callsLeft == -1 {
		return syscall.ENOSPC
	}
	return nil
}

func (d *fullDisk) Create(string) (formats.Output, error)     { return d, d.call() }
func (d *fullDisk) Write(data []byte) (int, error)            { return len(data), d.call() }
func (d *fullDisk) WriteAt(data []byte, _ int64) (int, error) { return len(data), d.call() }

func TestNoWriteErrorIsDropped(t *testing.T) {
	for _, in := range []files{somePoints(t), somePoints(t).with(".dbf", nil)} {
		for calls := 0; ; calls++ {
			disk := &fullDisk{calls}
			err := convertTo(disk, in, formats.ReadOptions{}, formats.WriteOptions{WKT: somePRJ}, nil)
			if disk.callsLeft >= 0 {
				check(t, err)
				break
			}
			if !errors.Is(err, syscall.ENOSPC) {
				t.Errorf("call %d failed, and the error is %v", calls, err)
			}
		}
	}
}

func TestOnlyTheSetIsWritten(t *testing.T) {
	in := somePoints(t).with(".prj", []byte(somePRJ)).with(".qix", []byte("x")).with(".shp.xml", []byte("x"))
	for wkt, want := range map[string]string{"": ".cpg .dbf .shp .shx", "LOCAL_CS[]": ".cpg .dbf .prj .shp .shx"} {
		out, err := convert(in, formats.ReadOptions{}, formats.WriteOptions{WKT: wkt}, nil)
		check(t, err)
		if got := strings.Join(slices.Sorted(maps.Keys(out)), " "); got != want || string(out[".prj"]) != wkt {
			t.Errorf("got %s with the .prj %q, want %s", got, out[".prj"], want)
		}
	}
}
