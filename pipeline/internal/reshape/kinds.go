// Package reshape stands between a layer and a writer that cannot take it as it
// is: it parts mixed shapes by kind, and chooses columns.
package reshape

import (
	"errors"
	"iter"
	"slices"

	"geowatchd/formats"
)

// Kinds is the set of kinds that a layer of mixed shapes really has.
type Kinds struct {
	seen [formats.Mixed + 1]bool
}

// Add takes in a batch.
func (k *Kinds) Add(b *formats.Batch) {
	for i := range b.Features {
		f := &b.Features[i]
		if f.Vertices.Len() == 0 {
			continue
		}
		k.seen[f.Geometry] = true
		if f.Geometry == formats.Mixed {
			for _, p := range b.Parts[f.Parts.Start:f.Parts.End] {
				k.seen[p.Geometry] = true
			}
		}
	}
}

// List returns the kinds, with those within collections.
func (k *Kinds) List() (kinds []formats.Geometry) {
	for kind := formats.Point; kind < formats.Mixed; kind++ {
		if k.seen[kind] {
			kinds = append(kinds, kind)
		}
	}
	return kinds
}

// Only returns the one kind that all shapes have, or Mixed.
func (k *Kinds) Only() formats.Geometry {
	switch kinds := k.List(); {
	case k.seen[formats.Mixed] || len(kinds) > 1:
		return formats.Mixed
	case len(kinds) == 1:
		return kinds[0]
	}
	return formats.NoGeometry
}

// Plural names the shapes of a kind.
func Plural(kind formats.Geometry) string {
	return [...]string{
		formats.NoGeometry: "none", formats.Point: "points", formats.MultiPoint: "multipoints", formats.Line: "lines",
		formats.Polygon: "polygons", formats.MultiPatch: "surfaces", formats.Mixed: "mixed",
	}[kind]
}

// Splitter is a formats.Writer that gives each kind of shape to a writer of its
// own. Null shapes go with the first, and a collection is parted between them.
type Splitter struct {
	Schema formats.Schema
	Notes  *formats.Notes

	parts []*Part
	// leftOut counts the shapes of the kinds that have no writer.
	leftOut [formats.Mixed]int64
	// unwritten counts the features of which no part has a writer.
	unwritten, collections int64
}

// Part is the output of one kind.
type Part struct {
	kind formats.Geometry
	out  formats.Writer
	view formats.Batch
	// Features counts what was written.
	Features int64
}

// OfKind returns the schema of one part.
func OfKind(s formats.Schema, kind formats.Geometry) formats.Schema {
	s.Geometry, s.Fields = kind, slices.Clone(s.Fields)
	// The members of a collection repeat its row.
	for i := range s.Fields {
		s.Fields[i].Key = false
	}
	return s
}

// Add gives a kind its writer, which the splitter then closes.
func (s *Splitter) Add(kind formats.Geometry, out formats.Writer) *Part {
	s.parts = append(s.parts, &Part{kind: kind, out: out})
	return s.parts[len(s.parts)-1]
}

func (s *Splitter) Write(b *formats.Batch) error {
	for _, p := range s.parts {
		features, encoded := p.view.Features[:0], p.view.Encoded
		p.view = *b
		p.view.Features = features
		for i := range encoded {
			p.view.Encoded[i] = encoded[i][:0]
		}
	}
	for _, f := range b.Features {
		if f.Geometry = s.Schema.GeometryOf(&f); f.Vertices.Len() == 0 {
			f.Geometry = formats.NoGeometry
		}
		written := false
		if f.Geometry != formats.Mixed {
			written = s.hand(f)
		} else {
			s.collections++
			for member := range membersByKind(b, f) {
				written = s.hand(member) || written
			}
		}
		if !written {
			s.unwritten++
		}
	}
	for _, p := range s.parts {
		p.Features += int64(len(p.view.Features))
		if err := Encode(p.out, &p.view); err != nil {
			return err
		}
		if err := p.out.Write(&p.view); err != nil {
			return err
		}
	}
	return nil
}

// hand reports whether the shape has a writer.
func (s *Splitter) hand(f formats.Feature) bool {
	i := slices.IndexFunc(s.parts, func(p *Part) bool { return p.kind == f.Geometry || f.Geometry == formats.NoGeometry })
	if i >= 0 {
		s.parts[i].view.Features = append(s.parts[i].view.Features, f)
	} else {
		s.leftOut[f.Geometry]++
	}
	return i >= 0
}

// membersByKind yields a collection's points one by one, and each run of its lines or rings as one shape.
func membersByKind(b *formats.Batch, f formats.Feature) iter.Seq[formats.Feature] {
	return func(yield func(formats.Feature) bool) {
		for first, end := f.Parts.Start, f.Parts.Start; first < f.Parts.End; first = end {
			member := f
			member.Geometry, member.Multi, member.Parts = b.Parts[first].Geometry, false, formats.Span{}
			if end++; member.Geometry != formats.Point {
				for end < f.Parts.End && b.Parts[end].Geometry == member.Geometry {
					end++
				}
				member.Parts = formats.Span{Start: first, End: end}
			}
			member.Vertices = formats.Span{Start: b.Parts[first].Vertices.Start, End: b.Parts[end-1].Vertices.End}
			if member.Vertices.Len() > 0 && !yield(member) {
				return
			}
		}
	}
}

// Finish completes every part.
func (s *Splitter) Finish() error {
	for kind, count := range s.leftOut {
		if what := Plural(formats.Geometry(kind)); count > 0 {
			if kind == int(formats.NoGeometry) {
				what = "rows without a shape"
			}
			s.Notes.Lose(what, count)
			s.Notes.Warnf("the letters of write.columns are for points, so %s are left out", what)
		}
	}
	s.Notes.LeftOut += s.unwritten
	if s.collections > 0 {
		s.Notes.Noticef("collections were parted by kind, and each part has all their attributes: %d", s.collections)
	}
	for _, p := range s.parts {
		if err := p.out.Finish(); err != nil {
			return err
		}
	}
	return nil
}

// Close closes every part.
func (s *Splitter) Close() (err error) {
	for _, p := range s.parts {
		err = errors.Join(err, p.out.Close())
	}
	return err
}

// Encode prepares a batch for Write, where the writer has that step.
func Encode(out formats.Writer, b *formats.Batch) error {
	if encoder, ok := out.(formats.Encoder); ok {
		return encoder.Encode(b)
	}
	return nil
}
