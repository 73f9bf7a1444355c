package write

import (
	"strconv"

	"geowatchd/formats"
	"geowatchd/formats/dxf/internal/space"
	"geowatchd/formats/dxf/internal/tags"
)

// pen spells tags.
type pen struct {
	text []byte
	// handle is the last one given out.
	handle   uint64
	decimals int
}

func newPen(o formats.WriteOptions) pen {
	p := pen{handle: lastFixedHandle, decimals: tags.PositionDecimals}
	if o.Decimals != nil {
		p.decimals = *o.Decimals
	}
	return p
}

func (p *pen) code(code int32) { p.text = append(tags.AppendCode(p.text, code), '\n') }

// word adds a value that needs no escapes.
func (p *pen) word(code int32, value string) {
	p.code(code)
	p.text = append(append(p.text, value...), '\n')
}

func (p *pen) integer(code int32, v int) {
	p.code(code)
	p.text = append(strconv.AppendInt(p.text, int64(v), 10), '\n')
}

func (p *pen) number(code int32, v float64) {
	p.code(code)
	p.text = append(tags.AppendNumber(p.text, v), '\n')
}

func (p *pen) rounded(code int32, v float64, decimals int) {
	p.code(code)
	p.text = append(tags.AppendRounded(p.text, v, decimals), '\n')
}

func (p *pen) flat(code int32, at space.Vec) {
	p.rounded(code, at.X, p.decimals)
	p.rounded(code+10, at.Y, p.decimals)
}

func (p *pen) point(code int32, at space.Vec) {
	p.flat(code, at)
	p.rounded(code+20, at.Z, tags.PositionDecimals)
}

func (p *pen) reference(code int32, handle uint64) {
	p.code(code)
	start := len(p.text)
	p.text = strconv.AppendUint(p.text, handle, 16)
	for i, c := range p.text[start:] {
		if c >= 'a' {
			p.text[start+i] -= 'a' - 'A'
		}
	}
	p.text = append(p.text, '\n')
}

// record starts a record, and returns its handle.
func (p *pen) record(recordType string, owner uint64) uint64 {
	p.handle++
	p.word(0, recordType)
	p.reference(5, p.handle)
	p.reference(330, owner)
	return p.handle
}

// entity starts an entity, and returns its handle. The subclass may be empty.
func (p *pen) entity(entityType string, owner uint64, layer, subclass string) uint64 {
	handle := p.record(entityType, owner)
	p.word(100, "AcDbEntity")
	if p.word(8, layer); subclass != "" {
		p.word(100, subclass)
	}
	return handle
}
