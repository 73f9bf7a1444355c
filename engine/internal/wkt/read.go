package wkt

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"geowatchd/engine/internal/geodesy"
	"geowatchd/engine/unit"
)

// Definition is what a text says. The codes in it are claims, not yet checked.
type Definition struct {
	// System has no Code, and neither has its datum.
	System                          geodesy.System
	Code, GeographicCode, DatumCode int
	// These are the names without any code within them.
	Name, GeographicName, DatumName string
	// Heights is what the vertical part claims, and CompoundCode what the whole does.
	Heights      Claims
	CompoundCode int
	// Doubt says where other programs read the text differently, or is "".
	Doubt string
}

// Claims are the names and codes that a system and its datum bear.
type Claims struct {
	Name, DatumName string
	Code, DatumCode int
}

var (
	geodeticKeys  = []string{"GEOGCS", "GEOCCS", "GEOGCRS", "GEOGRAPHICCRS", "GEODCRS", "GEODETICCRS"}
	baseKeys      = []string{"GEOGCS", "BASEGEOGCRS", "BASEGEODCRS"}
	projectedKeys = []string{"PROJCS", "PROJCRS", "PROJECTEDCRS"}
	localKeys     = []string{"LOCAL_CS", "ENGCRS", "ENGINEERINGCRS"}
	verticalKeys  = []string{"VERTCS", "VERT_CS", "VERTCRS", "VERTICALCRS"}
	compoundKeys  = []string{"COMPD_CS", "COMPOUNDCRS", "HVCOORDSYS"}
	systemKeys    = slices.Concat(geodeticKeys, projectedKeys, localKeys, verticalKeys, compoundKeys, []string{"BOUNDCRS"})
)

// Read parses a definition.
func Read(text string) (Definition, error) {
	root, err := parse(text)
	if err != nil {
		return Definition{}, err
	}
	var r reader
	for _, n := range root.children {
		r.system(n)
	}
	if r.horizontals != 1 {
		r.failf("the definition holds %d systems of eastings and northings, and must hold one", r.horizontals)
	}
	return r.Definition, r.err
}

// reader keeps the first error, so that each part reads as a list of fields.
type reader struct {
	Definition
	horizontals int
	err         error
}

func (r *reader) failf(format string, args ...any) {
	if r.err == nil {
		r.err = fmt.Errorf(format, args...)
	}
}

// need returns a child that must be there, or else an empty node.
func (r *reader) need(n *node, keys ...string) *node {
	found := n.all(keys...)
	if len(found) != 1 {
		r.failf("%s[%q] must have one %s, and has %d", n.key, n.name(), keys[0], len(found))
		return &node{}
	}
	return found[0]
}

func (r *reader) number(n *node, i int) float64 {
	v, err := n.number(i)
	r.err = cmp.Or(r.err, err)
	return v
}

// last returns a node's number, and refuses more: a decimal comma would give two.
func (r *reader) last(n *node, i int) float64 {
	if len(n.values) > i+1 {
		r.failf("%s[%q] has too many values; is %.20s,%.20s a number with a decimal comma?", n.key, n.name(), n.text(i), n.text(i+1))
	}
	return r.number(n, i)
}

func (r *reader) system(n *node) {
	switch {
	case r.err != nil:
	case slices.Contains(compoundKeys, n.key):
		r.CompoundCode = n.epsg()
		for _, part := range n.all(systemKeys...) {
			r.system(part)
		}
	case n.key == "BOUNDCRS":
		before := r.horizontals
		for _, source := range r.need(n, "SOURCECRS").children {
			r.system(source)
		}
		if r.horizontals > before {
			r.bound(n)
		}
	case slices.Contains(verticalKeys, n.key):
		r.vertical(n)
	default:
		r.horizontal(n)
	}
}

func (r *reader) horizontal(n *node) {
	r.horizontals++
	r.Code, r.Name, r.System.Name = n.epsg(), n.bareName(), cmp.Or(n.name(), "unnamed")
	switch {
	case slices.Contains(localKeys, n.key):
		return
	case slices.Contains(projectedKeys, n.key):
		r.projected(n)
	case slices.Contains(geodeticKeys, n.key) && n.child("DERIVINGCONVERSION") == nil:
		r.geodetic(n)
	default:
		r.failf("%.40s[%q] is a kind of system that is not supported", n.key, n.name())
	}
	r.area(n)
	if heights := n.child(verticalKeys...); heights != nil {
		r.system(heights)
	}
}

func (r *reader) geodetic(n *node) {
	s := &r.System
	switch shape := strings.ToLower(n.child("CS").text(0)); {
	case n.key == "GEOCCS" || shape == "cartesian":
		s.Kind, s.Unit = geodesy.Geocentric, r.length(r.axisUnit(n, lengthKeys))
		r.datum(n, 1)
	case shape == "ellipsoidal" || n.key == "GEOGCS":
		s.Kind, s.Unit, s.DegreesPerUnit = geodesy.Geographic, unit.Metre, r.degrees(r.axisUnit(n, angleKeys))
		r.datum(n, s.DegreesPerUnit)
		if west, south := flips(n); west || south {
			r.failf("%q counts longitudes to the west or latitudes to the south, which is not supported", s.Name)
		}
		for _, holder := range append(n.all("AXIS"), n) {
			if height := holder.child("LENGTHUNIT", "LINUNIT"); height != nil {
				s.Unit = r.length(height)
			}
		}
	default:
		r.failf("%q has axes of the type %.20q, which is not supported", s.Name, shape)
	}
}

func (r *reader) projected(n *node) {
	s := &r.System
	base, degreesPerUnit := r.need(n, baseKeys...), 1.0
	if base.key == "GEOGCS" || base.child(angleKeys...) != nil {
		degreesPerUnit = r.degrees(r.need(base, angleKeys...))
	}
	r.datum(base, degreesPerUnit)
	s.Kind, s.Unit = geodesy.Projected, r.length(r.axisUnit(n, lengthKeys))
	r.conversion(n, degreesPerUnit)
	if west, _ := s.Conversion.Method.Reversed(); !west {
		s.West, s.South = flips(n)
	}
}

// flips reads which axes point the other way. Those of a polar system both point
// north or south, along meridians, and are not flipped.
func flips(n *node) (west, south bool) {
	var east bool
	for _, axis := range n.all("AXIS") {
		switch strings.ToLower(axis.text(1)) {
		case "east":
			east = true
		case "west":
			west = true
		case "south":
			south = true
		}
	}
	return west, south && (east || west)
}

// area reads the box of WKT2, where there is exactly one.
func (r *reader) area(n *node) {
	if usages := n.all("USAGE"); len(usages) == 1 {
		n = usages[0]
	}
	box := n.child("BBOX")
	if box == nil {
		return
	}
	a := geodesy.Area{
		Name:     cmp.Or(strings.TrimSuffix(n.child("AREA").name(), "."), "as the definition gives it"),
		SouthDeg: r.number(box, 0), WestDeg: r.number(box, 1), NorthDeg: r.number(box, 2), EastDeg: r.number(box, 3),
	}
	if a.SouthDeg > a.NorthDeg || !geodesy.World.Contains(a.WestDeg, a.SouthDeg) || !geodesy.World.Contains(a.EastDeg, a.NorthDeg) {
		r.err = cmp.Or(r.err, errors.New("BBOX is not south, west, north, east in degrees"))
	}
	r.System.Area = &a
}
