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

// checkDeclaredHeights refuses to compute with a z that the file's .prj declares in
// another unit or direction than the one it would be taken in.
func (r *run) checkDeclaredHeights() error {
	if !r.schema.HasZ || r.job.Read.IgnoreDeclared || r.schema.Declared.WKT == "" {
		return nil
	}
	own, err := r.job.declaredSystem(r.schema.Declared)
	if err != nil || own == nil {
		return err
	}
	declared, compound := own.HeightSystem()
	taken, _ := r.source.HeightSystem()
	var fault string
	switch copied := r.plan.transformer.SameZ(); {
	case !compound:
		return nil
	case copied && (declared.Depth != taken.Depth || declared.Unit != taken.Unit):
		r.notes.Warnf("%s declares its z as %s, in %s, but the job's source has %s, in %s; z is copied as it is",
			r.mainName(), declared.Name, declared.Unit.Name, taken.Name, taken.Unit.Name)
		return nil
	case copied:
		return nil
	case declared.Depth != taken.Depth:
		fault = fmt.Sprintf("it declares %s, which runs the other way from the job's %s", declared.Name, taken.Name)
	case declared.Unit != own.Unit():
		fault = fmt.Sprintf("%s is in the unit %s, but z is taken to be in the unit of %s, the %s; heights: keep leaves z alone",
			declared.Name, declared.Unit.Name, own, own.Unit().Name)
	default:
		return nil
	}
	return fmt.Errorf("the heights of %s cannot be converted: %s\nIf its .prj is wrong about them, name the source and set read.prj: ignore", r.mainName(), fault)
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
	warnOf(t.torn, rows, "shapes cross the 180th meridian, and now run the long way round the world; cut them there, or choose a target that spans it")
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
