package shape

import (
	"slices"
	"testing"

	"geowatchd/formats"
)

func TestMixedShapesKeepTheirText(t *testing.T) {
	s := formats.Schema{Geometry: formats.Mixed, HasZ: true}
	var b formats.Batch
	for _, wkt := range []string{
		"POINT (1 2)", "MULTIPOINT ((1 2))", "MULTILINESTRING Z ((1 2 3,4 5 6))", "MULTIPOLYGON (((0 0,0 1,1 0,0 0)))", "TIN Z (((0 0 0,0 1 0,1 0 0,0 0 0)))",
		"GEOMETRYCOLLECTION Z (POINT Z (1 2 3),LINESTRING Z (1 2 3,4 5 6),POLYGON Z ((0 0 1,0 1 1,1 0 1,0 0 1)))",
	} {
		var f formats.Feature
		if err := ParseWKT(&b, &f, s, []byte(wkt)); err != nil {
			t.Fatal(err)
		}
		kind, _, _, ok := Kind([]byte(wkt))
		if got := string(AppendWKT(nil, &b, &f, s, -1)); got != wkt || !ok || kind != f.Geometry {
			t.Errorf("%s comes back as %s, of the kinds %d and %d", wkt, got, kind, f.Geometry)
		}
	}
}

func TestRingsOfASurface(t *testing.T) {
	b := formats.Batch{X: []float64{0, 0, 1, 1, 0, 0, 9, 1, 2, 1}, Y: []float64{0, 1, 0, 1, 0, 9, 0, 1, 1, 2}, Parts: []formats.Part{
		{Vertices: formats.Span{End: 4}, PatchType: TriangleStrip},
		{Vertices: formats.Span{Start: 4, End: 7}, PatchType: OuterRing},
		{Vertices: formats.Span{Start: 7, End: 10}, PatchType: InnerRing},
	}}
	var got [][]int32
	var holes []bool
	Rings(&b, &formats.Feature{Parts: formats.Span{End: 3}}, formats.MultiPatch, new([]int32), func(ring []int32, hole bool) {
		got, holes = append(got, slices.Clone(ring)), append(holes, hole)
	})
	want := [][]int32{{0, 1, 2, 0}, {2, 1, 3, 2}, {4, 5, 6, 4}, {7, 8, 9, 7}}
	if !slices.EqualFunc(got, want, slices.Equal) || !slices.Equal(holes, []bool{false, false, false, true}) {
		t.Errorf("got %v with the holes %v", got, holes)
	}
}
