package dxf_test

import (
	"math"
	"strings"
	"testing"

	"geowatchd/formats"
	"geowatchd/formats/internal/movetest"
)

// The expected values are worked out by hand.
func TestEntitiesMove(t *testing.T) {
	for _, c := range []struct {
		name        string
		by          affine
		given, want string
	}{
		{"a shift leaves angles and sizes as typed", shift, "0=TEXT 10=1 20=2 40=2.50 1=a", "10=1001 20=2002 40=2.5 1=a 0=ENDSEC"},
		{"every x before every y", shift, "0=LINE 10=1 11=3 20=2 21=4", "10=1001 11=1003 20=2002 21=2004"},
		{"an application's group", shift, "0=POINT 102={APP 10=7 20=7 102=} 10=1 20=2", "10=7 20=7 102=} 10=1001 20=2002"},
		{"paper space", shift, "0=POINT 67=1 10=1 20=2 " + aLine, "67=1 10=1 20=2"},
		{"a rotation is inserted in its subclass", quarterTurn, "0=TEXT 100=AcDbText 10=1 20=2 30=3 40=2 1=a 11=0 21=0 100=AcDbText", "10=996 20=2002 30=6 40=4 1=a 50=90 11=0 21=0 100=AcDbText"},
		{"scales are inserted", quarterTurn, "0=INSERT 2=B 10=1 20=2 42=3 70=2 44=5", "10=996 20=2002 41=2 42=6 43=2 50=90 70=2 44=10"},
		{"a mirrored block", exchange, "0=INSERT 2=B 10=1 20=2 50=30 45=5", "10=2 20=1 42=-1 50=60 45=-5"},
		{"a mirrored arc", exchange, "0=ARC 10=1 20=2 40=5 50=10 51=70", "10=2 20=1 40=5 50=20 51=80"},
		{"a whole arc stays whole", quarterTurn, "0=ARC 10=0 20=0 40=5 50=0 51=360", "50=90 51=450"},
		{"facing down", quarterTurn, "0=ARC 10=-1 20=2 30=-3 40=5 50=100 51=170 210=0 220=0 230=-1", "10=-996 20=2002 30=-6 40=10 50=10 51=80"},
		{"a mirrored text stays readable", exchange, "0=MTEXT 10=1 20=2 40=1 71=1 1=a", "10=2 20=1 40=1 71=7 1=a 11=0 21=1 31=0 0=ENDSEC"},
		{"heights within a text", quarterTurn, `0=MTEXT 10=0 20=0 1=\H1.5;a\H2x;b\\H3;`, `1=\H3.0;a\H2x;b\\H3;`},
		{"columns", quarterTurn, "0=MTEXT 10=1 20=2 11=1 21=0 101=Embedded·Object 10=1 20=0 11=1 21=2 44=7", "101=Embedded·Object 10=0 20=1 11=996 21=2002 44=14"},
		{"an attribute of several lines", quarterTurn, "0=ATTDEF 10=1 20=2 1= 101=Embedded·Object 10=1 20=2 40=3 11=1 21=0", "101=Embedded·Object 10=996 20=2002 40=6 11=0 21=1"},
		{"a dimension", quarterTurn, "0=DIMENSION 10=1 20=2 70=32 42=5 13=1 23=1 14=6 24=1", "70=32 42=10 51=270 13=998 23=2002 14=998 24=2012 50=90"},
		{"a picture's shift", quarterTurn, "0=DIMENSION 10=1 20=2 12=3 22=0 70=1", "12=0 22=6"},
		{"a helix", exchange, "0=HELIX 10=1 20=2 40=0.5 100=AcDbHelix 10=3 20=4 11=5 21=4 12=0 22=0 32=1 40=2 290=1", "10=2 20=1 40=0.5 100=AcDbHelix 10=4 20=3 11=4 21=5 12=0 22=0 32=1 40=2 290=0"},
		{"a cached picture", shift, "0=IMAGE 100=AcDbEntity 160=2 310=ABCD 100=AcDbRasterImage 10=1 20=2 11=1 21=0 12=0 22=1", "100=AcDbEntity 100=AcDbRasterImage 10=1001"},
		{"a viewport of R12", quarterTurn, aLine + "0=VIEWPORT 67=1 69=2 1001=ACAD 1000=MVIEW 1002={ 1070=16 1010=0 1020=0 1030=0 1010=0 1020=0 1030=1 1040=0 1040=9 1040=1 1040=2 1040=50 1040=0 1040=0",
			"1030=1 1040=270 1040=18 1040=2002 1040=-996 1040=50"},
	} {
		t.Run(c.name, func(t *testing.T) { wantTags(t, mustRewrite(t, drawing(c.given), c.by.mover()).file, c.want) })
	}
}

func TestDrawingOpensOnItsContent(t *testing.T) {
	file := func(view string) string {
		return drawing("0=LINE 10=100 20=100 11=300 21=200 0=CIRCLE 10=100 20=100 40=10",
			section("HEADER", "9=$INSBASE 10=0 20=0 9=$EXTMIN 10=1e20 20=1e20 9=$EXTMAX 10=-1e20 20=-1e20 9=$LIMMIN 10=0 20=0 9=$LIMMAX 10=12 20=9 9=$UCSORG 10=100 20=100 9=$UCSXDIR 10=1 20=0 9=$UCSYDIR 10=0 20=1"),
			section("TABLES", "0=VPORT 2=*Active "+view+" 41=1 51=0"))
	}
	got := mustRewrite(t, file("12=50 22=20 17=100 27=100 40=30"), quarterTurn.mover()).file
	wantTags(t, got, "9=$INSBASE 10=0 20=0 9=$EXTMIN 10=600 20=2180 9=$EXTMAX 10=820 20=2600 9=$LIMMIN 10=600 20=2180",
		"9=$UCSORG 10=800 20=2200 9=$UCSXDIR 10=0 20=1 9=$UCSYDIR 10=-1 20=0", "12=760 22=2300 17=0 27=0 40=60 41=1 51=0")
	got = mustRewrite(t, file("12=0 22=0 17=0 27=0 40=30"), quarterTurn.mover()).file
	wantTags(t, got, "12=710 22=2390 17=0 27=0 40=462")
}

func TestChangeOfUnit(t *testing.T) {
	m := affine{0.3048, 0, 0, 0, 0.3048, 0, 0.3048}.mover()
	m.Options.From.MetresPerUnit = 0.3048
	r := mustRewrite(t, drawing("0=DIMENSION 10=1 20=2 70=1", section("HEADER", "9=$INSUNITS 70=2")), m)
	wantTags(t, r.file, "9=$INSUNITS 70=6")
	wantSaid(t, r.notes.Warnings, "dimensions still show their old lengths")
	wantSaid(t, r.notes.Warnings, "gives its unit as feet")
}

// bent has a scale that grows by 1 ppm a metre, so a point x from a rigid shape's
// anchor is x²/2,000,000 off.
func bent() *movetest.Mover {
	m := identity.mover()
	m.Func = func(x, y, z float64) (float64, float64, float64) {
		p := complex(x, y)
		p += 5 + p*p/2e6
		return real(p), imag(p), z
	}
	return m
}

func TestErrorOfRigidShapesIsStated(t *testing.T) {
	blocks := section("BLOCKS", "0=BLOCK 2=INNER 10=0 20=0 0=LINE 10=0 20=0 11=100 21=0 0=ENDBLK 0=BLOCK 2=OUTER 10=0 20=0 0=INSERT 2=inner 10=0 20=0 41=2 0=ENDBLK")
	r := mustRewrite(t, drawing("0=CIRCLE 10=0 20=0 40=100"), bent())
	if wantSaid(t, r.notes.Notices, "at most 0.0050 m"); len(r.notes.Warnings) > 0 {
		t.Error(r.notes.Warnings)
	}
	wantSaid(t, mustRewrite(t, drawing("0=INSERT 2=OUTER 10=1 20=1 41=5", blocks), bent()).notes.Warnings, "up to 0.500 m from their exact place, at the entity in line 51")
	// Held by its ends, half a circle is r² (1 + 1) / 2,000,000 off in its middle.
	wantSaid(t, mustRewrite(t, drawing("0=LWPOLYLINE 10=-200 20=0 42=1 10=200 20=0"), bent()).notes.Warnings, "up to 0.040 m")
	wantSaid(t, mustRewrite(t, drawing("0=CIRCLE 10=0 20=0 40=5"), affine{1.01, 0, 0, 0, 0.99, 0, 1}.mover()).notes.Warnings, "up to 0.050 m")
}

func TestFlatArcStillMeetsItsLines(t *testing.T) {
	got := mustRewrite(t, drawing("0=ARC 10=-5000 20=0 40=5000 50=0 51=0.5"), bent()).file
	if row := mustRead(t, got, formats.ReadOptions{Arcs: true}).rows()[0]; !strings.HasPrefix(row, "line 5,0 ~") {
		t.Errorf("the arc is %s, and should start at 5,0", row)
	}
}

func TestMapInsertedAtTheOriginIsRightWhereItLies(t *testing.T) {
	file := drawing("0=INSERT 2=MAP 10=0 20=0", section("BLOCKS", "0=BLOCK 2=MAP 10=0 20=0 0=POINT 10=10000 20=0 0=ENDBLK"))
	wantRows(t, mustRead(t, mustRewrite(t, file, bent()).file, formats.ReadOptions{}), "point 10055,0 entity=POINT block=MAP")
}

func TestBlocksOfUnknownSizeAreHeldWhereTheDrawingLies(t *testing.T) {
	blocks := section("BLOCKS", "0=BLOCK 2=SOLIDS 0=3DSOLID 0=ENDBLK 0=BLOCK 2=XREF 70=4 0=ENDBLK")
	for name, warning := range map[string]string{"SOLIDS": "blocks that hold solids", "XREF": "external references"} {
		r := mustRewrite(t, drawing("0=POINT 10=10000 20=0 0=INSERT 2="+name+" 10=0 20=0", blocks), bent())
		wantTags(t, r.file, "10=-45 20=0 41=1.01")
		wantSaid(t, r.notes.Warnings, warning)
	}
}

func TestHeights(t *testing.T) {
	m := identity.mover()
	m.Func = func(x, y, z float64) (float64, float64, float64) { return x, y, z - 47 + x/1000 }
	r := mustRewrite(t, drawing(aLine+"0=LINE 10=0 20=0 30=50 11=0 21=1 0=LWPOLYLINE 38=100 10=0 20=0 10=30 20=0 0=TEXT 10=0 20=0 30=50 1=50.00"), m)
	wantSaid(t, r.notes.Warnings, "any height in a label or an attribute is the old one")
	wantTags(t, r.file, aLine, "30=3 11=0 21=1 31=-47", "38=53")
	wantSaid(t, r.notes.Warnings, "stay at 0: 1")
	wantSaid(t, r.notes.Warnings, "heights up to 0.030 m off")
}

func TestWhatCannotBeMoved(t *testing.T) {
	file := drawing(`0=HATCH 5=10 71=1 91=1 92=2 10=0 20=0 10=1 20=1 97=1 330=A1 75=0
		0=REGION 5=A1 8=Pond 0=3DSOLID 5=A2 102={ACAD_XDICTIONARY 360=B1 102=} 0=3DSOLID 5=A3
		0=LEADER 5=11 102={ACAD_REACTORS 330=A4 102=} 10=1 20=1 340=A2 0=POINT 5=A4 10=-1 20=0 0=3DSOLID 5=12 67=1`)
	file = strings.Replace(file, tagged("0=EOF"), tagged(section("OBJECTS", `0=XRECORD 5=B2 330=B1 100=AcDbXrecord 0=DICTIONARY 5=B1 330=A2 3=X 360=B2
		0=GROUP 5=C1 330=C 340=A1 340=11 0=SORTENTSTABLE 5=C2 331=A3 5=F 331=10 5=E`)+section("ACDSDATA", "0=ACDSRECORD 320=A2 0=ACDSRECORD 320=12")+"0=EOF"), 1)
	m := shift.mover()
	m.Func = func(x, y, z float64) (float64, float64, float64) { return math.Sqrt(x) + 1, y, z }
	wantError(t, rewrite(t, file, m, formats.ReadOptions{}).err, "2 3DSOLID, 1 REGION (the first in line 29)")

	m.SkipBadRows = true
	got := mustRewrite(t, file, m).file
	wantTags(t, got, "5=10 71=0", "97=0 75=0 0=LEADER 5=11 102={ACAD_REACTORS 102=}", "340=0 0=3DSOLID 5=12 67=1",
		"2=OBJECTS 0=GROUP 5=C1 330=C 340=11 0=SORTENTSTABLE 5=C2 331=10 5=E 0=ENDSEC", "2=ACDSDATA 0=ACDSRECORD 320=12")
	if len(m.Rejects) != 4 || m.Rejects[0].Row != `REGION on layer "Pond", handle "A1"` {
		t.Errorf("the bad rows are %v", m.Rejects)
	}
}

func TestDamagedEntitiesAreBadRows(t *testing.T) {
	for _, entity := range []string{"0=POINT 10=1,5 20=2", "0=POINT 10=1", "0=LINE 10=1 20=2", "0=CIRCLE 10=1 20=2 40=nan", "0=HATCH 91=1 92=0 72=9"} {
		wantError(t, rewrite(t, drawing(entity), shift.mover(), formats.ReadOptions{}).err, "row 5: ")
		if all := mustRead(t, drawing(entity+" "+aLine), formats.ReadOptions{}); len(all.rejects) != 1 || len(all.rows()) != 1 {
			t.Errorf("%s is read as %q, with the bad rows %v", entity, all.rows(), all.rejects)
		}
	}
}

func TestOnlyPicturesOfTheModelMove(t *testing.T) {
	blocks := section("BLOCKS", "0=BLOCK 2=*D1 0=POINT 10=1 20=1 0=ENDBLK 0=BLOCK 2=*D2 0=POINT 10=2 20=2 0=ENDBLK 0=BLOCK 2=*Model_Space 0=POINT 10=3 20=3 0=ENDBLK")
	got := mustRewrite(t, drawing("0=DIMENSION 2=*D1 10=1 20=1 0=DIMENSION 2=*d1 10=1 20=1 0=DIMENSION 67=1 2=*D2 10=2 20=2", blocks), shift.mover()).file
	wantTags(t, got, "2=*D1 0=POINT 10=1001 20=2001", "2=*D2 0=POINT 10=2 20=2", "0=POINT 10=1003 20=2003")
	wantError(t, rewrite(t, drawing("0=DIMENSION 2=*D1 10=1 20=1 0=DIMENSION 67=1 2=*D1", blocks), shift.mover(), formats.ReadOptions{}).err, "also drawn elsewhere")
}

func TestDegreesAreRefused(t *testing.T) {
	m := shift.mover()
	m.Options.Axes = formats.Axes{Kind: formats.Geographic}
	wantError(t, rewrite(t, drawing(aLine), m, formats.ReadOptions{}).err, "needs a projected or local target")
	_, err := format().Create(nowhere{}, formats.Schema{}, m.Options)
	wantError(t, err, "needs a projected or local target")
}

func TestDryRunMovesTheSame(t *testing.T) {
	dry, wet := shift.mover(), shift.mover()
	mustRewrite(t, assorted, wet)
	if err := format().Rewrite(formats.Rewriting{Input: delivery(assorted), Layer: dry.Layer}); err != nil || dry.Moved != wet.Moved || dry.Moved != 17 {
		t.Errorf("it moves %d entities, against %d, with the error %v", dry.Moved, wet.Moved, err)
	}
}

func geoDrawing(tie string) string {
	const system = `303=<Dictionary><ProjectedCoordinateSystem><Name>BNG</Name><Axis·uom="METER"/></ProjectedCoordinateSystem>^J
		301=<Alias·id="27700"·type="CoordinateSystem"><Namespace>EPSG·Code</Namespace></Alias></Dictionary>`
	return tagged(section("ENTITIES", "0=POINT 10=101 20=1") +
		section("OBJECTS", "0=DICTIONARY 5=D 3=ACAD_GEOGRAPHICDATA 360=E 0=GEODATA 5=E 330=D 100=AcDbGeoData 90=3 "+tie+" "+system) + "0=EOF")
}

func TestGeoData(t *testing.T) {
	const inches = "70=1 10=1 20=1 11=500 21=900 40=0.0254 12=1 22=0"
	for _, c := range []struct {
		name, tie  string
		ignore     bool
		code, want string
	}{
		{"on the grid", "70=2 40=1", false, "EPSG:27700", "10=1101 20=2001"},
		{"on the grid, with a wrong unit", "70=1 10=5 20=5 11=5 21=5 40=0.001 12=0 22=1", false, "EPSG:27700", "10=1101 20=2001"},
		{"in inches, with north along x", inches, false, "EPSG:27700", "10=1500 20=2902.54"},
		{"disregarded", inches, true, "", "10=1101 20=2001"},
	} {
		t.Run(c.name, func(t *testing.T) {
			r := rewrite(t, geoDrawing(c.tie), shift.mover(), formats.ReadOptions{IgnoreDeclared: c.ignore})
			if r.err != nil || r.declared.Code != c.code {
				t.Fatalf("it declares %+v, with the error %v", r.declared, r.err)
			}
			wantTags(t, r.file, c.want, "0=DICTIONARY 5=D 0=ENDSEC")
			wantSaid(t, r.notes.Warnings, "(GEODATA) described its old coordinates")
		})
	}
	all := mustRead(t, geoDrawing(inches), formats.ReadOptions{})
	wantRows(t, all, "point 500,902.54 entity=POINT")
	wantSaid(t, all.notes.Warnings, "its GEODATA placed it on EPSG:27700")
	if d := mustRead(t, geoDrawing(inches+" 95=4"), formats.ReadOptions{}).schema.Declared; d.Unusable == "" {
		t.Errorf("a prismoidal scale gives %+v", d)
	}
	if d := mustRead(t, geoDrawing("70=3 10=7 20=8 11=-2 21=52"), formats.ReadOptions{}).schema.Declared; d.Code != "" || *d.Witness != (formats.Witness{X: 7, Y: 8, LonDeg: -2, LatDeg: 52}) {
		t.Errorf("a latitude and longitude give %+v", d)
	}
	same := identity.mover()
	if same.Options.EPSG = 27700; mustRewrite(t, geoDrawing("70=2 40=1"), same).file != geoDrawing("70=2 40=1") {
		t.Error("an identity job changes it")
	}
}
