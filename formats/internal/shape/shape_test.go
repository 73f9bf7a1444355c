package shape

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"geowatchd/formats"
)

func schemaOf(wkt string) (s formats.Schema) {
	s.Geometry, s.HasZ, s.HasM, _ = Kind([]byte(wkt))
	return s
}

func respell(wkt string, s formats.Schema) (string, error) {
	var b formats.Batch
	var f formats.Feature
	err := ParseWKT(&b, &f, s, []byte(wkt))
	return string(AppendWKT(nil, &b, &f, s, -1)), err
}

// spellings pairs a text with the way it is written back, if that differs.
var spellings = [][2]string{
	{"POINT (1.5 -2)"},
	{"POINT Z (1 2 0.30000000000000004)"},
	{"POINT M (1 2 4)"},
	{"POINT ZM (1 2 3 4)"},
	{" point(1e3 +2)\n", "POINT (1000 2)"},
	{"PointZ (1 2 3)", "POINT Z (1 2 3)"},
	{"POINT(1 2 3)", "POINT Z (1 2 3)"},
	{"POINT (1 2 3 4)", "POINT ZM (1 2 3 4)"},
	{"POINT ZM (1 2 3 nan)", "POINT Z (1 2 3)"},
	{"MULTIPOINT (1 2, EMPTY, (3 4))", "MULTIPOINT ((1 2),(3 4))"},
	{"LINESTRING ZM (0 0 1 NaN,1 1 NaN 5)"},
	{"MULTILINESTRING ((0 0,1 1),(2 2,3 3))"},
	{"MULTILINESTRING (EMPTY,(0 0,1 1))", "LINESTRING (0 0,1 1)"},
	{"POLYGON Z ((0 0 1,4 0 2,0 4 3))", "POLYGON Z ((0 0 1,0 4 3,4 0 2,0 0 1))"},
	{"POLYGON ((0 0,9 0,0 9,0 0),(1 1,1 2,2 1,1 1))", "POLYGON ((0 0,0 9,9 0,0 0),(1 1,2 1,1 2,1 1))"},
	{"MULTIPOLYGON (((0 0,0 9,9 0,0 0),(1 1,2 1,1 2,1 1)),((20 0,20 1,21 0,20 0)))"},
	{"TIN Z (((0 0 0,0 1 0,1 0 1,0 0 0)),((0 1 0,1 1 1,1 0 1,0 1 0)))"},
	{"TRIANGLE Z ((0 0 0,0 1 0,1 0 1,0 0 0))", "TIN Z (((0 0 0,0 1 0,1 0 1,0 0 0)))"},
	{"POLYHEDRALSURFACE Z (((0 0 0,9 0 0,0 0 9,0 0 0),(1 0 1,1 0 2,2 0 1,1 0 1)),((0 0 0,0 1 0,0 0 1,0 0 0)))"},
}

func TestSpellings(t *testing.T) {
	for _, c := range spellings {
		want := c[1]
		if want == "" {
			want = c[0]
		}
		if got, err := respell(c[0], schemaOf(c[0])); got != want || err != nil {
			t.Errorf("%s: got %s, %v; want %s", c[0], got, err, want)
		}
	}
}

func TestNullShapesFitEverySchema(t *testing.T) {
	for _, wkt := range []string{"", " ", "POINT EMPTY", "MULTIPOLYGON ZM EMPTY", "MULTIPOINT (EMPTY)", "GEOMETRYCOLLECTION EMPTY"} {
		if got, err := respell(wkt, formats.Schema{Geometry: formats.Line}); got != "" || err != nil {
			t.Errorf("%q: got %q, %v", wkt, got, err)
		}
	}
}

func TestKindLeavesProseAlone(t *testing.T) {
	for _, text := range []string{"", "point", "Point 7", "pointer (1 2)", "tin roof", "Point (old)", "tin (rusty)", "POLYGON Q ((1 2))"} {
		if _, _, _, ok := Kind([]byte(text)); ok {
			t.Errorf("%q is taken for a shape", text)
		}
	}
}

func TestAnErrorLeavesTheBatchAsItWas(t *testing.T) {
	s := formats.Schema{Geometry: formats.Line, HasZ: true}
	for wkt, want := range map[string]string{
		"LINESTRING (0 0,1 1":            "cut short",
		"LINESTRING (0 0,1 x)":           `"x)" at character 19`,
		"LINESTRING (0 0,1 1 1)":         "a comma",
		"LINESTRING Z (0 0 0,1 1)":       "a number",
		"LINESTRING (0 0,NaN 1)":         "a number",
		"LINESTRING (0 0,1e999 1)":       "a number",
		"LINESTRING (0,5 0,5,1,5 1,5)":   "a number",
		"LINESTRING (0 0,1 1) x":         "nothing more",
		"LINESTRING M (0 0 1,1 1 2)":     "measures",
		"POLYGON ((0 0,0 1,1 0,0 0))":    "holds lines",
		"CIRCULARSTRING (0 0,1 1,2 0)":   "MULTI forms",
		"SRID=4326;LINESTRING (0 0,1 1)": "plain WKT",
		"MULTILINESTRING (" + strings.Repeat("(0 0,1 1),", MaxParts) + "(0 0,1 1))": "parts",
	} {
		var b formats.Batch
		var f formats.Feature
		if err := ParseWKT(&b, &f, s, []byte("LINESTRING Z (5 6 7,8 9 10)")); err != nil {
			t.Fatal(err)
		}
		before := fmt.Sprint(b, f)
		if err := ParseWKT(&b, &f, s, []byte(wkt)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.40s: got %v, want %q", wkt, err, want)
		}
		if after := fmt.Sprint(b, f); after != before {
			t.Errorf("%.40s: the batch became %.200s", wkt, after)
		}
	}
}

// asStored makes a feature of rings or patches as a shapefile might hold them.
func asStored(t *testing.T, rings ...string) (*formats.Batch, *formats.Feature) {
	t.Helper()
	b, f := new(formats.Batch), new(formats.Feature)
	if err := ParseWKT(b, f, formats.Schema{Geometry: formats.Line}, []byte("MULTILINESTRING ("+strings.Join(rings, ",")+")")); err != nil {
		t.Fatal(err)
	}
	return b, f
}

func TestHolesFindTheirOuterRingsInAnyOrder(t *testing.T) {
	// An L with a hole, a square with a hole in the L's crook, and an island
	// with a pond in the L's hole. The last hole touches the L at a vertex.
	polygons := [][]string{
		{"(0 0,0 100,40 100,40 40,100 40,100 0,0 0)", "(5 5,35 5,35 35,5 35,5 5)", "(40 40,50 30,60 35,40 40)"},
		{"(50 50,50 90,90 90,90 50,50 50)", "(60 60,70 60,70 70,60 60)"},
		{"(10 10,10 30,30 30,30 10,10 10)", "(15 15,20 15,20 20,15 15)"},
	}
	random := rand.New(rand.NewPCG(1, 2))
	for trial := range 200 {
		rings := slices.Concat(polygons...)
		random.Shuffle(len(rings), func(i, j int) { rings[i], rings[j] = rings[j], rings[i] })
		b, f := asStored(t, rings...)
		if trial%2 == 1 {
			b.X, b.Y = b.Y, b.X
		}
		grouped := groupRings(nil, b, f)
		text := func(start int32) string {
			return rings[slices.IndexFunc(b.Parts, func(p formats.Part) bool { return p.Vertices.Start == start })]
		}
		for _, r := range grouped {
			own := polygons[slices.IndexFunc(polygons, func(p []string) bool { return slices.Contains(p, text(r.vertices.Start)) })]
			if text(r.outer) != own[0] {
				t.Fatalf("trial %d: %s went to %s", trial, text(r.vertices.Start), text(r.outer))
			}
		}
	}
}

func TestAHoleInNothingIsAnOuterRing(t *testing.T) {
	for _, stray := range []string{"(20 20,21 20,20 21,20 20)", "(7 7,8 7,7 8,7 7)"} {
		b, f := asStored(t, "(0 0,0 9,9 0,0 0)", stray)
		want := "MULTIPOLYGON (((0 0,0 9,9 0,0 0)),(" + stray + "))"
		if got := string(AppendWKT(nil, b, f, formats.Schema{Geometry: formats.Polygon}, 0)); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestPatchesBecomeFaces(t *testing.T) {
	const four, a, c = "(0 0,0 1,1 0,1 1)", "(0 0,0 9,9 0,0 0)", "(1 1,2 1,1 2,1 1)"
	for _, c := range []struct {
		rings []string
		types []int32
		want  string
	}{
		{[]string{four}, []int32{TriangleStrip}, "TIN (((0 0,0 1,1 0,0 0)),((1 0,0 1,1 1,1 0)))"},
		{[]string{four}, []int32{TriangleFan}, "TIN (((0 0,0 1,1 0,0 0)),((0 0,1 0,1 1,0 0)))"},
		{[]string{"(0 0,1 1)"}, []int32{TriangleFan}, "TIN EMPTY"},
		{[]string{a, c}, []int32{FirstRing, Ring}, "POLYHEDRALSURFACE ((" + a + "," + c + "))"},
		{[]string{a, c}, []int32{Ring, Ring}, "POLYHEDRALSURFACE ((" + a + "),(" + c + "))"},
	} {
		b, f := asStored(t, c.rings...)
		for i, kind := range c.types {
			b.Parts[i].PatchType = kind
		}
		if got := string(AppendWKT(nil, b, f, formats.Schema{Geometry: formats.MultiPatch}, 0)); got != c.want {
			t.Errorf("%v: got %s, want %s", c.types, got, c.want)
		}
	}
}

func TestNothingIsAllocated(t *testing.T) {
	var b formats.Batch
	var f formats.Feature
	var out []byte
	for _, c := range spellings {
		wkt, s := []byte(c[0]), schemaOf(c[0])
		if strings.ContainsAny(c[0], "+.") {
			continue // Rare numbers go through strconv.
		}
		if n := testing.AllocsPerRun(10, func() {
			b.Reset()
			if err := ParseWKT(&b, &f, s, wkt); err != nil {
				t.Fatal(err)
			}
			out = AppendWKT(out[:0], &b, &f, s, 4)
		}); n > 0 {
			t.Errorf("%s: %v allocations", wkt, n)
		}
	}
}

func FuzzWKT(f *testing.F) {
	for _, c := range spellings {
		f.Add(c[0])
	}
	f.Fuzz(func(t *testing.T, wkt string) {
		s := schemaOf(wkt)
		var b formats.Batch
		var first, second formats.Feature
		if ParseWKT(&b, &first, s, []byte(wkt)) != nil {
			if len(b.X)+len(b.Y)+len(b.Z)+len(b.M)+len(b.Parts) > 0 {
				t.Fatal("an error left something in the batch")
			}
			return
		}
		text := AppendWKT(nil, &b, &first, s, -1)
		if err := ParseWKT(&b, &second, s, text); err != nil {
			t.Fatalf("our own %s: %v", text, err)
		}
		if s.Geometry != formats.MultiPatch && first.Vertices.Len() != second.Vertices.Len() {
			t.Fatalf("%s has %d vertices, not %d", text, second.Vertices.Len(), first.Vertices.Len())
		}
	})
}
