package tgo

import (
	"cmp"
	"errors"
	"fmt"
	"hash/maphash"
	"io"
	"iter"
	"math"
	"strconv"
	"strings"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"

	"geowatchd/engine/unit"
	"geowatchd/formats"
	"geowatchd/formats/internal/charset"
)

type reader struct {
	source source
	layout *layout
	notes  *formats.Notes
	schema formats.Schema

	kind kind
	// planeScale and heightScale take stored numbers to the units of the batch.
	planeScale, heightScale float64
	// texts lists those that follow the coordinates.
	texts []int
	// decoder is nil for UTF-8.
	decoder *encoding.Decoder
	// refusal is kept for Read, as a file's system is of use without its points.
	refusal error

	// The second pass fills batch, and pauses whenever that is full.
	batch *formats.Batch
	next  func() (error, bool)
	stop  func()
}

func newReader(s source, l *layout, o formats.ReadOptions) (formats.Reader, error) {
	j, c := new(job), &census{seed: maphash.MakeSeed()}
	if err := l.parse(s, j, c.add); err != nil {
		return nil, err
	}
	r := &reader{source: s, layout: l, notes: o.Notes}
	if o.Axes.Kind == formats.Geographic || o.Axes.Kind == formats.AnyAxes && c.kinds[grid].count == 0 && c.kinds[global].count > 0 {
		r.kind = global
	}
	if err := r.chooseEncoding(o.Encoding, c.notUTF8); err != nil {
		return nil, err
	}
	metresPerUnit, err := r.chooseUnits(j, o.Axes)
	if err != nil {
		return nil, err
	}
	r.layOut(c)
	r.declare(j, c, o.Axes, metresPerUnit)
	r.account(j, c)
	r.next, r.stop = iter.Pull(r.secondPass)
	return r, nil
}

// chooseEncoding takes text that is valid as UTF-8 for that, as a code page's almost never is.
func (r *reader) chooseEncoding(setting string, notUTF8 int64) (err error) {
	codePage, name := encoding.Encoding(charmap.Windows1252), ""
	if setting != "" {
		if codePage, name, err = charset.Lookup(setting); err != nil {
			return fmt.Errorf("read.encoding: %w", err)
		}
	}
	switch {
	case notUTF8 == 0:
		return nil
	case strings.HasPrefix(name, "UTF"), r.source.mark.text != "":
		return r.source.faultf(notUTF8, "the text is not %s; name the file's code page with read.encoding, or save it again", cmp.Or(name, "UTF-8"))
	case name == "":
		r.notes.Warnf("%s is not UTF-8 (line %d) and names no encoding, so it was read as Windows-1252; if names or codes come out wrong, set read.encoding",
			r.source.file.Name, notUTF8)
	}
	r.decoder = codePage.NewDecoder()
	return nil
}

func (r *reader) decode(text []byte) []byte {
	if r.decoder != nil {
		text, _ = r.decoder.Bytes(text) // It replaces what it cannot decode.
	}
	return text
}

func unitName(metres float64) string { return "the unit " + unit.OfSize(metres).Name }

func sameUnit(a, b float64) bool { return math.Abs(a/b-1) < 1e-9 }

// chooseUnits returns the unit that the site's grid is given in.
func (r *reader) chooseUnits(j *job, axes formats.Axes) (float64, error) {
	name, own := r.source.file.Name, j.metresPerUnit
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
	r.schema = formats.Schema{Geometry: formats.Point, HasZ: c.kinds[r.kind].heights, Fields: fields, Place: "line"}
}

func (r *reader) declare(j *job, c *census, axes formats.Axes, metresPerUnit float64) {
	d, byFile := &r.schema.Declared, axes.Kind == formats.AnyAxes
	switch s := j.system; {
	case r.kind == global:
		d.Geographic = j.onWGS84 || byFile
	case s == nil && byFile:
		d.Unusable = j.noSystem
	case s == nil:
		if d.Witness = c.witness; d.Witness != nil {
			d.Witness.X, d.Witness.Y = d.Witness.X*r.planeScale, d.Witness.Y*r.planeScale
		}
	case s.unusable != "":
		d.Unusable = s.unusable
	default:
		s.MetresPerUnit, d.Site = metresPerUnit, &s.Site
		if len(s.doubts) > 0 {
			d.Doubt = fmt.Sprintf("no real file has confirmed how this part of the system in %s is read: its %s; check a known point", r.source.file.Name, strings.Join(s.doubts, "; its "))
		}
		// A stated source is only compared with the site, and owes nothing to it.
		if d.Doubt != "" && byFile {
			r.notes.Warnf("%s", d.Doubt)
		}
	}
}

// account tells what is not converted, and what to beware of.
func (r *reader) account(j *job, c *census) {
	name, found, other := r.source.file.Name, &c.kinds[r.kind], 1-r.kind
	remedy := [...]string{grid: "set source to file, local or the survey's grid", global: "set source to wgs84"}[other]
	switch lacking := c.points - found.count; {
	case j.refusals[r.kind] != "":
		r.refusal = fmt.Errorf("the %s positions of %s cannot be read: %s", kindNames[r.kind], name, j.refusals[r.kind])
	case found.count == 0 && c.kinds[other].count > 0:
		r.refusal = fmt.Errorf("%s has no %s positions, which the job's source asks for; for its %d %s positions, %s",
			name, kindNames[r.kind], c.kinds[other].count, kindNames[other], remedy)
	case lacking > 0:
		r.notes.Ignore("points without a "+kindNames[r.kind]+" position", lacking)
		r.notes.Warnf("%d of %d point records have no %s position and are not converted", lacking, c.points, kindNames[r.kind])
	}
	for what, count := range j.notes.Ignored {
		r.notes.Ignore(what, count)
	}
	repeats := found.repeatWarning(func(text []byte) string { return string(r.decode(text)) })
	for _, list := range [][]string{j.notes.Warnings, j.cautions[r.kind].Warnings, {repeats}} {
		for _, warning := range list {
			if warning != "" {
				r.notes.Warnf("%s", warning)
			}
		}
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

// secondPass yields nil for each full batch, or an error.
func (r *reader) secondPass(yield func(error) bool) {
	err := r.layout.parse(r.source, new(job), func(p *point) error {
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
		row := strings.ToValidUTF8(string(r.decode(p.row)), "\uFFFD")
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
