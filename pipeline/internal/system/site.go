package system

import (
	"math"

	"geowatchd/engine"
	"geowatchd/formats"
)

// Geodesy is what the pipeline lends to the readers of survey jobs.
type Geodesy struct {
	// Grids may be nil. It lists the files among which a site's geoid is looked for.
	Grids func() (engine.Grids, error)
}

// SiteGrid joins WGS 84 to a site as the controller did, by the site's own datum shift.
func (g Geodesy) SiteGrid(s formats.Site) (formats.SiteGrid, error) {
	wgs84, err := engine.LookupCRS("wgs84")
	if err != nil {
		return formats.SiteGrid{}, err
	}
	site, err := engine.SiteCRS(engine.Site(s))
	if err != nil {
		return formats.SiteGrid{}, err
	}
	o := engine.Options{Datum: []string{"declared"}}
	if g.Grids != nil && s.Geoid != "" {
		if o.Grids, err = g.Grids(); err != nil {
			return formats.SiteGrid{}, err
		}
	}
	forth, err := engine.New(wgs84, site, o)
	if err != nil {
		return formats.SiteGrid{}, err
	}
	back, err := engine.New(site, wgs84, o)
	return formats.SiteGrid{FromGNSS: pointByPoint(forth), ToGNSS: pointByPoint(back)}, err
}

// pointByPoint gives NaN for a height that would only be copied.
func pointByPoint(t *engine.Transformer) func([3]float64) [3]float64 {
	return func(p [3]float64) [3]float64 {
		unknown := math.IsNaN(p[2]) || t.Heights() == engine.HeightsKeep
		if t.Transform(p[0:1], p[1:2], p[2:3]); unknown {
			p[2] = math.NaN()
		}
		return p
	}
}
