package csv

import (
	stdcsv "encoding/csv"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"

	"geowatchd/formats"
	"geowatchd/internal/testenv"
)

// checkWays compares the short way with the general one, and large batches with small.
func checkWays(t *testing.T, input string, o formats.ReadOptions) {
	t.Helper()
	w := formats.WriteOptions{From: o.Axes, Axes: o.Axes, SameZ: true, Decimals: new(-1)}
	want := convert(input, o, w, func(r *reader) { r.plain = false })
	got := convert(input, o, w, func(r *reader) { r.cutter.stepBytes = 1 + len(input)%50 })
	if (got.err == nil) != (want.err == nil) || got.err == nil &&
		(got.text != want.text || !slices.Equal(got.points, want.points) || !slices.Equal(got.rejects, want.rejects) || !reflect.DeepEqual(got.notes.Ignored, want.notes.Ignored)) {
		t.Fatalf("%q gives\n%+v, but the general way\n%+v", input, got, want)
	}
}

func TestShortWayEqualsTheGeneralOne(t *testing.T) {
	cells := []string{"1", "-2.5", "95.125", "400", ".5", "7.", "12345678.123456789", "", "?", " 3", "4 ", "1e2", "a", "a b", "#1", "# a", "//", `"5"`, `"a,b"`, `"1,5"`, `6"`, `"`, "---", "S", "E", "=1", "Total", "a;b", "a\tb", "a long text, and more"}
	r := rand.New(rand.NewPCG(5, 6))
	for range 2500 {
		input := []string{"name,x,y,z,code", "x,y", "y,code,x", "z,x,y,a,b"}[r.IntN(4)]
		for range 8 {
			input += []string{"\n", "\r\n", "\r"}[r.IntN(3)]
			for i := range r.IntN(7) {
				input += ","[:min(i, 1)] + cells[r.IntN([]int{4, len(cells)}[r.IntN(2)])]
			}
		}
		input = strings.NewReplacer([][]string{nil, {",", " "}, {",", "\t"}, {",", ";", ".", ","}}[r.IntN(4)]...).Replace(input)
		checkWays(t, input, []formats.ReadOptions{onGrid, inDegrees}[r.IntN(2)])
	}
}

func TestCellsAgreeWithEncodingCSV(t *testing.T) {
	r := rand.New(rand.NewPCG(7, 8))
	text := func() (s string) {
		for range r.IntN(6) {
			s += []string{"a", "ß", ",", `"`, "\n", ";"}[r.IntN(6)]
		}
		return s
	}
	want := [][]string{{"name", "x", "y", "code"}}
	for range 20_000 {
		want = append(want, []string{text(), "1.5", "2.5", text()})
	}
	var input strings.Builder
	if err := stdcsv.NewWriter(&input).WriteAll(want); err != nil {
		t.Fatal(err)
	}
	copied := copyText(input.String(), onGrid)
	if got, err := stdcsv.NewReader(strings.NewReader(copied.text)).ReadAll(); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %d rows of %d, or other cells: %v %s", len(got), len(want), err, copied.fault())
	}
}

func TestRealFiles(t *testing.T) {
	for name, c := range map[string]struct {
		options formats.ReadOptions
		first   string
	}{
		"emlid-rtk.csv":       {inDegrees, "-67.43280641243774 -46.55810794112583 [33.85006587412587]"},
		"pnezd-header.csv":    {onGrid, "10.235 63.125 [245.75]"},
		"pnezd-topo-2010.csv": {onGrid, "2.385659e+06 243743.002 [342]"},
	} {
		data, err := os.ReadFile(testenv.Shared(t, "samples", "points", name))
		if err != nil {
			t.Fatal(err)
		}
		r := copyText(string(data), c.options)
		rows := strings.Count(strings.TrimSpace(string(data)), "\n")
		if r.fault() != "" || len(r.points) != rows || r.points[0] != c.first || r.notes.Warnings != nil {
			t.Errorf("%s: %d of %d points, from %v: %s %q", name, len(r.points), rows, r.points[:min(1, len(r.points))], r.fault(), r.notes.Warnings)
		}
	}
}

func FuzzRead(f *testing.F) {
	for i, seed := range []string{
		clean, "sep=;\r\nTitle\r\nN;E;H (m)\r\n1.234,5;2,5;?\r\n", "A 0 30 00 S 35 15 00 E 8 old oak\n", "#1,\"a\n\"\"b\",2\n# c\n",
		"id,WKT\n1,\"POLYGON Z ((0 0 1,1 1 1,1 0 1,0 0 1))\"\n", "\xff\xfex\x00,\x00y\x00\n\x00", "source_x\tsource_y\tweight\n1\t2\t\xb0\n",
	} {
		f.Add(seed, uint8(i))
	}
	options := []formats.ReadOptions{
		onGrid, inDegrees, ordered(geographic, "PNEZD"), ordered(grid, "PEN"), {}, mapped(formats.Columns{X: "3", Y: "y", Z: "1"}),
		{Prefix: "source", Weights: true}, {Axes: geocentric, Columns: formats.Columns{X: "2", Y: "4"}, Decimal: ",", Delimiter: "space"},
	}
	f.Fuzz(func(t *testing.T, input string, n uint8) { checkWays(t, input, options[int(n)%len(options)]) })
}

// survey is a list as the speed of the program is measured on.
func survey(rows int, format string) string {
	r := rand.New(rand.NewPCG(9, 10))
	text := []byte("name,x,y,z,code\n")
	for i := range rows {
		text = fmt.Appendf(text, format, i, 140000+r.Float64()*60000, 80000+r.Float64()*150000, r.Float64()*900)
	}
	return string(text)
}

const (
	plainRow  = "P%d,%.3f,%.3f,%.3f,peg\n"
	quotedRow = "\"P%d\",%.3f,%.3f,%.3f,\"peg\"\r\n"
)

type discard struct {
	io.Writer
	io.WriterAt
}

func (d discard) Create(string) (formats.Output, error) { return d, nil }

func stream(tb testing.TB, text string, b *formats.Batch) {
	in, err := open(delivery(text), onGrid)
	if err != nil {
		tb.Fatal(err)
	}
	out, err := create(discard{Writer: io.Discard}, in.Schema(), formats.WriteOptions{SameZ: true})
	for b.Reset(); err == nil; b.Reset() {
		if err = in.Read(b); err == nil {
			err = errors.Join(in.(formats.Decoder).Decode(b), out.(formats.Encoder).Encode(b), out.Write(b))
		}
	}
	if !errors.Is(err, io.EOF) {
		tb.Fatal(err)
	}
}

func TestNothingIsAllocatedPerRow(t *testing.T) {
	var b formats.Batch
	for _, format := range []string{plainRow, quotedRow, "P%d, %.3f, %.3e, +%.3f, -a\"\n"} {
		allocations := func(rows int) float64 {
			text := survey(rows, format)
			return testing.AllocsPerRun(1, func() { stream(t, text, &b) })
		}
		if few, many := allocations(5000), allocations(25_000); many > few+100 {
			t.Errorf("%q: %v allocations for 5,000 rows, %v for 25,000", format, few, many)
		}
	}
}

func TestShortRowsUnderAWideHeaderMakeSmallBatches(t *testing.T) {
	var b formats.Batch
	stream(t, "x,y"+strings.Repeat(",c", 1000)+strings.Repeat("\n1,2", 2000), &b)
	if cap(b.Cells) > 2*formats.BatchBytes {
		t.Errorf("a batch grew to %d cells", cap(b.Cells))
	}
}

func BenchmarkMillionRows(b *testing.B) {
	for name, text := range map[string]func() string{
		"plain":          func() string { return survey(1e6, plainRow) },
		"quoted":         func() string { return survey(1e6, quotedRow) },
		"spaces":         func() string { return strings.ReplaceAll(survey(1e6, plainRow), ",", " ") },
		"decimal commas": func() string { return strings.NewReplacer(",", ";", ".", ",").Replace(survey(1e6, plainRow)) },
	} {
		b.Run(name, func(b *testing.B) {
			input, batch := text(), new(formats.Batch)
			for b.Loop() {
				stream(b, input, batch)
			}
		})
	}
}

func BenchmarkThreeRows(b *testing.B) {
	input, batch := survey(3, plainRow), new(formats.Batch)
	for b.Loop() {
		stream(b, input, batch)
	}
}
