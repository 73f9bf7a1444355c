package formats

import "slices"

// BatchBytes is the amount of input that a reader aims at for one batch: small
// enough to stay in a core's cache, large enough to make hand-overs rare.
const BatchBytes = 128 << 10

// Batch is a run of features in flat slices, which are reused from batch to
// batch. Features point into the other slices; after a feature is dropped those
// have gaps, so writers go through Features.
type Batch struct {
	Features []Feature
	// X is easting or longitude and Y northing or latitude. Z and M are as long
	// as X where the schema has them, else empty; NaN there means missing.
	X, Y, Z, M []float64
	// Sigmas holds the standard deviation of each vertex, in the first
	// WriteOptions.Sigmas slices.
	Sigmas [3][]float64
	Parts  []Part
	// ArcMiddles lists, in rising order, the vertices that lie on a circular arc
	// from the vertex before to the one after. It is used under Schema.HasArcs.
	ArcMiddles []int32
	// Cells point into Raw: for each feature, one for every field.
	Cells []Span
	// EmptyTexts lists, in rising order, the empty Cells that are not null.
	EmptyTexts []int32
	// Raw is the reader's bytes. It may append to them and rewrite them.
	Raw []byte
	// FirstPlace is the place of the first record in Raw, for a Decoder's use.
	FirstPlace int64
	// Rejects lists the rows that could not be read, in order.
	Rejects []RowError
	// Encoded is the writer's bytes, for an Encoder's use: one buffer for each file.
	Encoded [3][]byte
}

// Feature is one shape with its attributes. Without vertices it is a null shape.
type Feature struct {
	// Place is the line, record or row in the input, counted from 1.
	Place int64
	// Vertices is a range of X, Y, Z and M.
	Vertices Span
	// Parts is a range of Batch.Parts; empty for points and multipoints.
	Parts Span
	// Record is the attribute record in Batch.Raw, under Schema.Native.
	Record Span
	// FirstCell is the index in Batch.Cells of the feature's first field.
	FirstCell int32
	// Geometry is the kind of this shape, where the schema's is Mixed. A feature
	// that is itself Mixed is a collection, whose parts each have a kind.
	Geometry Geometry
	// Multi marks a line or polygon that is typed as a list, even if of one.
	Multi bool
}

// Part is one line, ring or patch of a feature.
type Part struct {
	// Vertices is a range of X, Y, Z and M.
	Vertices Span
	// PatchType is the shapefile's part type, in a MultiPatch.
	PatchType int32
	// Geometry is Point, Line or Polygon, in a collection.
	Geometry Geometry
}

// Span is the range of indices from Start up to, but without, End.
type Span struct{ Start, End int32 }

// Len returns the number of indices.
func (s Span) Len() int { return int(s.End - s.Start) }

// Cell returns the bytes of one field of a feature, undecoded and without the
// format's quotes or padding.
func (b *Batch) Cell(f *Feature, field int) []byte {
	c := b.Cells[int(f.FirstCell)+field]
	return b.Raw[c.Start:c.End]
}

// AddCell appends a cell with the given text.
func (b *Batch) AddCell(text string) {
	start := int32(len(b.Raw))
	b.Raw = append(b.Raw, text...)
	b.Cells = append(b.Cells, Span{start, int32(len(b.Raw))})
}

// AddEmptyText appends a cell that holds the empty text, where AddCell("") is null.
func (b *Batch) AddEmptyText() {
	b.EmptyTexts = append(b.EmptyTexts, int32(len(b.Cells)))
	b.AddCell("")
}

// IsNull reports whether a field of a feature has no value, not even an empty text.
func (b *Batch) IsNull(f *Feature, field int) bool {
	cell := f.FirstCell + int32(field)
	if b.Cells[cell].Len() > 0 {
		return false
	}
	_, isText := slices.BinarySearch(b.EmptyTexts, cell)
	return !isText
}

// AddPoint appends a point feature. The caller then adds its cells, and appends
// to Z and M where the schema has them.
func (b *Batch) AddPoint(place int64, x, y float64) {
	n := int32(len(b.X))
	b.X, b.Y = append(b.X, x), append(b.Y, y)
	b.Features = append(b.Features, Feature{Place: place, Vertices: Span{n, n + 1}, FirstCell: int32(len(b.Cells))})
}

// Reset empties the batch and keeps its memory.
func (b *Batch) Reset() {
	*b = Batch{
		Features: b.Features[:0], X: b.X[:0], Y: b.Y[:0], Z: b.Z[:0], M: b.M[:0],
		Sigmas: [3][]float64{b.Sigmas[0][:0], b.Sigmas[1][:0], b.Sigmas[2][:0]},
		Parts:  b.Parts[:0], Cells: b.Cells[:0], Raw: b.Raw[:0], Rejects: b.Rejects[:0],
		ArcMiddles: b.ArcMiddles[:0], EmptyTexts: b.EmptyTexts[:0],
		Encoded: [3][]byte{b.Encoded[0][:0], b.Encoded[1][:0], b.Encoded[2][:0]},
	}
}
