package pipeline

import (
	"slices"

	"geowatchd/engine"
	"geowatchd/formats"
	"geowatchd/internal/delivery"
	"geowatchd/pipeline/internal/control"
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
	fit    *control.Fit
	// anywhere is the route before the points have been seen.
	anywhere, chosen *route
	extent           move.Extent
}

// measure looks at all the points first where the route goes by where they are.
func (p *router) measure() error {
	if !p.job.choosesByPlace() {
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
	if c := p.job.start().Control; c != nil && c.perDelivery() {
		s.fit, err = p.fitDelivery(source)
	} else {
		s.fit, err = p.job.fixedFit(p.in.env)
	}
	if err != nil {
		return nil, err
	}
	if p.job.choosesByPlace() {
		s.anywhere, err = p.job.roughRoute(source, s.fit)
	} else {
		s.anywhere, err = p.job.fixedRoute(source, s.fit)
		s.chosen = s.anywhere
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
	switch extent := s.extent.Result(); {
	case s.chosen != nil:
	case extent == nil:
		s.chosen, err = p.job.fixedRoute(s.source, s.fit)
	default:
		s.chosen, err = p.job.newRoute(s.source, s.fit, func(o *engine.Options) { o.Extent = extent })
		if m.Route = s.anywhere.Route; err != nil && !delivery.MachineFault(err) {
			err = m.UnlessSwapped(err)
		}
	}
	return s.chosen, err
}

// fitDelivery fits the delivery to the job's register.
func (p *router) fitDelivery(source *engine.CRS) (*control.Fit, error) {
	return p.job.start().control(p.in.env).FitDelivery(p.in.fileName(), source, func(visit conveyor.Visit) error { return p.in.scanControl(source, visit) })
}
