package route

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"

	"geowatchd/engine/internal/catalog"
	"geowatchd/engine/internal/op"
)

// The datums by which the motion of a plate is measured. The realisations of WGS 84 keep within centimetres of the ITRF.
const (
	itrf2014 = 1165
	etrs89   = 6258
)

// plateMotion says how far a null shift between WGS 84 and a datum that moves with its plate
// is wrong. That is a warning for a realisation of WGS 84, which claims centimetres, and
// a notice for WGS 84 as a whole, which claims 2 m.
func (j junction) plateMotion(way path) (warnings, notices []string) {
	i := slices.IndexFunc(way, func(l *leg) bool {
		return l.own == nil && l.Kind == catalog.Helmert && (l.From == catalog.WGS84) != (l.To == catalog.WGS84) && l.null
	})
	if i < 0 {
		return nil, nil
	}
	null, global := way[i], j.source
	if null.To == catalog.WGS84 {
		null, global = null.reverse(), j.target
	}
	dated := datedShiftTo(null.To)
	if ensemble, _ := catalog.Ensemble(global.Datum.Code); ensemble.Code != catalog.WGS84 || dated == nil {
		return nil, nil
	}
	at := centreOf(j.sharedArea())
	if j.data != nil {
		at = j.data.typical()
	}
	year := cmp.Or(j.means.EpochYear, float64(time.Now().Year())+0.5)
	missM := func(year float64) float64 { return apartM(op.Means{EpochYear: year}, path{null}, path{dated}, at) }
	m := missM(year)
	text := fmt.Sprintf("%s is a null shift, and leaves out the motion of the plate: about %.1f m for coordinates of %.0f, and changing by %.0f mm a year",
		null.title(), m, math.Floor(year), 1000*math.Abs(missM(year+1)-m))
	if global.Datum.Code == catalog.WGS84 {
		return nil, []string{text + "; where that matters, name the realisation of WGS 84 or the ITRF, and set epoch"}
	}
	return []string{text + "; set epoch to the date of the coordinates, with datum: auto"}, nil
}

// datedShiftTo returns the shift from the ITRF to a datum, or to ETRS89 for one that is a realisation of it.
func datedShiftTo(datum int) *leg {
	if datum == etrs89 || slices.ContainsFunc(joining(datum, etrs89), func(l *leg) bool { return l.null }) {
		datum = etrf2000
	}
	if legs := keep(joining(itrf2014, datum), func(l *leg) bool { return l.Kind == catalog.TimeDependent }); len(legs) > 0 {
		return legs[0]
	}
	return nil
}
