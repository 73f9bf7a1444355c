package shape

import (
	"math"
	"slices"

	"geowatchd/formats"
	"geowatchd/internal/decimal"
)

// AppendWKT appends a feature's shape as well-known text, and nothing for a null
// shape. x and y get the given decimals; z and m get all that they need. A
// missing z or m reads NaN, unless the whole shape lacks it.
func AppendWKT(dst []byte, b *formats.Batch, f *formats.Feature, s formats.Schema, decimals int) []byte {
	v := f.Vertices
	if v.Len() == 0 {
		return dst
	}
	p := printer{b: b, decimals: decimals, z: s.HasZ && anyKnown(b.Z[v.Start:v.End]), m: s.HasM && anyKnown(b.M[v.Start:v.End])}
	parts := b.Parts[f.Parts.Start:f.Parts.End]
	kind := s.GeometryOf(f)
	switch {
	case kind == formats.Mixed:
		dst = append(p.tag(dst, "GEOMETRYCOLLECTION"), '(')
		for member := range Members(b, f) {
			dst = AppendWKT(separate(dst), b, &member, s, decimals)
		}
		return append(dst, ')')
	case kind == formats.Point:
		return p.path(p.tag(dst, "POINT"), v, false)
	case kind == formats.MultiPoint:
		dst = append(p.tag(dst, "MULTIPOINT"), '(')
		for i := v.Start; i < v.End; i++ {
			dst = p.path(separate(dst), formats.Span{Start: i, End: i + 1}, false)
		}
		return append(dst, ')')
	case kind == formats.Line && len(parts) == 1 && !f.Multi:
		return p.path(p.tag(dst, "LINESTRING"), v, false)
	case kind == formats.Line:
		dst = append(p.tag(dst, "MULTILINESTRING"), '(')
		for _, part := range parts {
			if part.Vertices.Len() > 0 {
				dst = p.path(separate(dst), part.Vertices, false)
			}
		}
		return append(dst, ')')
	case kind == formats.Polygon && len(parts) == 1 && !f.Multi:
		return append(p.path(append(p.tag(dst, "POLYGON"), '('), v, true), ')')
	case kind == formats.Polygon:
		var few [16]ring
		return p.polygons(dst, groupRings(few[:0], b, f), f.Multi)
	case kind == formats.MultiPatch:
		return p.patches(dst, parts)
	}
	return dst
}

func anyKnown(values []float64) bool {
	return slices.ContainsFunc(values, func(v float64) bool { return !math.IsNaN(v) })
}

// separate appends a comma, unless a list has just been opened.
func separate(dst []byte) []byte {
	if dst[len(dst)-1] == '(' {
		return dst
	}
	return append(dst, ',')
}

type printer struct {
	b        *formats.Batch
	decimals int
	z, m     bool
}

func (p *printer) tag(dst []byte, name string) []byte {
	dst = append(append(dst, name...), ' ')
	switch {
	case p.z && p.m:
		return append(dst, "ZM "...)
	case p.z:
		return append(dst, "Z "...)
	case p.m:
		return append(dst, "M "...)
	}
	return dst
}

func (p *printer) vertex(dst []byte, i int32) []byte {
	dst = append(decimal.Append(separate(dst), p.b.X[i], p.decimals), ' ')
	dst = decimal.Append(dst, p.b.Y[i], p.decimals)
	if p.z {
		dst = decimal.Append(append(dst, ' '), p.b.Z[i], -1)
	}
	if p.m {
		dst = decimal.Append(append(dst, ' '), p.b.M[i], -1)
	}
	return dst
}

func (p *printer) path(dst []byte, v formats.Span, closed bool) []byte {
	dst = append(dst, '(')
	for i := v.Start; i < v.End; i++ {
		dst = p.vertex(dst, i)
	}
	if closed && !isClosed(p.b, v) {
		dst = p.vertex(dst, v.Start)
	}
	return append(dst, ')')
}

func isClosed(b *formats.Batch, v formats.Span) bool {
	return b.X[v.Start] == b.X[v.End-1] && b.Y[v.Start] == b.Y[v.End-1]
}

func (p *printer) polygons(dst []byte, rings []ring, multi bool) []byte {
	name, open, end := "POLYGON", "(", ")"
	if multi || rings[0].outer != rings[len(rings)-1].outer {
		name, open, end = "MULTIPOLYGON", "((", "))"
	}
	dst = append(p.tag(dst, name), open...)
	for i, r := range rings {
		if i > 0 && !r.hole {
			dst = append(dst, "),("...)
		}
		dst = p.path(separate(dst), r.vertices, true)
	}
	return append(dst, end...)
}

// patches writes a multipatch face by face: as a TIN if it has only triangles.
func (p *printer) patches(dst []byte, parts []formats.Part) []byte {
	name := "TIN"
	if slices.ContainsFunc(parts, func(part formats.Part) bool { return part.PatchType > TriangleFan }) {
		name = "POLYHEDRALSURFACE"
	}
	dst = append(p.tag(dst, name), '(')
	takesHoles := false
	for _, part := range parts {
		switch kind := part.PatchType; {
		case part.Vertices.Len() == 0:
		case kind <= TriangleFan:
			dst, takesHoles = p.triangles(dst, part), false
		case takesHoles && (kind == InnerRing || kind == Ring):
			dst[len(dst)-1] = ',' // reopens the face
			dst = append(p.path(dst, part.Vertices, true), ')')
		default:
			dst = append(p.path(append(separate(dst), '('), part.Vertices, true), ')')
			takesHoles = kind == OuterRing || kind == FirstRing
		}
	}
	if last := len(dst) - 1; dst[last] == '(' {
		return append(dst[:last], "EMPTY"...)
	}
	return append(dst, ')')
}

func (p *printer) triangles(dst []byte, part formats.Part) []byte {
	for corners := range Triangles(part) {
		dst = append(separate(dst), "(("...)
		for _, i := range corners {
			dst = p.vertex(dst, i)
		}
		dst = append(dst, "))"...)
	}
	return dst
}
