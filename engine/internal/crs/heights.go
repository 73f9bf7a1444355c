package crs

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"geowatchd/engine/internal/catalog"
	"geowatchd/engine/internal/geodesy"
	"geowatchd/engine/internal/wkt"
)

// splitCompound cuts "A+B", or OGC's "urn:ogc:def:crs,crs:A,crs:B", into its parts. B is a code.
func splitCompound(key string) (horizontal string, vertical int, ok bool) {
	separator := "+"
	if parts, isURN := strings.CutPrefix(key, "urn:ogc:def:crs,crs:"); isURN {
		key, separator = parts, ",crs:"
	}
	horizontal, rest, _ := strings.Cut(key, separator)
	vertical, ok = ParseCode(rest)
	return strings.TrimSpace(horizontal), vertical, ok && horizontal != ""
}

// lookupCompound joins a system of eastings and northings to a registered one of heights.
func lookupCompound(horizontal string, vertical int) (*CRS, error) {
	heights, ok := catalog.Find(vertical)
	switch {
	case !ok:
		return nil, unknownCode(vertical)
	case heights.Kind() != catalog.Vertical:
		return nil, fmt.Errorf("EPSG:%d (%s) is not a system of heights; write the horizontal system first, as in EPSG:27700+5701, "+
			"or alone for heights above the ellipsoid", vertical, heights.Name())
	}
	c, err := Lookup(horizontal)
	if err != nil {
		return nil, err
	}
	if entry, _ := catalog.Find(c.Code); c.Vertical != nil || c.Spatial() || entry.Kind() == catalog.Geographic3D {
		return nil, fmt.Errorf("%s has a third axis of its own, and takes no %s; before the + write a geographic 2D or projected system",
			horizontal, heights.Name())
	}
	return c.WithVertical(new(heights.Vertical())), nil
}

// SameVertical reports whether two systems of heights give a place the same z. Nil
// stands for none, which is the same only as none.
func SameVertical(a, b *geodesy.Vertical) bool {
	if a == nil || b == nil {
		return a == b
	}
	return SameVerticalDatum(*a, *b) && a.Depth == b.Depth && a.Unit.Metres == b.Unit.Metres && a.Shift == b.Shift
}

// SameVerticalDatum reports whether two systems of heights count from one surface.
func SameVerticalDatum(a, b geodesy.Vertical) bool {
	if a.Ellipsoidal || b.Ellipsoidal {
		return a.Ellipsoidal == b.Ellipsoidal
	}
	return a.Datum.Code == b.Datum.Code && (a.Datum.Code != 0 || geodesy.FoldDatum(a.Datum.Name) == geodesy.FoldDatum(b.Datum.Name))
}

// identifyVertical returns the registered system of heights that a text defines, by its
// datum, unit and direction; or else the text's own, on a registered datum if it names one.
// unlike says how it differs from the system whose name or code it bears.
func identifyVertical(d wkt.Definition) (v *geodesy.Vertical, unlike string) {
	given := d.System.Vertical
	if given == nil || given.Ellipsoidal {
		return given, ""
	}
	found, borne := *given, verticalNamesakes(d)
	datums := catalog.VerticalDatumsNamed(d.Heights.DatumName)
	if _, ok := catalog.VerticalDatum(d.Heights.DatumCode); ok && (len(datums) == 0 || slices.Contains(datums, d.Heights.DatumCode)) {
		datums = []int{d.Heights.DatumCode}
	}
	// The system's name or code settles a datum whose own name is unknown, or is that of several.
	for _, namesake := range borne {
		if slices.Contains(datums, namesake.Datum.Code) || len(datums) == 0 {
			datums = []int{namesake.Datum.Code}
		}
	}
	if len(datums) == 1 {
		found.Datum, _ = catalog.VerticalDatum(datums[0])
		// Messages call it what the file does.
		found.Code = catalog.Registered(found).Code
	}
	for _, namesake := range borne {
		// ESRI gives the name of a system in metres to the same in feet.
		if namesake.Code != d.Heights.Code && namesake.Unit.Metres == 1 {
			namesake = namesake.In(found.Unit)
		}
		if SameVertical(&namesake, &found) {
			return &found, ""
		}
	}
	if len(borne) > 0 {
		unlike = fmt.Sprintf("z %s, where EPSG:%d has it %s", verticalWords(found), borne[0].Code, verticalWords(borne[0]))
	}
	return &found, unlike
}

// verticalNamesakes returns the system of heights whose code a text bears, or else those of its name.
func verticalNamesakes(d wkt.Definition) (found []geodesy.Vertical) {
	for _, code := range []int{d.Heights.Code, d.CompoundCode} {
		if entry, _ := catalog.Find(code); entry.Vertical().Code != 0 {
			return []geodesy.Vertical{entry.Vertical()}
		}
	}
	for _, entry := range namesakes(d.Heights.Name) {
		if entry.Kind() == catalog.Vertical {
			found = append(found, entry.Vertical())
		}
	}
	return found
}

// verticalWords says from where z counts, which way and in what unit.
func verticalWords(v geodesy.Vertical) string {
	direction := "up"
	if v.Depth {
		direction = "down"
	}
	words := fmt.Sprintf("%s from %s, in %s", direction, cmp.Or(v.Datum.Name, "the ellipsoid"), v.Unit.Name)
	if v.Shift != 0 {
		words += fmt.Sprintf(", shifted by %g", v.Shift)
	}
	return words
}

func verticalTitle(v geodesy.Vertical) string {
	if v.Code == 0 {
		return v.Name
	}
	return fmt.Sprintf("EPSG:%d (%s)", v.Code, v.Name)
}

// Title is String, but with the vertical part of a compound system.
func (c *CRS) Title() string {
	v := c.Vertical
	switch {
	case v == nil:
		return c.String()
	case c.Code == 0 || v.Code == 0:
		return c.String() + " + " + verticalTitle(*v)
	}
	if entry, ok := catalog.FindCompound(c.Code, v.Code); ok {
		return fmt.Sprintf("EPSG:%d (%s)", entry.Code(), entry.Name())
	}
	return fmt.Sprintf("EPSG:%d+%d (%s + %s)", c.Code, v.Code, c.Name, v.Name)
}

// DescribeVertical returns the page of a system of heights, and whether the name is the code of one.
func DescribeVertical(name string) (string, bool) {
	code, _ := codeOfName(strings.ToLower(strings.TrimSpace(name)))
	entry, _ := catalog.Find(code)
	if entry.Kind() != catalog.Vertical {
		return "", false
	}
	var p page
	v := entry.Vertical()
	fmt.Fprintln(&p, verticalTitle(v))
	if note := deprecation(code, verticalTitle(v)); note != "" {
		p.line("warning", "%s", note)
	}
	p.line("heights", "z %s", verticalWords(v))
	p.area(entry.Area())
	p.line("written", "after a geographic or projected system, as in EPSG:n+%d", code)
	p.credit()
	return p.String(), true
}
