package read

import (
	"slices"

	"geowatchd/formats"
	"geowatchd/formats/dxf/internal/entity"
	"geowatchd/formats/dxf/internal/space"
	"geowatchd/formats/dxf/internal/tags"
	"geowatchd/formats/internal/shape"
)

func (w *walk) ring(corners []space.Vec) formats.Geometry {
	w.through(slices.Compact(corners))
	w.endRing()
	return formats.Polygon
}

func (w *walk) face(r tags.Record) formats.Geometry {
	corners := []space.Vec{w.point(r, 10), w.point(r, 11), w.point(r, 12)}
	if i := r.Find(13); i >= 0 {
		corners = append(corners, w.pointAt(r, i))
	}
	if !r.Is("3DFACE") {
		// A SOLID lists its corners in a zigzag.
		w.usePlane(r)
		slices.Reverse(corners[2:])
	}
	return w.ring(corners)
}

// faces adds a polygon for each face of a mesh. read is called once, and returns
// the vertices and, for each face, their indexes.
func (w *walk) faces(r tags.Record, read func() ([]space.Vec, [][]int)) {
	var vertices []space.Vec
	var faces [][]int
	w.feature(r, func() formats.Geometry {
		vertices, faces = read()
		for _, face := range faces {
			if slices.ContainsFunc(face, func(i int) bool { return i < 0 || i >= len(vertices) }) {
				w.fail("a face names a vertex that it does not have")
			}
		}
		if w.problem != "" {
			faces = nil
		}
		return formats.NoGeometry
	})
	// The fields are alike for all, and a mesh's other tags need no searching.
	head, _ := r.Cut(10)
	for _, face := range faces {
		w.feature(head, func() formats.Geometry {
			corners := make([]space.Vec, len(face))
			for k, i := range face {
				corners[k] = vertices[i]
			}
			return w.ring(corners)
		})
	}
}

func (w *walk) mesh(r tags.Record) {
	w.faces(r, func() (vertices []space.Vec, faces [][]int) {
		_, rest := r.Cut(93)
		list, _ := rest.Cut(94)
		// Each face is a count, and then that many indexes.
		for i := 1; i < len(list.Tags); {
			count := max(0, min(list.IntAt(i), len(list.Tags)-i-1))
			face := make([]int, count)
			for k := range face {
				face[k] = list.IntAt(i + 1 + k)
			}
			faces, i = append(faces, face), i+1+count
		}
		return w.points(r.Slice(0, len(r.Tags)-len(rest.Tags)), 10), faces
	})
}

// polygonMesh reads a POLYLINE that is a grid of vertices, or a list of faces.
func (w *walk) polygonMesh(r, head, records tags.Record) {
	w.faces(r, func() (vertices []space.Vec, faces [][]int) {
		const frameOfSurface, meshVertex, polyfaceVertex = 16, 64, 128
		for v := range records.Split(0) {
			switch flags := v.Int(70); {
			case !v.Is("VERTEX") || flags&frameOfSurface != 0:
			case flags&polyfaceVertex == 0 || flags&meshVertex != 0:
				vertices = append(vertices, w.point(v, 10))
			default:
				// Vertices count from 1, and a negative number hides an edge.
				var face []int
				for code := int32(71); code <= 74 && v.Int(code) != 0; code++ {
					face = append(face, max(v.Int(code), -v.Int(code))-1)
				}
				faces = append(faces, face)
			}
		}
		flags, m, n := head.Int(70), head.Int(71), head.Int(72)
		if flags&polyface != 0 {
			return vertices, faces
		}
		const smoothed = 4
		if flags&smoothed != 0 {
			m, n = head.Int(73), head.Int(74)
		}
		if m < 1 || n < 1 || int64(m)*int64(n) != int64(len(vertices)) {
			w.fail("it has %d vertices for a mesh of %d by %d", len(vertices), m, n)
			return nil, nil
		}
		for at := range vertices {
			if i, j := at/n, at%n; (i+1 < m || flags&closed != 0) && (j+1 < n || flags&closedInN != 0) {
				faces = append(faces, []int{at, i*n + (j+1)%n, (i+1)%m*n + (j+1)%n, (i+1)%m*n + j})
			}
		}
		return vertices, faces
	})
}

func (w *walk) hatch(r tags.Record) formats.Geometry {
	h := entity.SplitHatch(r)
	w.usePlane(h.Head)
	// Which rings are holes is found from their lines.
	keepArcs := w.keepArcs
	w.keepArcs = false
	w.boundaries(h)
	w.findHoles()
	if w.keepArcs = keepArcs; keepArcs && w.curves > 0 {
		w.undo()
		w.boundaries(h)
	}
	return formats.Polygon
}

func (w *walk) boundaries(h entity.Hatch) {
	origin := h.Origin()
	for path := range h.Paths.Split(92) {
		if path.IntAt(0)&entity.PolylinePath != 0 {
			w.polyline(w.corners(path, origin), true)
		} else {
			_, edges := path.Cut(72)
			for edge := range edges.Split(72) {
				w.edge(edge, origin)
			}
		}
		w.endRing()
	}
	if len(w.parts()) > shape.MaxParts {
		w.fail("it has more than %d boundaries, which is the limit", shape.MaxParts)
	}
}

func (w *walk) edge(r tags.Record, origin space.Vec) {
	switch kind := r.IntAt(0); kind {
	case entity.LineEdge:
		w.join(w.point(r, 10).Add(origin))
		w.join(w.point(r, 11).Add(origin))
	case entity.ArcEdge:
		radius := w.value(r, 40)
		startRad, sweepRad := entity.EdgeAngles(r)
		w.curve(w.point(r, 10).Add(origin), space.Vec{X: radius}, space.Vec{Y: radius}, startRad, sweepRad)
	case entity.EllipseEdge:
		major, ratio := w.point(r, 11), w.value(r, 40)
		startRad, sweepRad := entity.EllipseEdgeParameters(r, ratio)
		w.curve(w.point(r, 10).Add(origin), major, space.Vec{X: -major.Y, Y: major.X}.Times(ratio), startRad, sweepRad)
	case entity.SplineEdge:
		w.spline(w.splineOf(r, 94, 42, origin, false))
	default:
		w.fail("its boundary has an edge of the unknown kind %d", kind)
	}
}

// findHoles marks each ring that lies within an odd number of others.
func (w *walk) findHoles() {
	parts := w.parts()
	if len(parts) < 2 || w.problem != "" {
		return
	}
	boxes := make([]space.Box, len(parts))
	for i, part := range parts {
		for v := part.Vertices.Start; v < part.Vertices.End; v++ {
			boxes[i].Add(space.Vec{X: w.b.X[v], Y: w.b.Y[v]})
		}
	}
	for i := 0; i < len(parts) && w.budget >= 0; i++ {
		hole, inner := false, boxes[i]
		work := len(parts)
		for j, outer := range boxes {
			if slack := w.tolerance; j != i && outer.Min.X-slack <= inner.Min.X && outer.Max.X+slack >= inner.Max.X && outer.Min.Y-slack <= inner.Min.Y && outer.Max.Y+slack >= inner.Max.Y {
				hole = hole != shape.Encloses(w.b, parts[j].Vertices, parts[i].Vertices)
				work += parts[j].Vertices.Len()
			}
		}
		const testsPerVertex = 16
		w.holes, w.budget = append(w.holes, hole), w.budget-int64(work/testsPerVertex)
	}
}
