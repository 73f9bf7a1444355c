package engine

import (
	"fmt"
	"math"
	"slices"

	"geowatchd/engine/internal/catalog"
	"geowatchd/engine/internal/geodesy"
)

// auto chooses the most accurate path whose area holds the data. It never falls
// back to no shift.
func (j junction) auto(extent *Extent) (route, error) {
	holds := j.coversSharedArea
	if extent != nil {
		holds = j.source.footprint(*extent).within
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

// footprint is the outline of some data, in degrees from Greenwich.
type footprint struct{ lon, lat []float64 }

// footprint takes the corners of an extent, and in a grid the middles of its edges,
// where a parallel may bulge. Data on both sides of the 180th meridian has a
// geographic extent whose middle is half a world away.
func (c *CRS) footprint(e Extent) footprint {
	shares := []float64{0, 1}
	if c.Kind() == Projected {
		shares = []float64{0, 0.5, 1}
	}
	at := func(axis int, share float64) float64 { return e.Min[axis] + share*(e.Max[axis]-e.Min[axis]) }
	var x, y, z []float64
	for _, u := range shares {
		for _, v := range shares {
			if c.Kind() == Projected || c.Kind() == Geographic {
				x, y = append(x, at(0, u)), append(y, at(1, v))
			} else {
				x, y, z = append(x, at(0, u), at(0, u)), append(y, at(1, v), at(1, v)), append(z, e.Min[2], e.Max[2])
			}
		}
	}
	c.toGeographic(x, y, z)
	for i := range x {
		x[i] = math.Remainder(x[i], 360)
	}
	return footprint{x, y}
}

// within keeps the paths whose area holds the footprint.
func (f footprint) within(ways []path) []path {
	// Areas are rounded to 0.01 degrees, and given on WGS 84 where the data is not.
	const marginDeg = 0.005
	return slices.DeleteFunc(slices.Clone(ways), func(p path) bool {
		a, _ := p.area()
		for i := range f.lon {
			east := math.Mod(f.lon[i]-a.WestDeg+marginDeg+720, 360)
			if !(east <= a.WidthDeg()+2*marginDeg && f.lat[i] >= a.SouthDeg-marginDeg && f.lat[i] <= a.NorthDeg+marginDeg) {
				return true
			}
		}
		return false
	})
}

func (j junction) outsideError(e Extent, ways []path) error {
	f := j.source.footprint(e)
	where := fmt.Sprintf("reaches from x %.10g, y %.10g to x %.10g, y %.10g, beyond the limits of %s", e.Min[0], e.Min[1], e.Max[0], e.Max[1], j.source)
	if west := slices.Min(f.lon); !math.IsNaN(west) {
		where = fmt.Sprintf("lies at longitude %.2f to %.2f, latitude %.2f to %.2f", west, slices.Max(f.lon), slices.Min(f.lat), slices.Max(f.lat))
	}
	e.Min[0], e.Min[1], e.Max[0], e.Max[1] = e.Min[1], e.Min[0], e.Max[1], e.Max[0]
	if len(j.source.footprint(e).within(ways)) > 0 {
		where += ". With x and y swapped it would fit: check read.columns"
	}
	return fmt.Errorf("auto finds no shift from %s to %s whose area holds all the data, which %s. %s", j.from().Name, j.to().Name, where, j.choices())
}
