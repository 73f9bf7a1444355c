package route

import (
	"fmt"
	"slices"

	"geowatchd/engine/internal/border"
)

// country returns the land that a path is made for, or "" where border does not know it. That
// is the land of its first grid, or else of its first part that has one.
func (p path) country() string {
	for _, l := range prefer(p, func(l *leg) bool { return len(l.needs.Grids) > 0 }) {
		if name := l.country(); border.Knows(name) {
			return name
		}
	}
	return ""
}

// isForeignTo reports whether a part of the path is made for another country than a leg.
func (p path) isForeignTo(l *leg) bool {
	name := l.country()
	return slices.ContainsFunc(p, func(part *leg) bool {
		return part.country() != name && border.Knows(name) && border.Knows(part.country())
	})
}

// inOwnCountry drops the grids of a country where another that has a way holds more of the
// data, and all that the first holds. A grid's box reaches far across borders, and so do its values.
func (f *located) inOwnCountry(ways []path) []path {
	if !slices.ContainsFunc(ways, path.gridded) {
		return ways
	}
	var countries []string
	for _, way := range ways {
		if name := way.country(); name != "" && !slices.Contains(countries, name) {
			countries = append(countries, name)
		}
	}
	if len(countries) < 2 {
		return ways
	}
	var abroad []string
	for _, name := range countries {
		if slices.ContainsFunc(countries, func(other string) bool { return f.isMoreIn(other, name) }) {
			abroad = append(abroad, name)
		}
	}
	return keep(ways, func(p path) bool { return !p.gridded() || !slices.Contains(abroad, p.country()) })
}

func (f *located) isMoreIn(a, b string) bool {
	inA, inB := f.pointsIn(a), f.pointsIn(b)
	for i := range f.kept {
		if inB[i] && !inA[i] {
			return false
		}
	}
	return inA != inB
}

// pointsIn marks the points of the sample that may lie in a country.
func (f *located) pointsIn(country string) [sampleSize]bool {
	in, known := f.countries[country]
	if !known {
		outline := border.Of(country)
		for i, p := range f.sample[:f.kept] {
			in[i] = outline.MayHold(p.lonDeg, p.latDeg)
		}
		if f.countries == nil {
			f.countries = map[string][sampleSize]bool{}
		}
		f.countries[country] = in
	}
	return in
}

// checkBorder refuses to choose where inOwnCountry has left the grids of two countries.
func (j junction) checkBorder(taken path, holding []path) error {
	home := taken.country()
	if !taken.gridded() || home == "" {
		return nil
	}
	abroad := keep(holding, func(p path) bool { return p.gridded() && p.country() != "" && p.country() != home })
	if len(abroad) == 0 {
		return nil
	}
	return fmt.Errorf("auto cannot tell which country's grid is meant, as the data lies at or across a border, or at sea (%s). Set datum to one of:\n  %s\n  %s",
		j.data, taken, j.advised(abroad, nil))
}
