package shp

import (
	"errors"
	"fmt"
	"math"
	"testing"

	"geowatchd/formats"
)

var surveyFields = []formats.Field{{Name: "name", Role: formats.RoleName}, {Name: "code"}, {Name: "area"}}

// survey makes a batch of a thousand points, or of polygons with this many vertices.
func survey(vertices int32) (formats.Schema, *formats.Batch) {
	s, b := formats.Schema{Geometry: formats.Point, Fields: surveyFields}, new(formats.Batch)
	for i := range int32(1000) {
		f := formats.Feature{Vertices: formats.Span{Start: i * vertices, End: (i + 1) * vertices}, FirstCell: int32(len(b.Cells))}
		for k := range vertices {
			sin, cos := math.Sincos(2 * math.Pi * float64(k) / float64(max(vertices-1, 1)))
			b.X, b.Y = append(b.X, 150000+float64(i*37%1000)+9*sin), append(b.Y, 120000+float64(i*91%1000)+9*cos)
		}
		if vertices > 1 {
			s.Geometry, f.Parts = formats.Polygon, formats.Span{Start: i, End: i + 1}
			b.Parts = append(b.Parts, formats.Part{Vertices: f.Vertices})
		}
		b.Features = append(b.Features, f)
		b.AddCell(fmt.Sprint("P", i))
		b.AddCell("boundary")
		b.AddCell(fmt.Sprint(i, ".25"))
	}
	return s, b
}

func writeSurvey(tb testing.TB, sink formats.Sink, s formats.Schema, b *formats.Batch, batches int) {
	w, err := create(sink, s, formats.WriteOptions{})
	check(tb, err)
	for range batches {
		check(tb, put(w, b))
	}
	check(tb, errors.Join(w.Finish(), w.Close()))
}

func surveyFiles(tb testing.TB, vertices int32, batches int) files {
	out := files{}
	s, b := survey(vertices)
	writeSurvey(tb, out, s, b, batches)
	return out
}

// nowhere is a sink that never fails.
func nowhere() formats.Sink { return &fullDisk{callsLeft: -1} }

func copySet(tb testing.TB, in files) {
	check(tb, convertTo(nowhere(), in, formats.ReadOptions{}, formats.WriteOptions{}, nil))
}

func readCells(tb testing.TB, in files) {
	r, err := open(in.delivery(), formats.ReadOptions{})
	check(tb, err)
	check(tb, errors.Join(eachBatch(r, func(*formats.Batch) error { return nil }), r.Close()))
}

func TestNothingIsAllocatedPerFeature(t *testing.T) {
	const batches = 50
	for _, vertices := range []int32{1, 20} {
		in := surveyFiles(t, vertices, batches)
		s, b := survey(vertices)
		for name, run := range map[string]func(){
			"copying": func() { copySet(t, in) },
			"reading": func() { readCells(t, in) },
			"writing": func() { writeSurvey(t, nowhere(), s, b, batches) },
		} {
			if n := testing.AllocsPerRun(1, run); n > batches*1000/100 {
				t.Errorf("%s shapes of %d vertices: %v allocations", name, vertices, n)
			}
		}
	}
}

func BenchmarkCopyMillionPoints(b *testing.B) {
	in := surveyFiles(b, 1, 1000)
	for b.Loop() {
		copySet(b, in)
	}
}

func BenchmarkCopyHundredThousandPolygons(b *testing.B) {
	in := surveyFiles(b, 20, 100)
	for b.Loop() {
		copySet(b, in)
	}
}

func BenchmarkReadMillionPointsWithCells(b *testing.B) {
	in := surveyFiles(b, 1, 1000)
	for b.Loop() {
		readCells(b, in)
	}
}

func BenchmarkWriteMillionPointsToNewTable(b *testing.B) {
	s, batch := survey(1)
	for b.Loop() {
		writeSurvey(b, nowhere(), s, batch, 1000)
	}
}
