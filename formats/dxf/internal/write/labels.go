package write

import (
	"cmp"
	"encoding/binary"
	"io"
	"math"
	"slices"

	"geowatchd/formats"
	"geowatchd/formats/dxf/internal/mark"
	"geowatchd/formats/dxf/internal/space"
	"geowatchd/formats/dxf/internal/text"
	"geowatchd/formats/internal/scratch"
)

// row is a label's place to the right of its point, from the top.
type row uint8

const (
	nameRow row = iota
	heightRow
	codeRow
)

var layerSuffixes = [...]string{"-NAME", "-HEIGHT", "-CODE"}

// maxLabelBytes is as much as can be read beside a point. The whole value is in
// the point's extended data.
const maxLabelBytes = 80

// labels keeps the texts beside points until their size is known.
type labels struct {
	waiting scratch.File
	block   []byte
	count   uint64
	// sample holds the first points, and box and points tell of all.
	sample []space.Vec
	box    space.Box
	points int
}

const samplePoints = 1000

func (l *labels) addPoint(at space.Vec) {
	if l.points++; len(l.sample) < samplePoints {
		l.sample = append(l.sample, at)
	}
	l.box.Add(at)
}

var le = binary.LittleEndian

// labelHeadBytes is three coordinates, a layer, a row and the length of the text.
const labelHeadBytes = 3*8 + 4 + 2

func (l *labels) add(at space.Vec, layer int, r row, value string) {
	value, _ = text.Cut(value, maxLabelBytes)
	for _, v := range [...]float64{at.X, at.Y, at.Z} {
		l.block = le.AppendUint64(l.block, math.Float64bits(v))
	}
	l.block = append(append(le.AppendUint32(l.block, uint32(layer)), byte(r), byte(len(value))), value...)
	l.count++
}

func (l *labels) flush() error {
	block := l.block
	l.block = l.block[:0]
	return l.waiting.WriteBlock(block)
}

// size returns a round text height at which the labels of most points stay clear
// of their nearest neighbour's.
func (l *labels) size(axes formats.Axes) float64 {
	var nearest []float64
	for _, p := range l.sample {
		square := math.Inf(1)
		for _, q := range l.sample {
			if d := (p.X-q.X)*(p.X-q.X) + (p.Y-q.Y)*(p.Y-q.Y); d > 0 && d < square {
				square = d
			}
		}
		if !math.IsInf(square, 0) {
			nearest = append(nearest, math.Sqrt(square))
		}
	}
	const lonePointSpacingM, heightsPerSpacing = 10, 8
	spacing := lonePointSpacingM / cmp.Or(axes.MetresPerUnit, 1)
	if len(nearest) > 0 {
		slices.Sort(nearest)
		spacing = nearest[len(nearest)/2]
	}
	// A sample from all over the area lies further apart than the points do.
	if area := l.box.Size().X * l.box.Size().Y; l.points > len(l.sample) && area > 0 {
		spacing = min(spacing, math.Sqrt(area/float64(l.points)))
	}
	size := max(spacing/heightsPerSpacing, 0.01)
	decade := math.Pow(10, math.Floor(math.Log10(size)))
	for _, step := range [...]float64{5, 2} {
		if size >= step*decade {
			return step * decade
		}
	}
	return decade
}

func (l *labels) writeTo(out io.Writer, p *pen, layers []string, size float64) error {
	// These are in text heights. The middle row is level with its point.
	const indent, firstBaseline, lineSpacing = 0.6, 0.9, 1.4
	var spelled []byte
	return l.waiting.EachBlock(func(block []byte) error {
		for p.text = p.text[:0]; len(block) > 0; {
			number := func(i int) float64 { return math.Float64frombits(le.Uint64(block[8*i:])) }
			layer, r, end := le.Uint32(block[24:]), block[28], labelHeadBytes+int(block[29])
			p.entity("TEXT", modelSpace, layers[layer], "AcDbText")
			p.point(10, space.Vec{X: number(0) + indent*size, Y: number(1) + (firstBaseline-lineSpacing*float64(r))*size, Z: number(2)})
			p.number(40, size)
			spelled = text.AppendLine(spelled[:0], string(block[labelHeadBytes:end]))
			p.word(1, string(spelled))
			p.word(100, "AcDbText")
			p.text = mark.Append(p.text, mark.Label, mark.Checksum(string(block[labelHeadBytes:end])))
			block = block[end:]
		}
		_, err := out.Write(p.text)
		return err
	})
}
