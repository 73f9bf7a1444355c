package crs

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"geowatchd/engine/internal/catalog"
	"geowatchd/engine/internal/geodesy"
	"geowatchd/engine/internal/wkt"
)

// unlikeNamesake says how a system differs from the registered one whose name or
// code its text bears. It is "" where there is no such system, or one that agrees.
func (c *CRS) unlikeNamesake(d wkt.Definition) string {
	own, registered := catalog.Find(c.Code)
	if claimed, ok := catalog.Find(d.Code); ok && claimed != own {
		if unlike := c.unlikeAll([]catalog.Entry{claimed}); unlike != "" {
			return unlike
		}
	}
	if registered && goesBy(own, d.Name) {
		return ""
	}
	return c.unlikeAll(namesakes(d.Name))
}

// unlikeAll says how a system differs from the entries, unless one of them agrees with it.
func (c *CRS) unlikeAll(entries []catalog.Entry) string {
	var namesake *CRS
	for _, entry := range entries {
		known, err := OfEntry(entry)
		switch {
		case err != nil || known.Kind != c.Kind:
		case known.Admits(c):
			return ""
		case namesake == nil || namesake.Deprecation() != "":
			namesake = known
		}
	}
	// ESRI keeps the name of a withdrawn system for the one that mends it.
	if namesake == nil || c.Code != 0 && namesake.Deprecation() != "" {
		return ""
	}
	ours, theirs := differences(c, namesake)
	if len(ours) == 0 {
		return ""
	}
	return fmt.Sprintf("%s, where EPSG:%d has %s", strings.Join(ours, " and "), namesake.Code, strings.Join(theirs, " and "))
}

// namesakes returns the entries of a name.
func namesakes(name string) (found []catalog.Entry) {
	if name = geodesy.Fold(name); name == "" {
		return nil
	}
	for entry := range catalog.Entries() {
		if geodesy.FoldsTo(entry.Name(), name) || geodesy.FoldsTo(entry.ESRI(), name) {
			found = append(found, entry)
		}
	}
	return found
}

// unlikeDatumClaims says which name or code in a text stands for another datum
// than the one that it was found to have, or is "".
func unlikeDatumClaims(d wkt.Definition) string {
	found := d.System.Datum
	geographic, _ := catalog.Find(d.GeographicCode)
	named := catalog.DatumsNamed(d.DatumName)
	for _, claim := range []struct {
		by     string
		datums []int
	}{
		{fmt.Sprintf("EPSG:%d", d.DatumCode), []int{datumOfCode(d.DatumCode)}},
		{d.DatumName, slices.Concat(named[:]...)},
		{fmt.Sprintf("EPSG:%d", d.GeographicCode), []int{geographic.Datum()}},
	} {
		if len(claim.datums) == 0 || slices.ContainsFunc(claim.datums, func(code int) bool { return catalog.Frame(code) == catalog.Frame(found.Code) }) {
			continue
		}
		switch meant, ok := catalog.Datum(claim.datums[0]); {
		case !ok || meant.Name == found.Name:
		case !meant.Ellipsoid.Within(found.Ellipsoid, printedEllipsoidM):
			return fmt.Sprintf("an ellipsoid of %s, where %s has %s", ellipsoidAxes(found.Ellipsoid), claim.by, ellipsoidAxes(meant.Ellipsoid))
		case found.Code != 0:
			return fmt.Sprintf("the datum %s, where %s stands for %s", found.Name, claim.by, meant.Name)
		}
	}
	return ""
}

// unlikeZone says that a grid is not the zone of UTM that its name speaks of, or is "".
func unlikeZone(d wkt.Definition) string {
	c, name := d.System.Conversion, slices.DeleteFunc(words(d.Name), func(word string) bool { return word == "zone" })
	at := slices.Index(name, "utm")
	if at < 0 || at+1 == len(name) || c.Method != geodesy.TransverseMercator {
		return ""
	}
	// AutoCAD's UTM27-15 is zone 15 on NAD27, so only a number that stands alone counts.
	zone, err := strconv.Atoi(name[at+1])
	if err != nil || zone < 1 || zone > utmZones || at+2 < len(name) && isDigit(rune(name[at+2][0])) ||
		math.Remainder(c.Lon0Deg-float64(6*zone-183), 360) == 0 {
		return ""
	}
	return fmt.Sprintf("lon0 %.13g°, where UTM zone %d has %d°", c.Lon0Deg, zone, 6*zone-183)
}

func ellipsoidAxes(e geodesy.Ellipsoid) string { return fmt.Sprintf("%.3f m by %.3f m", e.AM, e.BM()) }

// differences lists what each of two systems of one kind has in place of the other.
func differences(c, o *CRS) (ours, theirs []string) {
	add := func(differ bool, label string, our, their any) {
		if differ {
			ours, theirs = append(ours, fmt.Sprint(label, " ", our)), append(theirs, fmt.Sprint(their))
		}
	}
	a, b := c.System, o.System
	otherEllipsoid := !a.Datum.Ellipsoid.Within(b.Datum.Ellipsoid, printedEllipsoidM)
	add(otherEllipsoid, "an ellipsoid of", ellipsoidAxes(a.Datum.Ellipsoid), ellipsoidAxes(b.Datum.Ellipsoid))
	add(!otherEllipsoid && !SameDatum(a.Datum, b.Datum), "the datum", a.Datum.Name, b.Datum.Name)
	add(a.Datum.MeridianDeg != b.Datum.MeridianDeg, "the prime meridian", a.Datum.MeridianDeg, b.Datum.MeridianDeg)
	add(a.Unit != b.Unit, "the unit", a.Unit.Name, b.Unit.Name)
	add(a.Unit == b.Unit && c.axes() != o.axes(), "the coordinates", c.axes(), o.axes())
	add(a.Conversion.Method != b.Conversion.Method, "the projection", a.Conversion.Method, b.Conversion.Method)
	registered := parametersOf(b)
	for _, p := range parametersOf(a) {
		if i := slices.IndexFunc(registered, func(q parameter) bool { return q.key == p.key }); i >= 0 {
			add(math.Abs(p.value-registered[i].value) > 1e-9*max(1, math.Abs(p.value)), p.key, p, registered[i])
		}
	}
	return ours, theirs
}

// LookalikeDatums returns the datums of the registered systems that differ from c in nothing but the datum's identity.
func (c *CRS) LookalikeDatums() (datums []int) {
	for entry := range catalog.Entries() {
		if entry.Datum() == 0 || !mayBe(entry, c.System) || slices.Contains(datums, entry.Datum()) {
			continue
		}
		known, err := entry.System()
		if err == nil && known.Datum.Ellipsoid.Within(c.Datum.Ellipsoid, printedEllipsoidM) && c.SameCoordinates(&CRS{System: known}) {
			datums = append(datums, entry.Datum())
		}
	}
	return datums
}
