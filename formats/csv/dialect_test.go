package csv

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"geowatchd/formats"
)

const clean = "name,easting,northing,height,code,rms\n007,170251.555,126867.909,812.50,wall,0.02\n4.10,-1250.5,99.25,-0.5,Straße,0.015\n"

func replaced(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(clean) }

func encoded(t *testing.T, enc encoding.Encoding, text string) string {
	t.Helper()
	out, err := enc.NewEncoder().String(text)
	if err != nil {
		t.Fatal(err)
	}
	return out
}

// manyRows is a list of several batches, in which no number tells the decimal mark.
func manyRows(separator string) string {
	var text strings.Builder
	for i := range 12_000 {
		fmt.Fprintf(&text, "P%[1]d%[2]s100.125%[2]s200.375%[2]speg\n", i, separator)
	}
	return text.String()
}

func TestEveryDialectGivesTheCleanResult(t *testing.T) {
	german := replaced("4.10", "4.10", ",", ";", ".", ",")
	inputs := map[string]string{
		"clean":             clean,
		"mark":              "\uFEFF" + clean,
		"two marks":         "\uFEFF\uFEFF" + clean,
		"CRLF":              replaced("\n", "\r\n"),
		"CR":                replaced("\n", "\r"),
		"CR CR LF":          replaced("\n", "\r\r\n"),
		"no last line end":  strings.TrimSpace(clean),
		"DOS end":           clean + "\x1a",
		"semicolons":        replaced(",", ";"),
		"tabs":              replaced(",", "\t"),
		"pipes":             replaced(",", " | "),
		"spaces":            replaced(",", "   ", "\n", " \n  "),
		"padding":           replaced(",", " , "),
		"trailing commas":   replaced("\n", ",,\n"),
		"all quoted":        `"` + strings.TrimSuffix(replaced(",", `","`, "\n", "\"\n\""), `"`),
		"sep line":          "sep=;\r\n" + german,
		"decimal commas":    german,
		"commas and spaces": strings.ReplaceAll(german, ";", " "),
		"quoted commas":     replaced("170251.555", `"170251,555"`, "126867.909", `"126867,909"`, "812.50", `"812,50"`, "-1250.5,99.25,-0.5", `"-1250,5","99,25","-0,5"`, "0.02", `"0,02"`, "0.015", `"0,015"`),
		"thousands":         replaced("170251.555", `"170,251.555"`, "-1250.5", `"-1,250.5"`),
		"German thousands":  strings.NewReplacer("170251", "170.251", "1250", "1.250").Replace(german),
		"other thousands":   replaced("170251", "170\u202f251", "126867", "126'867", "1250", "1 250"),
		"Arabic digits":     replaced("170251.555", "\u200f١٧٠٢٥١٫٥٥٥", "-0.5", "−0.5"),
		"plus and exponent": replaced("170251.555", "+170251.555", "99.25", "9.925E+01", "-0.5", "-5e-1"),
		"titles":            "Hebron survey, 2019\n\nx and y are in metres\nCrew:,A,,,\n" + clean,
		"comments":          replaced("\n", "\n# checked, 12, 3rd\n\n,,,\n//note\n#note\n------\n"),
		"commented header":  "# exported\n#" + clean,
		"UTF-16LE":          encoded(t, unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), replaced(",", "\t")),
		"UTF-16BE":          encoded(t, unicode.UTF16(unicode.BigEndian, unicode.UseBOM), clean),
		"unmarked UTF-16LE": encoded(t, unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), clean),
		"unmarked UTF-16BE": encoded(t, unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), clean),
		"UTF-32":            encoded(t, utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), clean),
		"header repeated":   replaced("4.10", "name,easting,northing,height,code,rms\n4.10"),
	}
	// Settings are for files that do not tell, and these all do.
	misled := formats.ReadOptions{Axes: grid, Delimiter: "|", Decimal: ",", Encoding: "windows-1256", Columns: formats.Columns{Order: "PNEZD"}}
	for name, input := range inputs {
		checkExamples(t, []example{{name, input, onGrid, clean, ""}, {name + " with settings", input, misled, clean, ""}})
	}
}

func TestCodePages(t *testing.T) {
	const arabic, hebrew = "name,x,y\nالخليل,1,2\n", "name,x,y\nחברון,1,2\n"
	long := "name,x,y,code\n" + manyRows(",") + "Z,1,2,Straße\n"
	checkExamples(t, []example{
		{"Arabic", encoded(t, charmap.Windows1256, arabic), formats.ReadOptions{Encoding: "cp1256"}, arabic, ""},
		{"Hebrew", encoded(t, charmap.Windows1255, hebrew), formats.ReadOptions{Encoding: "windows-1255"}, hebrew, ""},
		{"unmarked", encoded(t, charmap.Windows1252, clean), onGrid, clean, "read.encoding"},
		{"late byte", encoded(t, charmap.Windows1252, long), onGrid, long, "(line 12002)"},
		{"not in the code page", "x,y,c\n1,2,\xff\n", formats.ReadOptions{Encoding: "windows-1255"}, "x,y,c\n1,2,\uFFFD\n", "line 2 has bytes"},
		{"late UTF-8", long, onGrid, long, ""},
	})
	checkRefusals(t, []refusal{
		{"mixed", arabic + manyRows(",") + "\xdf,1,2\n", onGrid, "line 12003 has a byte that is not UTF-8"},
		{"broken despite its mark", "\uFEFFx,y,c\n1,2,\xdf\n", onGrid, "line 2"},
		{"unknown", clean, formats.ReadOptions{Encoding: "klingon"}, "read.encoding"},
	})
}

func TestDecimalMark(t *testing.T) {
	const doubtful = "name;x;y\nA;1.234;5.678\n"
	stated := func(mark string) formats.ReadOptions { return formats.ReadOptions{Axes: grid, Decimal: mark} }
	checkExamples(t, []example{
		{"stated point", doubtful, stated("."), "name,x,y\nA,1.234,5.678\n", ""},
		{"stated comma", doubtful, stated(","), "name,x,y\nA,1234,5678\n", ""},
		{"commas between cells", "x,y\n1.234,5.678\n", stated(","), "x,y\n1.234,5.678\n", ""},
		{"spaces between cells", "x y\n1.234 5.678\n", onGrid, "x,y\n1.234,5.678\n", ""},
		{"told by a height", "x;y;z\n1,234;5,678;9,5\n", onGrid, "x,y,z\n1.234,5.678,9.5\n", ""},
		{"told by thousands", "x;y\n1.234;1.005.678\n", onGrid, "x,y\n1234,1005678\n", ""},
		{"told by angles", "lon;lat;h\n35,125;31,250;812,345\n", inDegrees, "lon,lat,h\n35.125,31.25,812.345\n", ""},
		{"told late", "name;x;y;code\n" + manyRows(";") + "Z;1.5;2;\n", onGrid, "name,x,y,code\n" + manyRows(",") + "Z,1.5,2,\n", ""},
		{"whole numbers among quoted commas", "x,y,code\n\"1,5\",\"2,5\",a\n100,200,7\n", onGrid, "x,y,code\n1.5,2.5,a\n100,200,7\n", ""},
		{"codes are text", "x;y;code\n1,5;2,5;1,2\n", onGrid, "x,y,code\n1.5,2.5,\"1,2\"\n", ""},
		{"rounded", "x,y\n1.70E+05,2\n", onGrid, "x,y\n170000,2\n", "line 2 has a coordinate such as"},
	})
	checkRefusals(t, []refusal{
		{"points", doubtful, onGrid, `line 2: column 2 (x) has "1.234"`},
		{"commas", "x,y\n\"1,234\",\"5,678\"\n", onGrid, "read.decimal"},
		{"lone thousands", "x;y;z\n170251,5;126867,9;812.345\n", onGrid, `"812.345"`},
		{"both marks", "x;y\n1.5;2.5\n3,5;4.5\n", onGrid, "line 3"},
		{"bad grouping", "x;y\n12,34.5;2.5\n", onGrid, "not a number"},
		{"unquoted decimal commas", "name,x,y\nA,100,5,200,5\n", onGrid, "100,5 in column 2 (x) may be one number"},
		{"under a padded header", "name,x,y,,\nA,100,5,200,5\n", onGrid, "may be one number"},
		{"without a header", "A,100,5,200,5,30,2,peg\n", ordered(grid, "PENZD"), "may be one number"},
		{"unquoted thousands", "name,x,y,code\nA,100.5,1,200.5,peg\n", onGrid, "1,200.5"},
		{"either separator", "35,5 31,5\n", ordered(geographic, "EN"), "set read.delimiter"},
	})
}

func TestQuotes(t *testing.T) {
	const header = "name,x,y,code\n"
	long := header + "A,1,2,\"pipe\n" + manyRows(",")
	checkExamples(t, []example{
		{"inch mark", header + "A,1,2,3\" pipe\nB,3,4,6\" pipe\n", onGrid, header + "A,1,2,\"3\"\" pipe\"\nB,3,4,\"6\"\" pipe\"\n", ""},
		{"two lines", header + "\"A\r\n1\",1,2,\"a \"\"b\"\",\r\nc\"\r\n", onGrid, header + "\"A\n1\",1,2,\"a \"\"b\"\",\nc\"\n", ""},
		{"quoted word", header + "A,1,2,\"old\" wall\n", onGrid, header + "A,1,2,\"\"\"old\"\" wall\"\n", ""},
		{"stray pair", header + "A,1,2,\"pipe\nB,3,4,6\"\n", literally, header + "A,1,2,\"\"\"pipe\"\nB,3,4,\"6\"\"\"\n", ""},
		{"never closed", long, onGrid, strings.Replace(long, `"pipe`, `"""pipe"`, 1), ""},
		{"closed batches later", long + "Z,1,2,6\"\n", literally, strings.Replace(long, `"pipe`, `"""pipe"`, 1) + "Z,1,2,\"6\"\"\"\n", ""},
	})
	checkRefusals(t, []refusal{
		{"around one row", header + "A,1,2,\n\"B,300,400,6\"\n", onGrid, "line 3"},
		{"across two rows", header + "A,1.5,2.5,\"a\nB\",3.5,4.5,c\n", onGrid, "line 2"},
		{"lines are still counted", header + "A,1,2,\"a\nb\"\nB,x,2\n", onGrid, "line 4"},
	})
}

func TestBatchesMayEndAnywhere(t *testing.T) {
	input := "title\r\nname,x,y,code\r\n" + strings.Repeat("A,1,2,\"a\r\n\"\"b\"\r\n\r\nB,3,4,\"c\rC,5,6,d\"\nD,?,7\n", 5)
	want := copyText(input, literally)
	if len(want.points) != 15 || len(want.rejects) != 5 {
		t.Fatalf("got %d points and %d bad rows, want 15 and 5", len(want.points), len(want.rejects))
	}
	for step := 1; step < len(input); step++ {
		got := convert(input, literally, formats.WriteOptions{SameZ: true, Decimals: new(-1)}, func(r *reader) { r.cutter.stepBytes = step })
		if got.text != want.text || fmt.Sprint(got.rejects) != fmt.Sprint(want.rejects) {
			t.Fatalf("in steps of %d bytes: got %q and %v, want %q and %v", step, got.text, got.rejects, want.text, want.rejects)
		}
	}
}

func TestIncompleteFiles(t *testing.T) {
	wide := encoded(t, unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), clean)
	for name, input := range map[string]string{
		"empty": "", "all NULs": strings.Repeat("\x00", 100), "tail": clean[:70] + strings.Repeat("\x00", 500), "one NUL": clean + "\x00",
		"UTF-16 tail": wide + "\x00\x00", "half a character": wide[:len(wide)-1],
	} {
		if err := complete(delivery(input), onGrid); !errors.Is(err, formats.ErrIncomplete) {
			t.Errorf("%s: Complete gives %v", name, err)
		}
		if r := copyText(input, onGrid); !errors.Is(r.err, formats.ErrIncomplete) {
			t.Errorf("%s: reading gives %v", name, r.err)
		}
	}
	if r := copyText("name,x,y,code\n"+manyRows(",")+"\x00\x00\x00A,1,2\n", onGrid); !errors.Is(r.err, formats.ErrIncomplete) {
		t.Errorf("a hole gives %v", r.err)
	}
	for _, input := range []string{clean, wide} {
		if err := complete(delivery(input), onGrid); err != nil {
			t.Error(err)
		}
	}
}

func TestLimits(t *testing.T) {
	checkRefusals(t, []refusal{
		{"long line", "x,y,c\n1,2," + strings.Repeat("a", maxLineBytes+1) + "\n", onGrid, "line 2 is longer than the limit"},
		{"wide header", strings.Repeat("a,", 20_000) + "x,y\n", onGrid, "limit of 16384 cells"},
		{"wide row", "name,x,y,code\n" + manyRows(",") + strings.Repeat("1,", 20_000), onGrid, "line 12002 has more than the limit"},
		{"workbook", "\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1\x00\x00", onGrid, "not text"},
		{"blank", "\uFEFF \r\n", onGrid, "empty"},
	})
}
