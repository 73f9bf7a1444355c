package pipeline

import (
	"fmt"
	"math"

	"geowatchd/engine"
	"geowatchd/formats"
)

// checkAxes follows the main pass. Points outside the area of use are only
// warned of, unless swapping x and y puts every point inside.
func (r *run) checkAxes(passErr error) error {
	if a := r.total.areas; a.Undefined+a.OutsideSource+a.OutsideTarget > 0 {
		passErr = r.unlessSwapped(passErr, r.plan.transformer)
	}
	if passErr == nil && r.checksSwap() && r.swappedAgainstControl() {
		return r.swapError("as read, the points lie far from the control points, and swapped they lie among them")
	}
	return passErr
}

func (r *run) checksSwap() bool {
	return !r.job.Read.IgnoreSwap && r.source.Kind() != engine.Geocentric
}

func (r *run) swapError(evidence string) error {
	return fmt.Errorf("%s seems to have x and y swapped: %s\n"+
		"x is the easting or longitude, and y the northing or latitude. Mend the order or the headers, or set read.columns; if the points really are there, set read.swap: ignore",
		r.mainName(), evidence)
}

// swappedAgainstControl sees the swap that no area of use shows: in a local
// system, or in a grid whose eastings and northings are alike. Work may well reach
// beyond its control, so only a gap of several times the control's size counts.
func (r *run) swappedAgainstControl() bool {
	const near, far = 0.5, 3
	fit, data := r.plan.fit, r.total.source
	if fit == nil || !data.filled {
		return false
	}
	var control bounds
	for _, p := range fit.Points {
		at := p.Source
		if fit.Reversed {
			at = p.Target
		}
		if len(at) >= 2 && p.Status != engine.PointRejected {
			control.add(bounds{Box{at[0], at[1], at[0], at[1]}, true})
		}
	}
	size := math.Hypot(control.MaxX-control.MinX, control.MaxY-control.MinY)
	return size > 0 && !control.grown(far*size).meets(data.Box) && control.grown(near*size).holds(data.swapped())
}

// unlessSwapped returns the error of swapped axes if that is what is wrong with
// the delivery, and else the given error.
func (r *run) unlessSwapped(otherwise error, t *engine.Transformer) error {
	if !r.checksSwap() {
		return otherwise
	}
	var asGiven, swapped engine.Tally
	var x, y, z []float64
	err := r.rescan(func(_ formats.Schema, b *formats.Batch) error {
		x, y, z = append(x[:0], b.X...), append(y[:0], b.Y...), append(z[:0], b.Z...)
		addAreas(&asGiven, t.Transform(x, y, z))
		addAreas(&swapped, t.Transform(b.Y, b.X, b.Z))
		if swapped.Undefined+swapped.OutsideSource > 0 {
			return errEnough
		}
		return nil
	})
	if otherwise != nil && err != nil {
		return otherwise
	} else if err != nil {
		return err
	}
	// The source's own area is evidence enough. A source that spans the world
	// has none to give, and the target's area speaks for it.
	area := r.source
	switch {
	case swapped.Undefined+swapped.OutsideSource > 0:
		return otherwise
	case asGiven.OutsideSource > 0:
	case asGiven.Undefined+asGiven.OutsideTarget > 0 && swapped.OutsideTarget == 0 && r.job.Target.Kind() != engine.Local:
		area = r.job.Target
	default:
		return otherwise
	}
	return r.swapError(fmt.Sprintf("as read, points lie outside the area of use of %s, and swapped they all lie inside it", area))
}

func addAreas(sum *engine.Tally, t engine.Tally) {
	sum.Undefined += t.Undefined
	sum.OutsideSource += t.OutsideSource
	sum.OutsideTarget += t.OutsideTarget
	sum.OutsideOperation += t.OutsideOperation
}

// checkDeclaredHeights heeds the vertical part of a file's .prj, which plays no
// part in comparing it with the job's source.
func (r *run) checkDeclaredHeights() error {
	t := r.plan.transformer
	if !r.schema.HasZ || t.SameZ() || r.job.Read.IgnoreDeclared || r.schema.Declared.WKT == "" {
		return nil
	}
	own, err := r.job.declaredSystem(r.schema.Declared)
	if err != nil || own == nil {
		return err
	}
	// From a system to itself, scale can object to nothing but the unit of z.
	for _, heights := range []engine.Heights{engine.HeightsScale, t.Heights()} {
		itself, err := engine.New(own, own, engine.Options{Heights: heights})
		if err != nil {
			return err
		}
		for _, warning := range itself.HeightWarnings() {
			if heights == engine.HeightsScale {
				return fmt.Errorf("the heights of %s cannot be converted: %s\nIf its .prj is wrong about them, name the source and set read.prj: ignore", r.mainName(), warning)
			}
			r.notes.Warnf("%s", warning)
		}
	}
	return nil
}

// dataWarnings words what the main pass counted.
func (r *run) dataWarnings() []string {
	var warnings []string
	t := r.total
	warnOf := func(count, of int64, format string, args ...any) {
		if count > 0 {
			warnings = append(warnings, fmt.Sprintf("%d of %d ", count, of)+fmt.Sprintf(format, args...))
		}
	}
	rows := t.written + t.skipped
	warnOf(t.skipped, rows, "rows could not be converted and were skipped; the .rejected.csv file lists them")
	warnOf(t.blank, rows, "rows have no coordinates and were passed through without any")
	warnOf(t.standIns, t.vertices, "points have a stand-in such as -9999 for their height, which was taken as missing")
	local := r.source.Kind() == engine.Local || r.job.Target.Kind() == engine.Local
	if r.schema.HasZ || local || needsZ(r.job.Target) || needsZ(r.source) || r.job.Heights == engine.HeightsEllipsoidal {
		warnOf(t.heightless, t.vertices, "points have no height and were transformed at height 0")
	}
	warnOf(int64(t.areas.OutsideSource), t.vertices, "points lie outside the area of use of %s; check that the file is in that system", r.source)
	if !r.source.Equal(r.job.Target) {
		warnOf(int64(t.areas.OutsideTarget), t.vertices, "points lie outside the area of use of %s; check that it is the right target for them", r.job.Target)
	}
	warnOf(int64(t.areas.OutsideOperation), t.vertices, "points lie outside the area for which the datum shift was made; its accuracy does not hold there")
	if t.beyondHull > 0 {
		warnings = append(warnings, r.plan.fit.CoverageWarning(t.beyondHull, t.farthest))
	}
	if r.schema.HasZ {
		warnings = append(warnings, r.plan.transformer.HeightWarnings()...)
	}
	if rows == 0 {
		warnings = append(warnings, r.mainName()+" holds no features")
	}
	return warnings
}
