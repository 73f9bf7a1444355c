package entity

import (
	"bytes"

	"geowatchd/formats/dxf/internal/tags"
	"geowatchd/internal/decimal"
)

// Under a mirroring, a text keeps its anchor and the direction of its baseline,
// and stays readable.

// Anchor returns the code of the point that a TEXT, an ATTRIB or an ATTDEF hangs
// from: 11 if it is aligned in any way, and else 10.
func Anchor(r tags.Record) int32 {
	vertical := int32(74)
	if r.Is("TEXT") {
		vertical = 73
	}
	r, _ = r.Cut(101)
	if (r.Int(72) != 0 || r.Int(vertical) != 0) && r.Find(11) >= 0 {
		return 11
	}
	return 10
}

func text(e *Editor) {
	whole := e.r
	var embedded tags.Record
	e.r, embedded = whole.Cut(101)
	anchor := e.need(Anchor(whole))
	e.planePoint(anchor)
	for i, t := range e.r.Tags {
		// The other point may be unused, and is then 0, 0.
		if (t.Code == 10 || t.Code == 11) && i != anchor && (!e.readFlat(i).OnAxis() || e.r.Tags[max(anchor, 0)].Code == 11) {
			e.loosePlanePoint(i)
		}
	}
	e.length(e.r.Find(40))
	if whole.Is("SHAPE") {
		e.putRotation(2, 40)
	} else {
		e.putRotation(1, 40, 30, 20)
		e.count(&e.Tally.Texts)
	}
	// An attribute of several lines holds an MTEXT.
	if e.r = embedded; len(embedded.Tags) > 0 {
		e.loosePoint(e.r.Find(10))
		e.paragraphShape()
	}
	e.r = whole
}

func (e *Editor) count(n *int64) {
	if e.moving {
		*n++
	}
}

func paragraph(e *Editor) {
	whole := e.r
	var columns tags.Record
	e.r, columns = whole.Cut(101)
	e.point(e.need(10))
	e.paragraphShape()
	e.count(&e.Tally.Texts)
	// Here the codes of position and direction have changed places.
	e.r = columns
	e.each((*Editor).direction, 10)
	e.each((*Editor).loosePoint, 11)
	e.each((*Editor).length, 40, 41, 42, 43, 44, 45, 46)
	e.r = whole
}

func (e *Editor) paragraphShape() {
	e.each((*Editor).length, 40, 41, 42, 43, 46, 48, 49)
	// After code 75, code 50 is the height of a column.
	beforeColumns, _ := e.r.Cut(75)
	rotation := beforeColumns.Find(50)
	e.degrees(rotation)
	if rotation < 0 || e.r.Find(11) >= 0 {
		e.putDirection(11, 230, 7, 1)
	}
	if i := e.r.Find(71); e.turn().mirror {
		// Top and bottom change places, so that it covers the same ground.
		if attachment := e.r.IntAt(i); attachment >= 1 && attachment <= 9 {
			e.setInt(i, attachment+6*(1-(attachment-1)/3))
		}
	}
	e.each((*Editor).inlineHeights, 1, 3)
}

// inlineHeights scales the heights that an MTEXT sets within its text, as in
// \H2.5; but not \H2x;. It leaves the text alone where nobody would see a change.
func (e *Editor) inlineHeights(i int) {
	rest := e.r.Value(i)
	if !e.frame().Rescales() || !bytes.Contains(rest, []byte(`\H`)) {
		return
	}
	var scaled []byte
	for {
		at := bytes.IndexByte(rest, '\\')
		if at < 0 || at+2 > len(rest) {
			break
		}
		code := rest[at+1]
		scaled, rest = append(scaled, rest[:at+2]...), rest[at+2:]
		if height, n := decimal.Prefix(rest, '.'); code == 'H' && n > 0 && n < len(rest) && rest[n] == ';' {
			scaled, rest = tags.AppendRounded(scaled, height*e.frame().Scale, 6), rest[n:]
		}
	}
	e.Patch.Set(&e.r, i, append(scaled, rest...))
}

func tolerance(e *Editor) {
	e.point(e.need(10))
	e.putDirection(11)
}

// table keeps its size, which CAD takes from its cells and its style.
func table(e *Editor) {
	whole := e.r
	e.r, _ = whole.Cut(171)
	e.point(e.need(10))
	e.putDirection(11, 343, 342)
	e.count(&e.Tally.Tables)
	e.r = whole
}
