package route

import (
	"cmp"
	"errors"
	"fmt"

	"geowatchd/engine/internal/crs"
	"geowatchd/engine/internal/geodesy"
	"geowatchd/engine/internal/op"
	"geowatchd/engine/internal/setting"
)

// settleHeights decides what becomes of z, and adds the operations on it to a transformation, whose own come from a choice.
func (j junction) settleHeights(t *op.Transformation, datums choice, r Request) (c choice, err error) {
	if v := r.Model.Vertical(); v != nil {
		return j.fitHeights(t, datums, v, r)
	}
	_, named := splitNames(r.Datum)
	asked := r.Heights
	switch {
	case asked.Validate() != nil:
		return c, asked.Validate()
	case r.Geoid != nil && (asked == "" || asked == op.HeightsGeoid):
		asked = op.HeightsGeoid
	case r.Geoid != nil:
		return c, fmt.Errorf("heights is %s, and there is a geoid too; give one or the other", asked)
	case asked == op.HeightsGeoid:
		return c, errors.New("heights: geoid lacks its file; write {geoid: FILE}")
	}
	if len(named) > 0 && asked != op.HeightsTransform {
		return c, setting.Errorf("datum", "%s changes heights, and so needs heights: transform", named[0].title())
	}
	h := heightsRequest{from: zOf(t.Source, t.Target), to: zOf(t.Target, t.Source), named: named}
	lacking := ""
	if asked != op.HeightsGeoid && calibrated(*t) && (asked == "" || asked.CarriesZ() || needsZ(*t)) {
		if lacking, err = j.addSiteGeoids(*t, &h); err != nil {
			return c, err
		}
	}
	if t.Heights, c.warnings, err = treatment(*t, asked, lacking, len(h.before)+len(h.after) > 0); err != nil || !t.Heights.ChangesSystem() {
		c.warnings = append(c.warnings, levelWarnings(*t, t.Heights == op.HeightsEllipsoidal)...)
		return c, err
	}
	k := j.newTrack(*t, datums.way)
	switch {
	case r.Geoid != nil:
		c.warnings, err = k.addOwnGeoid(*t, *r.Geoid, &h)
	case asked == op.HeightsTransform:
		c, err = k.chooseHeights(h, datums.better)
	default:
		// Only the site's geoid is applied, so the other side has ellipsoidal heights whatever it declares.
		c.warnings = heightSystemWarnings(j.source, j.target, op.HeightsEllipsoidal)
		h.from, h.to = ellipsoidalIn(t.Source, h.from), ellipsoidalIn(t.Target, h.to)
	}
	if err != nil {
		return c, &setting.Error{Key: "heights", Err: err}
	}
	stages := h.stages(c.way)
	stops, ok := k.plan(stages)
	if !ok {
		return c, setting.Errorf("heights", "the geoid is made for a datum that no shift joins to the job's; use the geoid for the job's own datum, or set heights: keep")
	}
	ellipsoidal := h.from.Ellipsoidal
	if len(stages) > 0 {
		ellipsoidal = stages[0].fromEllipsoid
	}
	c.warnings = append(c.warnings, levelWarnings(*t, len(stages) == 0 && ellipsoidal)...)
	t.SourceZ, t.TargetZ = elevations(t.Source, h.from), elevations(t.Target, h.to)
	if len(stages) > 0 || !t.Identity() {
		t.Ops, err = k.build(stops, ellipsoidal)
	}
	return c, err
}

func isLocal(t op.Transformation) bool {
	return t.Source.Kind == geodesy.Local || t.Target.Kind == geodesy.Local
}

func isFlat(t op.Transformation) bool { return t.Ops.Has(func(f op.Facts) bool { return f.Flat }) }

// shiftsLocalNumbers reports whether local numbers go through a shift, which takes them as geocentric.
func shiftsLocalNumbers(t op.Transformation) bool {
	return isLocal(t) && !isFlat(t) && t.Ops.Has(func(f op.Facts) bool { return f.From == nil })
}

// needsZ reports whether x and y depend on z.
func needsZ(t op.Transformation) bool {
	return !isFlat(t) && (t.Source.Spatial() || t.Target.Spatial()) || shiftsLocalNumbers(t)
}

func calibrated(t op.Transformation) bool {
	return !isFlat(t) && !t.Identity() && (t.Source.Site != nil || t.Target.Site != nil)
}

// treatment returns what becomes of z, given what was asked for. lacking names the geoid of
// a site that is not at hand, and siteGeoid is true where one is.
func treatment(t op.Transformation, asked op.Heights, lacking string, siteGeoid bool) (op.Heights, []string, error) {
	local, needed := isLocal(t), needsZ(t)
	heights := cmp.Or(asked, op.HeightsKeep)
	switch {
	case asked.ChangesSystem():
	case siteGeoid && lacking == "":
		heights = op.HeightsGeoid
	case needed || asked == "" && calibrated(t) && lacking == "":
		heights = op.HeightsEllipsoidal
	}
	without := fmt.Sprintf("the site's elevations rest on the geoid model %q, which is not available (put its file into a folder of grids)", lacking)
	switch {
	case lacking != "" && needed:
		return "", nil, fmt.Errorf("%s, and a system of three axes cannot do without them; "+
			"use a geographic or projected system with heights: keep", without)
	case lacking != "" && heights.CarriesZ():
		return "", nil, fmt.Errorf("%s; set heights: keep to copy them as they are", without)
	case isFlat(t) && heights == op.HeightsEllipsoidal:
		return "", nil, errors.New("heights is ellipsoidal, but a plane model moves x and y only; set heights: keep, or use a space model such as helmert")
	case heights == op.HeightsScale && local && t.Source.Unit != t.Target.Unit:
		return "", nil, errors.New("heights is scale, but a local system has no unit to convert; set heights: keep")
	case heights == op.HeightsTransform && local:
		return "", nil, errors.New("heights is transform, but the z of a local system is of no known kind; set heights to keep, or to {geoid: FILE}")
	case heights == op.HeightsGeoid && shiftsLocalNumbers(t):
		return "", nil, errors.New("a space model takes local numbers as geocentric, so their z is no height for a geoid; use a plane model such as conformal")
	}

	var warnings []string
	if lacking != "" {
		warnings = append(warnings, without+": heights are copied as they are, and not converted between elevations and ellipsoidal heights")
	}
	if heights == op.HeightsKeep && !local && t.Source.Unit.Metres != t.Target.Unit.Metres {
		warnings = append(warnings, fmt.Sprintf("heights are copied as they are, but the source's unit is the %s and the target's the %s; "+
			"set heights: scale to convert them", t.Source.Unit.Name, t.Target.Unit.Name))
	}
	return heights, warnings, nil
}

// levelWarnings tells of an ellipsoidal height that is to be carried through an operation that cannot.
func levelWarnings(t op.Transformation, carried bool) []string {
	if !carried || !t.Ops.Has(func(f op.Facts) bool { return f.Level || f.Flat }) {
		return nil
	}
	return []string{fmt.Sprintf("a step of the way moves latitude and longitude only, so z is not the height above the ellipsoid of %s, and may be tens of metres from it; "+
		"for levelled heights, name their system and set heights: transform", t.Target.Datum.Name)}
}

// zOf returns what z is in a system. Local heights have the unit of the other side.
func zOf(s, other geodesy.System) geodesy.Vertical {
	switch {
	case s.Vertical != nil:
		return *s.Vertical
	case s.Kind == geodesy.Local:
		return geodesy.Vertical{Name: "ellipsoidal height", Unit: other.Unit, Ellipsoidal: true}
	}
	return geodesy.Vertical{Name: "ellipsoidal height on " + s.Datum.Name, Unit: s.Unit, Ellipsoidal: true}
}

func ellipsoidalIn(s geodesy.System, z geodesy.Vertical) geodesy.Vertical {
	s.Vertical = nil
	plain := zOf(s, s)
	plain.Depth = z.Depth
	return plain
}

// elevations renames the z of a calibrated site, which the chain takes as ellipsoidal or puts through the site's own geoid.
func elevations(s geodesy.System, z geodesy.Vertical) geodesy.Vertical {
	if s.Site != nil {
		z.Name, z.Ellipsoidal = "the site's elevations", false
	}
	return z
}

// addSiteGeoids adds the geoids that calibrations name, and returns the name of one that is not at hand.
func (j junction) addSiteGeoids(t op.Transformation, h *heightsRequest) (lacking string, err error) {
	for side, s := range []geodesy.System{t.Source, t.Target} {
		name := geoidOf(s)
		if name == "" {
			continue
		}
		stages, err := j.siteGeoid(name)
		switch {
		case err != nil || len(stages) == 0:
			return name, err
		case side == 0:
			h.before = []stage{stages[0].inverse()}
		default:
			h.after = stages
		}
	}
	return "", nil
}

// addOwnGeoid adds the stage of a job's geoid, and refuses one that runs against what the systems declare.
func (k *track) addOwnGeoid(t op.Transformation, g OwnGrid, h *heightsRequest) (warnings []string, err error) {
	ellipsoidal, levelled, above, turn := t.Source, t.Target, &h.to, "set inverse: true"
	if g.Inverse {
		ellipsoidal, levelled, above, turn = t.Target, t.Source, &h.from, "remove inverse"
	}
	switch {
	case ellipsoidal.Vertical != nil && !ellipsoidal.Vertical.Ellipsoidal || geoidOf(ellipsoidal) != "" && !t.Identity():
		return nil, fmt.Errorf("the heights of %s count from a geoid already, and stand where this one has ellipsoidal heights; %s, or set heights: transform", ellipsoidal.Name, turn)
	case levelled.Spatial() || levelled.Vertical != nil && levelled.Vertical.Ellipsoidal:
		return nil, fmt.Errorf("%s has no heights above a geoid; %s, or name another system", levelled.Name, turn)
	}
	if above.Ellipsoidal {
		above.Name, above.Ellipsoidal = "height above the geoid", false
	}
	s, warnings, err := k.ownGeoid(g)
	if site := levelled.Site; site != nil && site.Geoid == "" && (site.HeightShiftM != 0 || site.SlopeEast != 0 || site.SlopeNorth != 0) && calibrated(t) {
		warnings = append(warnings, "the calibration's vertical adjustment was made without a geoid, and may take up its height already; check a benchmark")
	}
	h.after = []stage{s}
	return warnings, err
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
	case t.Heights.ChangesSystem():
		if to := t.Target.Vertical; to != nil && to.Ellipsoidal == t.TargetZ.Ellipsoidal {
			return to
		}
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
	if heights.ChangesSystem() {
		return nil
	}
	from, to := source.Vertical, target.Vertical
	carried := heights == op.HeightsEllipsoidal
	if to != nil && !crs.SameVertical(from, to) && (!carried || !to.Ellipsoidal) {
		warnings = append(warnings, fmt.Sprintf("heights are not converted to %s; only the horizontal part of the target is used, unless heights is transform", to.Name))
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
