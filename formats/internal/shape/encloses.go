package shape

import "geowatchd/formats"

// Encloses reports whether one closed ring lies within another, which it may touch.
func Encloses(b *formats.Batch, outer, inner formats.Span) bool { return encloses(b, outer, inner) }
