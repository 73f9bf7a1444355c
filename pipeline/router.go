package pipeline

import (
	"slices"

	"geowatchd/engine"
	"geowatchd/formats"
	"geowatchd/pipeline/internal/conveyor"
	"geowatchd/pipeline/internal/move"
)

// router gives each source system of a delivery one route, so that its layers
// never take different ways.
type router struct {
	job *Job
	in  *input
	// scan is output.scan.
	scan    func(wanted func(layer string) bool, visit func(layer string, s formats.Schema, b *formats.Batch) error) error
	sources []*sourceRoutes
}

// sourceRoutes is what is known of one source system.
type sourceRoutes struct {
	source *engine.CRS
	// anywhere is the route before datum: auto has seen the points.
	anywhere, chosen *route
	extent           move.Extent
}

// measure looks at all the points first where datum: auto goes by where they are.
func (p *router) measure() error {
	if !p.job.isAuto() {
		return nil
	}
	bySource := map[string]*sourceRoutes{}
	return p.scan(func(string) bool { return true }, func(layer string, s formats.Schema, b *formats.Batch) error {
		if p.in.isTable(s) {
			return conveyor.ErrEnough
		}
		if bySource[layer] == nil {
			source, err := p.in.systemOf(layer, s)
			if err != nil {
				return err
			}
			if bySource[layer], err = p.of(source); err != nil {
				return err
			}
		}
		bySource[layer].extent.Add(b)
		return nil
	})
}

func (p *router) of(source *engine.CRS) (*sourceRoutes, error) {
	heights, _ := source.HeightSystem()
	if i := slices.IndexFunc(p.sources, func(s *sourceRoutes) bool {
		other, _ := s.source.HeightSystem()
		return s.source == source || s.source.Equal(source) && other == heights
	}); i >= 0 {
		return p.sources[i], nil
	}
	s := &sourceRoutes{source: source}
	var err error
	if c := p.job.Control; c != nil && c.perDelivery() {
		s.anywhere, err = p.fitDelivery(source)
	} else {
		s.anywhere, err = p.job.fixedRoute(p.in.env, source)
	}
	if err != nil {
		return nil, err
	}
	s.extent.Route, p.sources = s.anywhere.Route, append(p.sources, s)
	return s, nil
}

// anywhere returns a route that is good enough to tell where points lie.
func (p *router) anywhere(source *engine.CRS) (*route, error) {
	s, err := p.of(source)
	if err != nil {
		return nil, err
	}
	return s.anywhere, nil
}

// routeFor returns the route for a mover whose Source is set.
func (p *router) routeFor(m *move.Mover) (*route, error) {
	s, err := p.of(m.Source)
	if err != nil {
		return nil, err
	}
	if s.chosen == nil && s.extent.Result() == nil {
		s.chosen = s.anywhere
	} else if s.chosen == nil {
		if s.chosen, err = p.job.newRoute(s.source, nil, s.extent.Result()); err != nil {
			m.Route = s.anywhere.Route
			return nil, m.UnlessSwapped(err)
		}
	}
	return s.chosen, nil
}

// fitDelivery fits the delivery to the job's register.
func (p *router) fitDelivery(source *engine.CRS) (*route, error) {
	fit, err := p.job.control(p.in.env).FitDelivery(p.in.fileName(), source, func(visit conveyor.Visit) error { return p.in.scanControl(source, visit) })
	if err != nil {
		return nil, err
	}
	return p.job.newRoute(source, fit, nil)
}
