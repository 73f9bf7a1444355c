package xlsx

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/xuri/excelize/v2"

	"geowatchd/formats"
	"geowatchd/internal/testenv"
)

var grid = formats.Axes{Kind: formats.Grid, MetresPerUnit: 1}

func delivery(data []byte) formats.Delivery {
	return formats.Delivery{{Name: "points.xlsx", SizeBytes: int64(len(data)), Data: bytes.NewReader(data)}}
}

// read gives the header, each row with its x and y, the bad rows and the warnings, a line each.
func read(data []byte, o formats.ReadOptions) (string, error) {
	o.Notes = new(formats.Notes)
	r, err := open(delivery(data), o)
	if err != nil {
		return "", err
	}
	var out strings.Builder
	for _, f := range r.Schema().Fields {
		out.WriteString(f.Name + "|")
	}
	for b := new(formats.Batch); err == nil; b.Reset() {
		if err = r.Read(b); err == nil {
			err = r.(formats.Decoder).Decode(b)
		}
		for _, f := range b.Features {
			out.WriteString("\n")
			for i := range r.Schema().Fields {
				fmt.Fprintf(&out, "%s|", b.Cell(&f, i))
			}
			fmt.Fprint(&out, b.X[f.Vertices.Start:f.Vertices.End], b.Y[f.Vertices.Start:f.Vertices.End])
		}
		for _, e := range b.Rejects {
			out.WriteString("\n" + e.Describe("row"))
		}
	}
	if errors.Is(err, io.EOF) {
		err = r.Close()
	}
	return strings.Join(append([]string{out.String()}, o.Notes.Warnings...), "\n"), err
}

func must(t *testing.T, errs ...error) {
	t.Helper()
	if err := errors.Join(errs...); err != nil {
		t.Fatal(err)
	}
}

// styled is a value with a number format.
type styled struct {
	value  float64
	format string
}

// book has excelize write the rows to its first sheet.
func book(t *testing.T, adjust func(*excelize.File), rows ...[]any) []byte {
	t.Helper()
	f := excelize.NewFile()
	for y, row := range rows {
		for x, value := range row {
			cell, err := excelize.CoordinatesToCellName(x+1, y+1)
			must(t, err)
			if s, ok := value.(styled); ok {
				style, err := f.NewStyle(&excelize.Style{CustomNumFmt: &s.format})
				must(t, err, f.SetCellStyle("Sheet1", cell, cell, style))
				value = s.value
			}
			must(t, f.SetCellValue("Sheet1", cell, value))
		}
	}
	if adjust != nil {
		adjust(f)
	}
	data, err := f.WriteToBuffer()
	must(t, err, f.Close())
	return data.Bytes()
}

// pack makes a workbook of the rows' XML.
func pack(tb testing.TB, rows string, replacements ...string) []byte {
	tb.Helper()
	var data bytes.Buffer
	archive := zip.NewWriter(&data)
	parts := skeleton("points", 1, true)
	parts[len(parts)-1].xml += rows
	for _, p := range parts {
		w, err := archive.CreateHeader(&zip.FileHeader{Name: p.name, Method: zip.Store})
		if err == nil {
			_, err = io.WriteString(w, strings.NewReplacer(replacements...).Replace(p.xml))
		}
		if err != nil {
			tb.Fatal(err)
		}
	}
	if err := archive.Close(); err != nil {
		tb.Fatal(err)
	}
	return data.Bytes()
}

const headerXML = `<row><c t="str"><v>x</v></c><c t="inlineStr"><is><r><t>y</t></r><rPh><t>guide</t></rPh></is></c></row>`

func TestReadsWhatIsStored(t *testing.T) {
	o := formats.ReadOptions{Axes: grid}
	day := time.Date(2019, 11, 2, 15, 7, 7, 0, time.UTC)
	for _, c := range []struct {
		name    string
		data    []byte
		options formats.ReadOptions
		want    string
	}{
		{"values", book(t, nil, []any{"Hebron"}, nil, []any{"Name", "Easting (m)", "N", "seen", "ok"},
			[]any{styled{7, "000"}, styled{170251.555123456, "#,##0.0"}, 1e-7, day, true},
			[]any{styled{4.1, "0.00"}, " 1.25 ", styled{2, `0.0 "m";[Red]-0.0`}, styled{43771, "[$-409]d-mmm-yy"}, "a_x000D_"}), o,
			"Name|Easting (m)|N|seen|ok|\n007|170251.555123456|0.0000001|2019-11-02 15:07:07|true|[170251.555123456] [1e-07]\n4.10|1.25|2|2019-11-02|a|[1.25] [2]"},
		{"text with decimal commas", book(t, nil, []any{"id", "x", "y", "z"}, []any{4.1, "1.250,5", 2.125, 3.125}), o,
			"id|x|y|z|\n4.1|1.250,5|2,125|3.125|[1250.5] [2.125]"},
		{"angles as times", book(t, nil, []any{"lon", "lat"}, []any{styled{35.25 / 24, `[h]°mm'ss\"`}, `0°30'S`}),
			formats.ReadOptions{Axes: formats.Axes{Kind: formats.Geographic}}, "lon|lat|\n35:15:00|0°30'S|[35.25] [-0.5]"},
		{"dates from 1904", book(t, func(f *excelize.File) {
			must(t, f.SetWorkbookProps(&excelize.WorkbookPropsOptions{Date1904: new(true)}))
		}, []any{"x", "y", "d"}, []any{1, 2, styled{366, "yyyy-mm-dd"}}), o, "x|y|d|\n1|2|1905-01-01|[1] [2]"},
		{"no header", book(t, nil, []any{"A", 2, 1}), formats.ReadOptions{Axes: grid, Columns: formats.Columns{Order: "PNE"}},
			"name|northing|easting|\nA|2|1|[1] [2]"},
		{"empty first column", book(t, nil, []any{nil, "x", "y"}, []any{nil, 1, 2}), o, "x|y|\n1|2|[1] [2]"},
		{"all digits", pack(t, headerXML+`<row><c><v>170251.55512345678</v></c><c><v>30.300000000000001</v></c></row>`+sheetEnd), o,
			"x|y|\n170251.55512345678|30.3|[170251.55512345678] [30.3]"},
		{"formula with a value", pack(t, headerXML+`<row><c><f>1+1</f><v>2</v></c><c><v>3</v></c></row>`+sheetEnd), o, "x|y|\n2|3|[2] [3]"},
	} {
		if got, err := read(c.data, c.options); err != nil || got != c.want {
			t.Errorf("%s: got %q, %v; want %q", c.name, got, err, c.want)
		}
	}
}

func TestLateNoteBesideTheTable(t *testing.T) {
	rows := append([][]any{{"x", "y"}}, slices.Repeat([][]any{{1, 2}}, 300)...)
	got, err := read(book(t, nil, append(rows, []any{3, 4, "note"})...), formats.ReadOptions{})
	if err != nil || !strings.HasSuffix(got, "\n3|4|note|[3] [4]") {
		t.Errorf("got ...%q, %v", got[max(0, len(got)-200):], err)
	}
}

func TestSheets(t *testing.T) {
	data := book(t, func(f *excelize.File) {
		_, err := f.NewSheet("Points")
		must(t, err, f.SetSheetRow("Points", "A1", &[]any{"x", "y"}), f.SetSheetRow("Points", "A2", &[]any{1, 2}))
	}, []any{"Cover"})
	for sheet, want := range map[string]string{"points": "[1] [2]", "2": "[1] [2]", "": `read.sheet chooses among "Sheet1", "Points"`, "3": "no sheet"} {
		if got, err := read(data, formats.ReadOptions{Sheet: sheet}); !strings.Contains(fmt.Sprint(got, err), want) {
			t.Errorf("sheet %q: got %q, %v; want %q", sheet, got, err, want)
		}
	}
}

func TestRefusals(t *testing.T) {
	row := func(cells string) string { return headerXML + "<row>" + cells + "</row>" + sheetEnd }
	good := pack(t, row(`<c><v>1234</v></c><c><v>2</v></c>`))
	huge := slices.Clone(good)
	// The unpacked size stands 22 bytes before an entry's name in the directory.
	copy(huge[bytes.LastIndex(huge, []byte("xl/worksheets/sheet1.xml"))-22:], "\x00\x00\x00\x40")
	for name, c := range map[string]struct {
		data []byte
		want string
	}{
		"error value":      {pack(t, row(`<c><v>1</v></c><c t="e"><v>#REF!</v></c>`)), `row 2: column 2 (y) has "#REF!"`},
		"error in x first": {pack(t, row(`<c t="e"><v>#REF!</v></c><c t="e"><v>#REF!</v></c>`)), `row 2: column 1 (x) has "#REF!"`},
		"formula":          {pack(t, row(`<c><f>C2</f></c><c><f>D2</f></c>`)), "so that its formulas have values"},
		"formula left as 0": {pack(t, row(`<c><f>C2</f><v>0</v></c><c><f>D2</f><v>0</v></c>`), "</sheets>", `</sheets><calcPr fullCalcOnLoad="1"/>`),
			"so that its formulas have values"},
		"date for a number": {book(t, nil, []any{"x", "y"}, []any{styled{43771, "d.m"}, 2}), `"2019-11-02"`},
		"doubtful text":     {book(t, nil, []any{"x", "y"}, []any{"1.234", 2.5}), "read.decimal"},
		"changed byte":      {bytes.Replace(good, []byte("1234"), []byte("1235"), 1), "checksum"},
		"unfinished XML":    {pack(t, headerXML), "unexpected EOF"},
		"missing text":      {pack(t, row(`<c t="s"><v>7</v></c>`)), "text that is missing"},
		"cells out of turn": {pack(t, row(`<c r="B2"/><c r="A2"/>`)), "out of order"},
		"far column":        {pack(t, row(`<c r="ZZZZZZZZZZZZZZZZ2"/>`)), "16384 columns"},
		"far row":           {pack(t, `<row r="1048577"/>`+sheetEnd), "1048576 rows"},
		"deep":              {pack(t, strings.Repeat("<a>", 100)), "64 levels"},
		"long text":         {pack(t, `<row><c><v>`+strings.Repeat(" ", 2<<20)+`</v></c></row>`+sheetEnd), "limit of 1 MiB"},
		"huge part":         {huge, "unpacks to 1024 MiB"},
		"password":          {[]byte("\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"), "password"},
		"text":              {[]byte("x,y\n1,2\n"), "name it .csv"},
		"empty sheet":       {pack(t, sheetEnd), "empty"},
	} {
		if got, err := read(c.data, formats.ReadOptions{Axes: grid}); !strings.Contains(fmt.Sprint(got, err), c.want) {
			t.Errorf("%s: got %q, %v; want %q", name, got, err, c.want)
		}
	}
}

func TestIncomplete(t *testing.T) {
	data := pack(t, headerXML+sheetEnd)
	must(t, complete(delivery(data), formats.ReadOptions{}))
	for _, n := range []int{0, 2, 100, len(data) - 10} {
		for _, cut := range [][]byte{data[:n], append(data[:n:n], make([]byte, len(data)-n)...)} {
			_, err := read(cut, formats.ReadOptions{})
			if !errors.Is(err, formats.ErrIncomplete) || !errors.Is(complete(delivery(cut), formats.ReadOptions{}), formats.ErrIncomplete) {
				t.Errorf("%d of %d bytes give %v", n, len(cut), err)
			}
		}
	}
}

// memory is a sink of one file.
type memory struct {
	bytes.Buffer
	io.WriterAt
}

func (m *memory) Create(string) (formats.Output, error) { return m, nil }

// write makes a workbook of one point for each note.
func write(rowsBefore int64, notes ...string) ([]byte, error) {
	var sink memory
	schema := formats.Schema{Geometry: formats.Point, Place: "line", Fields: []formats.Field{{Name: "name", Role: formats.RoleName}, {Name: "seen"}}}
	w, err := create(&sink, schema, formats.WriteOptions{Name: "a/b & <c> with a name too long for a sheet", Axes: grid})
	if err != nil {
		return nil, err
	}
	w.(*writer).rows += rowsBefore
	var b formats.Batch
	for i, note := range notes {
		b.AddPoint(int64(i+1), 170251.55549, -0.5)
		b.AddCell("4.10")
		b.AddCell(note)
	}
	err = errors.Join(w.Write(&b), w.Finish(), w.Close())
	return sink.Bytes(), err
}

var notes = []string{"=1+1", "007", "0.020", "1234567890123456789", "الخليل <&>\"\x01_x0041_\nb"}

func TestWrittenCellsKeepTheirText(t *testing.T) {
	data, err := write(0, notes...)
	must(t, err)
	f, err := excelize.OpenReader(bytes.NewReader(data))
	must(t, err)
	sheet := f.GetSheetName(0)
	rows, err := f.GetRows(sheet)
	must(t, err)
	ours, err := read(data, formats.ReadOptions{})
	must(t, err)
	for i, note := range notes {
		want := []string{"4.10", note, "170251.5555", "-0.5000"}
		if !slices.Equal(rows[i+1], want) || !strings.Contains(ours, strings.Join(want, "|")) {
			t.Errorf("excelize reads %q and we read %q; want %q", rows[i+1], ours, want)
		}
	}
	for cell, want := range map[string]bool{"A2": true, "B2": true, "B3": true, "B4": false, "B5": true, "C2": false} {
		if kind, err := f.GetCellType(sheet, cell); err != nil || (kind == excelize.CellTypeInlineString) != want {
			t.Errorf("%s has the type %v, %v; want text: %v", cell, kind, err, want)
		}
	}
	must(t, f.Close())
}

func TestExcelsLimitsOnWriting(t *testing.T) {
	_, err := write(maxRows-2, strings.Repeat("ß", maxCellChars))
	must(t, err)
	if _, err := write(maxRows-2, "a", "b"); err == nil || !strings.Contains(err.Error(), "line 2 is beyond Excel's limit of 1048576 rows") {
		t.Errorf("one row too many gives %v", err)
	}
	if _, err := write(0, strings.Repeat("a", maxCellChars+1)); err == nil || !strings.Contains(err.Error(), "32767 characters") {
		t.Errorf("a long text gives %v", err)
	}
}

func TestThroughGDAL(t *testing.T) {
	data, err := write(0, "peg")
	ours, theirs := filepath.Join(t.TempDir(), "ours.xlsx"), filepath.Join(t.TempDir(), "theirs.xlsx")
	must(t, err, os.WriteFile(ours, data, 0o600))
	testenv.Run(t, "", "ogr2ogr", theirs, ours)
	data, err = os.ReadFile(theirs)
	must(t, err)
	const want = "name|seen|easting|northing|\n4.10|peg|170251.5555|-0.5|[170251.5555] [-0.5]"
	if got, err := read(data, formats.ReadOptions{}); err != nil || got != want {
		t.Errorf("got %q, %v; want %q", got, err, want)
	}
}

// FuzzParts packs its XML properly, so that the checksum does not turn it away.
func FuzzParts(f *testing.F) {
	f.Add(headerXML+`<row r="3"><c r="A3" s="5"><v>1.5</v></c><c t="str"><f>A3</f><v>2,5_x0030_</v></c><c t="b"><v>1</v></c></row>`+sheetEnd, "0.00", `[h]:mm"d"`)
	f.Add(`<dimension ref="A1:B2"/>`+headerXML+sheetEnd, "<sheets>", `<workbookPr date1904="1"/><sheets>`)
	f.Fuzz(func(t *testing.T, rows, old, replacement string) {
		if old == "" || len(replacement) > 1000 {
			return
		}
		if _, err := read(pack(t, rows, old, replacement), formats.ReadOptions{Axes: grid}); errors.Is(err, formats.ErrIncomplete) {
			t.Fatalf("a whole archive is called incomplete: %v", err)
		}
	})
}
