package dxf_test

import (
	"math"
	"strings"
	"testing"

	"geowatchd/formats"
)

func TestEntitiesAsFeatures(t *testing.T) {
	for given, want := range map[string]string{
		"0=POINT 5=2A 8=Pegs 6=DASHED 62=1 10=1 20=2 30=3":                                                                 "point 1,2,3 layer=Pegs entity=POINT handle=2A colour=1 linetype=DASHED",
		"0=TEXT 10=0 20=0 40=2 1=45%%d 50=30 72=1 11=5 21=6":                                                               "point 5,6 entity=TEXT text=45° rotation=30.0 size=2.0",
		`0=MTEXT 10=1 20=2 40=1 3={\fArial|b1;a\P 1=\S1#2;}·\{ 11=0 21=1`:                                                  "point 1,2 entity=MTEXT text=a\n1/2 { rotation=90.0 size=1.0",
		"0=ARC 10=0 20=0 40=5 50=0 51=180 210=0 220=0 230=-1":                                                              "line -5,0 ~0,5 5,0 entity=ARC",
		"0=CIRCLE 10=0 20=0 40=5":                                                                                          "line 5,0 ~0,5 -5,0 ~0,-5 5,0 entity=CIRCLE",
		"0=LWPOLYLINE 70=1 38=9 10=0 20=0 10=4 20=0 42=1":                                                                  "line 0,0,9 4,0,9 ~2,2,9 0,0,9 entity=LWPOLYLINE",
		"0=POLYLINE 30=7 210=0 220=-1 230=0 0=VERTEX 10=1 20=2 0=VERTEX 10=3 20=4":                                         "line 1,-7,2 3,-7,4 entity=POLYLINE",
		"0=LWPOLYLINE 10=0 20=0 42=2 10=4 20=0":                                                                            "line 0,0 ~2,-4 4,0 entity=LWPOLYLINE",
		"0=SOLID 10=0 20=0 11=0 21=1 12=1 22=0 13=1 23=1":                                                                  "polygon 0,0 0,1 1,1 1,0 0,0 entity=SOLID",
		"0=POLYLINE 70=8 0=VERTEX 10=9 20=9 70=48 0=VERTEX 10=1 20=2 30=3":                                                 "line 1,2,3 1,2,3 entity=POLYLINE",
		"0=HATCH 91=2 92=0 72=2 10=0 20=0 40=1 50=0 51=360 73=0 92=2 10=-9 20=-9 10=9 20=-9 10=0 20=9 75=0 98=1 10=0 20=0": "polygon 1,0 ~0,1 -1,0 ~0,-1 1,0 / -9,-9 0,9 9,-9 -9,-9 entity=HATCH",
	} {
		wantRows(t, mustRead(t, drawing(given), formats.ReadOptions{Arcs: true}), want)
	}
}

func TestInserts(t *testing.T) {
	blocks := section("BLOCKS", `0=BLOCK 2=PEG 10=0 20=0 0=CIRCLE 10=0 20=0 40=1 0=ENDBLK 0=BLOCK 2=XREF 70=4 0=ENDBLK
		0=BLOCK 2=MAP 10=0 20=0 0=LINE 8=0 10=1000 20=0 11=1001 21=0 0=INSERT 8=Pegs 2=PEG 10=1000 20=5 0=ENDBLK`)
	all := mustRead(t, drawing(`0=INSERT 2=PEG 10=1 20=2 0=ATTRIB 1=17 2=POINT 0=ATTRIB 1=a 2=Layer 0=ATTRIB 1=b 2=Layer 0=SEQEND
		0=INSERT 8=Old 2=MAP 10=7 20=0 41=2 50=90 0=INSERT 2=XREF 10=0 20=0 0=3DSOLID 0=RAY 0=POINT 67=1`, blocks), formats.ReadOptions{})
	wantRows(t, all, "point 1,2 entity=INSERT block=PEG rotation=0.0 POINT=17 Layer_2=a Layer_3=b",
		"line 7,2000 7,2002 layer=Old entity=LINE block=MAP", "point 2,2000 layer=Pegs entity=INSERT block=PEG rotation=90.0")
	if name := all.schema.FieldWith(formats.RoleName); name < 0 || all.schema.Fields[name].Name != "POINT" {
		t.Errorf("the name is field %d", name)
	}
	for kind, count := range map[string]int64{"drawings of blocks, which became points": 2, "external references": 1, "3DSOLID entities": 1, "RAY entities": 1} {
		if all.notes.Lost[kind] != count {
			t.Errorf("lost are %v, want %d %s", all.notes.Lost, count, kind)
		}
	}
	wantSaid(t, all.notes.Warnings, "were left out: 1")
}

func TestCurvesStayWithinTheTolerance(t *testing.T) {
	const r = 100
	for _, entity := range []string{
		"0=CIRCLE 10=0 20=0 40=100", "0=LWPOLYLINE 10=100 20=0 42=-1 10=-100 20=0", "0=ELLIPSE 10=0 20=0 11=60 21=80 40=1 41=1 42=0.5",
		// A quarter circle as a rational spline.
		"0=SPLINE 71=2 40=0 40=0 40=0 40=1 40=1 40=1 41=1 41=0.7071067811865476 41=1 10=100 20=0 10=100 20=100 10=0 20=100",
	} {
		b := mustRead(t, drawing(entity), formats.ReadOptions{}).batches[0]
		worst := 0.0
		for i := 1; i < len(b.X); i++ {
			worst = max(worst, math.Abs(math.Hypot(b.X[i], b.Y[i])-r), r-math.Hypot(b.X[i]+b.X[i-1], b.Y[i]+b.Y[i-1])/2)
		}
		if worst > formats.ArcToleranceM || worst < formats.ArcToleranceM/8 {
			t.Errorf("%s: its %d vertices stray by %g m", entity, len(b.X), worst)
		}
	}
}

func TestSplineThroughFitPoints(t *testing.T) {
	// The natural spline through (-3, 0), (0, 4) and (3, 0) is y = 4 - 2x²/3 + 2|x|³/27.
	b := mustRead(t, drawing("0=SPLINE 11=-3 21=0 11=0 21=4 11=3 21=0"), formats.ReadOptions{}).batches[0]
	for i, x := range b.X {
		if want := 4 - 2*x*x/3 + 2*math.Abs(x*x*x)/27; math.Abs(b.Y[i]-want) > 1e-9 || len(b.X) < 20 {
			t.Fatalf("at x = %g of %d, y is %g, want %g", x, len(b.X), b.Y[i], want)
		}
	}
}

func TestCodePages(t *testing.T) {
	for _, c := range []struct{ header, setting, typed, want string }{
		{"9=$ACADVER 1=AC1015 9=$DWGCODEPAGE 3=ANSI_1256", "", "\xcd\xcf", "حد"},
		{"9=$ACADVER 1=AC1015 9=$DWGCODEPAGE 3=ANSI_1252", "windows-1255", "\xe0", "א"},
		{"9=$ACADVER 1=AC1015 9=$DWGCODEPAGE 3=ANSI_932", "", "\x95\x5cP", "表P"},
		{"9=$DWGCODEPAGE 3=dos850", "", "\x94", "ö"},
		{"9=$ACADVER 1=AC1027 9=$DWGCODEPAGE 3=ANSI_1256", "", "حد", "حد"},
		{"", "", "H\xf6he\\U+062D\\M+18BAB\\U+D83D\\U+DE00", "Höheح境😀"},
	} {
		file := strings.Replace(drawing("0=MTEXT 10=0 20=0 1=TYPED", section("HEADER", c.header)), "TYPED", c.typed, 1)
		all := mustRead(t, file, formats.ReadOptions{Encoding: c.setting})
		if wantRows(t, all, "point 0,0 entity=MTEXT text="+c.want+" rotation=0.0"); (len(all.notes.Warnings) > 0) != (c.header == "") {
			t.Errorf("%s gives the warnings %q", c.header, all.notes.Warnings)
		}
	}
}

func TestBlocksCannotUnfoldWithoutEnd(t *testing.T) {
	twice := "0=BLOCK 2=B 10=0 20=0 0=POINT 10=1 20=1 0=INSERT 2=B 10=0 20=0 0=INSERT 2=B 10=0 20=0 0=ENDBLK"
	for _, file := range []string{drawing("0=INSERT 2=B 10=0 20=0", section("BLOCKS", twice)), drawing("0=INSERT 2=C 10=1 20=1 70=32767 71=32767")} {
		_, err := readAll(file, formats.ReadOptions{})
		wantError(t, err, "which is the limit")
		mustRewrite(t, file, shift.mover())
	}
}
