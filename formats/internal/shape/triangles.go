package shape

import (
	"iter"

	"geowatchd/formats"
)

// Triangles yields the triangles of a multipatch's strip or fan, each as a closed ring of vertices.
func Triangles(part formats.Part) iter.Seq[[4]int32] {
	return func(yield func([4]int32) bool) {
		v := part.Vertices
		for third := v.Start + 2; third < v.End; third++ {
			first, second := third-2, third-1
			if part.PatchType == TriangleFan {
				first = v.Start
			} else if (third-v.Start)%2 == 1 {
				first, second = second, first // keeps a strip's triangles facing one way
			}
			if !yield([4]int32{first, second, third, first}) {
				return
			}
		}
	}
}
