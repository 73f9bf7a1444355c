package xlsx

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"

	"geowatchd/formats"
	"geowatchd/internal/decimal"
)

// withTexts makes a workbook of the rows' XML and shared texts.
func withTexts(tb testing.TB, rows string, texts []string) []byte {
	var data bytes.Buffer
	z := zip.NewWriter(&data)
	parts := skeleton("points", 1, true)
	parts[len(parts)-1].xml += rows + sheetEnd
	for _, p := range append(parts, fixedPart{"xl/texts.xml", "<sst><si><t>" + strings.Join(texts, "</t></si><si><t>") + "</t></si></sst>"}) {
		w, err := z.Create(p.name)
		if err == nil {
			_, err = io.WriteString(w, strings.Replace(p.xml, `<Relationship Id="rId2"`, `<Relationship Type="a/sharedStrings" Target="texts.xml"/><Relationship Id="rId2"`, 1))
		}
		if err != nil {
			tb.Fatal(err)
		}
	}
	if err := z.Close(); err != nil {
		tb.Fatal(err)
	}
	return data.Bytes()
}

// The same cells are spelled as Excel does, which takes the short ways, and in
// ways that rule each of those out.
func TestSpellingsOfALongSheetAgree(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	cells := []string{`"/>`, `" s="5"><v>4.1</v></c>`, `" t="s"><v>1</v></c>`, `" t="b"><v>1</v></c>`, `" t="str"><v> a_x0041_&amp;é</v></c>`,
		`" s="1" t="inlineStr"><is><t>a > b</t></is></c>`, `"><f>A1</f><v>-0</v></c>`, `" t="e"><v>#REF!</v></c>`, `"><v>1E-3</v></c>`}
	var rows strings.Builder
	for r := 2; r < 6000; r++ {
		fmt.Fprintf(&rows, `<row r="%d"><c r="A%[1]d"><v>%.17g</v></c><c r="B%[1]d"><v>%[1]d</v></c><c r="C%[1]d%[3]s</row>`, r, float64(random.IntN(1e9))/1000, cells[random.IntN(len(cells))])
	}
	rows.WriteString(`<row r="6000"><c r="A6000" t="s"><v>0</v></c></row>`)
	want, err := read(withTexts(t, headerXML+rows.String(), []string{"a", "b"}), formats.ReadOptions{})
	if must(t, err); strings.Count(want, " [") != 5998 || !strings.Contains(want, "row 6000: ") {
		t.Fatalf("got %d points, and at the end %q", strings.Count(want, " ["), want[len(want)-300:])
	}
	for name, respell := range map[string]*strings.Replacer{
		"no numbers": strings.NewReplacer(` r="`, ` q="`),
		"quotes":     strings.NewReplacer(`"`, `'`),
		"prefixes":   strings.NewReplacer("</", "</x:", "<", "\n<x:"),
		"comments":   strings.NewReplacer("<v>", `<!-- <row r="1"></row> --><v>`),
	} {
		if got, err := read(withTexts(t, headerXML+respell.Replace(rows.String()), []string{"a", "b"}), formats.ReadOptions{}); err != nil || got != want {
			t.Errorf("%s: the sheet reads differently, with the error %v", name, err)
		}
	}
}

func TestTheShortWayForNumbersAgreesWithStrconv(t *testing.T) {
	random, taken := rand.New(rand.NewPCG(3, 4)), [3]int{}
	for trial := range 300_000 {
		text := make([]byte, 1+random.IntN(19))
		for i := range text {
			text[i] = "00012345678999.-"[random.IntN(16)]
		}
		// These are typed numbers as Excel stores them, and their nearest neighbours.
		if trial%3 > 0 {
			text = fmt.Appendf(nil, "%.17g", float64(random.IntN(2e9)-1e9)/math.Pow10(random.IntN(12)))
		}
		if trial%3 == 2 {
			text[len(text)-1] = byte('0' + random.IntN(10))
		}
		got := shortest(nil, text)
		if got == nil {
			continue
		}
		taken[trial%3]++
		if v, err := strconv.ParseFloat(string(text), 64); err != nil || !bytes.Equal(decimal.Append(nil, v, -1), got) {
			t.Fatalf("%s is spelled %s, and not %v", text, got, v)
		}
	}
	if taken[0] < 5000 || taken[1] < 60_000 || taken[2] < 10_000 {
		t.Errorf("only %v numbers took the short way", taken)
	}
}

func TestSharedTextsBeyondMemory(t *testing.T) {
	var texts sharedTexts
	texts.spilled.Dir = t.TempDir()
	text := func(i int) string { return strings.Repeat(strconv.Itoa(i), i%50) }
	const count = 64_001
	for i := range count {
		must(t, texts.add([]byte(text(i))))
	}
	if must(t, texts.finish()); len(texts.held) > heldTextBytes || texts.spilled.SizeBytes() < 2<<20 {
		t.Fatalf("%d bytes are held, and %d spilled", len(texts.held), texts.spilled.SizeBytes())
	}
	var last textBlock
	for n := range count {
		i := n * 13 % count
		if got, err := texts.at(i, &last); err != nil || string(got) != text(i) {
			t.Fatalf("text %d is %q, %v", i, got, err)
		}
	}
	must(t, texts.spilled.Close())
}

func TestWithoutHeader(t *testing.T) {
	var sink memory
	w, err := create(&sink, formats.Schema{Geometry: formats.Point, Fields: []formats.Field{{Name: "n", Type: formats.Integer}}}, formats.WriteOptions{NoHeader: true})
	must(t, err)
	var b formats.Batch
	b.AddPoint(1, 2, 3)
	b.AddCell("9007199254740993")
	must(t, w.Write(&b), w.Finish())
	const want = "name|easting|northing|\n9007199254740993|2.0000|3.0000|[2] [3]"
	if got, err := read(sink.Bytes(), formats.ReadOptions{Axes: grid, Columns: formats.Columns{Order: "PEN"}}); err != nil || got != want {
		t.Errorf("got %q, %v; want %q", got, err, want)
	}
}

func BenchmarkRead(b *testing.B) {
	random := rand.New(rand.NewPCG(1, 2))
	var rows strings.Builder
	var texts []string
	for r := 2; r < 100_002; r++ {
		fmt.Fprintf(&rows, `<row r="%d" spans="1:4"><c r="A%[1]d"><v>%.17g</v></c><c r="B%[1]d"><v>%.17[3]g</v></c><c r="C%[1]d" t="s"><v>%[4]d</v></c></row>`,
			r, float64(random.IntN(1e9))/1000, float64(random.IntN(1e9))/1000, len(texts))
		texts = append(texts, fmt.Sprint("P", r))
	}
	d := delivery(withTexts(b, `<dimension ref="A1:C100001"/>`+headerXML+rows.String(), texts))
	var batch formats.Batch
	for b.Loop() {
		r, err := open(d, formats.ReadOptions{Axes: grid})
		for err == nil {
			batch.Reset()
			if err = r.Read(&batch); err == nil {
				err = r.(formats.Decoder).Decode(&batch)
			}
		}
		if !errors.Is(err, io.EOF) || r.Close() != nil {
			b.Fatal(err)
		}
	}
}
