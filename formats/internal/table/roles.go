package table

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"geowatchd/formats"
	"geowatchd/formats/internal/heading"
)

// pair is the columns whose headers name x and y in the same terms. Each list
// has more than one column only where a header is repeated.
type pair struct {
	x, y []int
	pairKey
}

type pairKey struct {
	Kind            formats.AxesKind
	Side, Qualifier string
}

// findPairs lists the pairs of one side of a control table, or of any if side is empty.
func findPairs(headings []heading.Heading, side string) []pair {
	var pairs []pair
	index := map[pairKey]int{}
	for i, h := range headings {
		if !h.IsPlane() || side != "" && h.Side != side {
			continue
		}
		key := pairKey{h.Kind, h.Side, h.Qualifier}
		if _, ok := index[key]; !ok {
			index[key], pairs = len(pairs), append(pairs, pair{pairKey: key})
		}
		if p := &pairs[index[key]]; h.Role == formats.RoleX {
			p.x = append(p.x, i)
		} else {
			p.y = append(p.y, i)
		}
	}
	rank := func(i int) int { return headings[i].Rank }
	for i, p := range pairs {
		pairs[i].x, pairs[i].y = best(p.x, rank), best(p.y, rank)
	}
	return slices.DeleteFunc(pairs, func(p pair) bool { return p.x == nil || p.y == nil })
}

// best returns the items of the lowest rank; a negative rank rules one out.
func best[T any](items []T, rank func(T) int) []T {
	var found []T
	lowest := 0
	for _, item := range items {
		switch r := rank(item); {
		case r < 0:
		case found == nil || r < lowest:
			found, lowest = []T{item}, r
		case r == lowest:
			found = append(found, item)
		}
	}
	return found
}

// assignRoles settles which column holds what.
func (l *Layout) assignRoles(pick choice) error {
	pairs := findPairs(l.headings, l.options.Prefix)
	var err error
	switch {
	case pick.letters != "" && len(pairs) > 0:
		// The letters are for files without a header, and this one tells.
		if err = l.choosePair(pairs); err == nil && l.headings[l.X].Kind == formats.AnyAxes && l.X == pick.y.index && l.Y == pick.x.index {
			err = fmt.Errorf("read.columns makes %s the northing, but x is the easting unless it is named; write read.columns: {x: %s, y: %s} if x is north here",
				l.column(l.X), l.header[l.Y], l.header[l.X])
		}
		pick = noChoice()
	case pick.x.isSet():
		err = l.takePair(pick)
	default:
		if err = l.chooseShape(len(pairs) > 0); err == nil && l.shape < 0 {
			err = l.choosePair(pairs)
		}
	}
	if err != nil {
		return err
	}
	if l.shape < 0 {
		l.Schema.Fields[l.X].Role, l.Schema.Fields[l.Y].Role = formats.RoleX, formats.RoleY
		if l.Z, err = l.assign(formats.RoleZ, "z", pick.z, l.rankZ); err != nil {
			return err
		}
		if l.Schema.HasZ = l.Z >= 0; l.Schema.HasZ {
			l.Schema.Height = l.headings[l.Z].Height()
		}
	}
	if err := l.assignOthers(pick); err != nil {
		return err
	}
	l.nameFields(pick)
	l.findCompanions()
	return l.checkWholeAngles()
}

func (l *Layout) assignOthers(pick choice) error {
	if l.header == nil && pick.letters == "" && !pick.name.isSet() && l.Schema.Fields[0].Role == formats.RoleOther {
		pick.name.index = 0
	}
	if _, err := l.assign(formats.RoleName, "name", pick.name, l.rankName); err != nil {
		return err
	}
	for _, role := range []formats.Role{formats.RoleWeight, formats.RoleSigma} {
		if _, err := l.assign(role, "", noChoice().z, func(i int) int {
			if h := l.headings[i]; l.options.Weights && h.Role == role && h.Qualifier == "" && (role == formats.RoleWeight || h.Side == "") {
				return 0
			}
			return -1
		}); err != nil {
			return err
		}
	}
	for i, f := range l.Schema.Fields {
		if f.Role == formats.RoleZ || f.Role == formats.RoleWeight || f.Role == formats.RoleSigma {
			l.measures = append(l.measures, i)
		}
	}
	return nil
}

// assign gives a role to the column that read.columns names under key, else to
// the free one that ranks best. It returns the column, or -1.
func (l *Layout) assign(role formats.Role, key string, ref reference, rank func(int) int) (int, error) {
	found := ref.matches(l.header)
	if !ref.isSet() {
		for i, f := range l.Schema.Fields {
			if f.Role == formats.RoleOther {
				found = append(found, i)
			}
		}
		found = best(found, rank)
	}
	switch {
	case len(found) == 0 && ref.isSet() && (rank == nil || !strings.EqualFold(ref.header, "none")):
		return -1, fmt.Errorf("read.columns has %s: %s, but no header is called so; correct the setting or the header", key, ref)
	case len(found) == 0:
		return -1, nil
	case len(found) > 1 && (key == "" || l.options.Prefix != ""):
		return -1, fmt.Errorf("%s mean the same; rename all but one", l.columns(found...))
	case len(found) > 1:
		return -1, fmt.Errorf("%s could each be %s; choose with read.columns, such as {%s: %d}", l.columns(found...), key, key, found[0]+1)
	case l.Schema.Fields[found[0]].Role != formats.RoleOther:
		return -1, fmt.Errorf("read.columns gives %s two meanings; correct %s", l.column(found[0]), key)
	}
	l.Schema.Fields[found[0]].Role = role
	return found[0], nil
}

// rankZ prefers the kind of height that the job needs, then the one that goes
// with the kind of x and y.
func (l *Layout) rankZ(i int) int {
	h, x, axes := l.headings[i], l.headings[l.X], l.options.Axes
	kind := h.Height()
	// A word that x and y lack must name a system: level_2 and H_2020 are no heights.
	foreign := h.Qualifier != x.Qualifier && h.Qualifier != ""
	if h.Role != formats.RoleZ || h.Side != x.Side || axes.Kind == formats.Cartesian && h.Rank != heading.RankZ ||
		foreign && !h.Has(heading.SystemWords+heading.HeightWords) || kind == formats.Depth && !axes.Down || l.holdsText(i) {
		return -1
	}
	rank := 3 + h.Rank
	switch {
	case l.isAddedHeight(i):
		rank = 0
	case kind != "" && kind == l.options.Height, kind == formats.Depth:
		return 1
	case kind == formats.Ellipsoidal && l.geographic():
		rank = 2
	case kind == formats.Ellipsoidal, h.Rank == heading.RankZ && x.Kind != formats.AnyAxes && l.hasHeading(formats.RoleX, formats.AnyAxes):
		rank = 6 // Such a z belongs to the x and y that were not chosen.
	}
	if foreign {
		rank += 7
	}
	return rank
}

// holdsText reports whether a column has words, and not one cell that starts as a number.
func (l *Layout) holdsText(i int) (found bool) {
	for _, row := range l.data {
		if cell := row.cell(i); l.HasPosition(row.Cells) && !isNoHeight([]byte(cell)) && !isErrorValue([]byte(cell)) {
			if first, _, _ := strings.Cut(strings.TrimRight(cell, "mft'"), " "); IsNumber([]byte(first)) {
				return false
			}
			found = true
		}
	}
	return found
}

// isAddedHeight recognises the height that a Printer puts after a shapefile's
// attributes, among which may be an older one.
func (l *Layout) isAddedHeight(i int) bool {
	names := axisNames(formats.Axes{Kind: l.headings[l.X].Kind})
	return i == l.X+2 && i < len(l.header) && slices.Equal(l.header[l.X:i+1], names[:]) &&
		!slices.ContainsFunc(l.headings[i+1:], func(h heading.Heading) bool { return h.Role == formats.RoleZ })
}

func (l *Layout) hasHeading(role formats.Role, kind formats.AxesKind) bool {
	return slices.ContainsFunc(l.headings, func(h heading.Heading) bool { return h.Role == role && h.Kind == kind })
}

// rankName takes the first of the surest words, an N that is no northing, or
// failing those the first column of a control table.
func (l *Layout) rankName(i int) int {
	switch h := l.headings[i]; {
	case h.Role == formats.RoleName:
		return h.Rank*MaxColumns + i
	case i == 0 && (h.Role == formats.RoleY && h.Rank == heading.RankLetter || h.Role == formats.RoleOther && l.options.Weights && l.header != nil):
		return 3 * MaxColumns
	}
	return -1
}

// likeliestPairs returns those that suit a kind of system, and a side, best.
func likeliestPairs(pairs []pair, kind formats.AxesKind, side string) []pair {
	return best(pairs, func(p pair) int {
		rank := 0
		switch {
		case kind != formats.AnyAxes && p.Kind != formats.AnyAxes && p.Kind != kind:
			return -1
		case kind == formats.Geographic && p.Kind == formats.AnyAxes:
			rank = 1
		}
		if p.Qualifier != "" || p.Side != side {
			// A qualified pair of the system's own kind is as likely as a bare x and y.
			rank++
			if p.Kind == formats.AnyAxes {
				rank++
			}
		} else if kind == formats.Grid && p.Kind == formats.AnyAxes && !slices.ContainsFunc(pairs, isBareGrid) {
			rank = 1
		}
		return rank
	})
}

// choosePair takes the one pair that suits the system.
func (l *Layout) choosePair(pairs []pair) error {
	found := likeliestPairs(pairs, l.options.Axes.Kind, l.options.Prefix)
	var all []int
	for _, p := range found {
		all = append(append(all, p.x...), p.y...)
	}
	switch {
	case len(pairs) == 0:
		return errors.New("no header names the coordinates, and no column holds well-known text; set read.columns (--columns)")
	case len(found) == 0:
		return l.wrongKind(pairs[0].x[0], pairs[0].y[0])
	case len(all) > 2:
		return fmt.Errorf("more than one pair of columns could be the coordinates: %s; choose with read.columns, such as {x: %d, y: %d}",
			l.columns(all...), all[0]+1, found[0].y[0]+1)
	}
	l.X, l.Y = all[0], all[1]
	return nil
}

func isBareGrid(p pair) bool { return p.pairKey == pairKey{Kind: formats.Grid} }

func (l *Layout) wrongKind(x, y int) error {
	kinds := [...]string{formats.Grid: "grid", formats.Geographic: "geographic", formats.Cartesian: "geocentric"}
	return fmt.Errorf("%s hold %s coordinates, but the job takes them as %s; correct its system (source, --from) or, if the header is wrong, "+
		"name the columns with read.columns: {x: %s, y: %s}",
		l.columns(x, y), kinds[max(l.headings[x].Kind, l.headings[y].Kind)], kinds[l.options.Axes.Kind], quote(l.header[x]), quote(l.header[y]))
}

// takePair follows read.columns. A position, unlike a name, can be meant for
// other files, so it must not contradict this one's header.
func (l *Layout) takePair(pick choice) (err error) {
	if l.X, err = l.assign(formats.RoleX, "x", pick.x, nil); err != nil {
		return err
	}
	if l.Y, err = l.assign(formats.RoleY, "y", pick.y, nil); err != nil {
		return err
	}
	if !pick.isPositional() {
		return nil
	}
	for _, i := range [2]int{l.X, l.Y} {
		switch h, kind := l.headings[i], l.options.Axes.Kind; {
		case h.Kind == formats.AnyAxes || h.Role == formats.RoleOther:
		case h.Role != l.Schema.Fields[i].Role:
			return fmt.Errorf("read.columns takes x (east) from column %d and y (north) from column %d, but the header says %s; "+
				"correct the setting, or name the columns by their headers", l.X+1, l.Y+1, l.column(i))
		case h.Kind != kind && kind != formats.AnyAxes && max(l.X, l.Y) < len(l.header):
			return l.wrongKind(l.X, l.Y)
		}
	}
	return nil
}

// chooseShape takes a column of well-known text. It outranks x and y, which
// beside a shape are attributes such as its centre.
func (l *Layout) chooseShape(hasPair bool) error {
	var found []int
	for i, h := range l.headings {
		if h.Role != formats.RoleShape || l.options.Prefix != "" || h.Side != "" && hasPair {
			continue
		}
		first := slices.IndexFunc(l.data, func(r Row) bool { return r.cell(i) != "" })
		if first >= 0 && isShape(l.data[first].cell(i)) || !hasPair && (h.Rank == 0 || first < 0) || h.Rank == 0 && len(l.data) == 0 {
			found = append(found, i)
		}
	}
	found = best(found, func(i int) int {
		if h := l.headings[i]; h.Side != "" || h.Qualifier != "" {
			return 2
		}
		return l.headings[i].Rank
	})
	switch {
	case len(found) == 0:
		return nil
	case len(found) > 1:
		return fmt.Errorf("%s could each be the shapes; call the one to convert WKT, and the others something else", l.columns(found...))
	case hasPair:
		l.warnings = append(l.warnings, fmt.Sprintf("the shapes in %s are converted, and the coordinates in other columns are left as they are; "+
			"read.columns chooses those instead", l.column(found[0])))
	}
	l.shape, l.Schema.Fields[found[0]].Role = found[0], formats.RoleShape
	return nil
}
