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
type path []*leg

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

// rankM is the accuracy by which paths are ranked. NGS replaced NADCON with NADCON5, for
// which it states the accuracy more cautiously, and EPSG does not mark that.
func (p path) rankM() float64 {
	const nadconPenaltyM = 0.15
	m := p.accuracyM()
	for _, l := range p {
		if len(l.needs.Grids) > 0 && l.has(hasMethod(nadcon)) {
			m += nadconPenaltyM
		}
	}
	return math.Round(m*1e6) / 1e6
}

func (p path) needs() (all op.Needs) {
	for _, l := range p {
		all = all.And(l.needs)
	}
	return all
}

func (p path) gridded() bool {
	return slices.ContainsFunc(p, func(l *leg) bool { return len(l.needs.Grids) > 0 })
}

func (p path) dated() bool { return slices.ContainsFunc(p, func(l *leg) bool { return l.needs.Dated }) }

// has reports whether any step passes a test.
func (p path) has(test func(catalog.Operation) bool) bool {
	return slices.ContainsFunc(p, func(l *leg) bool { return l.has(test) })
}

// superseded reports whether EPSG prefers another operation to a part.
func (p path) superseded() bool {
	return slices.ContainsFunc(p, func(l *leg) bool { return l.successor() != nil })
}

// visits reports whether a part leads to a frame.
func (p path) visits(frame int) bool {
	return slices.ContainsFunc(p, func(l *leg) bool { return catalog.Frame(l.To) == frame })
}

// lastFrame returns where a path from a frame ends.
func (p path) lastFrame(start int) int {
	if len(p) == 0 {
		return start
	}
	return catalog.Frame(p[len(p)-1].To)
}

func (p path) reverse() path {
	reversed := make(path, len(p))
	for i, l := range p {
		reversed[len(p)-1-i] = l.reverse()
	}
	return reversed
}

// offshore reports whether a part is meant for the sea alone. The box around a
// sea often holds the land beside it.
func (p path) offshore() bool {
	return slices.ContainsFunc(p, func(o *leg) bool {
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
		case o.own != nil && o.Name == tgoName:
			names = append(names, tgoName)
		case o.own == nil && o.PROJID() != "":
			names = append(names, projPrefix+o.PROJID())
		case o.own == nil || o.From != 0 && o.To != 0:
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

func (p path) end() geodesy.Datum { return p[len(p)-1].end() }

func (p path) particulars() string {
	accuracy := "accuracy unknown"
	if m := p.accuracyM(); !math.IsInf(m, 0) {
		accuracy = fmt.Sprintf("%g m", m)
	}
	area, _ := p.area()
	return fmt.Sprintf("%s; %s; %s", accuracy, p.name(), area.Name)
}

func (p path) name() string {
	var names []string
	for _, l := range p {
		names = append(names, l.Name)
	}
	return strings.Join(names, ", then ")
}

// ops returns the operations of a path between geodetic datums.
func (p path) ops(means op.Means) (ops op.List, err error) {
	ops = make(op.List, len(p))
	for i, l := range p {
		if l.own == nil {
			if ops[i], err = op.Registered(l.Operation, means); err != nil {
				return nil, err
			}
		} else if ops[i] = op.NamedShift(l.Name, l.own.from, l.own.to, l.own.shift, l.Area); l.Reversed {
			ops[i] = ops[i].Inverse()
		}
	}
	return ops, nil
}

func compareSize(a, b path) int {
	areaA, _ := a.area()
	areaB, _ := b.area()
	return cmp.Compare(areaA.SizeDeg2(), areaB.SizeDeg2())
}

// sortByMerit puts the more accurate path first; then the one that is nearer to the official
// method, the one of fewer operations, the one made for the smaller area, the one of more null
// shifts, and the later variant. The last two are PROJ's order, which a GIS follows.
func sortByMerit(ways []path) []path {
	// NAD27 and NAD83 have thousands of paths between them, so each is measured once.
	type measured struct {
		way   path
		merit [5]float64
	}
	all := make([]measured, len(ways))
	for i, way := range ways {
		area, _ := way.area()
		all[i] = measured{way, [5]float64{way.rankM(), -way.standing(), float64(len(way)), area.SizeDeg2(), -float64(way.nullShifts())}}
	}
	slices.SortStableFunc(all, func(a, b measured) int {
		if order := slices.Compare(a.merit[:], b.merit[:]); order != 0 {
			return order
		}
		return slices.CompareFunc(b.way, a.way, func(x, y *leg) int {
			return cmp.Or(cmp.Compare(variant(x.Name), variant(y.Name)), cmp.Compare(x.Code, y.Code))
		})
	})
	for i, m := range all {
		ways[i] = m.way
	}
	return ways
}

// etrf2000 is the frame in which EUREF recommends that ETRS89 be realised.
const etrf2000 = 1186

// standing is the higher, the nearer a path is to what agencies prescribe: a geocentric grid before
// the NTv2 file that imitates it, grids all the way before some, and any before a formula.
func (p path) standing() float64 {
	has := func(test func(*leg) bool) bool { return slices.ContainsFunc(p, test) }
	switch {
	case has(func(l *leg) bool { return l.Kind == catalog.GeocentricGrid }):
		return 3
	case !has(func(l *leg) bool { return len(l.needs.Grids) == 0 }):
		return 2
	case p.gridded(), has(func(l *leg) bool { return l.needs.Dated && (l.From == etrf2000 || l.To == etrf2000) }):
		return 1
	}
	return 0
}

func (p path) nullShifts() (count int) {
	for _, o := range p {
		if o.null {
			count++
		}
	}
	return count
}

// variant returns the number that ends a name such as "HD72 to WGS 84 (4)", or 0.
func variant(name string) int {
	number, _ := strconv.Atoi(strings.TrimSuffix(name[strings.LastIndexByte(name, '(')+1:], ")"))
	return number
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
