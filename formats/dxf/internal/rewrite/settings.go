package rewrite

import (
	"fmt"
	"io"
	"math"

	"geowatchd/formats"
	"geowatchd/formats/dxf/internal/entity"
	"geowatchd/formats/dxf/internal/outline"
	"geowatchd/formats/dxf/internal/space"
	"geowatchd/formats/dxf/internal/tags"
)

// settings moves the records that describe the model or look at it: extents,
// limits, user coordinate systems and views.
type settings struct {
	locator entity.Locator
	target  formats.WriteOptions
	home    *entity.Frame
	// extent grows as the model is moved.
	extent *space.Box
	// still is true if the transformation changes nothing.
	still bool

	// pending records need the extent, and come before the entities. They are
	// written with numbers of a fixed width, and overwritten at the end.
	pending []pendingRecord
	padded  bool
	r       tags.Record
	patch   tags.Patch
}

type pendingRecord struct {
	record tags.Record
	role   role
	offset int64
	size   int
}

// maxPending is the header, and as many viewports as AutoCAD tiles.
const maxPending = 1 + 64

// append adds the moved record, which will lie at this offset of the output.
func (s *settings) append(dst []byte, role role, r tags.Record, offset int64) []byte {
	s.padded = (role == header || role == openingView) && len(s.pending) < maxPending
	start := len(dst)
	if dst = s.render(dst, role, r); s.padded {
		s.pending = append(s.pending, pendingRecord{r.Clone(), role, offset, len(dst) - start})
	}
	return dst
}

func (s *settings) finish(out io.WriterAt) error {
	s.padded = true
	for _, p := range s.pending {
		text := s.render(nil, p.role, p.record)
		if len(text) != p.size {
			return fmt.Errorf("the settings in line %d cannot be moved; save the drawing again from CAD", p.record.Line)
		}
		if _, err := out.WriteAt(text, p.offset); err != nil {
			return err
		}
	}
	return nil
}

func (s *settings) render(dst []byte, role role, r tags.Record) []byte {
	s.r = r
	switch role {
	case header:
		s.header()
	case namedUCS:
		s.ucs(r.Find(10), r.Find(11), r.Find(12))
	case modelLayout:
		s.r = r.From(100, "AcDbLayout")
		s.limits(s.r.Find(10), s.r.Find(11))
		s.extents(s.r.Find(14), s.r.Find(15))
		s.basePoint(s.r.Find(12))
		s.ucs(s.r.Find(13), s.r.Find(16), s.r.Find(17))
	default:
		s.view(role)
		s.ucs(r.Find(110), r.Find(111), r.Find(112))
	}
	return s.patch.Apply(dst, &r)
}

func (s *settings) header() {
	// first finds the tag that follows a variable's name.
	first := func(name string) int {
		if rest := len(s.r.From(9, name).Tags); rest > 1 && s.r.Tags[len(s.r.Tags)-rest+1].Code != 9 {
			return len(s.r.Tags) - rest + 1
		}
		return -1
	}
	s.extents(first("$EXTMIN"), first("$EXTMAX"))
	s.limits(first("$LIMMIN"), first("$LIMMAX"))
	s.basePoint(first("$INSBASE"))
	s.ucs(first("$UCSORG"), first("$UCSXDIR"), first("$UCSYDIR"))
	if i := first("$VIEWCTR"); i >= 0 {
		s.setPoint(i, s.content().Centre())
		s.set(first("$VIEWSIZE"), max(s.content().ViewHeight(1), 1))
	}
	from, to := s.target.From.MetresPerUnit, s.target.Axes.MetresPerUnit
	if i := first("$INSUNITS"); i >= 0 && to > 0 && (s.home.Rescales() || !outline.SameUnit(from, to)) {
		s.patch.SetInt(&s.r, i, outline.UnitsCode(to))
	}
}

// content returns the extent, or a stand-in while it is empty.
func (s *settings) content() space.Box {
	b := *s.extent
	if !b.Filled {
		b.Add(s.home.To)
	}
	return b
}

// frameAt falls back on the frame of the drawing's content, since a view may look
// at 0, 0, far outside a grid.
func (s *settings) frameAt(p space.Vec) entity.Frame {
	if f, ok := entity.FrameAt(s.locator, p); ok {
		return f
	}
	f := *s.home
	f.From, f.To = p, f.Point(p)
	return f
}

func (s *settings) extents(low, high int) {
	s.setPoint(low, s.content().Min)
	s.setPoint(high, s.content().Max)
}

// limits are what ZOOM ALL shows. Those that lie apart from the content, as a
// template's do, give way to the extent.
func (s *settings) limits(low, high int) {
	given, moved, content := space.Box{Min: s.point(low), Max: s.point(high)}, space.Box{}, s.content()
	for i := range 4 {
		moved.Add(s.frameAt(given.Corner(i)).To)
	}
	if moved.Gap(content.Centre()) > 0 && content.Gap(moved.Centre()) > 0 {
		moved = content
	}
	s.setPoint(low, moved.Min)
	s.setPoint(high, moved.Max)
}

// basePoint leaves 0, 0 alone, so that the drawing is still inserted in its true place.
func (s *settings) basePoint(i int) {
	if p := s.point(i); !p.OnAxis() {
		s.setPoint(i, s.frameAt(p).To)
	}
}

// ucs moves a user coordinate system, unless it is the world's.
func (s *settings) ucs(origin, xAxis, yAxis int) {
	p, x, y := s.point(origin), s.point(xAxis), s.point(yAxis)
	if xAxis < 0 || yAxis < 0 || p.OnAxis() && x == space.World().X && y == space.World().Y {
		return
	}
	f := *s.home
	if !p.OnAxis() {
		f = s.frameAt(p)
		s.setPoint(origin, f.To)
	}
	if f.Mirror {
		y = y.Times(-1)
	}
	s.setPoint(xAxis, f.Direction(x))
	s.setPoint(yAxis, f.Direction(y))
}

// coordinates returns the indexes of a point's tags, which stand together here.
func (s *settings) coordinates(i int) [3]int {
	found := [3]int{i, -1, -1}
	for k := 1; i >= 0 && k < 3 && i+k < len(s.r.Tags) && s.r.Tags[i+k].Code == s.r.Tags[i].Code+int32(10*k); k++ {
		found[k] = i + k
	}
	return found
}

// number reads 0 for a tag that is absent or no number: a setting is no reason to fail.
func (s *settings) number(i int) float64 {
	v, _ := s.r.Number(i)
	return v
}

func (s *settings) point(i int) space.Vec {
	at := s.coordinates(i)
	return space.Vec{X: s.number(at[0]), Y: s.number(at[1]), Z: s.number(at[2])}
}

func (s *settings) setPoint(i int, p space.Vec) {
	at := s.coordinates(i)
	s.set(at[0], p.X)
	s.set(at[1], p.Y)
	s.set(at[2], p.Z)
}

func (s *settings) set(i int, v float64) {
	if i >= 0 && (s.padded || v != s.number(i)) {
		s.patch.Set(&s.r, i, s.text(v))
	}
}

func (s *settings) text(v float64) []byte {
	const largest, paddedWidth = 1e12, 24
	if !(math.Abs(v) < largest) {
		v = 0
	}
	if !s.padded {
		return tags.AppendNumber(nil, v)
	}
	decimals := tags.PositionDecimals
	if math.Abs(v) <= 360 {
		decimals = 13
	}
	text := tags.AppendRounded(nil, v, decimals)
	for len(text) < paddedWidth {
		text = append(text, '0')
	}
	return text
}
