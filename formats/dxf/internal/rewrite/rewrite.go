// Package rewrite copies a drawing with its model moved, and with whatever looks
// at the model or describes it brought into line. All else is copied as bytes.
package rewrite

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"

	"geowatchd/formats"
	"geowatchd/formats/dxf/internal/entity"
	"geowatchd/formats/dxf/internal/outline"
	"geowatchd/formats/dxf/internal/space"
	"geowatchd/formats/dxf/internal/tags"
	"geowatchd/formats/dxf/internal/write"
	"geowatchd/formats/internal/scratch"
)

// Drawing serves as Format.Rewrite.
func Drawing(job formats.Rewriting) (err error) {
	d, err := outline.Read(job.Read.Context, job.Input[0])
	if err != nil {
		return err
	}
	if job.Output == nil {
		job.Read.Notes = nil
	}
	declared, tie := d.Place(job.Read)
	mover, err := job.Layer("", formats.Schema{Geometry: formats.MultiPoint, HasZ: true, Place: "line", Declared: declared})
	if err != nil {
		return err
	}
	if tie != nil {
		mover = tiedMover{mover, tie}
	}
	p := newPass(d, mover, job)
	if job.Output == nil {
		return p.run(nil)
	}
	if err := write.CheckAxes(p.target.Axes); err != nil {
		return err
	}
	out, err := job.Output.Create(".dxf")
	if err != nil {
		return err
	}
	if !job.SkipBadRows && d.Geo == nil {
		return p.run(out)
	}
	// What is left out may be referred to earlier in the file, which takes another pass.
	draft := &scratch.File{Dir: job.Read.ScratchDir}
	defer func() { err = errors.Join(err, draft.Close()) }()
	if err := p.run(draft); err != nil {
		return err
	}
	return p.gone.prune(out, d, formats.File{Name: d.File.Name, SizeBytes: draft.SizeBytes(), Data: draft})
}

// pass is one way through a drawing.
type pass struct {
	drawing *outline.Drawing
	job     formats.Rewriting
	mover   formats.Mover
	target  formats.WriteOptions
	blocks  *entity.Blocks
	// model moves the entities of model space, and pictures those that draw its dimensions.
	model, pictures *entity.Editor
	settings        settings

	where where
	// roles holds what is done with each record of the chunk.
	roles     []role
	immovable census
	gone      handles

	out     formats.Output
	buffer  []byte
	written int64
}

func newPass(d *outline.Drawing, mover formats.Mover, job formats.Rewriting) *pass {
	p := &pass{drawing: d, job: job, mover: mover, target: mover.Target(), blocks: entity.NewBlocks(d)}
	p.model, p.pictures = entity.NewEditor(mover, p.blocks, p.target), entity.NewEditor(mover, p.blocks, p.target)
	p.settings = settings{locator: mover, home: &p.model.Home, extent: &p.model.Tally.Extent, target: p.target}
	return p
}

// run writes to out, or nowhere if that is nil.
func (p *pass) run(out formats.Output) error {
	d := p.drawing
	p.out = out
	if err := p.findHome(); err != nil {
		return err
	}
	if err := copyBytes(out, d.File, 0, d.Content.Start); err != nil {
		return err
	}
	p.written = d.Content.Start
	if err := tags.EachChunk(d.Context, d.File, d.Content, p.chunk); err != nil {
		return err
	}
	if err := cmp.Or(p.blocks.Err(), p.immovable.refusal(d.File.Name)); err != nil || out == nil {
		return err
	}
	if err := copyBytes(out, d.File, d.Content.End, d.File.SizeBytes); err != nil {
		return err
	}
	p.settleGeoData()
	p.report()
	return p.settings.finish(out)
}

func copyBytes(out io.Writer, f formats.File, from, to int64) error {
	if out == nil || from == to {
		return nil
	}
	_, err := io.CopyBuffer(struct{ io.Writer }{out}, io.NewSectionReader(f.Data, from, to-from), make([]byte, min(to-from, formats.BatchBytes)))
	return err
}

// findHome looks among the first entities for a place that stands for the drawing.
func (p *pass) findHome() error {
	p.settings.still = true
	for _, model := range [...]tags.Range{p.drawing.Entities, p.drawing.ModelBlock} {
		scanner := tags.NewScanner(p.drawing.Context, p.drawing.File, model)
		for scanner.Next() {
			p.model.Reset()
			for _, r := range scanner.Records() {
				if !p.drawing.OnPaper(r) {
					p.model.Gather(r) // Its problems come up again in the pass.
				}
			}
			if p.homeAmong(&p.model.Batch) {
				return nil
			}
		}
		if err := scanner.Err(); err != nil {
			return err
		}
	}
	return nil
}

// homeAmong tries positions from the median outwards, as a stray one may lie anywhere.
func (p *pass) homeAmong(b *formats.Batch) bool {
	var places []space.Vec
	for i := range b.X {
		places = append(places, space.Vec{X: b.X[i], Y: b.Y[i], Z: b.Z[i]})
	}
	if slices.ContainsFunc(places, func(p space.Vec) bool { return !p.OnAxis() }) {
		places = slices.DeleteFunc(places, space.Vec.OnAxis)
	}
	slices.SortFunc(places, func(p, q space.Vec) int { return cmp.Compare(p.X, q.X) })
	for i := range places {
		at := places[(len(places)/2+i)%len(places)]
		if f, ok := entity.FrameAt(p.mover, at); ok {
			p.model.Centre, p.model.Home, p.pictures.Home = at, f, f
			p.settings.still = f.Still()
			return true
		}
	}
	return false
}

// chunk moves the model's entities among some records, and writes them all.
func (p *pass) chunk(records []tags.Record) error {
	p.model.Reset()
	p.roles = p.roles[:0]
	batch := &p.model.Batch
	for _, r := range records {
		role := p.where.roleOf(p.drawing, r)
		if p.roles = append(p.roles, role); role != inModel {
			continue
		}
		if !p.job.SkipBadRows && !entity.Known(r.Type()) {
			p.immovable.add(r)
		} else if problem := p.model.Gather(r); problem != "" {
			batch.Rejects = append(batch.Rejects, formats.RowError{Place: r.Line, Reason: fmt.Sprintf("%.40s: %s", r.Type(), problem), Row: entity.Describe(r)})
		}
	}
	// Once the file is bound to fail, all that is left is to count.
	if p.immovable.total > 0 {
		return nil
	}
	if len(batch.Features)+len(batch.Rejects) > 0 {
		if err := p.mover.Move(batch); err != nil {
			return err
		}
	}
	if p.out == nil {
		return nil
	}
	return p.emit(records, batch.Features)
}

func (p *pass) emit(records []tags.Record, moved []formats.Feature) error {
	p.buffer = p.buffer[:0]
	for i, r := range records {
		switch role := p.roles[i]; {
		case role == inModel && len(moved) > 0 && moved[0].Place == r.Line:
			p.model.Move(r, &moved[0])
			p.buffer, moved = p.model.Patch.Apply(p.buffer, &r), moved[1:]
		case role == inModel:
			if err := p.gone.addRecord(r); err != nil {
				return fmt.Errorf("%s: %w", p.drawing.File.Name, err)
			}
		case role == inPicture:
			if problem := p.pictures.MoveUncounted(r); problem != "" {
				return fmt.Errorf("%s, line %d: %.40s in the picture of a dimension: %s; explode or redraw that dimension", p.drawing.File.Name, r.Line, r.Type(), problem)
			}
			// Its points are not plotted, and an ordinate has one at the far origin.
			if box := p.pictures.Tally.Extent; box.Filled && !r.Is("POINT") {
				p.model.Tally.Extent.Add(box.Min)
				p.model.Tally.Extent.Add(box.Max)
			}
			p.pictures.Tally.Extent = space.Box{}
			p.buffer = p.pictures.Patch.Apply(p.buffer, &r)
		case role == copied || p.settings.still:
			p.buffer = append(p.buffer, r.Bytes()...)
		default:
			p.buffer = p.settings.append(p.buffer, role, r, p.written+int64(len(p.buffer)))
		}
	}
	p.written += int64(len(p.buffer))
	_, err := p.out.Write(p.buffer)
	return err
}

// tiedMover first takes local coordinates to the grid that they are tied to.
type tiedMover struct {
	formats.Mover
	tie *space.Affine
}

func (m tiedMover) Move(b *formats.Batch) error {
	for i := range b.X {
		p := m.tie.Point(space.Vec{X: b.X[i], Y: b.Y[i], Z: b.Z[i]})
		b.X[i], b.Y[i], b.Z[i] = p.X, p.Y, p.Z
	}
	return m.Mover.Move(b)
}

func (m tiedMover) At(x, y, z float64) (formats.Neighbourhood, bool) {
	p := m.tie.Point(space.Vec{X: x, Y: y, Z: z})
	n, ok := m.Mover.At(p.X, p.Y, p.Z)
	for i, row := range n.Jacobian {
		by := space.Vec{X: row[0], Y: row[1]}
		n.Jacobian[i] = [2]float64{by.Dot(m.tie.X), by.Dot(m.tie.Y)}
	}
	n.ScaleZ *= m.tie.Z.Z
	return n, ok
}
