package engine

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"geowatchd/engine/internal/catalog"
	"geowatchd/engine/internal/geodesy"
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
func (p path) needs() (what string) {
	for _, o := range p {
		if o.Needs != "" && (what == "" || what == catalog.NeedsGrid) {
			what = o.Needs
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

// setting returns what to write under datum to get the path.
func (p path) setting() string {
	var names []string
	for _, o := range p {
		switch {
		case o.Code != 0:
			names = append(names, fmt.Sprintf("EPSG:%d", o.Code))
		case o.Name == tgoName:
			names = append(names, tgoName)
		case o.From != 0 && o.To != 0:
			return "auto"
		}
	}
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

func (p path) route(warnings []string) route {
	r := route{warnings: warnings, accuracyM: p.accuracyM()}
	if math.IsInf(r.accuracyM, 0) {
		r.accuracyM = -1
	}
	for _, o := range p {
		for _, step := range o.Steps {
			if len(o.Steps) > 1 {
				step.Name, step.Area = step.Name+", a step of "+title(o), o.Area
			}
			r.operations = append(r.operations, step)
		}
	}
	return r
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
		if o.Needs == "" && len(o.Steps) == 1 && sameShift(o.Steps[0].Shift, geodesy.Shift{}) {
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

// hasOwnShift reports whether either definition brought a shift.
func (j junction) hasOwnShift() bool {
	_, from := ownShift(j.from())
	_, to := ownShift(j.to())
	return from || to
}

// sharedArea returns where both systems may be used, or else the source's area.
func (j junction) sharedArea() geodesy.Area {
	shared := geodesy.World
	for _, c := range []*CRS{j.source, j.target} {
		if c.system.Area != nil {
			if narrower, ok := c.system.Area.Intersect(shared); ok {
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

// choices ends a refusal with what datum could be instead.
func (j junction) choices() string {
	if sameDatum(j.from(), j.to()) {
		return fmt.Sprintf("Both systems are on the datum %s: leave datum out.", j.from().Name)
	}
	all := j.paths([2][]path{})
	ways := j.nearSharedArea(runnable(all))
	if _, err := j.auto(nil); err != nil {
		return j.listChoices(all, ways, nil, nil)
	}
	return j.listChoices(all, ways, nil, []string{"auto: " + j.autoMeans()})
}

// choicesAfterAuto is choices once auto has failed. The ways that hold most of the data, if there is any, come first.
func (j junction) choicesAfterAuto(all []path, data *footprint) string {
	ways := runnable(all)
	var more []string
	if j.hasOwnShift() {
		more = []string{declaredName + ": the shift to WGS 84 that the definition brought"}
	}
	if data == nil || data.undefined {
		return j.listChoices(all, j.nearSharedArea(ways), nil, more)
	}
	share := func(p path) float64 { area, _ := p.area(); return data.share(area) }
	slices.SortStableFunc(ways, func(a, b path) int { return cmp.Compare(share(b), share(a)) })
	return j.listChoices(all, ways, share, more)
}

func (j junction) nearSharedArea(ways []path) []path {
	shared := j.sharedArea()
	if near := slices.DeleteFunc(slices.Clone(ways), func(p path) bool { return p.coverage(shared) < 0 }); len(near) > 0 {
		return near
	}
	return ways
}

func (j junction) listChoices(all, ways []path, share func(path) float64, more []string) string {
	const shown = 12
	var lines []string
	for _, way := range ways[:min(len(ways), shown)] {
		switch {
		case way.setting() == "auto":
		case share == nil:
			lines = append(lines, way.String())
		case share(way) == 0:
			lines = append(lines, way.String()+"; not made for where the data lies")
		default:
			lines = append(lines, fmt.Sprintf("%s; holds about %.0f%% of the points", way, min(99, max(1, 100*share(way)))))
		}
	}
	if len(ways) > shown {
		rest := "less accurate ones"
		if share != nil {
			rest = "others"
		}
		lines = append(lines, fmt.Sprintf("(and %d %s, which `geowatchd crs` shows)", len(ways)-shown, rest))
	}
	if tgo := tgoShift(); startsOn(tgo, j.from()) && j.to().Code == palestine1923 || startsOn(tgo, j.to()) && j.from().Code == palestine1923 {
		lines = append(lines, tgoName+": accuracy unknown; the shift of Trimble Geomatics Office")
	}
	intro := "Set datum to one of:"
	if len(ways)+len(more) == 0 {
		intro = j.whyNoPath(all) + " " + intro
	}
	lines = append(append(lines, more...), "{model: ..., control: FILE}: a fit to your own control points",
		"none: latitudes and longitudes are taken over unchanged, which can be hundreds of metres wrong")
	return intro + "\n  " + strings.Join(lines, "\n  ")
}

func (j junction) autoMeans() string {
	if j.hasOwnShift() {
		return "by the shift to WGS 84 that the definition brought"
	}
	return "the most accurate registered shift whose area holds the data"
}

// whyNoPath explains why none of the ways, if there are any, can be run.
func (j junction) whyNoPath(ways []path) string {
	for _, c := range []*CRS{j.source, j.target} {
		if d := c.system.Datum; d.Code == 0 && d.ToWGS84 == nil {
			return fmt.Sprintf("The datum of %s (%s) is not a registered one, so no shift is known; "+
				"a system of your own takes a registered datum from base, and a .prj from the datum's name and ellipsoid.", c, d.Name)
		}
	}
	if len(ways) > 0 {
		return fmt.Sprintf("The registered shifts cannot be run: the best, %s, needs %s.", ways[0].setting(), ways[0].needs())
	}
	return fmt.Sprintf("EPSG has no shift from %s to %s, direct or through WGS 84.", j.from().Name, j.to().Name)
}
