package tgo

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"iter"
	"math"
	"strconv"

	"geowatchd/engine/unit"
	"geowatchd/formats"
)

type reader struct {
	*survey
	notes  *formats.Notes
	schema formats.Schema

	kind kind
	// planeScale and heightScale take stored numbers to the units of the batch.
	planeScale, heightScale float64
	// texts lists those that follow the coordinates, and columns the attributes after them.
	texts   []int
	columns *attributeColumns
	// refusal is kept for Read, as a file's system is of use without its points.
	refusal error

	// The last pass fills batch, and pauses whenever that is full.
	batch *formats.Batch
	next  func() (error, bool)
	stop  func()
}

func newReader(in source, l *layout, o formats.ReadOptions) (formats.Reader, error) {
	s, err := newSurvey(in, l, o)
	if err != nil {
		return nil, err
	}
	r := &reader{survey: s, notes: o.Notes}
	if o.Axes.Kind == formats.Geographic || o.Axes.Kind == formats.AnyAxes && !s.index.has[grid] && s.index.has[global] {
		r.kind = global
	}
	metresPerUnit, err := r.chooseUnits(s.job, o.Axes)
	if err != nil {
		return nil, err
	}
	c, reduced := s.stored, s.newReducer(r.kind)
	if len(s.job.pairs) > 0 || !s.index.leavesAllAsStored(s.job.notes.Ignored[fieldPoints] > 0) {
		c = newCensus()
		if err := reduced.run(func(p *point) error { c.add(p); return nil }); err != nil {
			return nil, err
		}
	}
	r.layOut(c)
	r.declare(c, o.Axes, metresPerUnit, reduced.projected > 0)
	r.account(c, reduced)
	r.next, r.stop = iter.Pull(r.lastPass)
	return r, nil
}

func unitName(metres float64) string { return "the unit " + unit.OfSize(metres).Name }

func sameUnit(a, b float64) bool { return math.Abs(a/b-1) < 1e-9 }

// chooseUnits returns the unit that the site's grid is given in.
func (r *reader) chooseUnits(j *job, axes formats.Axes) (float64, error) {
	name, own := r.file.Name, j.metresPerUnit
	if r.kind == global {
		r.planeScale, r.heightScale = 1/cmp.Or(axes.DegreesPerUnit, 1), j.storedHeightM
		return own, nil
	}
	wanted := cmp.Or(axes.MetresPerUnit, own)
	switch {
	case sameUnit(wanted, own):
		if wanted = own; own != j.storedPlaneM && axes.MetresPerUnit == 0 {
			r.notes.Warnf("%s stores metres, and was read in %s, which its job was surveyed in", name, unitName(own))
		}
	case sameUnit(wanted, j.storedPlaneM):
		wanted = j.storedPlaneM
	// Only where the file defines its grid can that be shown to be the source in another unit.
	case j.system == nil:
		return 0, fmt.Errorf("%s has %s, and the job's source has %s; set source to a system in the file's unit, or export the file in the source's",
			name, unitName(own), unitName(wanted))
	default:
		r.notes.Warnf("%s has %s; its coordinates and heights were converted to %s of the job's source", name, unitName(own), unitName(wanted))
	}
	if j.storedHeightM != j.storedPlaneM {
		r.notes.Warnf("the heights in %s have %s, and were converted to %s of its coordinates", name, unitName(j.storedHeightM), unitName(wanted))
	}
	r.planeScale, r.heightScale = j.storedPlaneM/wanted, j.storedHeightM/wanted
	return wanted, nil
}

var textColumns = [textCount]string{"name", "code", "description", "description2"}

func (r *reader) layOut(c *census) {
	// The height column is always there, so that all outputs of a job look alike.
	fields := []formats.Field{
		{Name: textColumns[nameText], Role: formats.RoleName, Type: formats.Text},
		{Name: axisNames[r.kind][0], Role: formats.RoleX, Type: formats.Number},
		{Name: axisNames[r.kind][1], Role: formats.RoleY, Type: formats.Number},
		{Name: "height", Role: formats.RoleZ, Type: formats.Number},
	}
	for which := codeText; which < textCount; which++ {
		if which == codeText || c.used[which] {
			r.texts, fields = append(r.texts, which), append(fields, formats.Field{Name: textColumns[which], Type: formats.Text})
		}
	}
	r.columns, fields = &c.columns, append(fields, c.columns.fields...)
	r.schema = formats.Schema{Geometry: formats.Point, HasZ: c.kinds[r.kind].heights, Fields: fields, Place: "line"}
}

func (r *reader) declare(c *census, axes formats.Axes, metresPerUnit float64, projected bool) {
	d, byFile := &r.schema.Declared, axes.Kind == formats.AnyAxes
	if r.kind == global {
		d.Geographic = r.job.onWGS84 || byFile
		return
	}
	*d = r.declareGrid(metresPerUnit, byFile)
	if w := c.witness; w != nil && r.job.system == nil && !byFile {
		d.Witness = &formats.Witness{X: w.X * r.planeScale, Y: w.Y * r.planeScale, LonDeg: w.LonDeg, LatDeg: w.LatDeg}
	}
	// A stated source is only compared with the site, and its stored points owe nothing to it.
	if d.Doubt != "" && (byFile || projected) {
		r.notes.Warnf("%s", d.Doubt)
	}
}

// account tells what is not converted, and what to beware of.
func (r *reader) account(c *census, reduced *reducer) {
	j, name, found, other := r.job, r.file.Name, &c.kinds[r.kind], 1-r.kind
	remedy := [...]string{grid: "set source to file, local or the survey's grid", global: "set source to wgs84"}[other]
	switch lacking := c.points - found.count; {
	case j.refusals[r.kind] != "":
		r.refusal = fmt.Errorf("the %s positions of %s cannot be read: %s", kindNames[r.kind], name, j.refusals[r.kind])
	case found.count == 0 && c.kinds[other].count > 0:
		r.refusal = fmt.Errorf("%s has no %s positions, which the job's source asks for; for its %d %s positions, %s",
			name, kindNames[r.kind], c.kinds[other].count, kindNames[other], remedy)
	case found.count == 0 && reduced.unreducedCount() > 0:
		r.refusal = fmt.Errorf("no point of %s has a position: %s", name, reduced.obstacles(r.decode)[0])
	case found.count == 0 && c.points > 0:
		r.refusal = fmt.Errorf("none of the %d points of %s has a grid or a GNSS position; compute the job, and export it again", c.points, name)
	case lacking > 0:
		r.notes.Ignore("points without a "+kindNames[r.kind]+" position", lacking)
		r.notes.Warnf("%d of %d point records have no %s position and are not converted", lacking, c.points, kindNames[r.kind])
	}
	j.notes.Ignore(fieldPoints, -reduced.fromFieldBook)
	pass(j.notes, r.notes)
	pass(j.cautions[r.kind], r.notes)
	reduced.tell(r.notes)
	reduced.tellOfCalibration(r.notes)
	if e := found.repeats; e.count > 0 {
		r.notes.Warnf("%d of %d points repeat an earlier point's name (%s); the file does not say which is the final position, so all are converted", e.count, found.count, e.suchAs(r.decode))
	}
	if c.columns.beyond > 0 {
		r.notes.Warnf("%d feature attributes are not converted, as the points have more than %d kinds, which is the limit", c.columns.beyond, maxAttributes)
	}
	if c.floats.count > 0 {
		r.notes.Noticef("the controller lists %d points (%s) with a float solution", c.floats.count, c.floats.suchAs(r.decode))
	}
}

func (r *reader) Schema() formats.Schema { return r.schema }

func (r *reader) Read(b *formats.Batch) error {
	if r.refusal != nil {
		return r.refusal
	}
	r.batch = b
	if err, _ := r.next(); err != nil || len(b.Features)+len(b.Rejects) > 0 {
		return err
	}
	return io.EOF
}

var errClosed = errors.New("the reader is closed")

// maxBatchRecords bounds a batch of records that take little room in Batch.Raw.
const maxBatchRecords = formats.BatchBytes / 64

// lastPass yields nil for each full batch, or an error.
func (r *reader) lastPass(yield func(error) bool) {
	err := r.newReducer(r.kind).run(func(p *point) error {
		b := r.batch
		r.add(b, p)
		if full := len(b.Raw) >= formats.BatchBytes || len(b.Features)+len(b.Rejects) >= maxBatchRecords; full && !yield(nil) {
			return errClosed
		}
		return nil
	})
	if err != nil && !errors.Is(err, errClosed) {
		yield(err)
	}
}

func (r *reader) add(b *formats.Batch, p *point) {
	if p.has(r.kind) {
		p.check(r.kind)
	} else if p.fault == "" {
		return
	}
	if p.fault != "" {
		if name := p.texts[nameText]; len(name) > 0 {
			p.fault = fmt.Sprintf("point %.40q: %s", r.decode(name), p.fault)
		}
		row := r.text(p.row)
		b.Rejects = append(b.Rejects, formats.RowError{Place: p.line, Reason: p.fault, Row: row})
		b.Raw = append(b.Raw, row...) // It counts towards a full batch.
		return
	}
	at := p.at[r.kind]
	at = [3]float64{at[0] * r.planeScale, at[1] * r.planeScale, at[2] * r.heightScale}
	b.AddPoint(p.line, at[0], at[1])
	if r.schema.HasZ {
		b.Z = append(b.Z, at[2])
	}
	addCell(b, append(b.Raw, r.decode(p.texts[nameText])...))
	for axis, v := range at {
		addCell(b, appendNumber(b.Raw, v, axis < 2 && r.kind == global))
	}
	for _, which := range r.texts {
		addCell(b, append(b.Raw, r.decode(p.texts[which])...))
	}
	r.columns.addCells(b, p.attributes)
}

// addCell makes a cell of what raw has beyond the batch's bytes.
func addCell(b *formats.Batch, raw []byte) {
	b.Cells, b.Raw = append(b.Cells, formats.Span{Start: int32(len(b.Raw)), End: int32(len(raw))}), raw
}

// appendNumber prints to about a micrometre, which drops only the binary noise
// that controllers store, as in 20.0999999999999.
func appendNumber(dst []byte, v float64, isAngle bool) []byte {
	if math.IsNaN(v) {
		return dst
	}
	steps := 1e6
	if isAngle {
		steps = 1e11
	}
	// Adding 0 takes the sign from a negative zero.
	return strconv.AppendFloat(dst, math.Round(v*steps)/steps+0, 'f', -1, 64)
}

func (r *reader) Close() error {
	r.stop()
	return nil
}
