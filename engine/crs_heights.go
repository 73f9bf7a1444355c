package engine

import (
	"fmt"

	"geowatchd/engine/internal/geodesy"
	"geowatchd/engine/unit"
)

// HeightSystem says what z is in a compound system.
type HeightSystem struct {
	Name string
	Unit unit.Length
	// Depth is true where z grows downward.
	Depth bool
	// Ellipsoidal is true where z counts from the ellipsoid, and not from sea level.
	Ellipsoidal bool
}

// HeightSystem returns the vertical part of a compound system, and whether there is one.
func (c *CRS) HeightSystem() (HeightSystem, bool) {
	v := c.system.Vertical
	if v == nil {
		return HeightSystem{}, false
	}
	return HeightSystem{Name: v.Name, Unit: v.Unit, Depth: v.Depth, Ellipsoidal: v.Ellipsoidal}, true
}

// WithHeightsOf returns the system with the vertical part of another in place of its
// own. The result has none where the other is nil or has none. A system of three
// axes, such as a geocentric one, takes none.
func (c *CRS) WithHeightsOf(o *CRS) *CRS {
	if o == nil {
		return c.withVertical(nil)
	}
	return c.withVertical(o.system.Vertical)
}

func (c *CRS) withVertical(v *geodesy.Vertical) *CRS {
	if v == c.system.Vertical || spatial(c.system) {
		return c
	}
	compound := *c
	compound.system.Vertical = v
	return &compound
}

// heightSystemWarnings says where z is not treated as the two systems declare it.
func heightSystemWarnings(source, target *CRS, heights Heights) (warnings []string) {
	from, to := source.system.Vertical, target.system.Vertical
	carried := heights == HeightsEllipsoidal
	if to != nil && (from == nil || geodesy.Fold(from.Name) != geodesy.Fold(to.Name)) && !(carried && to.Ellipsoidal) {
		warnings = append(warnings, fmt.Sprintf("heights are not converted to %s; only the horizontal part of the target is used", to.Name))
	}
	switch {
	case from == nil || !carried || from.Ellipsoidal && from.Shift == 0:
	case from.Depth:
		warnings = append(warnings, fmt.Sprintf("the depths are declared as %s, but are taken as depths below the ellipsoid; no geoid is applied", from.Name))
	default:
		warnings = append(warnings, fmt.Sprintf("the heights are declared as %s, but are taken as heights above the ellipsoid; no geoid is applied", from.Name))
	}
	for _, c := range []*CRS{source, target} {
		if v := c.system.Vertical; v != nil && v.Unit != c.Unit() && heights != HeightsKeep {
			warnings = append(warnings, fmt.Sprintf("%s is in the unit %s, but z is taken to be in the unit of %s, the %s; heights: keep leaves z alone",
				v.Name, v.Unit.Name, c, c.Unit().Name))
		}
	}
	return warnings
}
