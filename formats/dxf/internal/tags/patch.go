package tags

import (
	"cmp"
	"math"
	"slices"
	"strconv"

	"geowatchd/internal/decimal"
)

// Patch collects the changes to one record. All other bytes stay as they are.
type Patch struct {
	edits []edit
	text  []byte
}

// edit puts a span of Patch.text in the place of a span of Record.Raw.
type edit struct{ start, end, textStart, textEnd int }

// Empty reports whether nothing is to change.
func (p *Patch) Empty() bool { return len(p.edits) == 0 }

// Reset forgets the changes.
func (p *Patch) Reset() { p.edits, p.text = p.edits[:0], p.text[:0] }

func (p *Patch) add(start, end, textStart int) {
	p.edits = append(p.edits, edit{start, end, textStart, len(p.text)})
}

// Set replaces the value of a tag.
func (p *Patch) Set(r *Record, i int, value []byte) {
	from := len(p.text)
	p.text = append(p.text, value...)
	p.add(int(r.Tags[i].Start), int(r.Tags[i].End), from)
}

// SetInt is Set for a count or flags.
func (p *Patch) SetInt(r *Record, i, value int) {
	p.Set(r, i, strconv.AppendInt(nil, int64(value), 10))
}

// Insert adds a tag after another one, and after those inserted there before.
func (p *Patch) Insert(r *Record, after int, code int32, value []byte) {
	from, at := len(p.text), r.End(after)
	lineBreak := r.Raw[r.Tags[after].End:at]
	p.text = append(AppendCode(p.text, code), lineBreak...)
	p.text = append(append(p.text, value...), lineBreak...)
	p.add(at, at, from)
}

// Delete removes a tag.
func (p *Patch) Delete(r *Record, i int) { p.add(r.Start(i), r.End(i), len(p.text)) }

// Apply appends the changed record, and forgets the changes. Of two changes to
// one tag, the first counts.
func (p *Patch) Apply(dst []byte, r *Record) []byte {
	inOrder := func(a, b edit) int { return cmp.Or(a.start-b.start, a.end-b.end) }
	if !slices.IsSortedFunc(p.edits, inOrder) {
		slices.SortStableFunc(p.edits, inOrder)
	}
	at := r.Start(0)
	for _, e := range p.edits {
		if e.start >= at {
			dst = append(append(dst, r.Raw[at:e.start]...), p.text[e.textStart:e.textEnd]...)
			at = e.end
		}
	}
	p.Reset()
	return append(dst, r.Raw[at:r.End(len(r.Tags)-1)]...)
}

// AppendCode appends a group code as AutoCAD does, three characters wide.
func AppendCode(dst []byte, code int32) []byte {
	switch {
	case code < 10:
		dst = append(dst, "  "...)
	case code < 100:
		dst = append(dst, ' ')
	}
	return strconv.AppendInt(dst, int64(code), 10)
}

// PositionDecimals is about as fine as a float64 resolves a national grid. CAD
// takes two ends for one point only if they agree very closely.
const PositionDecimals = 8

// AppendRounded appends a number without the zeros at its end. Like AppendNumber,
// it may overwrite the spare capacity of dst.
func AppendRounded(dst []byte, v float64, decimals int) []byte {
	dst = decimal.AppendOver(dst, v, decimals)
	for decimals > 1 && dst[len(dst)-1] == '0' {
		dst, decimals = dst[:len(dst)-1], decimals-1
	}
	return dst
}

// AppendNumber appends 15 significant digits. Angles and scales need them all:
// a block may lie a million metres from its insertion point.
func AppendNumber(dst []byte, v float64) []byte {
	size := math.Abs(v)
	if size != 0 && (size < 0.01 || size >= 1e13) {
		return strconv.AppendFloat(dst, v, 'g', 15, 64)
	}
	decimals := 15
	for limit := 1.0; size >= limit; limit *= 10 {
		decimals--
	}
	return AppendRounded(dst, v, decimals)
}
