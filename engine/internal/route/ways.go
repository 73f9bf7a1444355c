package route

import (
	"slices"

	"geowatchd/engine/internal/catalog"
	"geowatchd/engine/internal/crs"
	"geowatchd/engine/internal/geodesy"
)

// pathKey is two datums, or a frame and 0.
type pathKey struct {
	from, to int
	thorough bool
}

var knownPaths memo[pathKey, []path]

// thorough reports whether all the ways with grids matter. A job without any need only be told of
// those that join its datums themselves, and is spared the search through WGS 84 and NADCON's fifty states.
func (j junction) thorough() bool { return len(j.means.Grids.Names) > 0 || j.limitM > 0 || j.listing }

// pathsBetween returns the ways between two datums, the best first: direct, through WGS 84,
// and along the countries' own chains. The result is shared, and must not be changed.
func (j junction) pathsBetween(from, to geodesy.Datum) []path {
	if from.Code == 0 || to.Code == 0 {
		return sortByMerit(throughWGS84(from, to, [2][]path{}))
	}
	key := pathKey{from.Code, to.Code, j.thorough()}
	return knownPaths.get(key, func() []path {
		var ways []path
		if from.Code != catalog.WGS84 && to.Code != catalog.WGS84 {
			ways = pathsOf(shifts(from.Code, to.Code))
		}
		return sortByMerit(slices.Concat(ways, throughWGS84(from, to, [2][]path{}), chains(key)))
	})
}

func pathsOf(legs []*leg) (ways []path) {
	for _, l := range legs {
		ways = append(ways, path{l})
	}
	return ways
}

// toWGS84 returns the ways from a datum to WGS 84, which for WGS 84 is the empty one.
func toWGS84(d geodesy.Datum, declared []path) []path {
	switch {
	case d.Code == catalog.WGS84:
		return []path{nil}
	case d.Code == 0:
		return declaredShifts(d)
	case len(declared) > 0:
		return declared
	}
	return pathsOf(shifts(d.Code, catalog.WGS84))
}

// throughWGS84 returns the ways of one shift to WGS 84 and one from it. The declared
// ways of a side, if it has any, replace the registry's.
func throughWGS84(from, to geodesy.Datum, declared [2][]path) (ways []path) {
	var seconds []path
	for _, way := range toWGS84(to, declared[1]) {
		seconds = append(seconds, way.reverse())
	}
	for _, first := range toWGS84(from, declared[0]) {
		for _, second := range seconds {
			if len(first)+len(second) > 0 && meet(first, second) {
				ways = append(ways, slices.Concat(first, second))
			}
		}
	}
	return ways
}

func meet(a, b path) bool {
	first, okA := a.area()
	second, okB := b.area()
	_, ok := first.Intersect(second)
	return ok && okA && okB
}

// longestChain is that of Puerto Rico, from its datum of 1940 to NAD83(2011).
const longestChain = 6

// chains returns the ways along which both datums are taken onward until they meet.
func chains(key pathKey) (ways []path) {
	ends := [2]int{catalog.Frame(key.from), catalog.Frame(key.to)}
	if !key.thorough && (ends[0] == catalog.WGS84 || ends[1] == catalog.WGS84) {
		return nil
	}
	firsts, seconds := onwardPaths(ends[0], ends[1], key.thorough), onwardPaths(ends[1], ends[0], key.thorough)
	for _, first := range firsts.all {
		meeting := first.lastFrame(ends[0])
		for _, second := range seconds.to[meeting] {
			if isChain(first, second, ends, meeting) && meet(first, second) {
				ways = append(ways, slices.Concat(first, second.reverse()))
			}
		}
	}
	return ways
}

// isChain reports whether two onward paths that meet make a way worth having. Without
// a grid or a date that is only one country's line of datums, as AGD66, GDA94, GDA2020.
func isChain(first, second path, ends [2]int, meeting int) bool {
	length := len(first) + len(second)
	if length < 2 || length > longestChain || meeting == catalog.WGS84 && len(first) <= 1 && len(second) <= 1 {
		return false
	}
	for _, l := range first[:max(len(first)-1, 0)] {
		if second.visits(catalog.Frame(l.To)) {
			return false
		}
	}
	dated, gridded := first.dated() || second.dated(), first.gridded() || second.gridded()
	switch {
	case isDynamic(ends[0]) && isDynamic(ends[1]):
		return dated && isDynamic(meeting)
	case isDynamic(ends[0]) || isDynamic(ends[1]):
		return dated && meeting != catalog.WGS84
	case meeting == catalog.WGS84:
		return gridded && length <= 3
	}
	// ETRS89 is no one country's, and joins many that have nothing else in common.
	line := slices.Concat(first, second)
	return gridded || (len(first) == 0 || len(second) == 0) && !line[:length-1].visits(etrs89)
}

var knownDynamic memo[int, bool]

func isDynamic(datum int) bool {
	return knownDynamic.get(datum, func() bool { _, dynamic := catalog.ReferenceEpoch(datum); return dynamic })
}

// tree is the onward paths from a datum, the empty one included: all, and by the frame that they lead to.
type tree struct {
	all []path
	to  map[int][]path
}

// onwardPaths follows onwardLegs from a frame, but not beyond the goal or WGS 84.
func onwardPaths(frame, goal int, thorough bool) tree {
	// The frames of the whole Earth all join each other, so each is entered by its shortest paths alone.
	const mostDynamic = 3
	t := tree{all: []path{nil}, to: map[int][]path{frame: {nil}}}
	for i := 0; i < len(t.all); i++ {
		way := t.all[i]
		at := way.lastFrame(frame)
		if at == catalog.WGS84 || at == goal || len(way) == longestChain {
			continue
		}
		for _, l := range onwardLegs(at, thorough) {
			next := catalog.Frame(l.To)
			if earlier := t.to[next]; next == frame || way.visits(next) || !meet(way, path{l}) || way.isForeignTo(l) ||
				isDynamic(at) && len(earlier) > 0 && len(earlier[0]) <= len(way) || isDynamic(next) && len(way) == mostDynamic {
				continue
			}
			longer := slices.Concat(way, path{l})
			t.all, t.to[next] = append(t.all, longer), append(t.to[next], longer)
		}
	}
	return t
}

var knownOnward memo[pathKey, []*leg]

// onwardLegs returns the shifts from a datum to its successors. EPSG registers a shift from the
// older datum to the newer. From a dynamic frame, the way leads to another, or by a date to a plate.
func onwardLegs(frame int, thorough bool) []*leg {
	return knownOnward.get(pathKey{frame, 0, thorough}, func() []*leg {
		legs := joiningIf(frame, 0, func(o catalog.Operation) bool {
			dated := o.Kind == catalog.TimeDependent || o.Kind == catalog.TimeSpecific
			switch {
			case o.FromVertical != 0 || o.ToVertical != 0 || o.Kind == catalog.Chain || o.Kind == catalog.LongitudeRotation || onlyByName(o):
				return false
			case isDynamic(frame):
				return isDynamic(o.To) || dated
			case dated || isDynamic(o.To) || !thorough && (o.To == catalog.WGS84 || o.MethodCode() == nadcon):
				return false
			}
			// PROJ's file runs from the older datum where EPSG's does not.
			return o.To == catalog.WGS84 || o.Reversed == (o.Kind == catalog.HorizontalGrid && o.Grid().PROJInverse)
		})
		return keep(legs, func(l *leg) bool { return l.needs.Model == "" && !l.withdrawn() })
	})
}

// isLine reports whether a path is a country's line of datums that needs nothing.
func (p path) isLine() bool {
	return len(p) > 1 && !p.gridded() && !p.dated() && !p.visits(catalog.WGS84) && !slices.ContainsFunc(p, (*leg).ofHeights)
}

// paths returns pathsBetween the junction's datums.
func (j junction) paths() []path {
	if crs.SameDatum(j.from(), j.to()) {
		return nil
	}
	return j.pathsBetween(j.from(), j.to())
}
