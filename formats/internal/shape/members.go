package shape

import (
	"iter"

	"geowatchd/formats"
)

// Members yields the shapes of a collection as features of one kind each: every
// point and line by itself, and every run of rings as one polygon.
func Members(b *formats.Batch, f *formats.Feature) iter.Seq[formats.Feature] {
	return func(yield func(formats.Feature) bool) {
		for first := f.Parts.Start; first < f.Parts.End; {
			kind, end := b.Parts[first].Geometry, first+1
			for kind == formats.Polygon && end < f.Parts.End && b.Parts[end].Geometry == kind {
				end++
			}
			member := *f
			member.Geometry, member.Multi = kind, false
			member.Vertices = formats.Span{Start: b.Parts[first].Vertices.Start, End: b.Parts[end-1].Vertices.End}
			if member.Parts = (formats.Span{Start: first, End: end}); kind == formats.Point {
				member.Parts = formats.Span{}
			}
			if member.Vertices.Len() > 0 && !yield(member) {
				return
			}
			first = end
		}
	}
}
