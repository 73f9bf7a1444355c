package op

import (
	"fmt"

	"geowatchd/engine/internal/catalog"
	"geowatchd/engine/internal/geodesy"
	"geowatchd/engine/internal/gridfile"
)

// OwnGrid returns the shift that a user's file makes from one system to another, in the file's own direction.
func OwnGrid(f *gridfile.File, from, to geodesy.System) (Op, error) {
	info := f.Info()
	s := step{name: "a file of one's own", from: from.Datum, to: to.Datum, accuracyM: -1}
	local := from.Kind == geodesy.Local || to.Kind == geodesy.Local
	switch {
	case info.Kind == gridfile.Projected, info.Kind == gridfile.Triangulation && info.MovesPlaces:
		return s.ownMap(f, from, to, local)
	case info.Kind != gridfile.Horizontal && info.Kind != gridfile.Geocentric:
		return nil, fmt.Errorf("%s is a %s, which shifts no datum; a geoid goes under heights, as {geoid: FILE}", info.Name, info.Kind)
	case local:
		return nil, fmt.Errorf("%s is a %s, which works in latitude and longitude, and local coordinates lack those; name both systems", info.Name, info.Kind)
	case info.Kind == gridfile.Geocentric:
		index, _ := Ends(f)
		return s.gridTranslation(f, index == 0 || catalog.Frame(index) != catalog.Frame(from.Datum.Code)), nil
	}
	return gridShift{s.statedOfGrid(f, false), f, false, s.from.Ellipsoid, s.to.Ellipsoid}, nil
}

// ownMap goes through the two systems that the file names, if they are on the job's
// datums. Otherwise it takes the job's coordinates as they stand.
func (s step) ownMap(f *gridfile.File, from, to geodesy.System, local bool) (Op, error) {
	info := f.Info()
	g := gridMap{Stated: s.statedOfGrid(f, false), file: f, from: from, to: to, plain: true}
	if index, target := Ends(f); !local && info.IndexCode != 0 && target != 0 &&
		catalog.Frame(index) == catalog.Frame(from.Datum.Code) && catalog.Frame(target) == catalog.Frame(to.Datum.Code) {
		if systems, err := s.systems(info.IndexCode, info.TargetCode); err == nil {
			g.from, g.to, g.plain = systems[0], systems[1], false
		}
	}
	if g.plain && (from.Spatial() || to.Spatial()) {
		return nil, fmt.Errorf("%s maps a plane, and names no systems on the job's datums; use those that it was made for as source and target", info.Name)
	}
	return g, nil
}
