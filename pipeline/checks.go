package pipeline

import (
	"fmt"
	"math"
	"slices"

	"geowatchd/engine"
	"geowatchd/formats"
)

func addAreas(sum *engine.Tally, t engine.Tally) {
	sum.Undefined += t.Undefined
	sum.OutsideSource += t.OutsideSource
	sum.OutsideTarget += t.OutsideTarget
	sum.OutsideOperation += t.OutsideOperation
}

// share words a count, and gives nothing for none.
func share(count, of int64, format string, args ...any) []string {
	if count == 0 {
		return nil
	}
	return []string{fmt.Sprintf("%d of %d ", count, of) + fmt.Sprintf(format, args...)}
}

// positionWarnings words what puts x and y in doubt, the gravest first.
func (r *run) positionWarnings() []string {
	t := r.total
	warnings := share(int64(t.areas.OutsideSource), t.vertices, "points lie outside the area of use of %s; check that the file is in that system", r.source)
	if t.areas.OutsideTarget > 0 && !r.source.Equal(r.job.Target) {
		warnings = append(warnings, share(int64(t.areas.OutsideTarget), t.vertices, "points lie outside the area of use of %s; check that it is the right target for them", r.job.Target)...)
	}
	if t.beyondHull > 0 {
		warnings = append(warnings, r.plan.fit.CoverageWarning(t.beyondHull, t.farthest))
	}
	return slices.Concat(warnings,
		share(int64(t.areas.OutsideOperation), t.vertices, "points lie outside the area for which the datum shift was made; its accuracy does not hold there"),
		share(t.torn, t.written+t.skipped, "shapes cross the 180th meridian, and now run the long way round the world; cut them there, or choose a target that spans it"))
}

// heightWarnings words what puts z in doubt.
func (r *run) heightWarnings() (warnings []string) {
	t := r.total
	if r.schema.HasZ {
		warnings = r.plan.transformer.HeightWarnings()
	}
	local := r.source.Kind() == engine.Local || r.job.Target.Kind() == engine.Local
	if r.schema.HasZ || local || needsZ(r.job.Target) || needsZ(r.source) || r.job.Heights == engine.HeightsEllipsoidal {
		warnings = append(warnings, share(t.heightless, t.vertices, "points have no height and were transformed at height 0")...)
	}
	return append(warnings, share(t.standIns, t.vertices, "points have a stand-in such as -9999 for their height, which was taken as missing")...)
}

// rowWarnings words what is missing from the output.
func (r *run) rowWarnings() []string {
	t := r.total
	rows := t.written + t.skipped
	if rows == 0 {
		return []string{r.mainName() + " holds no features"}
	}
	return append(share(t.skipped, rows, "rows could not be converted and were skipped; the .rejected.csv file lists them"),
		share(t.blank, rows, "rows have no coordinates and were passed through without any")...)
}

// checkPositions refuses a point list in which no row has coordinates. It follows
// the reader's Close, which names the other columns that hold positions.
func (r *run) checkPositions() error {
	if t := r.total; t.blank == 0 || t.blank < t.written {
		return nil
	}
	taken := r.columns()
	remedy := "check that the file was exported with its coordinates"
	if others := r.notes.Unconverted; len(others) > 0 {
		remedy = fmt.Sprintf("if they are in %s, use a job whose source is their system, or choose them with read.columns", listNames(others))
	}
	return fmt.Errorf("no row of %s has coordinates in the columns %q and %q; %s", r.mainName(), taken.X, taken.Y, remedy)
}

// halfWorld returns half the equator in the unit of a system's x, and +Inf where
// x does not run round the world.
func halfWorld(crs *engine.CRS) float64 {
	const halfEquatorM = 20_000_000
	switch {
	case crs.DegreesPerUnit() != 0:
		return 180 / crs.DegreesPerUnit()
	case crs.Kind() == engine.Projected:
		return halfEquatorM / crs.Unit().Metres
	}
	return math.Inf(1)
}

// countTorn counts the shapes with an edge that was short, and now spans the map.
func (r *run) countTorn(w *work, target bounds) (torn int64) {
	before, after := halfWorld(r.source), halfWorld(r.job.Target)
	if !(target.MaxX-target.MinX > after) {
		return 0
	}
	tears := func(p formats.Part) bool {
		for i := p.Vertices.Start + 1; i < p.Vertices.End; i++ {
			if math.Abs(w.X[i]-w.X[i-1]) > after && math.Abs(w.givenX[i]-w.givenX[i-1]) <= before {
				return true
			}
		}
		return false
	}
	for _, f := range w.Features {
		if slices.ContainsFunc(w.Parts[f.Parts.Start:f.Parts.End], tears) {
			torn++
		}
	}
	return torn
}
