package rewrite

import (
	"cmp"
	"math"

	"geowatchd/formats/dxf/internal/space"
)

// viewTags holds the indexes of a view's values; -1 where one is absent.
type viewTags struct {
	// direction points from the target to the eye. The centre counts from the
	// target, along the axes of the screen.
	target, direction, centreX, centreY, height, twist int
	// lengths are the width and the clipping distances.
	lengths []int
}

func (s *settings) viewTags(role role) viewTags {
	find := s.r.Find
	clips := []int{find(43), find(44)}
	switch {
	case role == namedView:
		return viewTags{find(12), find(11), find(10), find(20), find(40), find(50), append(clips, find(41))}
	case role != sheetViewport:
		return viewTags{find(17), find(16), find(12), find(22), max(find(40), find(45)), find(51), clips}
	case find(12) >= 0:
		return viewTags{find(17), find(16), find(12), find(22), find(45), find(51), clips}
	}
	// R12 has the view in extended data, in a fixed order.
	const valuesOfView = 16
	if view := s.r.From(1000, "MVIEW"); len(view.Tags) >= valuesOfView && view.Tags[3].Code == 1010 && view.Tags[9].Code == 1040 {
		at := len(s.r.Tags) - len(view.Tags)
		return viewTags{at + 3, at + 6, at + 11, at + 12, at + 10, at + 9, []int{at + 14, at + 15}}
	}
	return viewTags{centreX: -1}
}

// view makes a view show what it showed. One on a sheet turns with the model, so
// that the sheet looks the same; others that had north up keep it up.
func (s *settings) view(role role) {
	at := s.viewTags(role)
	if at.centreX < 0 || at.centreY < 0 {
		return
	}
	target, direction, twistRad := s.point(at.target), s.point(at.direction), s.number(at.twist)*space.RadPerDeg
	screen := space.Plane(direction)
	looksAt := target.Add(screen.Out(space.Vec{X: s.number(at.centreX), Y: s.number(at.centreY)}.Turned(-twistRad)))
	f := s.frameAt(looksAt)
	looksAt, height := f.To, s.number(at.height)*f.Scale

	if role == openingView {
		const usualShape = 1.5
		content := s.content()
		if screen.Level() && content.Gap(looksAt) > 0 || content.Gap(looksAt) > height {
			looksAt = content.Centre()
			height = cmp.Or(content.ViewHeight(cmp.Or(math.Abs(s.r.NumberOr(41, 0)), usualShape)), height)
		}
	}
	right := f.Out(screen.Out(space.Polar(1, -twistRad)))
	if !screen.Level() {
		direction = f.Direction(direction).Times(f.Scale)
		screen = space.Plane(direction)
		s.setPoint(at.direction, direction)
	}
	if screen.Level() && (twistRad != 0 || role == sheetViewport) {
		twistRad = math.Mod(2*math.Pi-screen.In(right).AngleRad(), 2*math.Pi)
		if at.twist >= 0 {
			s.set(at.twist, twistRad/space.RadPerDeg)
		} else if twistRad != 0 {
			s.patch.Insert(&s.r, max(at.height, at.centreY), 51, s.text(twistRad/space.RadPerDeg))
		}
	}
	switch {
	case at.target < 0:
	case !screen.Level():
		target = looksAt
	case role == openingView || target.OnAxis():
		// Many programs take the centre of a plan for a position in the world.
		target.X, target.Y = 0, 0
	default:
		target = f.Point(target)
	}
	centre := screen.In(looksAt.Sub(target)).Turned(twistRad)
	s.setPoint(at.target, target)
	s.set(at.centreX, centre.X)
	s.set(at.centreY, centre.Y)
	s.set(at.height, height)
	for _, i := range at.lengths {
		s.set(i, s.number(i)*f.Scale)
	}
}
