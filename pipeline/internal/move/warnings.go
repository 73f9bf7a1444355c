package move

import (
	"fmt"
	"slices"

	"geowatchd/engine"
	"geowatchd/formats"
	"geowatchd/internal/spelling"
	"geowatchd/pipeline/internal/system"
)

// share words a count, and gives nothing for none.
func share(count, of int64, format string, args ...any) []string {
	if count == 0 {
		return nil
	}
	return []string{fmt.Sprintf("%d of %d ", count, of) + fmt.Sprintf(format, args...)}
}

// PositionWarnings words what puts x and y in doubt, the gravest first.
func (m *Mover) PositionWarnings() []string {
	t := m.total
	warnings := share(int64(t.areas.OutsideSource), t.vertices, "points lie outside the area of use of %s; check that the file is in that system", m.Source)
	if t.areas.OutsideTarget > 0 && !m.Source.Equal(m.Target) {
		warnings = append(warnings, share(int64(t.areas.OutsideTarget), t.vertices, "points lie outside the area of use of %s; check that it is the right target for them", m.Target)...)
	}
	if t.beyondHull > 0 {
		warnings = append(warnings, m.Fit.CoverageWarning(t.beyondHull, t.farthest))
	}
	return slices.Concat(warnings, m.arcWarnings(),
		share(int64(t.areas.OutsideOperation), t.vertices, "points lie outside the area for which the datum shift or the geoid was made; its accuracy does not hold there"),
		share(t.torn, t.written+t.skipped, "shapes cross the 180th meridian, and now run the long way round the world; cut them there, or choose a target that spans it"))
}

// HeightWarnings words what puts z in doubt.
func (m *Mover) HeightWarnings() (warnings []string) {
	t := m.total
	if m.Schema.HasZ {
		warnings = m.Transformer.HeightWarnings()
	}
	local := m.Source.Kind() == engine.Local || m.Target.Kind() == engine.Local
	if m.Schema.HasZ || local || system.NeedsZ(m.Target) || system.NeedsZ(m.Source) || m.Heights.CarriesZ() {
		warnings = append(warnings, share(t.heightless, t.vertices, "points have no height and were transformed at height 0")...)
	}
	return append(warnings, share(t.standIns, t.vertices, "points have a stand-in such as -9999 for their height, which was taken as missing")...)
}

// RowWarnings words what is missing from the output.
func (m *Mover) RowWarnings() []string {
	t := m.total
	rows := t.written + t.skipped
	return append(share(t.skipped, rows, "rows could not be converted and were skipped; the .rejected.csv file lists them"),
		share(t.blank, rows, "rows have no coordinates and were passed through without any")...)
}

// CheckPositions refuses a point list in which no row has coordinates. It follows
// the reader's Close, which names the other columns that hold positions.
func (m *Mover) CheckPositions() error {
	if t := m.total; t.blank == 0 || t.blank < t.written {
		return nil
	}
	x, y := m.Schema.Fields[m.Schema.FieldWith(formats.RoleX)], m.Schema.Fields[m.Schema.FieldWith(formats.RoleY)]
	remedy := "check that the file was exported with its coordinates"
	if others := m.Notes.Unconverted; len(others) > 0 {
		remedy = fmt.Sprintf("if they are in %s, use a job whose source is their system, or choose them with read.columns", spelling.List(others))
	}
	return fmt.Errorf("no row of %s has coordinates in the columns %q and %q; %s", m.Name, x.Name, y.Name, remedy)
}
