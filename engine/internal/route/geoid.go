package route

import (
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"geowatchd/engine/internal/catalog"
	"geowatchd/engine/internal/crs"
	"geowatchd/engine/internal/geodesy"
	"geowatchd/engine/internal/gridfile"
	"geowatchd/engine/internal/op"
)

// OwnGrid is a file of the user's.
type OwnGrid struct {
	File    *gridfile.File
	Inverse bool
}

// ownGeoid returns the stage of a geoid, from the ellipsoid. It is looked up on the datum that
// it is made for, where that is known, and else at the end where the heights are ellipsoidal.
func (k *track) ownGeoid(g OwnGrid) (s stage, warnings []string, err error) {
	if _, err := op.OwnGeoid(g.File, ""); err != nil {
		return s, nil, err
	}
	nodes := slices.Clone(k.datums)
	if g.Inverse {
		slices.Reverse(nodes)
	}
	if nodes = keep(nodes, func(d *geodesy.Datum) bool { return d != nil }); len(nodes) == 0 {
		return s, nil, errors.New("a geoid is looked up by latitude and longitude, which local coordinates lack; name the source or the target")
	}
	s = stage{on: nodes[0], fromEllipsoid: true}
	code, _ := op.Ends(g.File)
	own, known := catalog.Datum(code)
	flat := k.ops.Has(func(f op.Facts) bool { return f.Flat })
	onTrack := slices.ContainsFunc(nodes, func(d *geodesy.Datum) bool { return known && crs.SameDatum(*d, own) })
	switch {
	case !known, !onTrack && sameFigure(own.Ellipsoid, s.on.Ellipsoid):
		s.fromEllipsoid = !flat
	case flat && onTrack:
		s.on, s.fromEllipsoid = &own, false
	case onTrack && k.reaches(own, g.Inverse):
		s.on = &own
	case sameFigure(own.Ellipsoid, s.on.Ellipsoid):
	default:
		// Heights above the ellipsoid of a datum from before GNSS are hardly ever measured.
		if _, measured := catalog.Geographic3DOn(s.on.Code); measured && !sameFigure(own.Ellipsoid, geodesy.WGS84) {
			return s, nil, fmt.Errorf("%s is made for heights above the ellipsoid of %s, and would be tens of metres wrong for those of %s; use the geoid for that datum",
				g.File.Info().Name, own.Name, s.on.Name)
		}
		warnings = []string{fmt.Sprintf("the geoid is made for %s, so ellipsoidal heights are taken to be on that datum, as GNSS gives them, and not on %s", own.Name, s.on.Name)}
		s.on, s.fromEllipsoid = &own, false
	}
	if s.own, err = op.OwnGeoid(g.File, s.on.Name); err == nil && g.Inverse {
		s = s.inverse()
	}
	return s, warnings, err
}

// reaches reports whether an ellipsoidal height gets from the start of the track to a datum on it or, if inverse, from there to the end.
func (k *track) reaches(d geodesy.Datum, inverse bool) bool {
	stops, ok := k.plan([]stage{{on: &d, fromEllipsoid: !inverse, toEllipsoid: inverse}})
	return ok && stops[0].detour == nil
}

func sameFigure(a, b geodesy.Ellipsoid) bool { return math.Abs(a.AM-b.AM)+math.Abs(a.BM()-b.BM()) < 1 }

// siteGeoid returns the stage, from the ellipsoid, of the geoid that a calibration names, if that is at hand.
// Controllers take it off the GNSS height, and add the site's inclined plane to the result.
func (j junction) siteGeoid(name string) (stages []stage, err error) {
	f, err := j.findGeoid(name)
	if f == nil {
		return nil, err
	}
	wgs84, _ := catalog.Datum(catalog.WGS84)
	geoid, err := op.OwnGeoid(f, wgs84.Name)
	return []stage{{own: geoid, on: &wgs84, fromEllipsoid: true}}, err
}

// findGeoid looks for a file of the name, and then for a GGF that has it as its title.
func (j junction) findGeoid(name string) (*gridfile.File, error) {
	shelf := j.means.Grids
	key := geodesy.Fold(strings.TrimSuffix(strings.ToLower(name), ".ggf"))
	extension := func(file string) string { return strings.ToLower(filepath.Ext(file)) }
	for _, file := range shelf.Names {
		if slices.Contains([]string{".ggf", ".gtx", ".tif", ".tiff"}, extension(file)) && geodesy.Fold(strings.TrimSuffix(file, filepath.Ext(file))) == key {
			return shelf.Open(file)
		}
	}
	for _, file := range keep(shelf.Names, func(file string) bool { return extension(file) == ".ggf" }) {
		if f, err := shelf.Open(file); err != nil || geodesy.Fold(f.Info().Title) == key {
			return f, err
		}
	}
	return nil, nil
}
