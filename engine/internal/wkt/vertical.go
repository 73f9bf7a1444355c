package wkt

import (
	"cmp"
	"fmt"
	"strings"

	"geowatchd/engine/internal/catalog"
	"geowatchd/engine/internal/geodesy"
)

var verticalDatumKeys = []string{"VDATUM", "VERT_DATUM", "VERTICALDATUM", "VRF", "ENSEMBLE"}

// ogcEllipsoidal is the type of a VERT_DATUM whose heights count from the ellipsoid (OGC 01-009).
const ogcEllipsoidal = "2002"

// vertical reads a system of heights. ESRI gives its direction as a parameter, and
// marks ellipsoidal heights by a geodetic datum; OGC gives an axis and a type of datum.
func (r *reader) vertical(n *node) {
	datum := n.child(verticalDatumKeys...)
	v := geodesy.Vertical{
		Name: cmp.Or(n.name(), "unnamed"), Unit: r.length(r.axisUnit(n, lengthKeys)),
		Ellipsoidal: n.child("DATUM") != nil || datum.text(1) == ogcEllipsoidal,
		Depth:       strings.EqualFold(n.child("AXIS").text(1), "down"),
	}
	if !v.Ellipsoidal {
		v.Datum.Name = cmp.Or(datum.name(), v.Name)
	}
	for _, p := range n.all("PARAMETER") {
		switch name, value := geodesy.Fold(p.name()), r.last(p, 1); {
		case name == "verticalshift":
			v.Shift = value
		case name == "direction" && (value == 1 || value == -1):
			if n.child("AXIS") != nil && v.Depth != (value == -1) {
				r.failf("the axis and the Direction of %q point opposite ways; mend whichever is wrong", v.Name)
			}
			v.Depth = value == -1
		case name == "direction":
			r.failf("the Direction of %q is %g, and must be 1 for heights or -1 for depths", v.Name, value)
		case value != 0:
			r.failf("the parameter %q = %g of %q is not supported", p.name(), value, v.Name)
		}
	}
	if r.System.Vertical != nil {
		r.failf("the definition holds two systems of heights, %q and %q", r.System.Vertical.Name, v.Name)
	}
	r.System.Vertical = &v
	r.Heights = Claims{Name: n.bareName(), DatumName: datum.bareName(), Code: n.epsg(), DatumCode: datum.epsg()}
}

// vertcs returns what follows the horizontal system in ESRI's spelling, or "".
func vertcs(s geodesy.System) string {
	if s.Vertical == nil {
		return ""
	}
	v := catalog.Registered(*s.Vertical)
	datum := fmt.Sprintf(`VDATUM["%s"]`, cmp.Or(catalog.ESRIVerticalDatum(v.Datum.Code), esriVerticalName(v.Datum.Name)))
	if v.Ellipsoidal {
		datum = fmt.Sprintf(`DATUM["%s",%s]`, datumName(s.Datum), spheroid(s.Datum.Ellipsoid))
	}
	direction := 1.0
	if v.Depth {
		direction = -1
	}
	entry, _ := catalog.Find(v.Code)
	return fmt.Sprintf(`,VERTCS["%s",%s,PARAMETER["Vertical_Shift",%s],PARAMETER["Direction",%s],%s]`,
		cmp.Or(entry.ESRI(), esriVerticalName(v.Name)), datum, number(v.Shift), number(direction), lengthUnit(v.Unit))
}

// esriVerticalName is esriName, but keeps the brackets of NAVD88_height_(ftUS).
func esriVerticalName(name string) string { return joinWords(name, "+-()") }
