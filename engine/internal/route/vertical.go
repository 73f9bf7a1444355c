package route

import (
	"fmt"
	"slices"

	"geowatchd/engine/internal/catalog"
	"geowatchd/engine/internal/crs"
	"geowatchd/engine/internal/geodesy"
	"geowatchd/engine/internal/op"
)

// surface returns the code of the vertical datum from which z counts, and 0 for the ellipsoid.
func surface(z geodesy.Vertical) int {
	if z.Ellipsoidal {
		return 0
	}
	return z.Datum.Code
}

var knownVerticalPaths memo[[2]int, []path]

// verticalPaths returns the ways from one surface to another: of one or two operations,
// of which a geoid is the first from the ellipsoid, or the last to it.
func verticalPaths(from, to int) []path {
	return knownVerticalPaths.get([2]int{from, to}, func() (ways []path) {
		if from == 0 {
			for _, way := range verticalPaths(to, 0) {
				ways = append(ways, way.reverse())
			}
			return ways
		}
		for _, first := range verticalLegs(from) {
			if first.ToVertical == to {
				ways = append(ways, path{first})
				continue
			}
			// An ensemble is no way from one of its members to another, or to the ellipsoid.
			if ensemble, ok := catalog.Ensemble(first.ToVertical); ok && ensemble.Code == first.ToVertical {
				continue
			}
			seconds := keep(verticalLegs(first.ToVertical), func(l *leg) bool { return l.ToVertical == to })
			if first.ToVertical == 0 {
				seconds = path(keep(verticalLegs(to), func(l *leg) bool { return l.ToVertical == 0 })).reverse()
			}
			for _, second := range seconds {
				if meet(path{first}, path{second}) {
					ways = append(ways, path{first, second})
				}
			}
		}
		return ways
	})
}

var knownVerticalLegs memo[int, []*leg]

// verticalLegs returns the single steps from a vertical datum. EPSG has most geoids twice,
// to the system of heights and to a compound system, and the first stands for both.
func verticalLegs(datum int) []*leg {
	return knownVerticalLegs.get(datum, func() (legs []*leg) {
		all := keep(joining(datum, 0), func(l *leg) bool { return l.Kind != catalog.Chain && l.ToVertical != datum && !l.withdrawn() })
		return keep(all, func(l *leg) bool {
			return l.Kind != catalog.Geoid || l.From == 0 || !slices.ContainsFunc(all, func(twin *leg) bool {
				return twin.From == 0 && twin.To == l.To && slices.Equal(twin.needs.Grids, l.needs.Grids)
			})
		})
	})
}

// heightsRequest is the change of z that a job asks for, or that its site implies.
type heightsRequest struct {
	from, to geodesy.Vertical
	// before and after are the geoids of calibrated sites, between which z is ellipsoidal.
	before, after []stage
	named         path
}

func (h heightsRequest) stages(way path) []stage {
	return slices.Concat(h.before, stagesOf(keep(way, (*leg).ofHeights)), h.after)
}

// candidates returns the paths for the heights that can be placed on a track, each with the
// detours that its accuracy depends on, the best first.
func (k *track) candidates(h heightsRequest) (all []path) {
	for _, way := range verticalPaths(surface(h.from), surface(h.to)) {
		if stops, ok := k.plan(h.stages(way)); ok {
			all = append(all, slices.Concat(way, carried(stops)))
		}
	}
	return sortByMerit(all)
}

// chooseHeights returns the registered operations on heights. better are the paths that the datums could do with.
func (k *track) chooseHeights(h heightsRequest, better []path) (choice, error) {
	for _, z := range []geodesy.Vertical{h.from, h.to} {
		switch {
		case z.Shift != 0:
			return choice{}, fmt.Errorf("%s has a Vertical_Shift of %g, on whose sign programs differ; name the system by its code, or set heights: keep", z.Name, z.Shift)
		case !z.Ellipsoidal && z.Datum.Code == 0 && !crs.SameVerticalDatum(h.from, h.to):
			return choice{}, fmt.Errorf("%s is not on a registered vertical datum, so no way to it is known; name one as in EPSG:27700+5701, or give your own geoid as {geoid: FILE}", z.Name)
		}
	}
	switch {
	case len(h.named) > 0:
		return k.namedHeights(h)
	case crs.SameVerticalDatum(h.from, h.to):
		return choice{}, nil
	}
	all := k.candidates(h)
	c, err := k.pick(all, k.fitting(all))
	if err != nil || c.way != nil {
		return c, err
	}
	between := fmt.Sprintf("from %s to %s", h.from.Name, h.to.Name)
	const remedy = "give your own geoid as {geoid: FILE}, fit heights to benchmarks, or set heights: keep"
	switch holding := k.holding(all); {
	case len(holding) > 0:
		way := k.advised(holding, nil)
		if lack := k.lack(way); k.limitM > 0 && len(lack.Grids) > 0 {
			return choice{}, k.refusal(holding, "the way %s needs %s%s", between, lack, k.wouldMeetAll(slices.Concat(better, holding), way))
		}
		way = keep(way, (*leg).ofHeights)
		return choice{}, k.refusal(holding, "the way %s by %s", between, k.lackWords(way))
	case len(all) > 0 && k.data != nil:
		return choice{}, fmt.Errorf("no way %s is made for all the data, which lies at %s; the best is %s. Name it under datum to use it all the same, %s",
			between, k.data, path(keep(all[0], (*leg).ofHeights)), remedy)
	case len(verticalPaths(surface(h.from), surface(h.to))) > 0:
		return choice{}, fmt.Errorf("the ways %s are made for datums that no shift joins to the job's; %s", between, remedy)
	}
	return choice{}, fmt.Errorf("EPSG has no way %s; %s", between, remedy)
}

// wouldMeetAll is wouldMeet where one path is needed in any case.
func (j junction) wouldMeetAll(ways []path, needed path) string {
	files := j.lack(needed).Grids
	if text := j.wouldMeet(ways, files); text != "" {
		return text
	}
	return "; " + j.fetchAdvice(files)
}

// namedHeights turns each operation to start on the surface where the last one ended.
func (k *track) namedHeights(h heightsRequest) (choice, error) {
	var way path
	at := surface(h.from)
	for _, l := range h.named {
		if l.FromVertical != at {
			l = l.reverse()
		}
		if l.FromVertical != at {
			return choice{}, fmt.Errorf("%s, under datum, does not lead on from %s; leave it out to have one chosen", l.title(), h.from.Name)
		}
		for _, part := range op.Steps(l.Operation) {
			way = append(way, newLeg(part))
		}
		at = l.ToVertical
	}
	switch {
	case at != surface(h.to):
		return choice{}, fmt.Errorf("%s, under datum, does not lead to %s; leave it out to have one chosen", h.named.setting(), h.to.Name)
	case !k.runs(way):
		return choice{}, k.refusal([]path{way}, "%s", k.lackWords(h.named))
	}
	return choice{way: way, warnings: h.named.cautions()}, nil
}
