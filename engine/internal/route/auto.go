package route

import (
	"fmt"
	"slices"
	"strings"

	"geowatchd/engine/internal/catalog"
	"geowatchd/engine/internal/crs"
	"geowatchd/engine/internal/op"
)

// auto chooses the most accurate path whose area holds the data. It never falls
// back to no shift.
func (j junction) auto(extent *Extent) (choice, error) {
	holds := func(ways []path) []path { return j.coversSharedArea(ways) } // j may yet change.
	var data *footprint
	if extent != nil {
		f := extent.footprint(j.source)
		if holds = f.within; !f.undefined {
			data = &f
		}
	}
	var warnings []string
	if next, notes := j.onSuccessors(); len(notes) > 0 && next.served(data) {
		if j, warnings = next, notes; crs.SameDatum(j.from(), j.to()) {
			return choice{warnings: warnings}, nil
		}
	}
	var declared [2][]path
	for side, c := range []*crs.CRS{j.source, j.target} {
		var doubt string
		if declared[side], doubt = vetDeclared(c, data); doubt != "" {
			warnings = append(warnings, doubt)
		}
	}
	all := j.paths([2][]path{})
	fitting := holds(runnable(all))
	if len(declared[0])+len(declared[1]) > 0 {
		if own := holds(runnable(j.paths(declared))); len(own) > 0 {
			fitting = own
		} else {
			warnings = append(warnings, j.unusedWarnings(declared)...)
		}
	}
	if len(fitting) == 0 {
		return choice{}, j.autoError(extent, all, warnings)
	}
	best := fitting[max(0, slices.IndexFunc(fitting, func(p path) bool { return !p.offshore() }))]

	if sea := fitting[0]; sea.accuracyM() < best.accuracyM() {
		warnings = append(warnings, fmt.Sprintf("auto passed over a more accurate shift that is meant for the sea; name it if the data is offshore: %s", sea))
	}
	if data != nil {
		warnings = append(warnings, rivalWarnings(best, fitting, data.typical())...)
	}
	grids := slices.DeleteFunc(all, func(p path) bool { return p.needs() != op.NeedsGrid || p.accuracyM() >= best.accuracyM() })
	if grids = holds(grids); len(grids) > 0 {
		warnings = append(warnings, fmt.Sprintf("the registry has a more accurate shift, which needs a grid file and is not supported: %s", grids[0]))
	}
	return choice{way: best, warnings: warnings}, nil
}

// onSuccessors puts a withdrawn system on the datum of its successor, where that is
// all that EPSG changed and its own datum has no shift for it. "MGI / Balkans zone 5"
// was never on Austria's MGI, whose shift is 300 m wrong where the two boxes overlap.
func (j junction) onSuccessors() (moved junction, warnings []string) {
	for _, side := range []**crs.CRS{&j.source, &j.target} {
		c := *side
		next := c.Successor()
		if next == nil || crs.SameDatum(c.Datum, next.Datum) || !c.SameCoordinates(next) ||
			!c.Datum.Ellipsoid.Within(next.Datum.Ellipsoid, crs.SameEllipsoidM) || hasShiftForItsArea(c) {
			continue
		}
		next.Datum.ToWGS84, *side = c.Datum.ToWGS84, next
		warnings = append(warnings, fmt.Sprintf("auto takes %s to be on the datum %s, as is its successor %s", c, next.Datum.Name, next))
	}
	return j, warnings
}

func hasShiftForItsArea(c *crs.CRS) bool {
	return c.Area == nil || c.Datum.Code == catalog.WGS84 ||
		slices.ContainsFunc(runnable(toWGS84(c.Datum, nil)), func(p path) bool { return p.coverage(*c.Area) > 0.5 })
}

// served reports whether the registry joins the datums where the data lies or, without data, in most of the shared area.
func (j junction) served(data *footprint) bool {
	ways, shared := runnable(j.paths([2][]path{})), j.sharedArea()
	if data != nil {
		return crs.SameDatum(j.from(), j.to()) || len(data.within(ways)) > 0
	}
	return crs.SameDatum(j.from(), j.to()) || slices.ContainsFunc(ways, func(p path) bool { return p.coverage(shared) > 0.5 })
}

func (j junction) unusedWarnings(declared [2][]path) (warnings []string) {
	for side, c := range []*crs.CRS{j.source, j.target} {
		if len(declared[side]) > 0 && c.Datum.Code != 0 {
			warnings = append(warnings, fmt.Sprintf("the shift to WGS 84 in the definition of %s was not used, as no way through it is made for all of the data's area "+
				"(%s); to use it all the same, set datum: %s", c, declared[side][0].summary(), declaredName))
		}
	}
	return warnings
}

// rivalWarnings names the best other path whose area holds the data too, and which
// leads somewhere else altogether. Islands may share a datum's name and little else,
// and EPSG:9143 has its rotations in the wrong convention.
func rivalWarnings(best path, fitting []path, at place) []string {
	// Registered shifts of one datum often part by tens of metres more than they admit.
	const marginM, compared = 100, 32
	for _, way := range fitting[:min(len(fitting), compared)] {
		if m := apartM(best, way, at); m > best.allowanceM()+way.allowanceM()+marginM {
			return []string{fmt.Sprintf("auto took %s, but the area of another shift holds the data too, and that one lands %.0f m away; name the one that is meant: %s", best.setting(), m, way)}
		}
	}
	return nil
}

// coversSharedArea stands in for the data where there is none yet. It keeps the
// paths that cover about as much of the two systems' area as any does.
func (j junction) coversSharedArea(ways []path) []path {
	// The boxes of a system and of its shift often differ by a strip of coast.
	const nearly = 0.8
	shared, most := j.sharedArea(), -1.0
	for _, way := range ways {
		most = max(most, way.coverage(shared))
	}
	return slices.DeleteFunc(slices.Clone(ways), func(p path) bool { return p.coverage(shared) < min(most, nearly*most) })
}

// autoError says why auto found nothing among all the paths, and what it set aside on the way.
func (j junction) autoError(e *Extent, all []path, setAside []string) error {
	ways, notes := runnable(all), ""
	for _, note := range setAside {
		notes += strings.ToUpper(note[:1]) + note[1:] + ". "
	}
	for _, c := range []*crs.CRS{j.source, j.target} {
		if note := c.Deprecation(); note != "" {
			notes += note + ". "
		}
	}
	if e == nil || len(ways) == 0 {
		return fmt.Errorf("auto finds no shift from %s to %s. %s%s", j.source, j.target, notes, j.choicesAfterAuto(all, nil))
	}
	f := e.footprint(j.source)
	where := "lies at " + f.String()
	if f.undefined {
		where = fmt.Sprintf("reaches from x %.10g, y %.10g to x %.10g, y %.10g, beyond the limits of %s", e.Min[0], e.Min[1], e.Max[0], e.Max[1], j.source)
	}
	swapped := Extent{Min: [3]float64{e.Min[1], e.Min[0], e.Min[2]}, Max: [3]float64{e.Max[1], e.Max[0], e.Max[2]}}
	if len(swapped.footprint(j.source).within(ways)) > 0 {
		where += ". With x and y swapped it would fit: check read.columns"
	}
	if holding := f.within(all); len(holding) > 0 {
		notes += fmt.Sprintf("%s holds it, but needs %s, which is not supported. ", holding[0].setting(), holding[0].needs())
	}
	return fmt.Errorf("auto finds no shift from %s to %s whose area holds all the data, which %s. %s%s",
		j.from().Name, j.to().Name, where, notes, j.choicesAfterAuto(all, &f))
}
