package route

import (
	"errors"
	"math"
	"slices"

	"geowatchd/engine/internal/catalog"
	"geowatchd/engine/internal/crs"
	"geowatchd/engine/internal/geodesy"
	"geowatchd/engine/internal/op"
)

// Offer is a way that takes grids. engine.GridWay documents its fields.
type Offer struct {
	Datum, Name, Area string
	AccuracyM         float64
	Heights           bool
	Files             []OfferedFile
}

// OfferedFile converts to engine.GridNeed.
type OfferedFile struct {
	Name, Found string
	Published   bool
}

// Offers returns the ways with grids that a request would take, the best first: those that it
// names, or else those that are the best somewhere in the area of the two systems, or are at hand.
func Offers(source, target *crs.CRS, r Request) (offers []Offer, err error) {
	if source == nil || target == nil {
		return nil, errors.New("both a source and a target system are needed")
	}
	if source.Kind == geodesy.Local || target.Kind == geodesy.Local {
		return nil, nil
	}
	r.Extent = nil
	j := newJunction(source, target, r)
	j.listing = true
	names, heights := splitNames(r.Datum)
	var ways []path
	switch only := soleName(names); {
	case r.Model != nil || r.DatumGrid != nil || only == "none":
	case only == "auto" || len(names) == 0:
		ways = j.worthHaving(keep(j.paths(), func(p path) bool { return !j.lack(p).Dated }))
	default:
		var named path
		for _, name := range slices.DeleteFunc(names, isDeclared) {
			l, err := lookupOperation(name)
			if err != nil {
				return nil, err
			}
			named = append(named, l)
		}
		ways = []path{named}
	}
	t := op.Transformation{Source: source.System, Target: target.System, Ops: op.List{op.NoShift{From: j.from(), To: j.to()}}}
	h := heightsRequest{from: zOf(t.Source, t.Target), to: zOf(t.Target, t.Source)}
	if len(heights) > 0 {
		ways = append(ways, heights)
	} else if r.Heights == op.HeightsTransform && !crs.SameVerticalDatum(h.from, h.to) {
		ways = append(ways, j.worthHaving(j.newTrack(t, nil).candidates(h))...)
	}
	for _, way := range keep(ways, path.gridded) {
		offers = append(offers, j.offer(way))
	}
	return offers, nil
}

// worthHaving keeps the paths that are the best somewhere in the area of the two systems. One
// that can be run stays unless a better one can be run too, and one that can be fetched likewise.
func (j junction) worthHaving(all []path) (kept []path) {
	shared := j.sharedArea()
	all = keep(all, func(p path) bool { return p.coverage(shared) >= 0 && j.lack(p).Model == "" && !p.has(onlyByName) })
	var had op.Needs
	for _, way := range all {
		area, _ := way.area()
		area, _ = area.Intersect(shared)
		runs, fetched, more := j.runs(way), j.canBeFetched(way), had.And(way.needs())
		if way.gridded() && len(more.Grids) == len(had.Grids) || !runs && (j.isOutdated(way) || isStopgap(way, kept)) {
			continue
		}
		if !slices.ContainsFunc(kept, func(better path) bool {
			const nearlyAll = 0.95
			return better.coverage(area) > nearlyAll && (way.country() == better.country() || way.country() == "" || !better.gridded()) &&
				(!runs || j.runs(better)) && (!fetched || j.canBeFetched(better))
		}) {
			kept, had = append(kept, way), more
		}
	}
	return kept
}

// isStopgap reports whether a path is of use only for want of some better ones: NADCON
// beside NADCON5, or a way through WGS 84 beside grids that join the datums themselves.
func isStopgap(way path, better []path) bool {
	throughWGS84 := func(p path) bool {
		return p[:len(p)-1].visits(catalog.WGS84) && !slices.ContainsFunc(p, (*leg).ofHeights)
	}
	return slices.ContainsFunc(better, func(p path) bool {
		return way.has(hasMethod(nadcon)) && p.has(func(o catalog.Operation) bool { return o.Kind == catalog.NADCON5 }) ||
			throughWGS84(way) && p.gridded() && !throughWGS84(p)
	})
}

func (j junction) offer(way path) Offer {
	area, _ := way.area()
	o := Offer{Area: area.Name, AccuracyM: way.accuracyM(), Heights: slices.ContainsFunc(way, (*leg).ofHeights)}
	if o.Heights {
		way = keep(way, (*leg).ofHeights)
	}
	if o.Datum, o.Name = way.setting(), way.name(); math.IsInf(o.AccuracyM, 0) {
		o.AccuracyM = -1
	}
	for _, g := range way.needs().Grids {
		o.Files = append(o.Files, OfferedFile{Name: op.FileName(g), Found: j.means.Grids.Find(g), Published: g.Published})
	}
	return o
}
