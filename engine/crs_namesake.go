package engine

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"geowatchd/engine/internal/catalog"
	"geowatchd/engine/internal/geodesy"
)

// unlikeNamesake says how a system differs from the registered one whose name or
// code its text bears. It is "" where there is no such system, or one that agrees.
func (c *CRS) unlikeNamesake(name string, claimedCode int) string {
	if own, ok := catalog.Find(c.system.Code); ok && (claimedCode == own.Code() || claimedCode == 0 && goesBy(own, name)) {
		return ""
	}
	var namesake *CRS
	for _, entry := range namesakes(name, claimedCode) {
		known, err := crsOfEntry(entry)
		switch {
		case err != nil || known.Kind() != c.Kind():
		case known.Admits(c):
			return ""
		case namesake == nil || namesake.deprecation() != "":
			namesake = known
		}
	}
	// ESRI keeps the name of a withdrawn system for the one that mends it.
	if namesake == nil || c.system.Code != 0 && namesake.deprecation() != "" {
		return ""
	}
	ours, theirs := differences(c, namesake)
	if len(ours) == 0 {
		return ""
	}
	return fmt.Sprintf("%s, where EPSG:%d has %s", strings.Join(ours, " and "), namesake.system.Code, strings.Join(theirs, " and "))
}

// namesakes returns the entry of a code, or else those of a name.
func namesakes(name string, code int) (found []catalog.Entry) {
	if entry, ok := catalog.Find(code); ok {
		return []catalog.Entry{entry}
	}
	for entry := range catalog.Entries() {
		if name == entry.Name() || strings.EqualFold(name, entry.ESRI()) {
			found = append(found, entry)
		}
	}
	return found
}

// differences lists what each of two systems of one kind has in place of the other.
func differences(c, o *CRS) (ours, theirs []string) {
	add := func(differ bool, label string, our, their any) {
		if differ {
			ours, theirs = append(ours, fmt.Sprint(label, " ", our)), append(theirs, fmt.Sprint(their))
		}
	}
	a, b := c.system, o.system
	axes := func(e geodesy.Ellipsoid) string { return fmt.Sprintf("%.3f m by %.3f m", e.AM, e.BM()) }
	otherEllipsoid := !a.Datum.Ellipsoid.Within(b.Datum.Ellipsoid, printedEllipsoidM)
	add(otherEllipsoid, "an ellipsoid of", axes(a.Datum.Ellipsoid), axes(b.Datum.Ellipsoid))
	add(!otherEllipsoid && !sameDatum(a.Datum, b.Datum), "the datum", a.Datum.Name, b.Datum.Name)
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
