// Package read gives the model of a drawing as features.
//
// It goes through the entities twice: first to find the kinds of shape and the
// fields, and what will be lost.
package read

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"iter"
	"maps"
	"slices"

	"geowatchd/formats"
	"geowatchd/formats/dxf/internal/entity"
	"geowatchd/formats/dxf/internal/outline"
	"geowatchd/formats/dxf/internal/space"
	"geowatchd/formats/dxf/internal/tags"
	"geowatchd/formats/dxf/internal/text"
	"geowatchd/formats/internal/attribute"
	"geowatchd/formats/internal/shape"
)

type reader struct {
	schema formats.Schema
	walk   *walk
	// next lets the walk go on until its batch is full. A block may fill many.
	next func() (struct{}, bool)
	stop func()
	err  error
}

// Open serves as Format.Open.
func Open(in formats.Delivery, o formats.ReadOptions) (formats.Reader, error) {
	d, err := outline.Read(o.Context, in[0])
	if err != nil {
		return nil, err
	}
	decoder, err := text.NewDecoder(d.Version, d.CodePage, o.Encoding)
	if err != nil {
		return nil, err
	}
	declared, tie := d.Place(o)
	world := *cmp.Or(tie, &space.Affine{Axes: space.World()})
	blocks, fields := entity.NewBlocks(d), &columns{index: map[columnKey]int{}}
	start := func() *walk {
		return &walk{
			drawing: d, blocks: blocks, decoder: decoder, columns: fields, findings: findings{lost: map[string]int64{}},
			pen: pen{toWorld: world, keepArcs: o.Arcs, tolerance: shape.Tolerance(o.Axes), budget: budgetFor(d.File)},
		}
	}
	survey := start()
	survey.b, survey.hasZ = new(formats.Batch), true
	survey.handOver = func() bool { survey.b.Reset(); return true }
	if err := survey.model(); err != nil {
		return nil, err
	}
	survey.report(o.Notes)

	r := &reader{walk: start()}
	r.schema = formats.Schema{Geometry: survey.kind, HasZ: survey.sawHeight, HasArcs: survey.sawArc, Fields: fields.settle(), Place: "line", Declared: declared}
	r.walk.hasZ = r.schema.HasZ
	if r.schema.FieldWith(formats.RoleName) < 0 {
		if err := attribute.AssignRoles(r.schema.Fields, o, d.File.Name); err != nil {
			return nil, err
		}
	}
	r.next, r.stop = iter.Pull(func(yield func(struct{}) bool) {
		r.walk.handOver = func() bool { return yield(struct{}{}) }
		r.err = r.walk.model()
	})
	return r, nil
}

func (r *reader) Schema() formats.Schema { return r.schema }

func (r *reader) Read(b *formats.Batch) error {
	r.walk.b = b
	if r.next(); r.err == nil && len(b.Features)+len(b.Rejects) == 0 {
		return io.EOF
	}
	return r.err
}

func (r *reader) Close() error {
	r.stop()
	return nil
}

// budgetFor bounds the vertices that a file may unfold into. A few lines can hold
// blocks within blocks, or a circle the size of the Earth.
func budgetFor(f formats.File) int64 { return 1_000_000 + 50*f.SizeBytes }

var errClosed = errors.New("the reader is closed")

// model goes through model space.
func (w *walk) model() error {
	d := w.drawing
	for _, part := range [...]tags.Range{d.ModelBlock, d.Entities} {
		err := tags.Each(d.Context, d.File, part, func(r tags.Record) error {
			switch {
			case r.Is("BLOCK"):
			case d.OnPaper(r) || r.Is("VIEWPORT"):
				w.onPaper++
			default:
				w.place = r.Line
				w.entity(r)
			}
			if w.budget < 0 {
				return fmt.Errorf("%s, line %d: its curves and blocks unfold into more than %d vertices, which is the limit for its size; look there for a huge curve or array, or write DXF, which keeps them as they are",
					d.File.Name, r.Line, budgetFor(d.File))
			}
			return w.err
		})
		if err != nil {
			return err
		}
	}
	return w.blocks.Err()
}

func (w *walk) report(notes *formats.Notes) {
	for _, kind := range slices.Sorted(maps.Keys(w.lost)) {
		notes.Lose(kind, w.lost[kind])
	}
	notes.Ignore("entities in paper space", w.onPaper)
	if w.unreadable > 0 {
		notes.Warnf("solids, proxies or unknown entities have no coordinates that can be read, and were left out: %d; explode them in CAD (in Civil 3D, use EXPORTTOAUTOCAD)", w.unreadable)
	}
	if n := w.lost[externalReferences]; n > 0 {
		notes.Warnf("external references lie in other files, and were left out: %d; bind them in CAD, or convert those files too", n)
	}
	if w.decoder.Guessed > 0 && w.drawing.CodePage == "" {
		notes.Warnf("the drawing names no code page, and its text was read as Windows-1252; if that is wrong, set read.encoding")
	}
	if w.straightened > 0 {
		notes.Noticef("curves became lines, within %g m: %d", formats.ArcToleranceM, w.straightened)
	}
	if w.exploded > 0 {
		notes.Noticef("blocks that are inserted at 0, 0 or lie far from their insertion point were read as their entities: %d", w.exploded)
	}
	if w.sawHeight && w.atZero > 0 {
		notes.Noticef("shapes that lie wholly at height 0, which in a drawing often means none, were read with that height: %d", w.atZero)
	}
}
