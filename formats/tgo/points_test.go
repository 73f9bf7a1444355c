package tgo

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"strings"
	"testing"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"geowatchd/formats"
)

func TestTheSourceChoosesThePositions(t *testing.T) {
	for _, ext := range extensions {
		for axes, want := range map[formats.Axes]string{byFile: gridRows, local: gridRows, inMetres: gridRows, onWGS84: globalRows} {
			got := read(ext, sample(t, ext), axes)
			if got.err != nil || got.String() != want || !got.HasZ || got.Declared.Geographic != (axes == onWGS84 && ext != ".asc") {
				t.Errorf("%s as %+v: got %s, %+v, %v", ext, axes, got, got.Declared, got.err)
			}
		}
		if got := read(ext, sample(t, ext), formats.Axes{Kind: formats.Cartesian}); !got.says("geocentric") {
			t.Errorf("%s as geocentric: %v", ext, got.err)
		}
		if got := readWith(ext, sample(t, ext), formats.ReadOptions{Prefix: "source"}); !got.says("no table of control points") {
			t.Errorf("%s as a control table: %v", ext, got.err)
		}
	}
	onlyGNSS := strings.ReplaceAll(sample(t, ".dc"), "69KI", "13NM")
	if got := read(".dc", onlyGNSS, byFile); got.String() != globalRows || !got.Declared.Geographic {
		t.Errorf("only GNSS positions: got %s, %+v", got, got.Declared)
	}
	if got := read(".dc", onlyGNSS, local); !got.says("set source to wgs84") || got.Declared.Site == nil {
		t.Errorf("only GNSS positions, as a grid: got %v, %+v", got.err, got.Declared)
	}
	if got := read(".dc", sample(t, ".dc"), formats.Axes{Kind: formats.Geographic, DegreesPerUnit: 0.9}); math.Abs(got.x[0]-35.2261/0.9) > 1e-12 {
		t.Errorf("in gon: got %v", got.x)
	}
}

func TestWhatIsNotConvertedIsCounted(t *testing.T) {
	for _, c := range []struct {
		ext, text string
		want      map[string]int64
	}{
		{".dc", withRecords(t, "68KI", "79F1", "B1TM", "59NM"), map[string]int64{
			"local latitudes and longitudes": 1, "total station observations": 1, "calibration pairs": 1,
			"notes": 1, "other records": 1, "points without a GNSS position": 3,
		}},
		{".asc", sample(t, ".asc"), map[string]int64{"keyed-in coordinates": 1, "points without a GNSS position": 1}},
		{".jxl", sample(t, ".jxl"), map[string]int64{fieldPoints: 1, "points without a GNSS position": 1}},
	} {
		if got := read(c.ext, c.text, onWGS84); got.String() != globalRows || !maps.Equal(got.Ignored, c.want) || !got.says("are not converted") {
			t.Errorf("%s: got %s, %v, %q; want %v", c.ext, got, got.Ignored, got.Warnings, c.want)
		}
	}
}

func TestAFileAsPeopleSaveItReadsLikeTheCleanOne(t *testing.T) {
	wide := func(order unicode.Endianness) func(string) string {
		return func(s string) string {
			s, _ = unicode.UTF16(order, unicode.UseBOM).NewEncoder().String(strings.Replace(s, "UTF-8", "UTF-16", 1))
			return s
		}
	}
	for how, save := range map[string]func(string) string{
		"CRLF":             func(s string) string { return strings.ReplaceAll(s, "\n", "\r\n") },
		"CR":               func(s string) string { return strings.ReplaceAll(s, "\n", "\r") },
		"blank lines":      func(s string) string { return strings.ReplaceAll(s, "\n", "\n \n") },
		"no last line end": func(s string) string { return strings.TrimSuffix(s, "\n") },
		"end of file byte": func(s string) string { return s + endOfFile },
		"a mark":           func(s string) string { return "\uFEFF" + s },
		"UTF-16LE":         wide(unicode.LittleEndian),
		"UTF-16BE":         wide(unicode.BigEndian),
		"trimmed": func(s string) (trimmed string) {
			for line := range strings.Lines(s) {
				trimmed += strings.TrimRight(line, " \n") + "\n"
			}
			return trimmed
		},
	} {
		for _, ext := range extensions {
			clean, got := read(ext, sample(t, ext), byFile), read(".txt", save(sample(t, ext)), byFile)
			if got.err != nil || got.String() != gridRows || fmt.Sprint(got.Declared.Site) != fmt.Sprint(clean.Declared.Site) {
				t.Errorf("%s with %s: got %s, %+v, %v", ext, how, got, got.Declared, got.err)
			}
		}
	}
}

func TestEncodings(t *testing.T) {
	arabic, _ := charmap.Windows1256.NewEncoder().String("حدد")
	for _, c := range []struct {
		ext           string
		edits         []string
		setting, want string
		says          string
	}{
		{".dc", []string{"BM1", "M\xfc1"}, "", "Mü1,710801.7904", "read.encoding"},
		{".dc", []string{"BM1", arabic}, "windows-1256", "حدد,710801.7904", ""},
		{".dc", []string{"BM1", "Mü"}, "windows-1256", "Mü,710801.7904", ""},
		{".dc", []string{"BM1", "حدد"}, "", "حدد,710801.7904", ""},
		{".dc", []string{"BM1", "M\xfc1"}, "utf-8", "", "line 14"},
		{".asc", []string{"BM1", arabic}, "cp1256", "حدد,710801.7904", ""},
		{".asc", nil, "klingon", "", "read.encoding"},
		{".jxl", []string{"BM1", arabic, "UTF-8", "windows-1256"}, "", "حدد,710801.7904", ""},
		{".jxl", []string{"BM1", "A&amp;<![CDATA[<B>]]>"}, "", "A&<B>,710801.7904", ""},
		{".jxl", []string{"BM1", "M\xfc1"}, "", "", "save it as UTF-8"},
	} {
		got := readWith(c.ext, sample(t, c.ext, c.edits...), formats.ReadOptions{Axes: local, Encoding: c.setting})
		if !strings.HasPrefix(got.String(), c.want) || !got.says(c.says) || (got.err == nil) != (c.want != "") {
			t.Errorf("%s with %q: got %s, %v, %q", c.ext, c.edits, got, got.err, got.Warnings)
		}
	}
}

func TestTextsAndRemarks(t *testing.T) {
	for _, c := range []struct {
		ext        string
		edits      []string
		axes       formats.Axes
		want, says string
	}{
		{".dc", []string{"CORNER     11\n", "CORNER     11\nB6NMWALL CORNER OF THE OLD MILL\n"}, local, "785.125,WALL CORNER OF THE OLD MILL|", ""},
		{".dc", []string{"CORNER     11\n", "CORNER     11\nB6NMSOMETHING ELSE\n"}, local, gridRows, ""},
		{".dc", []string{"SC V10-70       ", "SC       V10-70 ", "710801.790400000792.500000000000", "710801.7904               792.50"}, local, gridRows, ""},
		{".dc", []string{" 007", " BM1"}, local, "|BM1,", `1 of 3 points repeat an earlier point's name (such as "BM1")`},
		{".dc", []string{"IP              11", "IP              17"}, local, gridRows, "they are converted like the rest"},
		{".dc", []string{"69KI ", "08KI ", "IP              11", "IP"}, local, gridRows, "type 08"},
		{".dc", []string{"57KI0", "57KI2", "66KI", "66TM"}, onWGS84, globalRows, "1 GNSS positions of an unknown kind were stored with an antenna height"},
		{".dc", []string{"V10-70", "V10-00"}, local, gridRows, "V10-00"},
		{".dc", []string{"78NM11", "78NM22"}, local, gridRows, "taken as they are stored"},
		{".dc", []string{"66KI", "50KI" + columns(0, 0, 1, 0, 0, 1) + "\n66KI"}, local, gridRows, "changed after some of its points"},
		{".asc", []string{"IP:IP", "IP:found 12:30"}, local, "792.5,IP,found 12:30|", ""},
		{".asc", []string{"IP:IP", "?:IP"}, local, gridRows, ""},
		{".asc", []string{"31.775400000N:35.226100000E", "31.775400000S:35.226100000W"}, onWGS84, "-35.2261,-31.7754", "does not say whether"},
		{".asc", []string{"=degrees", "=gons", "31.775400000N", "x"}, local, gridRows, ""},
		{".asc", []string{"[Keyed In Coordinates]\nLLCoord", "Station=2:?:X:?:?:?:?:?:?:0:0:0:?:?\n[GPS]\nVector"}, local, gridRows, "1 of 4 point records"},
		{".jxl", []string{"</Code>", "</Code><Description2>by the gate</Description2>"}, local, "792.5,IP,by the gate|", ""},
		{".jxl", []string{"<JOBFile", `<!-- > --><t:JOBFile xmlns:t="urn:x"`, "</JOBFile>", "</t:JOBFile>"}, local, gridRows, ""},
		{".jxl", []string{`version="5.3"`, `version="6.21"`}, onWGS84, globalRows, "version 6.21"},
	} {
		got := read(c.ext, sample(t, c.ext, c.edits...), c.axes)
		if got.err != nil || !strings.Contains(got.String(), c.want) || !got.says(c.says) {
			t.Errorf("%s with %q: got %s, %v, %q", c.ext, c.edits, got, got.err, got.Warnings)
		}
	}
	own := strings.NewReplacer(":", ";", "?", "null").Replace(sample(t, ".asc"))
	if got := read(".asc", own, local); got.String() != gridRows || len(got.Warnings) > 0 {
		t.Errorf("with a separator and a null of its own: got %s, %v, %q", got, got.err, got.Warnings)
	}
}

func TestWhatCouldBeMisreadIsRefused(t *testing.T) {
	for _, c := range []struct {
		ext   string
		edits []string
		axes  formats.Axes
		says  string
	}{
		{".dc", []string{" BM1", "BM1"}, local, "line 14: the record has 85 columns"},
		{".dc", []string{" BM1", "  BM1"}, local, "87 columns"},
		{".dc", []string{"BM1 ", "BM1"}, onWGS84, "117 columns"},
		{".dc", []string{"710801.79", "71O801.79"}, local, `point "BM1": the easting "71O801.790400000" is not a number`},
		{".dc", []string{"710801.790400000", "                "}, local, "the easting is missing"},
		{".dc", []string{"710801.790400000", "NaN             "}, local, "is not a number"},
		{".dc", []string{"31.77540", "91.77540"}, onWGS84, "out of range"},
		{".dc", []string{"69KI", " 69KI"}, local, "does not start with a record's type"},
		{".dc", []string{"V10-70", "V07-50"}, local, "only the layout of version 10"},
		{".dc", []string{"111111", "11111"}, local, "its 46 columns"},
		{".dc", []string{"111111", "141111"}, local, "distance unit"},
		{".dc", []string{"111111", "131111"}, local, "contradicts itself"},
		{".dc", []string{"111111", "111121"}, local, "coordinate order"},
		{".dc", []string{"111111", "211111"}, onWGS84, "angle unit"},
		{".dc", []string{"57KI", "00NM"}, local, "a second header"},
		{".dc", []string{"00NMSC V10-70", "00NMSDR33 V04"}, local, "no Trimble file that can be read"},
		{".dc", []string{"13NM", "13NM" + strings.Repeat("x", maxLineBytes)}, local, "line 4: the line is longer than 64 KiB"},
		{".asc", []string{"BM1", "BM:1"}, local, "latitude"},
		{".asc", []string{"N 12", "N:12"}, local, "line 15"},
		{".asc", []string{"N 12", "N:12", "=degrees", "=gons"}, local, "line 15"},
		{".asc", []string{":812.3450", ""}, local, "13 fields"},
		{".asc", []string{"31.775400000N", "31.775400000"}, onWGS84, "followed by N or S"},
		{".asc", []string{"31.775400000N", "-31.775400000S"}, onWGS84, "followed by N or S"},
		{".asc", []string{"710801.7904", "710801,7904"}, local, "not a number"},
		{".asc", []string{"Station=", "Statoin="}, local, "does not start with Station="},
		{".asc", []string{"=degrees", "=gons"}, onWGS84, "AngularUnits"},
		{".asc", []string{"CoordinateUnits=meters", ""}, local, "CoordinateUnits"},
		{".asc", []string{"[Azimuths]", "[General]"}, local, "a second [General]"},
		{".jxl", []string{"<East>710801.7904</East>", "<East/>"}, local, "line 7: point \"BM1\": the easting is missing"},
		{".jxl", []string{"</Name>", "</Nome>"}, local, "line 4: the XML is damaged"},
		{".dc", []string{"69KI", "67TP\n69KI"}, local, "4 columns where 118 belong"},
		{".dc", []string{"00NM", binaryJob}, local, "export JobXML"},
		{".jxl", []string{"</JOBFile>", "</JOBFile><JOBFile></JOBFile>"}, local, "a second job"},
		{".jxl", []string{"<FieldBook>", strings.Repeat("<a>", maxDepth)}, local, "more than 64 deep"},
		{".jxl", []string{"GONE", strings.Repeat("x", 2*maxTextBytes)}, local, "longer than 1 MiB"},
		{".jxl", []string{"GONE", strings.Repeat("xxxxxxxxxxxxxxxx<!---->", maxTextBytes/8)}, local, "longer than 1 MiB"},
		{".jxl", []string{"<JOBFile", `<!DOCTYPE JOBFile SYSTEM "none.dtd"><JOBFile`, "GONE", "&own;"}, local, "entity"},
		{".jxl", []string{"<?xml", "\xff\x0a"}, local, "no Trimble file"},
	} {
		got := read(c.ext, sample(t, c.ext, c.edits...), c.axes)
		if got.err == nil || !strings.Contains(got.err.Error(), c.says) || errors.Is(got.err, formats.ErrIncomplete) {
			t.Errorf("%s with %.80q: got %s, %v; want %q", c.ext, c.edits, got, got.err, c.says)
		}
	}
}

// A line's end cannot be told from the file's, but a cut anywhere else can.
func TestACutIsIncompleteAndNeverAWrongPoint(t *testing.T) {
	for _, ext := range extensions {
		whole := sample(t, ext)
		for size := range len(whole) - 1 {
			cut := whole[:size]
			if ext == ".asc" && recognise([]byte(cut)) == nil {
				continue
			}
			got := read(ext, cut, local)
			if got.err == nil && ext != ".jxl" && strings.HasPrefix(gridRows, got.String()) && errors.Is(complete(delivery(ext, cut), formats.ReadOptions{}), nil) {
				if line := unendedLine([]byte(cut)); ext == ".dc" && strings.HasPrefix(string(line), "69") && len(line) < 86 {
					t.Errorf("a point record of %d columns passes", len(line))
				}
			} else if !errors.Is(got.err, formats.ErrIncomplete) {
				t.Errorf("%s cut after %q: got %s, %v", ext, cut[max(size-20, 0):], got, got.err)
			}
			padded := delivery(ext, cut+strings.Repeat("\x00", len(whole)-size))
			if err := complete(padded, formats.ReadOptions{}); !errors.Is(err, formats.ErrIncomplete) {
				t.Errorf("%s with zeros from byte %d: %v", ext, size, err)
			}
		}
		if got := read(ext, strings.Replace(whole, "WALL", "\x00\x00\x00\x00", 1), local); !errors.Is(got.err, formats.ErrIncomplete) {
			t.Errorf("%s with a hole: %v", ext, got.err)
		}
	}
}

func TestAPlainExportIsAPointList(t *testing.T) {
	o := formats.ReadOptions{Axes: local, Columns: formats.Columns{Order: "PNEZD"}}
	got := readWith(".asc", "1,120000.5,170000.25,?,IP\r\n2,120010,170020,4.5,?\r\n", o)
	if got.err != nil || fmt.Sprint(got.x, got.y, got.z) != "[170000.25 170020] [120000.5 120010] [NaN 4.5]" {
		t.Errorf("got %v %v %v, %v", got.x, got.y, got.z, got.err)
	}
}

func manyPoints(tb testing.TB, count int) string {
	var text strings.Builder
	text.WriteString(sample(tb, ".dc"))
	for i := range count {
		fmt.Fprintf(&text, "69KI%16d%s%16s11\n", i, columns(3517000, float64(700000+i), 800), "")
	}
	return text.String()
}

func TestALongFileComesInBatchesAndInOrder(t *testing.T) {
	const count = 3 * maxBatchRecords
	text := manyPoints(t, count)
	got := read(".dc", text, local)
	if got.err != nil || len(got.x) != count+3 {
		t.Fatalf("got %d points, %v", len(got.x), got.err)
	}
	for i, x := range got.x[3:] {
		if x != float64(700000+i) {
			t.Fatalf("point %d has x %v", i, x)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	r, err := open(delivery(".dc", text), formats.ReadOptions{Env: formats.Env{Context: ctx}})
	if err != nil {
		t.Fatal(err)
	}
	var b formats.Batch
	if err := r.Read(&b); err != nil || len(b.Features) != maxBatchRecords {
		t.Errorf("the first batch has %d points, %v", len(b.Features), err)
	}
	cancel()
	if err := errors.Join(r.Read(new(formats.Batch)), r.Close()); !errors.Is(err, context.Canceled) {
		t.Errorf("after a stop: %v", err)
	}
}

func BenchmarkDC(b *testing.B) {
	text := manyPoints(b, 100_000)
	b.SetBytes(int64(len(text)))
	b.ReportAllocs()
	var batch formats.Batch
	for b.Loop() {
		r, err := open(delivery(".dc", text), formats.ReadOptions{})
		if err != nil {
			b.Fatal(err)
		}
		for ; r.Read(&batch) == nil; batch.Reset() {
			continue
		}
		_ = r.Close() // It has nothing to fail at.
	}
}
