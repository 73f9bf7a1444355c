package tgo

import (
	"errors"
	"fmt"
	"math"

	"geowatchd/formats"
	"geowatchd/internal/ecef"
)

// errEnough stops a pass at the limit of vectors, which the adjustment then reports.
var errEnough = errors.New("enough vectors")

// readVectors gives the vectors from mark to mark, or nil for a plain table.
func readVectors(d formats.Delivery, o formats.ReadOptions) (*formats.Survey, error) {
	in, l, err := inspect(d[0])
	if err != nil || l == nil {
		return nil, err
	}
	in.ctx = o.Context
	s, err := newSurvey(in, l, o)
	if err != nil {
		return nil, err
	}
	c := &collector{reducer: s.newReducer(global), ends: map[string]bool{}, codes: map[string]string{}}
	j := &job{baseline: c.addBaseline}
	if err := l.parse(in, j, c.addRecord); err != nil && !errors.Is(err, errEnough) {
		return nil, err
	}
	if len(c.list) == 0 {
		return nil, fmt.Errorf("%s holds no GNSS vector to adjust; export the job with its observations, or convert it without adjust", in.file.Name)
	}
	c.numberSetups()
	survey := &formats.Survey{Vectors: c.list, Codes: c.codes, Declared: s.declareGrid(j.metresPerUnit, o.Axes.Kind == formats.AnyAxes)}
	return survey, c.account(j, o.Notes)
}

// collector gathers the vectors of one pass.
type collector struct {
	*reducer
	list []formats.Vector
	// periods has the time of each vector of a TDEF file.
	periods []period
	// ends has the stations, and codes their feature codes.
	ends  map[string]bool
	codes map[string]string
	// approximated counts the vectors that have no full covariance.
	approximated int64
}

func (c *collector) add(v formats.Vector) error {
	v.From, v.To = c.text([]byte(v.From)), c.text([]byte(v.To))
	c.ends[v.From], c.ends[v.To] = true, true
	if c.list = append(c.list, v); len(c.list) > formats.MaxVectors {
		return errEnough
	}
	return nil
}

func (c *collector) addBaseline(b baseline) error {
	if b.float {
		c.floats.add([]byte(b.To))
	}
	c.periods = append(c.periods, b.period)
	return c.add(b.Vector)
}

func (c *collector) addRecord(p *point) error {
	v, name := p.vector, p.texts[nameText]
	if v != nil && p.fault != "" || p.fault != "" && p.mayBeVector {
		return c.faultf(p.line, "%s; mend the record, or export the job again", p.fault)
	}
	if v != nil {
		c.reduceVector(p)
	}
	c.remember(p, c.wins(p))
	if v == nil {
		return nil
	}
	// The base only sets the direction of the antennas here, so its height is of no account.
	at := c.position(v.base.name, global)
	if math.IsNaN(at[0]+at[1]) || c.job.refusals[global] != "" {
		return c.faultf(p.line, "the vector to %.40q cannot be taken to its marks, as the file has no usable position for its base %.40q; export the job as JobXML, with the base",
			c.decode(name), c.decode([]byte(v.base.name)))
	}
	from := ecef.FromGeodetic(at[0], at[1], orZero(at[2])*c.job.storedHeightM)
	to, covariance := v.rover(from), v.covariance
	if covariance == (ecef.Mat{}) {
		if c.approximated++; v.local == (ecef.Mat{}) {
			return c.faultf(p.line, "the vector to %.40q has neither a covariance nor a precision to weight it by; export the job with its quality records", c.decode(name))
		}
		covariance = to.FromHorizon(v.local)
	}
	c.count(p)
	// Each shot is a setup of the rover, numbered apart from those of the bases.
	return c.add(formats.Vector{
		From: v.base.name, To: string(name), DeltaM: to.Sub(from), Covariance: covariance.Upper(),
		FromSetup: v.base.setup, ToSetup: -1 - len(c.list), Line: p.line,
	})
}

// account finds the stations' codes, and tells which of the file's points the network lacks.
func (c *collector) account(j *job, notes *formats.Notes) error {
	var outside examples
	err := c.newReducer(global).run(func(p *point) error {
		switch name := c.text(p.texts[nameText]); {
		case !c.ends[name]:
			outside.add(p.texts[nameText])
		case c.codes[name] == "" && len(p.texts[codeText]) > 0:
			c.codes[name] = c.text(p.texts[codeText])
		}
		return nil
	})
	delete(j.notes.Ignored, fieldPoints)
	pass(j.notes, notes)
	c.tellOfVectors(notes)
	if outside.count > 0 {
		notes.Ignore("points outside the network", outside.count)
		notes.Warnf("%d points of %s (%s) are on no GNSS vector, and are left out; a job without adjust converts them", outside.count, c.file.Name, outside.suchAs(c.decode))
	}
	if c.approximated > 0 {
		notes.Noticef("%d of %d vectors have no full covariance, and were weighted by their horizontal and vertical precision", c.approximated, len(c.list))
	}
	return err
}
