package route

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"geowatchd/engine/internal/catalog"
	"geowatchd/engine/internal/crs"
	"geowatchd/engine/internal/geodesy"
	"geowatchd/engine/internal/op"
)

// declaredName asks for the shift that a definition brought, whatever the registry says.
const declaredName = "declared"

// How far two shifts may put a place apart. A stated accuracy is taken as one
// standard error. The margins allow for a local shift that fits its own town better
// than a national one does.
const (
	errorsAllowed = 3
	// Beyond doubtMarginM a declared shift draws a warning, and beyond faultMarginM it is not used.
	doubtMarginM = 2
	faultMarginM = 10
	// assumedAccuracyM stands for an accuracy that EPSG does not state. Few stated ones are worse.
	assumedAccuracyM = 25
	// copyM is how close a shift lands to another of which it is a rounded copy.
	copyM = 0.25
)

// declaredShifts returns the way to WGS 84 that a definition brought with it. Where
// that is a registered shift it comes as such, once for each region that shares the
// parameters, the largest region first.
func declaredShifts(d geodesy.Datum) (ways []path) {
	if d.ToWGS84 == nil || d.Code == catalog.WGS84 {
		return nil
	}
	if d.Code != 0 {
		for _, o := range joining(d.Code, catalog.WGS84) {
			if s, ok := o.shift(); ok && crs.SameShift(s, *d.ToWGS84) {
				ways = append(ways, path{o})
			}
		}
		slices.SortStableFunc(ways, func(a, b path) int { return compareSize(b, a) })
		// Writers put zeros where they know no shift.
		if len(ways) > 0 || crs.SameShift(*d.ToWGS84, geodesy.Shift{}) {
			return ways
		}
	}
	return []path{declaredWay(d, *d.ToWGS84)}
}

func declaredWay(d geodesy.Datum, s geodesy.Shift) path {
	wgs84, _ := catalog.Datum(catalog.WGS84)
	return path{ownLeg(d.Name+" to WGS 84, as its definition gives it", d, wgs84, s, nil)}
}

// declaredShift returns the first of declaredShifts.
func declaredShift(d geodesy.Datum) (*leg, bool) {
	if ways := declaredShifts(d); len(ways) > 0 {
		return ways[0][0], true
	}
	return nil, false
}

// vetDeclared compares the shift that a system's definition brought with the
// registry's, where the data lies. It returns the ways to WGS 84 that the definition
// offers, which are none if its shift is at fault, and a warning or "".
func vetDeclared(c *crs.CRS, data *located) (ways []path, warning string) {
	d := c.Datum
	ways = declaredShifts(d)
	switch {
	case d.ToWGS84 == nil:
		return nil, ""
	case d.Code == catalog.WGS84 && !crs.SameShift(*d.ToWGS84, geodesy.Shift{}):
		return nil, fmt.Sprintf("the definition of %s is on WGS 84, and yet gives a shift to WGS 84, which was not used; check that its datum is the right one", c)
	case d.Code == 0 && crs.SameShift(*d.ToWGS84, geodesy.Shift{}) && !d.Ellipsoid.Within(geodesy.WGS84, crs.SameEllipsoidM):
		return ways, fmt.Sprintf("the definition of the datum %s gives a shift of zero to WGS 84, which often stands for an unknown one", d.Name)
	case d.Code == 0 && crs.SameShift(*d.ToWGS84, geodesy.Shift{}), len(ways) == 0, ways[0][0].Code != 0:
		return ways, ""
	case c.Site.MovesPlane():
		return ways, "" // The calibration makes up for whatever shift comes before it.
	}
	references := referenceShifts(c, data)
	if len(references) == 0 {
		return ways, ""
	}
	nearest := nearestOf(references, ways[0])
	mistake := copyingMistake(d, references, nearest)
	if mistake == "" && nearest.excessM() <= doubtMarginM {
		return ways, ""
	}
	finding := fmt.Sprintf("the shift to WGS 84 in the definition of %s lands %.0f m from the nearest registered one (%s)%s", c, nearest.missM, nearest.way, mistake)
	switch {
	case d.Code == 0:
		return ways, finding + "; it was used, as the definition names no registered datum, so check that it is meant"
	case mistake == "" && nearest.excessM() <= faultMarginM:
		return ways, finding + "; it was used, so check that it is meant"
	}
	return nil, finding + "; it was not used, and if it is meant, set datum: " + declaredName
}

// reference is a registered way to WGS 84, with the place at which others are compared with it.
type reference struct {
	way   path
	at    place
	missM float64
}

// excessM is the part of the miss that the stated accuracy does not explain.
func (r reference) excessM() float64 { return r.missM - r.way.allowanceM() }

func (p path) allowanceM() float64 {
	if m := p.accuracyM(); !math.IsInf(m, 0) {
		return errorsAllowed * m
	}
	return errorsAllowed * assumedAccuracyM
}

// referenceShifts returns the shifts of a system's datum, superseded ones included,
// that apply to the data. For an unregistered datum they are those of the datums
// that the system could be on.
func referenceShifts(c *crs.CRS, data *located) []reference {
	d := c.Datum
	datums := []int{d.Code}
	if d.Code == 0 {
		datums = c.LookalikeDatums()
	}
	var near, far []reference
	for _, code := range datums {
		for _, o := range joining(code, catalog.WGS84) {
			if !o.needs.None() || o.has(onlyByName) {
				continue
			}
			way := path{o}
			area, _ := way.area()
			shared, meets := area.Intersect(*cmp.Or(c.Area, &geodesy.World))
			at := centreOf(shared)
			if !meets {
				at = centreOf(area)
			}
			if data != nil {
				at, meets = data.typical(), data.share(area) > 0
			}
			if meets {
				near = append(near, reference{way: way, at: at})
			} else if d.Code != 0 {
				far = append(far, reference{way: way, at: at})
			}
		}
	}
	if len(near) == 0 {
		return far
	}
	return near
}

// nearestOf returns the reference that best explains where a way leads.
func nearestOf(references []reference, way path) reference {
	references = slices.Clone(references)
	for i, r := range references {
		references[i].missM = apartM(op.Means{}, way, r.way, r.at)
	}
	return slices.MinFunc(references, func(a, b reference) int { return cmp.Compare(a.excessM(), b.excessM()) })
}

// copyingMistake words the mistake in copying that would turn a registered shift into a
// datum's declared one, or is "". One that does no harm goes unmentioned.
func copyingMistake(d geodesy.Datum, references []reference, nearest reference) string {
	const microradianArcsec, centesimalArcsec = 0.206264806, 0.324
	if slices.ContainsFunc(references, func(r reference) bool {
		return apartM(op.Means{}, declaredWay(d, *d.ToWGS84), r.way, r.at) <= copyM
	}) || nearest.missM <= doubtMarginM {
		return ""
	}
	for _, mistake := range []struct {
		rotations float64
		reversed  bool
		words     string
	}{
		{-1, false, "the signs of its rotations turned round"},
		{1, true, "its direction turned round"},
		{-1, true, "the signs of its translations turned round"},
		{microradianArcsec, false, "microradians for arc-seconds"},
		{-microradianArcsec, false, "microradians for arc-seconds, and their signs turned round"},
		{centesimalArcsec, false, "centesimal seconds for arc-seconds"},
		{-centesimalArcsec, false, "centesimal seconds for arc-seconds, and their signs turned round"},
	} {
		mended := *d.ToWGS84
		mended.Reversed = mended.Reversed != mistake.reversed
		for i := range mended.RotationArcsec {
			mended.RotationArcsec[i] *= mistake.rotations
		}
		for _, r := range references {
			if apartM(op.Means{}, declaredWay(d, mended), r.way, r.at) <= copyM {
				return fmt.Sprintf(", and looks like %s with %s", r.way.setting(), mistake.words)
			}
		}
	}
	return ""
}
