package crs

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"geowatchd/engine/internal/catalog"
	"geowatchd/engine/internal/geodesy"
	"geowatchd/engine/internal/projection"
	"geowatchd/engine/internal/wkt"
)

const (
	// printedEllipsoidM is how far the axes in a text may be from those of the datum
	// that it names. Writers print 294.98 for Clarke 1866, which is 0.095 m off.
	printedEllipsoidM = 0.1
	// registeredPointM is how close a grid must be to a registered one to take its code.
	registeredPointM = 0.5e-3
)

// ParseWKT reads a .prj file's text: ESRI or OGC WKT1, or WKT2. Where its datum,
// method and parameters are those of a registered system, the result has that
// system's code and area of use. Any other valid definition works as it stands.
func ParseWKT(text string) (*CRS, error) {
	d, err := wkt.Read(text)
	if err != nil {
		return nil, err
	}
	if d.System.Kind == geodesy.Local {
		d.System.Vertical = nil
		return &CRS{System: d.System}, nil
	}
	d.System.Datum = identifyDatum(d)
	if s := d.System; s.Kind == geodesy.Projected {
		if _, err := projection.New(s.Datum.Ellipsoid, s.Conversion); err != nil {
			return nil, fmt.Errorf("the projection of %q: %w", s.Name, err)
		}
	}
	c := &CRS{System: identifySystem(d.System, d.Code), doubt: d.Doubt}
	if c.Unlike = c.unlikeNamesake(d); c.Unlike == "" {
		c.Unlike = cmp.Or(unlikeDatumClaims(d), unlikeZone(d))
	}
	var unlikeHeights string
	c.Vertical, unlikeHeights = identifyVertical(d)
	c.Unlike = cmp.Or(c.Unlike, unlikeHeights)
	return c, nil
}

// WKT returns the text of a .prj file, in ESRI's spelling. It is "" for a system
// that has none: one that is neither geographic nor projected, or a calibrated site.
func (c *CRS) WKT() string { return wkt.Write(c.System) }

// identifyDatum returns the registered datum that a text names, by code or name,
// if its ellipsoid agrees. An ellipsoid alone identifies nothing.
func identifyDatum(d wkt.Definition) geodesy.Datum {
	given := d.System.Datum
	geographic, _ := catalog.Find(d.GeographicCode)
	whole, _ := catalog.Find(d.Code)
	if whole.Kind() == catalog.Compound {
		whole, _ = whole.Parts()
	}
	named := catalog.DatumsNamed(d.DatumName)
	// A code around the datum may be left over from an edit, so the datum's name outranks it.
	claimed := []int{cmp.Or(geographic.Datum(), whole.Datum())}
	if bearers := slices.Concat(named[:]...); len(bearers) > 0 && !slices.Contains(bearers, claimed[0]) {
		claimed = nil
	}
	clues := append([][]int{{datumOfCode(d.DatumCode)}, claimed}, named[:]...)
	for _, codes := range clues {
		codes = slices.DeleteFunc(codes, func(code int) bool {
			known, ok := catalog.Datum(code)
			return !ok || !known.Ellipsoid.Within(given.Ellipsoid, printedEllipsoidM)
		})
		if code, ok := oneDatum(codes, d.GeographicName); ok {
			return withMeridian(code, given)
		}
		if len(codes) > 0 {
			break
		}
	}
	return given
}

// datumOfCode takes the code of a datum, or that of a system on it, which writers put in its place.
func datumOfCode(code int) int {
	if _, ok := catalog.Datum(code); ok {
		return code
	}
	entry, _ := catalog.Find(code)
	return entry.Datum()
}

// oneDatum lets the geographic system's name choose among datums of one name.
func oneDatum(codes []int, geographicName string) (int, bool) {
	if len(codes) == 0 {
		return 0, false
	}
	if !slices.ContainsFunc(codes, func(code int) bool { return catalog.Frame(code) != catalog.Frame(codes[0]) }) {
		return codes[0], true
	}
	for _, code := range codes {
		if goesBy(catalog.Geographic(code), geographicName) {
			return code, true
		}
	}
	return 0, false
}

func goesBy(entry catalog.Entry, name string) bool {
	name = geodesy.Fold(name)
	return name != "" && (geodesy.FoldsTo(entry.Name(), name) || geodesy.FoldsTo(entry.ESRI(), name))
}

// withMeridian returns a registered datum with the meridian and shift of the given
// one. ESRI calls both NTF and NTF (Paris) D_NTF.
func withMeridian(code int, given geodesy.Datum) geodesy.Datum {
	known, _ := catalog.Datum(code)
	for _, twin := range catalog.Twins(catalog.Frame(code)) {
		if d, _ := catalog.Datum(twin); d.MeridianDeg == given.MeridianDeg && known.MeridianDeg != given.MeridianDeg {
			known = d
		}
	}
	known.MeridianDeg, known.ToWGS84 = given.MeridianDeg, given.ToWGS84
	return known
}

// identifySystem returns the registered system that s is, keeping the shift that s
// brought. One that only comes close lends s its area of use.
func identifySystem(s geodesy.System, claimedCode int) geodesy.System {
	if s.Datum.Code == 0 {
		return s
	}
	best, bestScore := s, -1
	for entry := range catalog.On(s.Datum.Code) {
		if !mayBe(entry, s) {
			continue
		}
		known, err := entry.System()
		if err != nil || !(&CRS{System: s}).SameCoordinates(&CRS{System: known}) {
			continue
		}
		_, deprecated := entry.Deprecated()
		exact := known.Unit == s.Unit && (s.Kind != geodesy.Projected || ApartM(s, known) <= registeredPointM)
		score := 0
		for _, merit := range []bool{exact, entry.Code() == claimedCode, !deprecated, goesBy(entry, s.Name), entry.Kind() != catalog.Geographic3D} {
			if score *= 2; merit {
				score++
			}
		}
		switch {
		case score <= bestScore:
		case exact:
			best, bestScore = known, score
			best.Datum.ToWGS84 = s.Datum.ToWGS84
		default:
			best.Area, bestScore = known.Area, score
		}
	}
	return best
}

// mayBe is a quick test that spares most of a datum's grids the full comparison.
func mayBe(entry catalog.Entry, s geodesy.System) bool {
	if entry.Kind() != catalog.Projected || s.Kind != geodesy.Projected {
		return entry.Kind() != catalog.Projected && s.Kind != geodesy.Projected
	}
	return math.Abs(math.Remainder(entry.Lon0Deg()-s.Conversion.Lon0Deg, 360)) < 1e-5
}
