package pipeline

import (
	"context"
	"errors"
	"io"

	"geowatchd/engine"
	"geowatchd/formats"
	"geowatchd/pipeline/internal/control"
	"geowatchd/pipeline/internal/system"
)

// Control is the control points of a job, with the model to fit to them. Either
// Table is set, or Source and Target, or Target alone: each delivery is then
// fitted by itself, on the points that it shares by name with Target.
type Control struct {
	Table, Source, Target Opener
	Fit                   engine.FitOptions
	// Read is passed to the readers of these files. Columns that name headers
	// hold for a file that has them; others only where the header does not tell.
	Read formats.ReadOptions
	// Inverse is true when the control's source side is in the job's target system.
	Inverse bool
}

// Opener opens a file with its side files. It is called for every delivery, so
// that a changed file is used from the next one on.
type Opener func() (formats.Delivery, io.Closer, error)

func (c *Control) perDelivery() bool { return c.Table == nil && c.Source == nil }

// ControlPoints reads the job's control, which must have both sides. It also
// returns what the readers warned of.
func (j *Job) ControlPoints(ctx context.Context) (points []engine.ControlPoint, warnings []string, err error) {
	if err := j.Validate(); err != nil {
		return nil, nil, err
	}
	if j.Control == nil || j.Control.perDelivery() {
		return nil, nil, errors.New("the job has no control points with both a source and a target side")
	}
	return j.control(formats.Env{Context: ctx}).Points()
}

// FitOptions returns those of the job's Control, with the job's Geoid where a vertical fit follows it.
func (j *Job) FitOptions() (o engine.FitOptions, err error) {
	if j.Control == nil {
		return o, errors.New("the job has no control points")
	}
	if o = j.Control.Fit; o.Vertical != "" && j.Geoid != nil {
		o.Geoid, err = j.Geoid.open()
		o.Geoid.Inverse = o.Geoid.Inverse != j.Control.Inverse
	}
	return o, err
}

func (j *Job) control(env formats.Env) *control.Loader {
	c := j.Control
	env.Geodesy = j.geodesy()
	l := &control.Loader{
		Table: c.Table, Source: c.Source, Target: c.Target, From: j.Source, To: j.Target, Inverse: c.Inverse,
		Options: j.FitOptions, Model: c.Fit.Model, Vertical: c.Fit.Vertical,
		Env: env, Formats: j.registry(), Cache: &j.fits,
		ReadOptions: func(crs *engine.CRS) formats.ReadOptions {
			o := c.Read
			o.Axes, o.Height = system.Axes(crs), j.wantedHeight(crs)
			if c.Fit.Vertical != "" && crs == j.Target && system.HeightKind(crs) == "" {
				// A vertical fit leads to levelled heights, unless it leads back to GNSS positions.
				if o.Height = formats.Orthometric; crs.Kind() == engine.Geographic || j.Geoid != nil && j.Geoid.Inverse {
					o.Height = formats.Ellipsoidal
				}
			}
			return o
		},
		CheckSystem: j.checkSystem,
	}
	if c.Inverse {
		l.From, l.To = l.To, l.From
	}
	return l
}

// checkSystem refuses a control file that declares another system than the stated one.
func (j *Job) checkSystem(stated *engine.CRS, declared formats.Declared, fileName string) error {
	_, err := j.systemOf(stated, declared, fileName)
	return err
}
