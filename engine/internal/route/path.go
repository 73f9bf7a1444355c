package route

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"geowatchd/engine/internal/catalog"
	"geowatchd/engine/internal/crs"
	"geowatchd/engine/internal/geodesy"
	"geowatchd/engine/internal/op"
)

// path is one or more operations, each starting where the last one ended.
type path []catalog.Operation

// accuracyM is the sum of the parts, and infinite where one is unknown.
func (p path) accuracyM() (sum float64) {
	for _, o := range p {
		if o.AccuracyM < 0 {
			return math.Inf(1)
		}
		sum += o.AccuracyM
	}
	return math.Round(sum*1e6) / 1e6
}

// area returns where all the parts apply, if anywhere.
func (p path) area() (shared geodesy.Area, ok bool) {
	shared, ok = geodesy.World, true
	for _, o := range p {
		if o.Area != nil && ok {
			shared, ok = o.Area.Intersect(shared)
		}
	}
	return shared, ok
}

// needs says what keeps the path from being run, or is "".
func (p path) needs() (what op.Need) {
	for _, o := range p {
		if need := op.NeedOf(o); need != "" && (what == "" || what == op.NeedsGrid) {
			what = need
		}
	}
	return what
}

// offshore reports whether a part is meant for the sea alone. The box around a
// sea often holds the land beside it.
func (p path) offshore() bool {
	return slices.ContainsFunc(p, func(o catalog.Operation) bool {
		has := func(words string) bool { return o.Area != nil && strings.Contains(o.Area.Name, words) }
		return (has("offshore") || has("North Sea")) && !has("onshore") && !has("and offshore")
	})
}

// names returns what to list under datum to get the path, or nil if only auto gets it.
func (p path) names() (names []string) {
	for _, o := range p {
		switch {
		case o.Code != 0:
			names = append(names, fmt.Sprintf("EPSG:%d", o.Code))
		case o.Name == tgoName:
			names = append(names, tgoName)
		case o.From != 0 && o.To != 0:
			return nil
		}
	}
	return names
}

// setting returns what to write under datum to get the path.
func (p path) setting() string {
	names := p.names()
	if len(names) > 1 {
		return "[" + strings.Join(names, ", ") + "]"
	}
	return cmp.Or(strings.Join(names, ""), "auto")
}

// String gives the setting, accuracy, names and area on one line.
func (p path) String() string { return p.setting() + ": " + p.particulars() }

// summary is String for a path that no setting need name.
func (p path) summary() string {
	if p[0].Code == 0 {
		return p.particulars()
	}
	return p.String()
}

func (p path) end() geodesy.Datum {
	steps := p[len(p)-1].Steps
	return steps[len(steps)-1].To
}

func (p path) particulars() string {
	accuracy := "accuracy unknown"
	if m := p.accuracyM(); !math.IsInf(m, 0) {
		accuracy = fmt.Sprintf("%g m", m)
	}
	var names []string
	for _, o := range p {
		names = append(names, o.Name)
	}
	area, _ := p.area()
	return fmt.Sprintf("%s; %s; %s", accuracy, strings.Join(names, ", then "), area.Name)
}

func (p path) ops() (ops op.List) {
	for _, o := range p {
		ops = append(ops, op.Registered(o))
	}
	return ops
}

func compareSize(a, b path) int {
	areaA, _ := a.area()
	areaB, _ := b.area()
	return cmp.Compare(areaA.SizeDeg2(), areaB.SizeDeg2())
}

// sortByMerit puts the more accurate path first; then the one of fewer
// operations, the one made for the smaller area, the one of more null shifts, and
// the later variant. The last two are PROJ's order, which a GIS follows.
func sortByMerit(ways []path) {
	// NAD27 and NAD83 have thousands of paths between them, so each is measured once.
	type measured struct {
		way   path
		merit [4]float64
	}
	all := make([]measured, len(ways))
	for i, way := range ways {
		area, _ := way.area()
		all[i] = measured{way, [4]float64{way.accuracyM(), float64(len(way)), area.SizeDeg2(), -float64(way.nullShifts())}}
	}
	slices.SortStableFunc(all, func(a, b measured) int {
		if order := slices.Compare(a.merit[:], b.merit[:]); order != 0 {
			return order
		}
		return slices.CompareFunc(b.way, a.way, func(x, y catalog.Operation) int {
			return cmp.Or(cmp.Compare(variant(x), variant(y)), cmp.Compare(x.Code, y.Code))
		})
	})
	for i, m := range all {
		ways[i] = m.way
	}
}

func (p path) nullShifts() (count int) {
	for _, o := range p {
		if op.NeedOf(o) == "" && len(o.Steps) == 1 && crs.SameShift(o.Steps[0].Shift, geodesy.Shift{}) {
			count++
		}
	}
	return count
}

// variant returns the number that ends a name such as "HD72 to WGS 84 (4)", or 0.
func variant(o catalog.Operation) int {
	number, _ := strconv.Atoi(strings.TrimSuffix(o.Name[strings.LastIndexByte(o.Name, '(')+1:], ")"))
	return number
}

// current returns the operations between two datums that EPSG still recommends.
func current(from, to int) []catalog.Operation {
	if from == 0 {
		return nil
	}
	return slices.DeleteFunc(between(from, to), func(o catalog.Operation) bool { return o.Deprecated || o.SupersededBy != 0 })
}

// between is catalog.Between, less the operations that suit only another prime meridian.
func between(from, to int) []catalog.Operation {
	return slices.DeleteFunc(catalog.Between(from, to), func(o catalog.Operation) bool {
		if len(o.Steps) == 0 {
			return false
		}
		first, last := o.Steps[0], o.Steps[len(o.Steps)-1]
		return turnsLongitudes(first) && first.From.Code != from || turnsLongitudes(last) && to != 0 && last.To.Code != to
	})
}

// toWGS84 returns the ways from a datum to WGS 84, which for WGS 84 is the empty one.
func toWGS84(d geodesy.Datum, declared []path) []path {
	if d.Code == catalog.WGS84 {
		return []path{nil}
	}
	if d.Code == 0 {
		return declaredShifts(d)
	}
	if len(declared) > 0 {
		return declared
	}
	var ways []path
	for _, o := range current(d.Code, catalog.WGS84) {
		ways = append(ways, path{o})
	}
	return ways
}

// paths returns the ways between the datums, direct and through WGS 84, the best
// first. The declared ways of a side, if it has any, replace the registry's.
func (j junction) paths(declared [2][]path) []path {
	from, to := j.from(), j.to()
	var ways []path
	if len(declared[0])+len(declared[1]) == 0 && to.Code != 0 && from.Code != catalog.WGS84 && to.Code != catalog.WGS84 {
		for _, o := range current(from.Code, to.Code) {
			ways = append(ways, path{o})
		}
	}
	var seconds []path
	for _, way := range toWGS84(to, declared[1]) {
		if len(way) > 0 {
			way = path{way[0].Reverse()}
		}
		seconds = append(seconds, way)
	}
	for _, first := range toWGS84(from, declared[0]) {
		for _, second := range seconds {
			way := slices.Concat(first, second)
			if _, ok := way.area(); ok && len(way) > 0 {
				ways = append(ways, way)
			}
		}
	}
	sortByMerit(ways)
	return ways
}

// hasDeclaredShift reports whether either definition brought a shift.
func (j junction) hasDeclaredShift() bool {
	_, from := declaredShift(j.from())
	_, to := declaredShift(j.to())
	return from || to
}

// sharedArea returns where both systems may be used, or else the source's area.
func (j junction) sharedArea() geodesy.Area {
	shared := geodesy.World
	for _, c := range []*crs.CRS{j.source, j.target} {
		if c.Area != nil {
			if narrower, ok := c.Area.Intersect(shared); ok {
				shared = narrower
			}
		}
	}
	return shared
}

// coverage returns the share of an area in which a path applies, or -1 if they do not meet.
func (p path) coverage(of geodesy.Area) float64 {
	area, _ := p.area()
	shared, ok := area.Intersect(of)
	if !ok {
		return -1
	}
	return shared.SizeDeg2() / max(of.SizeDeg2(), 1e-12)
}

func runnable(ways []path) []path {
	return slices.DeleteFunc(slices.Clone(ways), func(p path) bool { return p.needs() != "" })
}
