// Package sketch keeps an even sample of a delivery's shapes, of a bounded size,
// for a picture.
package sketch

import (
	"cmp"
	"math"
	"slices"

	"geowatchd/formats"
)

const (
	// Half of these are about what a picture of 60 kB holds.
	maxStrokes, maxVertices = 5000, 40_000
	// A stroke keeps at most the first of these vertices, and is not cut below the second.
	mostDetail, leastDetail = 2048, 16
)

// Stroke is a point, a line or a ring.
type Stroke struct {
	Kind formats.Geometry
	XYZ  [][3]float64
	// rank is drawn by lot, and the lowest are kept.
	rank uint64
}

// Sketch is empty at first. It is not for concurrent use.
type Sketch struct {
	strokes  []Stroke
	vertices int
	seen     uint64
	// halvings counts how often the detail was halved.
	halvings int
	// limit is the rank from which strokes are dropped, and 0 while all are kept.
	limit uint64
	// outermost are the vertices with the least x and y, and the greatest.
	outermost [4][3]float64
}

// Add takes in a batch in the target system, with its least x and y, and its greatest.
func (s *Sketch) Add(schema *formats.Schema, b *formats.Batch, extent [4]float64) {
	for side, value := range extent {
		known := s.outermost[side][side%2]
		if s.seen > 0 && (value >= known) == (side < 2) {
			continue
		}
		if i := slices.Index([2][]float64{b.X, b.Y}[side%2], value); i >= 0 {
			s.outermost[side] = vertex(b, i)
		}
	}
	// Where few are kept, only every seventh draws, at seven times the chance.
	step := 1
	if s.limit != 0 && s.limit < math.MaxUint64/16 && len(b.Features) > 100 {
		step = 7
	}
	for i := 0; i < len(b.Features); i += step {
		f := &b.Features[i]
		if f.Parts.Len() == 0 {
			for v := f.Vertices.Start; v < f.Vertices.End; v++ {
				if rank, kept := s.draw(step); kept {
					s.keep(Stroke{Kind: formats.Point, rank: rank}, b, formats.Span{Start: v, End: v + 1})
				}
			}
			continue
		}
		for _, part := range b.Parts[f.Parts.Start:f.Parts.End] {
			if rank, kept := s.draw(step); kept && part.Vertices.Len() > 0 {
				kind := schema.GeometryOf(f)
				if kind == formats.Mixed {
					kind = part.Geometry
				}
				s.keep(Stroke{Kind: kind, rank: rank}, b, part.Vertices)
			}
		}
	}
}

// draw gives the next stroke its rank, by SplitMix64: a fixed stride would beat
// against the rows of a regular grid.
func (s *Sketch) draw(step int) (rank uint64, kept bool) {
	s.seen++
	rank = s.seen * 0x9e3779b97f4a7c15
	rank = (rank ^ rank>>30) * 0xbf58476d1ce4e5b9
	rank = (rank ^ rank>>27) * 0x94d049bb133111eb
	if step > 1 {
		rank /= uint64(step)
	}
	return rank, s.limit == 0 || rank < s.limit
}

func (s *Sketch) keep(stroke Stroke, b *formats.Batch, v formats.Span) {
	stroke.XYZ = evenly(v.Len(), mostDetail>>s.halvings, func(i int) [3]float64 { return vertex(b, int(v.Start)+i) })
	s.strokes, s.vertices = append(s.strokes, stroke), s.vertices+len(stroke.XYZ)
	for s.vertices > maxVertices || len(s.strokes) > maxStrokes {
		s.thin()
	}
}

// evenly picks at most so many of count vertices, with the first and the last.
func evenly(count, most int, at func(int) [3]float64) [][3]float64 {
	picked := make([][3]float64, min(count, most))
	for k := range picked {
		picked[k] = at(k * (count - 1) / max(len(picked)-1, 1))
	}
	return picked
}

func vertex(b *formats.Batch, i int) [3]float64 {
	if i < len(b.Z) && !math.IsNaN(b.Z[i]) {
		return [3]float64{b.X[i], b.Y[i], b.Z[i]}
	}
	return [3]float64{b.X[i], b.Y[i]}
}

// Outermost returns the four vertices on the extent. A sample would miss a stray point.
func (s *Sketch) Outermost() [][3]float64 { return s.outermost[:] }

// thin halves the detail of the strokes or, once that is spent, their number.
func (s *Sketch) thin() {
	if len(s.strokes) <= maxStrokes && mostDetail>>s.halvings > leastDetail {
		s.halvings++
	} else {
		s.limit = cmp.Or(s.limit, math.MaxUint64) / 2
		s.strokes = slices.DeleteFunc(s.strokes, func(stroke Stroke) bool { return stroke.rank >= s.limit })
	}
	s.vertices = 0
	for i, stroke := range s.strokes {
		if most := mostDetail >> s.halvings; len(stroke.XYZ) > most {
			s.strokes[i].XYZ = evenly(len(stroke.XYZ), most, func(k int) [3]float64 { return stroke.XYZ[k] })
		}
		s.vertices += len(s.strokes[i].XYZ)
	}
}

// Result returns the strokes so that any first part of them is an even sample
// too, and whether they are all that there were.
func (s *Sketch) Result() (strokes []Stroke, whole bool) {
	slices.SortFunc(s.strokes, func(a, b Stroke) int { return cmp.Compare(a.rank, b.rank) })
	return s.strokes, s.limit == 0
}
