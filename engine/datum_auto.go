package engine

import (
	"fmt"
	"slices"

	"geowatchd/engine/internal/catalog"
	"geowatchd/engine/internal/geodesy"
)

// auto chooses the most accurate path whose area holds the data. It never falls
// back to no shift.
func (j junction) auto(extent *Extent) (route, error) {
	holds := j.coversSharedArea
	if extent != nil {
		holds = extent.footprint(j.source).within
	}
	all := j.paths(false)
	fitting := holds(runnable(all))
	if j.hasOwnShift() {
		if own := holds(runnable(j.paths(true))); len(own) > 0 {
			fitting = own
		}
	}
	if len(fitting) == 0 {
		if extent == nil || len(runnable(all)) == 0 {
			return route{}, fmt.Errorf("auto finds no shift from %s to %s. %s", j.source, j.target, j.choices())
		}
		return route{}, j.outsideError(*extent, runnable(all))
	}
	best := fitting[max(0, slices.IndexFunc(fitting, func(p path) bool { return !p.offshore() }))]

	var warnings []string
	if sea := fitting[0]; sea.accuracyM() < best.accuracyM() {
		warnings = append(warnings, fmt.Sprintf("auto passed over a more accurate shift that is meant for the sea; name it if the data is offshore: %s", sea))
	}
	grids := slices.DeleteFunc(all, func(p path) bool { return p.needs() != catalog.NeedsGrid || p.accuracyM() >= best.accuracyM() })
	if grids = holds(grids); len(grids) > 0 {
		warnings = append(warnings, fmt.Sprintf("the registry has a more accurate shift, which needs a grid file and is not supported: %s", grids[0]))
	}
	for _, d := range []geodesy.Datum{j.from(), j.to()} {
		if d.Code == 0 && sameShift(*d.ToWGS84, geodesy.Shift{}) && !d.Ellipsoid.Within(geodesy.WGS84, sameEllipsoidM) {
			warnings = append(warnings, fmt.Sprintf("the definition of the datum %s gives a shift of zero to WGS 84, which often stands for an unknown one", d.Name))
		}
	}
	return best.route(warnings), nil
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

func (j junction) outsideError(e Extent, ways []path) error {
	where := fmt.Sprintf("reaches from x %.10g, y %.10g to x %.10g, y %.10g, beyond the limits of %s", e.Min[0], e.Min[1], e.Max[0], e.Max[1], j.source)
	if f := e.footprint(j.source); !f.undefined {
		where = "lies at " + f.String()
	}
	swapped := Extent{Min: [3]float64{e.Min[1], e.Min[0], e.Min[2]}, Max: [3]float64{e.Max[1], e.Max[0], e.Max[2]}}
	if len(swapped.footprint(j.source).within(ways)) > 0 {
		where += ". With x and y swapped it would fit: check read.columns"
	}
	return fmt.Errorf("auto finds no shift from %s to %s whose area holds all the data, which %s. %s", j.from().Name, j.to().Name, where, j.choices())
}
