package route

import (
	"cmp"
	"errors"
	"fmt"

	"geowatchd/engine/internal/crs"
	"geowatchd/engine/internal/geodesy"
	"geowatchd/engine/internal/op"
)

// settleHeights returns what becomes of z, given what was asked for.
func settleHeights(t op.Transformation, asked op.Heights) (op.Heights, []string, error) {
	if err := asked.Validate(); err != nil {
		return "", nil, err
	}
	local := t.Source.Kind == geodesy.Local || t.Target.Kind == geodesy.Local
	flat := t.Ops.Has(func(f op.Facts) bool { return f.Flat })
	// Local numbers that go through a shift are taken as geocentric.
	needed := !flat && (t.Source.Spatial() || t.Target.Spatial() || local && t.Ops.Has(func(f op.Facts) bool { return f.From == nil }))
	calibrated := !flat && !t.Identity() && (t.Source.Site != nil || t.Target.Site != nil)
	geoid := ""
	if calibrated {
		geoid = cmp.Or(geoidOf(t.Source), geoidOf(t.Target))
	}

	heights := cmp.Or(asked, op.HeightsKeep)
	if needed || asked == "" && calibrated && geoid == "" {
		heights = op.HeightsEllipsoidal
	}
	lacking := fmt.Sprintf("the site's elevations rest on the geoid model %q, which is not available", geoid)
	switch {
	case geoid != "" && needed:
		return "", nil, fmt.Errorf("%s, and a system of three axes cannot do without them; "+
			"use a geographic or projected system with heights: keep", lacking)
	case geoid != "" && heights == op.HeightsEllipsoidal:
		return "", nil, fmt.Errorf("%s; set heights: keep to copy them as they are", lacking)
	case flat && heights == op.HeightsEllipsoidal:
		return "", nil, errors.New("heights is ellipsoidal, but a grid model moves x and y only; set heights: keep, or use a space model such as helmert")
	case heights == op.HeightsScale && local && t.Source.Unit != t.Target.Unit:
		return "", nil, errors.New("heights is scale, but a local system has no unit to convert; set heights: keep")
	}

	var warnings []string
	if geoid != "" && asked == "" {
		warnings = append(warnings, lacking+": heights are copied as they are, and not converted between elevations and ellipsoidal heights")
	}
	if heights == op.HeightsKeep && !local && t.Source.Unit.Metres != t.Target.Unit.Metres {
		warnings = append(warnings, fmt.Sprintf("heights are copied as they are, but the source's unit is the %s and the target's the %s; "+
			"set heights: scale to convert them", t.Source.Unit.Name, t.Target.Unit.Name))
	}
	return heights, warnings, nil
}

func geoidOf(s geodesy.System) string {
	if s.Site == nil {
		return ""
	}
	return s.Site.Geoid
}

// resultVertical returns what z is after a transformation, or nil for plain heights.
func resultVertical(t op.Transformation, sameZ bool) *geodesy.Vertical {
	from := t.Source.Vertical
	if from != nil && from.Ellipsoidal && !crs.SameDatum(t.Source.Datum, t.Target.Datum) {
		// Copied heights still count from the source's ellipsoid.
		from = new(*from)
		from.Ellipsoidal, from.Datum.Name = false, t.Source.Datum.Name+" ellipsoid"
	}
	switch {
	case sameZ:
		return from
	case t.Heights == op.HeightsScale && from != nil:
		return new(from.In(t.Target.Unit))
	case t.Heights == op.HeightsEllipsoidal && t.Target.Vertical.IsDepth():
		return &geodesy.Vertical{Name: "ellipsoidal depth", Unit: t.Target.Unit, Depth: true, Ellipsoidal: true}
	}
	return nil
}

// heightSystemWarnings says where z is not treated as the two systems declare it.
func heightSystemWarnings(source, target *crs.CRS, heights op.Heights) (warnings []string) {
	from, to := source.Vertical, target.Vertical
	carried := heights == op.HeightsEllipsoidal
	if to != nil && !crs.SameVertical(from, to) && (!carried || !to.Ellipsoidal) {
		warnings = append(warnings, fmt.Sprintf("heights are not converted to %s; only the horizontal part of the target is used", to.Name))
	}
	switch {
	case from == nil || !carried || from.Ellipsoidal && from.Shift == 0:
	case from.Depth:
		warnings = append(warnings, fmt.Sprintf("the depths are declared as %s, but are taken as depths below the ellipsoid; no geoid is applied", from.Name))
	default:
		warnings = append(warnings, fmt.Sprintf("the heights are declared as %s, but are taken as heights above the ellipsoid; no geoid is applied", from.Name))
	}
	for _, c := range []*crs.CRS{source, target} {
		if v := c.Vertical; v != nil && v.Unit != c.Unit && heights != op.HeightsKeep {
			warnings = append(warnings, fmt.Sprintf("%s is in the unit %s, but z is taken to be in the unit of %s, the %s; heights: keep leaves z alone",
				v.Name, v.Unit.Name, c, c.Unit.Name))
		}
	}
	return warnings
}
