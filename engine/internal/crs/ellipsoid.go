package crs

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"geowatchd/engine/internal/catalog"
	"geowatchd/engine/internal/geodesy"
	"geowatchd/engine/internal/setting"
)

// ellipsoidAliases maps other common names, folded, to EPSG's.
var ellipsoidAliases = map[string]string{
	"grs80": "grs1980", "grs67": "grs1967", "grs75": "iag1975", "grs1975": "iag1975", "wgs1984": "wgs84", "wgs1972": "wgs72",
	"international": "international1924", "hayford": "international1924", "airy": "airy1830", "bessel": "bessel1841",
	"krassovsky": "krassowsky1940", "krassovsky1940": "krassowsky1940", "krasovsky": "krassowsky1940", "krassowsky": "krassowsky1940",
	"southamerican1969": "grs1967modified", "clarke1880clarkefoot": "clarke1880",
}

// unregistered are in table 2.1 of Radwan, Geo Transform 2.0 (2016), but not in EPSG.
var unregistered = []geodesy.Ellipsoid{
	{Name: "WGS 60", AM: 6378165, F: 1 / 298.3},
	{Name: "WGS 66", AM: 6378145, F: 1 / 298.25},
}

// ellipsoidKey spells a name as a config does.
func ellipsoidKey(e geodesy.Ellipsoid) string {
	if e.Name == "Clarke 1880" {
		// EPSG keeps the bare name for the figure defined in Clarke's feet.
		return "clarke-1880-clarke-foot"
	}
	return strings.Join(strings.Fields(strings.NewReplacer("(", "", ")", "").Replace(strings.ToLower(e.Name))), "-")
}

func lookupEllipsoid(name string) (geodesy.Ellipsoid, error) {
	key := geodesy.Fold(name)
	ambiguous := key == "clarke1880"
	if alias, ok := ellipsoidAliases[key]; ok {
		key = alias
	}
	code, _ := ParseCode(name)
	known := slices.Clone(unregistered)
	for e := range catalog.Ellipsoids() {
		if e.Code == code || !e.Deprecated && !ambiguous && key != "" && key == geodesy.Fold(e.ESRI) {
			return e.Ellipsoid, nil
		}
		if !e.Deprecated {
			known = append(known, e.Ellipsoid)
		}
	}
	var keys, variants []string
	for _, e := range known {
		if key == geodesy.Fold(e.Name) && !ambiguous {
			return e, nil
		}
		if keys = append(keys, ellipsoidKey(e)); len(key) > 2 && strings.HasPrefix(geodesy.Fold(e.Name), key) {
			variants = append(variants, fmt.Sprintf("%s (a = %.3f m, b = %.3f m)", ellipsoidKey(e), e.AM, e.BM()))
		}
	}
	if len(variants) > 1 {
		return geodesy.Ellipsoid{}, fmt.Errorf("there is more than one ellipsoid %q; write one of %s", name, strings.Join(variants, ", "))
	}
	if near := setting.Nearest(name, keys); near != "" {
		return geodesy.Ellipsoid{}, fmt.Errorf("unknown ellipsoid %q; did you mean %s?", name, near)
	}
	slices.Sort(keys)
	return geodesy.Ellipsoid{}, fmt.Errorf("unknown ellipsoid %q; write {a, rf}, {a, b} or one of %s", name, strings.Join(keys, ", "))
}

// datum returns the definition's datum, and the area of use that comes with it.
func (d Definition) datum() (geodesy.Datum, *geodesy.Area, error) {
	if d.Base == nil {
		e, err := d.ellipsoid()
		if err != nil {
			return geodesy.Datum{}, nil, &setting.Error{Key: "ellipsoid", Err: err}
		}
		return geodesy.UnnamedDatum(e), nil, nil
	}
	base := d.Base.System
	var err error
	switch {
	case d.Ellipsoid != "" || d.hasAxes():
		err = setting.Errorf("ellipsoid", "base brings its own ellipsoid, %s; write one or the other", base.Datum.Ellipsoid.Name)
	case base.Kind == geodesy.Geographic || base.Kind == geodesy.Geocentric:
	case base.Datum.Code != 0:
		err = setting.Errorf("base", "%s is not a geographic system; the one on its datum is EPSG:%d", d.Base, catalog.Geographic(base.Datum.Code).Code())
	default:
		err = setting.Errorf("base", "%s is not a geographic system", d.Base)
	}
	return base.Datum, base.Area, err
}

func (d Definition) hasAxes() bool {
	return d.SemiMajorM != 0 || d.SemiMinorM != 0 || d.InverseFlattening != 0
}

func (d Definition) ellipsoid() (geodesy.Ellipsoid, error) {
	e := geodesy.Ellipsoid{AM: d.SemiMajorM}
	switch {
	case d.Ellipsoid != "" && d.hasAxes():
		return e, fmt.Errorf("write either the name %q or the axes", d.Ellipsoid)
	case d.Ellipsoid != "":
		return lookupEllipsoid(d.Ellipsoid)
	case !d.hasAxes():
		return e, errors.New("missing; write a name such as wgs84, {a, rf} or {a, b}, or else base")
	case d.SemiMajorM == 0 || (d.SemiMinorM != 0) == (d.InverseFlattening != 0):
		return e, errors.New("write a with one of b and rf; a sphere has b equal to a")
	case d.SemiMinorM > d.SemiMajorM:
		return e, fmt.Errorf("b, the polar axis, is %.12g m and must not exceed a, which is %.12g m", d.SemiMinorM, d.SemiMajorM)
	case d.SemiMinorM != 0:
		e.Name, e.F = fmt.Sprintf("a=%.12g b=%.12g", e.AM, d.SemiMinorM), (e.AM-d.SemiMinorM)/e.AM
	default:
		e.Name, e.F = fmt.Sprintf("a=%.12g rf=%.12g", e.AM, d.InverseFlattening), 1/d.InverseFlattening
	}
	return e, e.Validate()
}
