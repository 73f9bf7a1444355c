package engine

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"geowatchd/engine/internal/geodesy"
)

// heights settles what becomes of z, given what was asked for.
func (p *plan) heights(asked Heights) (Heights, []string, error) {
	if !slices.Contains([]Heights{"", HeightsKeep, HeightsScale, HeightsEllipsoidal}, asked) {
		return "", nil, fmt.Errorf("heights is %q; write keep, scale or ellipsoidal", asked)
	}
	local := p.source.Kind == geodesy.Local || p.target.Kind == geodesy.Local
	needed := p.stage.grid == nil && (spatial(p.source) || spatial(p.target) || local && p.stage.shift != nil)
	calibrated := p.stage.grid == nil && !p.identical && (p.source.Site != nil || p.target.Site != nil)
	geoid := ""
	if calibrated {
		geoid = cmp.Or(geoidOf(p.source), geoidOf(p.target))
	}

	heights := cmp.Or(asked, HeightsKeep)
	if needed || asked == "" && calibrated && geoid == "" {
		heights = HeightsEllipsoidal
	}
	lacking := fmt.Sprintf("the site's elevations rest on the geoid model %q, which is not available", geoid)
	switch {
	case geoid != "" && needed:
		return "", nil, fmt.Errorf("%s, and a system of three axes cannot do without them; "+
			"use a geographic or projected system with heights: keep", lacking)
	case geoid != "" && heights == HeightsEllipsoidal:
		return "", nil, fmt.Errorf("%s; set heights: keep to copy them as they are", lacking)
	case p.stage.grid != nil && heights == HeightsEllipsoidal:
		return "", nil, errors.New("heights is ellipsoidal, but a grid model moves x and y only; set heights: keep, or use a space model such as helmert")
	case heights == HeightsScale && local && p.source.Unit != p.target.Unit:
		return "", nil, errors.New("heights is scale, but a local system has no unit to convert; set heights: keep")
	}

	var warnings []string
	if geoid != "" && asked == "" {
		warnings = append(warnings, lacking+": heights are copied as they are, and not converted between elevations and ellipsoidal heights")
	}
	if heights == HeightsKeep && !local && p.source.Unit.Metres != p.target.Unit.Metres {
		warnings = append(warnings, fmt.Sprintf("heights are copied as they are, but the source's unit is the %s and the target's the %s; "+
			"set heights: scale to convert them", p.source.Unit.Name, p.target.Unit.Name))
	}
	return heights, warnings, nil
}

// spatial reports whether a system's z is a coordinate like x and y, and not a height.
func spatial(s geodesy.System) bool {
	return s.Kind == geodesy.Geocentric || s.Kind == geodesy.Topocentric || s.Kind == geodesy.Spherical
}

func geoidOf(s geodesy.System) string {
	if s.Site == nil {
		return ""
	}
	return s.Site.Geoid
}

// Result returns the system that transformed points are in: the target, with the
// vertical part that z has by then. A z that is copied keeps the source's.
func (t *Transformer) Result() *CRS { return t.result }

// resultVertical returns what z is after the plan, or nil for plain heights.
func (p *plan) resultVertical(heights Heights, sameZ bool) *geodesy.Vertical {
	from := p.source.Vertical
	if from != nil && from.Ellipsoidal && !sameDatum(p.source.Datum, p.target.Datum) {
		// Copied heights still count from the source's ellipsoid.
		from = new(*from)
		from.Ellipsoidal, from.Datum.Name = false, p.source.Datum.Name+" ellipsoid"
	}
	switch {
	case sameZ:
		return from
	case heights == HeightsScale && from != nil:
		return new(from.In(p.target.Unit))
	case heights == HeightsEllipsoidal && p.target.Vertical.IsDepth():
		return &geodesy.Vertical{Name: "ellipsoidal depth", Unit: p.target.Unit, Depth: true, Ellipsoidal: true}
	}
	return nil
}
