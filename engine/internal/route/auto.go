package route

import (
	"fmt"
	"slices"
	"strings"

	"geowatchd/engine/internal/catalog"
	"geowatchd/engine/internal/crs"
)

// auto chooses the most accurate path whose area holds the data. It never falls
// back to no shift.
func (j junction) auto() (choice, error) {
	var warnings []string
	if next, notes := j.onSuccessors(); len(notes) > 0 && next.served() {
		if j, warnings = next, notes; crs.SameDatum(j.from(), j.to()) {
			return choice{warnings: warnings}, nil
		}
	}
	var declared [2][]path
	for side, c := range []*crs.CRS{j.source, j.target} {
		var doubt string
		if declared[side], doubt = vetDeclared(c, j.data); doubt != "" {
			warnings = append(warnings, doubt)
		}
	}
	all := j.paths()
	fitting := j.fitting(all)
	if len(declared[0])+len(declared[1]) > 0 {
		switch own := j.fitting(sortByMerit(throughWGS84(j.from(), j.to(), declared))); {
		case len(own) == 0:
			warnings = append(warnings, j.unusedWarnings(declared)...)
		case len(fitting) == 0 || !j.outdoes(fitting[0], own[0]):
			fitting = own
		}
	}
	c, err := j.pick(all, fitting)
	if err == nil && c.way == nil {
		err = j.autoError(all, warnings)
	}
	if err != nil {
		return choice{}, err
	}
	c.warnings = slices.Concat(warnings, j.rivalWarnings(c.way, fitting), c.warnings)
	return c, nil
}

// outdoes reports whether a path of the registry is taken in place of a declared one. Programs
// copy a registered shift into a .prj for want of a grid, and that says nothing against one.
func (j junction) outdoes(registered, declared path) bool {
	copied := !slices.ContainsFunc(declared, func(l *leg) bool { return l.own != nil })
	return copied && registered.rankM() < declared.rankM() && (registered.gridded() || j.limitM > 0 && !j.accurateEnough(declared))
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
		slices.ContainsFunc(toWGS84(c.Datum, nil), func(p path) bool { return p.needs().None() && p.coverage(*c.Area) > 0.5 })
}

// served reports whether the registry joins the datums where the data lies or, without data, in most of the shared area.
func (j junction) served() bool {
	ways, shared := keep(j.paths(), j.runs), j.sharedArea()
	if j.data != nil {
		return crs.SameDatum(j.from(), j.to()) || len(j.data.within(ways)) > 0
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
// leads somewhere else altogether. Islands may share a datum's name and little else.
func (j junction) rivalWarnings(best path, fitting []path) []string {
	// Registered shifts of one datum often part by tens of metres more than they admit.
	const marginM, compared = 100, 32
	if j.data == nil || best.gridded() {
		return nil
	}
	at := j.data.typical()
	for _, way := range fitting[:min(len(fitting), compared)] {
		if way.gridded() || way.isLine() || way.has(onlyByName) || slices.Equal(way, best) {
			continue
		}
		if m := apartM(j.means, best, way, at); m > best.allowanceM()+way.allowanceM()+marginM {
			return []string{fmt.Sprintf("auto took %s, but the area of another shift holds the data too, and that one lands %.0f m away; name the one that is meant: %s", best.setting(), m, way)}
		}
	}
	return nil
}

// autoError says why auto found nothing among all the paths, and what it set aside on the way.
func (j junction) autoError(all []path, setAside []string) error {
	e, ways, notes := j.extent, keep(all, j.runs), ""
	for _, note := range setAside {
		notes += strings.ToUpper(note[:1]) + note[1:] + ". "
	}
	for _, c := range []*crs.CRS{j.source, j.target} {
		if note := c.Deprecation(); note != "" {
			notes += note + ". "
		}
	}
	if e == nil || len(ways) == 0 {
		return j.refusal(all, "auto finds no shift from %s to %s. %s%s", j.source, j.target, notes, j.choicesAfterAuto(all))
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
	if holding := j.holding(all); len(holding) > 0 {
		notes += fmt.Sprintf("The area of one holds it, but %s. ", j.lackWords(j.advised(holding, nil)))
	}
	return fmt.Errorf("auto finds no shift from %s to %s whose area holds all the data, which %s. %s%s",
		j.from().Name, j.to().Name, where, notes, j.choicesAfterAuto(all))
}
