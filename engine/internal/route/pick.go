package route

import (
	"fmt"
	"math"
	"slices"

	"geowatchd/engine/internal/geodesy"
)

// holding keeps the paths that are made for where the data lies.
func (j junction) holding(ways []path) []path {
	switch {
	case j.extent == nil:
		return j.coversSharedArea(ways)
	case j.data == nil:
		return nil
	}
	return j.data.inOwnCountry(j.data.within(ways))
}

// coversSharedArea stands in for the data where there is none yet. It keeps the
// paths that cover about as much of the two systems' area as any does.
func (j junction) coversSharedArea(ways []path) []path {
	// The boxes of a system and of its shift often differ by a strip of coast.
	const nearly = 0.8
	shared, most := j.sharedArea(), -1.0
	for _, way := range ways {
		most = max(most, way.coverage(shared))
	}
	return keep(ways, func(p path) bool { return p.coverage(shared) >= min(most, nearly*most) })
}

func (j junction) accurateEnough(p path) bool { return j.limitM == 0 || p.accuracyM() <= j.limitM }

// fitting keeps the paths that can be run on the data, and of those the ones that are accurate enough, if any is.
func (j junction) fitting(all []path) []path {
	if j.extent != nil {
		return prefer(keep(j.holding(all), j.runs), j.accurateEnough)
	}
	ways := prefer(keep(all, j.runs), j.accurateEnough)
	return j.holding(prefer(ways, func(p path) bool { return !p.has(onlyByName) }))
}

// pick chooses among the fitting ones of all paths, which come in the order of their merit. The
// choice has no way if none fits, and no grid at hand holds most of the data either.
func (j junction) pick(all, fitting []path) (c choice, err error) {
	ways := prefer(fitting, func(p path) bool { return !p.has(onlyByName) })
	if slices.ContainsFunc(ways, func(p path) bool { return len(p) == 1 && p.needs().None() && !p.offshore() }) {
		ways = keep(ways, func(p path) bool { return !p.isLine() })
	}
	ways = keep(ways, func(p path) bool { return !p.gridded() || !p.yieldsToOneOf(fitting) })
	onshore := prefer(ways, func(p path) bool { return !p.offshore() })
	if len(ways) > 0 {
		c.way, err = j.bestCovering(onshore)
	} else {
		c.way, err = j.coveringMost(all)
	}
	if err != nil || c.way == nil {
		return c, err
	}
	holding := all
	if j.extent != nil {
		holding = j.holding(all)
		if err := j.checkBorder(c.way, holding); err != nil {
			return c, err
		}
	}
	c.better = j.lackingBetter(c.way, holding)
	if len(ways) > 0 && ways[0].offshore() && ways[0].accuracyM() < c.way.accuracyM() {
		c.warnings = append(c.warnings, fmt.Sprintf("auto passed over a more accurate shift that is meant for the sea; name it if the data is offshore: %s", ways[0]))
	}
	if len(fitting) > 0 && fitting[0].has(onlyByName) && fitting[0].accuracyM() < c.way.accuracyM() {
		c.notices = append(c.notices, fmt.Sprintf("a more accurate shift is used only by name, or to meet accuracy: %s", fitting[0]))
	}
	c.warnings = slices.Concat(c.warnings, c.way.cautions(), j.passedOver(c.way, all), j.missingWarnings(c))
	return c, nil
}

// yieldsToOneOf reports whether another path has the successor of a part.
func (p path) yieldsToOneOf(others []path) bool {
	return slices.ContainsFunc(p, func(l *leg) bool {
		successors := l.Successors()
		return len(successors) > 0 && slices.ContainsFunc(others, func(other path) bool {
			return slices.ContainsFunc(other, func(o *leg) bool { return slices.Contains(successors, o.Code) })
		})
	})
}

// mostProbed bounds the paths whose grids are tried on a delivery.
const mostProbed = 8

// bestCovering returns the first path, unless its grids have values for fewer of the points than
// those of a later one. It never goes on to a formula: a point without a value is then a bad row.
func (j junction) bestCovering(ways []path) (best path, err error) {
	grids := 0
	for grids < min(len(ways), mostProbed) && ways[grids].gridded() {
		grids++
	}
	if grids < 2 || j.data == nil {
		return ways[0], nil
	}
	best, _, err = j.mostCovering(ways[:grids])
	return best, err
}

// coveringMost returns the path whose grids have values for most of the data, where no path's
// area holds it all. Agencies' grids reach beyond the registry's boxes, and stray points beyond both.
func (j junction) coveringMost(all []path) (path, error) {
	const reachDeg = 3
	if j.data == nil {
		return nil, nil
	}
	near := keep(all, func(p path) bool {
		a, _ := p.area()
		if a.WidthDeg() < 360-2*reachDeg {
			a.WestDeg, a.EastDeg = math.Remainder(a.WestDeg-reachDeg, 360), math.Remainder(a.EastDeg+reachDeg, 360)
		}
		return p.gridded() && j.data.share(geodesy.Area{WestDeg: a.WestDeg, EastDeg: a.EastDeg, SouthDeg: a.SouthDeg - reachDeg, NorthDeg: a.NorthDeg + reachDeg}) > 0
	})
	near = j.data.inOwnCountry(near)
	ways := keep(near, j.runs)
	best, share, err := j.mostCovering(ways[:min(len(ways), mostProbed)])
	if err != nil || share < 0.5 {
		return nil, err
	}
	return best, j.checkBorder(best, near)
}

func (j junction) mostCovering(ways []path) (best path, most float64, err error) {
	for _, way := range ways {
		share, err := j.covered(way)
		if err != nil {
			return nil, 0, err
		}
		if best == nil || share > most {
			best, most = way, share
		}
		if share == 1 {
			break
		}
	}
	return best, most, nil
}

// passedOver names the best grid at hand that was not used, though it is more accurate and made for some of the data.
func (j junction) passedOver(taken path, all []path) []string {
	if j.data == nil || len(j.means.Grids.Names) == 0 {
		return nil
	}
	near := keep(all, func(p path) bool { area, _ := p.area(); return j.data.share(area) > 0 })
	for _, way := range j.data.inOwnCountry(near) {
		if way.gridded() && way.rankM() < taken.rankM() && j.runs(way) && !way.superseded() {
			why := "does not cover all the points"
			if slices.ContainsFunc(taken, func(l *leg) bool { return l.own != nil }) {
				why = "the definition's own shift comes first"
			}
			return []string{fmt.Sprintf("a more accurate grid is at hand, but %s, so all went by %s; to use it, name it under datum: %s", why, taken.summary(), way)}
		}
	}
	return nil
}

// lackingBetter returns the paths that would be taken in place of one, given grids or a date.
func (j junction) lackingBetter(taken path, holding []path) []path {
	better := keep(holding, func(p path) bool {
		if p.rankM() >= taken.rankM() || j.runs(p) {
			return false
		}
		lack := j.lack(p)
		return lack.Model == "" && lack.OnlyYear == 0
	})
	switch shared := j.sharedArea(); {
	case j.extent != nil:
		return better
	case !j.accurateEnough(taken):
		return j.worthHaving(better)
	default:
		return j.coversSharedArea(keep(better, func(p path) bool { return p.coverage(shared) >= 0 }))
	}
}

func (j junction) missingWarnings(c choice) []string {
	grids := keep(c.better, func(p path) bool { return !j.lack(p).Dated })
	if len(grids) == 0 {
		return nil
	}
	way := j.advised(grids, nil)
	return []string{fmt.Sprintf("the registry has a more accurate way (%s), which needs %s; %s", way, j.lack(way), j.fetchAdvice(j.lack(way).Grids))}
}
