package formattest

import (
	"fmt"
	"math"
	"slices"

	"geowatchd/formats"
)

// feature is one feature apart from any batch.
type feature struct {
	// parts holds x, y and z; z is NaN where there is none. Points have one part.
	parts [][][3]float64
	// cells go by their fields' names in lower case.
	cells map[string]string
}

// layer is something to write.
type layer struct {
	title    string
	geometry formats.Geometry
	hasZ     bool
	features []feature
	// optional layers may be refused; an abandoned one is never finished.
	optional, abandon bool
}

var fields = []formats.Field{{Name: "name", Role: formats.RoleName, Type: formats.Text}, {Name: "code", Type: formats.Text}}

var codes = []string{"IP", "007", "4.10", "wall, corner", `3" pipe`, "Höhe", "حد", ""}

// shaped returns a feature whose vertices are the given offsets from a place of its own.
func shaped(i int, hasZ bool, parts ...[][2]float64) feature {
	f := feature{cells: map[string]string{"name": fmt.Sprintf("P%d", i+1), "code": codes[i%len(codes)]}}
	for _, part := range parts {
		var vertices [][3]float64
		for _, offset := range part {
			v := [3]float64{170000.1234 + float64(i*37%1000) + offset[0], 120000.5678 - float64(i)/4 + offset[1], math.NaN()}
			if hasZ {
				v[2] = float64(i%800) - 400.25 + offset[0]
			}
			vertices = append(vertices, v)
		}
		f.parts = append(f.parts, vertices)
	}
	return f
}

func newLayer(title string, geometry formats.Geometry, hasZ bool, count int, parts ...[][2]float64) layer {
	l := layer{title: title, geometry: geometry, hasZ: hasZ, optional: hasZ || geometry != formats.Point}
	for i := range count {
		// Every other feature has the first part alone.
		l.features = append(l.features, shaped(i, hasZ, parts[:max(1, i%2*len(parts))]...))
	}
	return l
}

func points(count int) layer {
	return newLayer(fmt.Sprintf("%d points", count), formats.Point, false, count, [][2]float64{{0, 0}})
}

func withNulls(l layer) layer {
	l.title, l.optional, l.features = l.title+" and null shapes", true, slices.Clone(l.features)
	for _, i := range []int{0, 3, len(l.features) - 1} {
		l.features[i].parts = nil
	}
	return l
}

// kept returns the features, less the null shapes if a writer has counted them as lost.
func (l layer) kept(notes *formats.Notes) []feature {
	shapes := slices.DeleteFunc(slices.Clone(l.features), func(f feature) bool { return f.parts == nil })
	for _, count := range notes.Lost {
		if count == int64(len(l.features)-len(shapes)) {
			return shapes
		}
	}
	return l.features
}

func layers() []layer {
	outer := [][2]float64{{0, 0}, {0, 10}, {10, 10}, {10, 0}, {0, 0}}
	hole := [][2]float64{{2, 2}, {4, 2}, {4, 4}, {2, 2}}
	island := [][2]float64{{20, 0}, {20, 5}, {25, 0}, {20, 0}}
	polygons := newLayer("polygons with holes", formats.Polygon, false, 9, outer, hole, island)
	return []layer{
		points(0), points(1),
		// That is several batches in any format.
		points(12_000),
		newLayer("points with heights", formats.Point, true, 9, outer[:1]),
		withNulls(points(9)),
		newLayer("multipoints", formats.MultiPoint, false, 9, outer[:3]),
		newLayer("lines with heights", formats.Line, true, 9, outer[:3], hole[:2]),
		polygons, withNulls(polygons),
	}
}

// addTo appends the feature to a batch.
func (f feature) addTo(b *formats.Batch, l layer, place int) {
	added := formats.Feature{Place: int64(place), FirstCell: int32(len(b.Cells))}
	added.Vertices.Start, added.Parts.Start = int32(len(b.X)), int32(len(b.Parts))
	for _, part := range f.parts {
		if start := int32(len(b.X)); l.geometry > formats.MultiPoint {
			b.Parts = append(b.Parts, formats.Part{Vertices: formats.Span{Start: start, End: start + int32(len(part))}})
		}
		for _, v := range part {
			if b.X, b.Y = append(b.X, v[0]), append(b.Y, v[1]); l.hasZ {
				b.Z = append(b.Z, v[2])
			}
		}
	}
	added.Vertices.End, added.Parts.End = int32(len(b.X)), int32(len(b.Parts))
	b.Features = append(b.Features, added)
	for _, field := range fields {
		b.AddCell(f.cells[field.Name])
	}
}

// toleranceM allows for four decimals.
const toleranceM = 1e-4

// compare describes the first difference, or gives "". It passes extra cells.
func compare(got, want []feature) string {
	if len(got) != len(want) {
		return fmt.Sprintf("got %d features, want %d", len(got), len(want))
	}
	near := func(a, b float64) bool { return math.Abs(a-b) <= toleranceM || math.IsNaN(a) && math.IsNaN(b) }
	samePart := func(a, b [][3]float64) bool {
		return slices.EqualFunc(a, b, func(p, q [3]float64) bool { return slices.EqualFunc(p[:], q[:], near) })
	}
	for i, w := range want {
		if !slices.EqualFunc(got[i].parts, w.parts, samePart) {
			return fmt.Sprintf("feature %d has the vertices %.4f, want %.4f", i+1, got[i].parts, w.parts)
		}
		for name, cell := range w.cells {
			if got[i].cells[name] != cell {
				return fmt.Sprintf("feature %d has %q under %q, want %q", i+1, got[i].cells[name], name, cell)
			}
		}
	}
	return ""
}
