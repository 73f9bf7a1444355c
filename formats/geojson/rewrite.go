package geojson

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"runtime/debug"
	"slices"

	"geowatchd/formats"
	"geowatchd/formats/internal/shape"
	"geowatchd/internal/decimal"
)

// rewriter copies a document's text, with other numbers in its positions.
type rewriter struct {
	*cursor
	mover  formats.Mover
	target formats.WriteOptions
	// out is nil in a dry run.
	out                 formats.Output
	text                []byte
	decimals, zDecimals int
	written             int64
	extent              box
}

func rewrite(job formats.Rewriting) (err error) {
	doc, err := openDocument(job.Input[0], job.Read)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, doc.decoded.Close()) }()
	r := &rewriter{cursor: doc.cursor(), extent: emptyBox()}
	r.wantEdits = job.Output != nil
	current, ahead := new(piece), new(piece)
	// The first features may be where the system is named.
	if err := r.read(current); err != nil {
		return err
	}
	doc.settled = true
	// Unless that was all of them, a later one may be the first with a height.
	schema := formats.Schema{Geometry: formats.Mixed, Place: "feature", Declared: doc.declared}
	if shape.Survey(&schema, &current.Batch); !schema.HasZ && !r.closed {
		if schema.HasZ, err = doc.mayHaveHeights(r.offset); err != nil {
			return err
		}
	}
	if err := r.start(job, schema); err != nil {
		return err
	}
	for ; err == nil; current, ahead = ahead, current {
		done := r.readAhead(ahead)
		err = cmp.Or(r.move(current, schema.HasZ), <-done)
	}
	if !errors.Is(err, io.EOF) {
		return err
	}
	return r.finish()
}

// piece is a batch with what it takes to write its text again.
type piece struct {
	formats.Batch
	edits []edit
	// closing is the bracket after the last feature, with the blanks before it.
	closing []byte
}

func (r *rewriter) read(p *piece) error {
	p.Reset()
	r.edits = p.edits
	err := r.next(&p.Batch)
	if p.edits, p.closing = r.edits, nil; err == nil && r.closed && !r.doc.single {
		p.closing = r.data[len(bytes.TrimRight(r.data[:r.at-1], blanks)):r.at]
	}
	return err
}

// readAhead parses on another core, which is half of the work.
func (r *rewriter) readAhead(p *piece) <-chan error {
	done := make(chan error, 1)
	go func() {
		// A panic here would end the daemon, where it must only fail the file.
		defer func() {
			if fault := recover(); fault != nil {
				done <- fmt.Errorf("internal error: %v\n%s", fault, debug.Stack())
			}
		}()
		done <- r.read(p)
	}()
	return done
}

// mayHaveHeights looks from offset on for a list of three or more numbers, which is
// much faster than parsing. A box or a property may also be one.
func (d *document) mayHaveHeights(offset int64) (bool, error) {
	var window []byte
	commas, inList := 0, false
	for ; offset < d.file.SizeBytes; offset += int64(len(window)) {
		var err error
		if window, err = readAt(window, d.file, offset, formats.BatchBytes); err != nil {
			return false, err
		}
		for at := 0; at < len(window); at++ {
			if !inList {
				next := bytes.IndexByte(window[at:], '[')
				if next < 0 {
					break
				}
				at += next
			}
			switch c := window[at]; {
			case c > ',' && c <= '9':
			case c == '[':
				commas, inList = 0, true
			case c == ']', c == '"', c == '{':
				inList = false
			case c == ',':
				if commas++; commas == 2 {
					return true, nil
				}
			}
		}
	}
	return false, nil
}

func (r *rewriter) start(job formats.Rewriting, schema formats.Schema) (err error) {
	schema.HasM = false
	if r.mover, err = job.Layer("", schema); err != nil || job.Output == nil {
		return err
	}
	r.target = r.mover.Target()
	r.decimals, r.zDecimals = shape.Decimals(r.target)
	if r.out, err = job.Output.Create(".geojson"); err != nil || r.doc.single {
		return err
	}
	// A box is known last, so it moves behind the features, and the system before them.
	r.text = append(r.text, '{')
	for _, m := range r.doc.head {
		switch m.name {
		case "bbox", "crs":
		case "features":
			if crs := crsMember(r.target); crs != "" {
				r.text = append(append(r.text, m.text[:bytes.IndexByte(m.text, '"')]...), crs...)
			}
			r.text = append(r.text, m.text...)
		default:
			r.text = append(append(r.text, m.text...), ',')
		}
	}
	return nil
}

func (r *rewriter) move(p *piece, hasZ bool) error {
	b, edits := &p.Batch, p.edits
	if b.M = b.M[:0]; !hasZ {
		b.Z = b.Z[:0]
	}
	if err := r.mover.Move(b); err != nil || r.out == nil {
		return err
	}
	for i := range b.Features {
		f := &b.Features[i]
		for len(edits) > 0 && edits[0].text.Start < f.Record.Start {
			edits = edits[1:] // They are those of a feature that could not be moved.
		}
		copied := f.Record.Start
		if r.written++; r.written == 1 && f.Place > 1 {
			copied += int32(bytes.IndexByte(b.Raw[copied:], ',')) + 1
		}
		if r.doc.single && !r.rootHasCRS {
			r.text, copied = append(append(r.text, '{'), crsMember(r.target)...), copied+1
		}
		for ; len(edits) > 0 && edits[0].text.Start < f.Record.End; edits = edits[1:] {
			e := &edits[0]
			r.text = r.appendEdit(append(r.text, b.Raw[copied:e.text.Start]...), b, e)
			copied = e.text.End
		}
		r.text = append(r.text, b.Raw[copied:f.Record.End]...)
		r.extent.add(b, f.Vertices)
	}
	r.text = append(r.text, p.closing...)
	return r.flush()
}

func (r *rewriter) appendEdit(dst []byte, b *formats.Batch, e *edit) []byte {
	vertex, old := int(e.vertices.Start), b.Raw[e.text.Start:e.text.End]
	hasZ := vertex < len(b.Z) && !math.IsNaN(b.Z[vertex])
	switch {
	case e.kind == editX:
		return decimal.AppendOver(dst, b.X[vertex], r.decimals)
	case e.kind == editY:
		return decimal.AppendOver(dst, b.Y[vertex], r.decimals)
	case e.kind == editBox:
		bounds := emptyBox()
		bounds.add(b, e.vertices)
		return r.appendBox(dst, bounds, old)
	case e.kind == editCRS:
		return append(dst, crsValue(r.target)...)
	case r.target.SameZ:
	case e.kind == editZ && !hasZ:
		return append(dst, "null"...)
	case e.kind == editZ:
		return decimal.AppendOver(dst, b.Z[vertex], r.zDecimals)
	case hasZ && r.target.Axes.Kind == formats.Cartesian:
		return decimal.AppendOver(append(dst, ','), b.Z[vertex], r.zDecimals)
	}
	return append(dst, old...)
}

func (r *rewriter) finish() error {
	if r.out == nil {
		return nil
	}
	if r.doc.single && r.written == 0 {
		return fmt.Errorf("the only feature of %s cannot be converted", r.doc.file.Name)
	}
	for _, m := range r.tail {
		if m.name != "bbox" && m.name != "crs" {
			r.text = append(append(r.text, ','), m.text...)
		}
	}
	members := slices.Concat(r.doc.head, r.tail)
	if i := slices.IndexFunc(members, func(m member) bool { return m.name == "bbox" }); i >= 0 && r.extent.has(0) {
		m := members[i]
		r.text = r.appendBox(append(append(r.text, ','), m.text[:len(m.text)-len(m.value)]...), r.extent, m.value)
	}
	r.text = append(r.text, r.end...)
	return r.flush()
}

func (r *rewriter) flush() error {
	err := write(r.out, r.text)
	r.text = r.text[:0]
	return err
}

// box is the least and the greatest x, y and z.
type box [2][3]float64

func emptyBox() box {
	inf := math.Inf(1)
	return box{{inf, inf, inf}, {-inf, -inf, -inf}}
}

func (x *box) has(axis int) bool { return x[0][axis] <= x[1][axis] }

func (x *box) add(b *formats.Batch, v formats.Span) {
	for axis, values := range [...][]float64{b.X, b.Y, b.Z} {
		for i := int(v.Start); i < min(int(v.End), len(values)); i++ {
			// Comparisons pass over NaN, where min and max would not.
			if values[i] < x[0][axis] {
				x[0][axis] = values[i]
			}
			if values[i] > x[1][axis] {
				x[1][axis] = values[i]
			}
		}
	}
}

// appendBox gives a box heights where the old one had them. Nothing has no box.
func (r *rewriter) appendBox(dst []byte, bounds box, old []byte) []byte {
	if !bounds.has(0) {
		return append(dst, "null"...)
	}
	decimals := []int{r.decimals, r.decimals}
	if bytes.Count(old, []byte(",")) >= 5 && bounds.has(2) {
		decimals = append(decimals, r.zDecimals)
	}
	dst = append(dst, '[')
	for _, corner := range bounds {
		for axis, places := range decimals {
			dst = append(decimal.Append(dst, corner[axis], places), ',')
		}
	}
	dst[len(dst)-1] = ']'
	return dst
}
