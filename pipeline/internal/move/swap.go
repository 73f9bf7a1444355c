package move

import (
	"cmp"
	"fmt"
	"math"

	"geowatchd/engine"
	"geowatchd/formats"
	"geowatchd/internal/delivery"
	"geowatchd/pipeline/internal/conveyor"
)

// CheckAxes follows the main pass. Points outside the area of use are only
// warned of, unless swapping x and y puts every point inside.
func (m *Mover) CheckAxes(passErr error) error {
	if err := cmp.Or(m.GridFault(), m.checkDefaultSystem()); err != nil {
		return err
	}
	if a := m.total.areas; a.Undefined+a.OutsideSource+a.OutsideTarget > 0 {
		passErr = m.UnlessSwapped(passErr)
	}
	if passErr == nil && m.checksSwap() && m.swappedAgainstControl() {
		return m.swapError("as read, the points lie far from the control points, and swapped they lie among them")
	}
	return passErr
}

func (m *Mover) checksSwap() bool {
	return !m.IgnoreSwap && m.Source.Kind() != engine.Geocentric
}

func (m *Mover) swapError(evidence string) error {
	return fmt.Errorf("%s seems to have x and y swapped: %s\n"+
		"x is the easting or longitude, and y the northing or latitude. Mend the order or the headers, or set read.columns; if the points really are there, set read.swap: ignore",
		m.Name, evidence)
}

// swappedAgainstControl sees the swap that no area of use shows: in a local
// system, or in a grid whose eastings and northings are alike. Work may well reach
// beyond its control, so only a gap of several times the control's size counts.
func (m *Mover) swappedAgainstControl() bool {
	const near, far = 0.5, 3
	fit, data := m.Fit, m.total.source
	if fit == nil || !data.Filled {
		return false
	}
	var control Bounds
	for _, p := range fit.Points {
		at := p.Source
		if fit.Reversed {
			at = p.Target
		}
		if len(at) >= 2 && p.Status != engine.PointRejected {
			control.Add(Bounds{Box{at[0], at[1], at[0], at[1]}, true})
		}
	}
	size := math.Hypot(control.MaxX-control.MinX, control.MaxY-control.MinY)
	return size > 0 && !control.grown(far*size).meets(data.Box) && control.grown(near*size).holds(data.swapped())
}

// UnlessSwapped returns the error of swapped axes if that is what is wrong with
// the delivery, and else the given error.
func (m *Mover) UnlessSwapped(otherwise error) error {
	if !m.checksSwap() {
		return otherwise
	}
	var asGiven, swapped engine.Tally
	var x, y, z []float64
	err := m.Rescan(func(_ formats.Schema, b *formats.Batch) error {
		x, y, z = append(x[:0], b.X...), append(y[:0], b.Y...), append(z[:0], b.Z...)
		addAreas(&asGiven, m.Transformer.Transform(x, y, z))
		addAreas(&swapped, m.Transformer.Transform(b.Y, b.X, b.Z))
		if swapped.Undefined+swapped.OutsideSource > 0 {
			return conveyor.ErrEnough
		}
		return nil
	})
	if fault := cmp.Or(asGiven.Err, swapped.Err); fault != nil {
		return delivery.BlameMachine(fault)
	}
	if otherwise != nil && err != nil {
		return otherwise
	} else if err != nil {
		return err
	}
	// The source's own area is evidence enough. A source that spans the world
	// has none to give, and the target's area speaks for it.
	area := m.Source
	switch {
	case swapped.Undefined+swapped.OutsideSource > 0:
		return otherwise
	case asGiven.OutsideSource > 0:
	case asGiven.Undefined+asGiven.OutsideTarget > 0 && swapped.OutsideTarget == 0 && m.Target.Kind() != engine.Local:
		area = m.Target
	default:
		return otherwise
	}
	return m.swapError(fmt.Sprintf("as read, points lie outside the area of use of %s, and swapped they all lie inside it", area))
}
