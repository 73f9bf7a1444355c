package dxf_test

import (
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"

	"geowatchd/formats"
	"geowatchd/formats/formattest"
)

const aLine = "0=LINE 8=0 10=1 20=2 11=3 21=4 "

// assorted has most kinds of record in few bytes, as a start for the fuzzer.
var assorted = drawing(aLine+`
	0=ARC 10=0 20=0 40=5 50=0 51=90 210=0.6 220=0 230=0.8
	0=LWPOLYLINE 90=2 70=1 10=0 20=0 42=1 10=4 20=0
	0=POLYLINE 66=1 10=0 20=0 30=2 0=VERTEX 10=1 20=1 42=0.2 0=VERTEX 10=5 20=1 0=SEQEND
	0=POLYLINE 70=64 0=VERTEX 10=1 20=1 70=192 0=VERTEX 10=5 20=1 70=192 0=VERTEX 10=5 20=3 70=192 0=VERTEX 70=128 71=1 72=2 73=-3 0=SEQEND
	0=INSERT 5=A 2=B 10=5 20=5 66=1 70=2 44=3 0=ATTRIB 10=5 20=5 40=1 1=%%c7 2=TAG 0=SEQEND 0=INSERT 2=B 10=0 20=0
	0=MTEXT 10=1 20=1 40=1 71=1 1={\H2;a\P\U+00E4\S1^2;}
	0=SPLINE 71=1 40=0 40=0 40=1 40=1 10=0 20=0 10=1 20=1 0=SPLINE 11=0 21=0 11=1 21=1 11=2 21=0
	0=ELLIPSE 10=0 20=0 11=2 21=0 40=0.5 41=0 42=3
	0=HATCH 91=2 92=2 10=0 20=0 42=1 10=9 20=0 42=1 97=1 330=A 92=0 72=2 10=4 20=0 40=1 50=0 51=360 73=0 75=0 53=0 43=0 44=0 45=0 46=1
	0=MESH 92=3 10=0 20=0 10=1 20=0 10=0 20=1 93=4 90=3 90=0 90=1 90=2 94=0
	0=MULTILEADER 300=CONTEXT_DATA{ 304=x 12=1 22=1 302=LEADER{ 10=2 20=2 304=LEADER_LINE{ 10=3 20=3 305=} 303=} 301=}
	0=DIMENSION 2=*D1 10=1 20=1 70=0 13=0 23=1 14=2 24=1
	0=POINT 10=1 20=1 1001=GEOWATCHD 1070=1 1070=2 1071=1 1070=257 1000=name 1000=P1 0=POINT 10=2 20=1 1001=GEOWATCHD 1070=1 1070=4 1071=1
	0=VIEWPORT 67=1 69=2 12=1 22=1 45=9`,
	section("HEADER", "9=$EXTMIN 10=0 20=0 9=$EXTMAX 10=1 20=1 9=$INSUNITS 70=6"),
	section("TABLES", "0=VPORT 2=*ACTIVE 12=0 22=0 40=9"),
	section("BLOCKS", "0=BLOCK 2=B 10=0 20=0 "+aLine+"0=ENDBLK 0=BLOCK 2=*D1 "+aLine+"0=ENDBLK"))

func TestFormat(t *testing.T) { formattest.Run(t, format(), delivery(assorted)) }

func TestLookAlikesAreToldWhatToExport(t *testing.T) {
	for head, advice := range map[string]string{
		"AC1032\x00\x00\x00":                                          "is a DWG drawing",
		"AutoCAD Binary DXF\r\n\x1a\x00":                              "save it as ASCII DXF",
		"\xff\xfe \x00 \x000\x00":                                     "UTF-16",
		"  0\rSECTION\r  2\rHEADER\r":                                 "carriage return alone",
		"name,x,y\nP1,170000,120000\nP2,1,2\n":                        "is no DXF drawing",
		drawing(aLine) + drawing(aLine):                               "two drawings",
		tagged(section("HEADER", "") + " 0=EOF"):                      "no whole section of ENTITIES",
		strings.Replace(drawing("0=TEXT 1=ab 10=1"), "ab", "a\nb", 1): `line 9 should hold a group code, and reads "b"`,
	} {
		if err := format().Complete(delivery(head), formats.ReadOptions{}); err != nil {
			t.Errorf("%q is waited for: %v", head, err)
		}
		_, err := readAll(head, formats.ReadOptions{})
		wantError(t, err, advice)
		wantError(t, rewrite(t, head, shift.mover(), formats.ReadOptions{}).err, advice)
	}
}

func TestEveryHalfCopyIsIncomplete(t *testing.T) {
	file := tagged("999=by·hand") + drawing(aLine+"0=TEXT 10=0 20=0 1=EOF")
	for size := range len(file) - len("\n") {
		for _, part := range []string{file[:size], file[:size] + strings.Repeat("\x00", len(file)-size)} {
			if err := format().Complete(delivery(part), formats.ReadOptions{}); !errors.Is(err, formats.ErrIncomplete) {
				t.Fatalf("%q gives %v", part, err)
			}
		}
	}
	holed := file[:30] + strings.Repeat("\x00", 40) + file[70:]
	if _, err := readAll(holed, formats.ReadOptions{}); !errors.Is(err, formats.ErrIncomplete) {
		t.Errorf("a file with a hole gives %v", err)
	}
}

func TestSpellingsOfAFile(t *testing.T) {
	// The layer "0" and the text "0" look like the start of a record.
	clean := drawing(strings.Repeat("0=TEXT 8=0 10=1.5 20=2 40=1 1=0 7=LINE 0=POLYLINE 8=0 0=VERTEX 8=0 10=1 20=2 0=VERTEX 8=0 10=3 20=4 0=SEQEND ", 1500))
	want, wantRead := untagged(mustRewrite(t, clean, shift.mover()).file), mustRead(t, clean, formats.ReadOptions{}).rows()
	for name, spell := range map[string]func(string) string{
		"CRLF":             strings.NewReplacer("\n", "\r\n").Replace,
		"bare codes":       strings.NewReplacer("\n  ", "\n", "\n ", "\n").Replace,
		"padded numbers":   strings.NewReplacer("\n1.5\n", "\n  +1.5E+000 \n").Replace,
		"byte order mark":  func(s string) string { return "\uFEFF" + s },
		"no last line end": strings.TrimSpace,
		"Ctrl-Z":           func(s string) string { return s + "\x1a" },
	} {
		t.Run(name, func(t *testing.T) {
			file := spell(clean)
			if got := untagged(strings.TrimPrefix(mustRewrite(t, file, shift.mover()).file, "\uFEFF") + "\n"); !strings.HasPrefix(got, want) {
				t.Errorf("it is moved to %.200s, want %.200s", got, want)
			}
			if mustRewrite(t, file, identity.mover()).file != file {
				t.Error("an identity job changes it")
			}
			wantRows(t, mustRead(t, file, formats.ReadOptions{}), wantRead...)
		})
	}
}

func FuzzDrawing(f *testing.F) {
	f.Add(assorted)
	f.Add(geoDrawing("70=1 10=1 20=1 11=500 21=900 40=0.0254 12=1 22=1"))
	f.Fuzz(func(t *testing.T, file string) {
		for _, arcs := range []bool{false, true} {
			if all, err := readAll(file, formats.ReadOptions{Arcs: arcs}); err == nil && len(all.batches) < 9 {
				all.rows()
				if _, err := readAll(writeAll(t, all, formats.WriteOptions{}).file, formats.ReadOptions{Arcs: true}); err != nil {
					t.Errorf("what was written cannot be read: %v", err)
				}
			}
		}
		m := affine{0, 2, 100, 2, 0, 0, 1}.mover()
		m.SkipBadRows = true
		if r := rewrite(t, file, m, formats.ReadOptions{}); r.err == nil {
			m.Func = identity.mover().Func
			if again := rewrite(t, r.file, m, formats.ReadOptions{}); again.err != nil {
				t.Errorf("what was rewritten cannot be read: %v", again.err)
			}
		}
	})
}

type nowhere struct{}

func (nowhere) Create(string) (formats.Output, error)  { return nowhere{}, nil }
func (nowhere) Write(p []byte) (int, error)            { return len(p), nil }
func (nowhere) WriteAt(p []byte, _ int64) (int, error) { return len(p), nil }

// survey is a drawing of points, labels, symbols and parcels.
func survey() string {
	var all strings.Builder
	for i := range 5000 {
		at := func(k int) string {
			return fmt.Sprintf(" 10=%.9f 20=%.9f ", 170000+float64(i+k)*1.37, 120000+float64(i*k%977)*0.71)
		}
		common := fmt.Sprintf(" 5=%X 330=1F 100=AcDbEntity 8=SURVEY 100=AcDb", i)
		all.WriteString("0=POINT" + common + "Point" + at(0) + "30=81.25 0=TEXT" + common + "Text" + at(0) + "30=0.0 40=1.5 1=P17 0=INSERT" + common + "BlockReference 2=B" + at(0))
		all.WriteString("0=LWPOLYLINE" + common + "Polyline 90=8 70=1" + at(0) + at(1) + at(2) + at(3) + at(4) + at(5) + at(6) + at(7))
	}
	return drawing(all.String(), section("BLOCKS", "0=BLOCK 2=B 10=0 20=0 "+aLine+"0=ENDBLK"))
}

func BenchmarkRewrite(b *testing.B) {
	file, m := survey(), affine{0.99999, -0.001, 50000, 0.001, 0.99999, 500000, 1}.mover()
	b.SetBytes(int64(len(file)))
	for b.Loop() {
		if err := format().Rewrite(formats.Rewriting{Input: delivery(file), Output: nowhere{}, Layer: m.Layer}); err != nil {
			b.Fatal(err)
		}
	}
}

func BenchmarkRead(b *testing.B) {
	file, batch := survey(), new(formats.Batch)
	b.SetBytes(int64(len(file)))
	for b.Loop() {
		r, err := format().Open(delivery(file), formats.ReadOptions{})
		for ; err == nil; batch.Reset() {
			err = r.Read(batch)
		}
		if !errors.Is(err, io.EOF) {
			b.Fatal(err)
		}
	}
}
