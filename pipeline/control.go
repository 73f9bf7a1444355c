package pipeline

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"geowatchd/engine"
	"geowatchd/formats"
)

// resaveWait is how long a changed control file must stay as it is. A table cut
// off by a save under way would still fit, and give other numbers.
const resaveWait = 200 * time.Millisecond

// fitted is an adjustment with the files that it came from.
type fitted struct {
	adjustment *engine.Adjustment
	files      []File
	warnings   []string
}

func (c *Control) perDelivery() bool { return c.Table == nil && c.Source == nil }

// openControl is the open files of a job's control, with their identity.
type openControl struct {
	sets  []formats.Delivery
	files []File
}

func (o openControl) key() string { return fmt.Sprint(o.files) }

// withControl opens the job's control files for the length of one call.
func (j *Job) withControl(ctx context.Context, use func(openControl) error) (err error) {
	var control openControl
	for _, open := range []Opener{j.Control.Table, j.Control.Source, j.Control.Target} {
		if open == nil {
			continue
		}
		set, closer, openErr := open()
		if openErr != nil {
			return fmt.Errorf("control file: %w", openErr)
		}
		defer func() { err = errors.Join(err, closer.Close()) }()
		control.sets = append(control.sets, set)
	}
	if control.files, err = Identify(ctx, slices.Concat(control.sets...)); err != nil {
		return err
	}
	return use(control)
}

// loadControl gives what build makes of the control files, building it only
// when they have changed.
func loadControl[V any](ctx context.Context, j *Job, cache *lastResult[string, V], build func(openControl) (V, error)) (value V, err error) {
	err = j.withControl(ctx, func(control openControl) error {
		value, err = cache.get(control.key(), func() (V, error) {
			built, err := build(control)
			if cache.known {
				time.Sleep(resaveWait)
			}
			changed := j.withControl(ctx, func(again openControl) error {
				if again.key() != control.key() {
					return fmt.Errorf("the control file %s is %w: it changed while it was read", control.files[0].Name, formats.ErrIncomplete)
				}
				return nil
			})
			if changed != nil {
				return built, changed
			}
			return built, err
		})
		return err
	})
	return value, err
}

// controlSystems returns the systems of the control's source and target sides.
func (j *Job) controlSystems() (source, target *engine.CRS) {
	if j.Control.Inverse {
		return j.Target, j.Source
	}
	return j.Source, j.Target
}

func (j *Job) pairControl(env formats.Env, control openControl) ([]engine.ControlPoint, []string, error) {
	sourceCRS, targetCRS := j.controlSystems()
	sourcePrefix, targetPrefix, pair := "", "", joinByName
	if j.Control.Table != nil {
		sourcePrefix, targetPrefix, pair = "source", "target", pairRows
	}
	source, err := j.readPointFile(env, control.sets[0], sourceCRS, sourcePrefix)
	if err != nil {
		return nil, nil, err
	}
	target, err := j.readPointFile(env, control.sets[len(control.sets)-1], targetCRS, targetPrefix)
	if err != nil {
		return nil, nil, err
	}
	points, warnings, err := pair(source, target)
	return points, slices.Concat(source.warnings, target.warnings, warnings), err
}

// ControlPoints reads the job's control, which must have both sides. It also
// returns what the readers warned of.
func (j *Job) ControlPoints(ctx context.Context) (points []engine.ControlPoint, warnings []string, err error) {
	if err := j.Validate(); err != nil {
		return nil, nil, err
	}
	if j.Control == nil || j.Control.perDelivery() {
		return nil, nil, errors.New("the job has no control points with both a source and a target side")
	}
	err = j.withControl(ctx, func(control openControl) error {
		points, warnings, err = j.pairControl(formats.Env{Context: ctx}, control)
		return err
	})
	return points, warnings, err
}

func (j *Job) fitControl(env formats.Env) (*fitted, error) {
	return loadControl(env.Context, j, &j.memo.fit, func(control openControl) (*fitted, error) {
		points, warnings, err := j.pairControl(env, control)
		if err != nil {
			return nil, err
		}
		source, target := j.controlSystems()
		adjustment, err := engine.Fit(source, target, points, j.Control.Fit)
		if err != nil {
			return nil, fmt.Errorf("the fit to %s failed: %w", control.files[0].Name, err)
		}
		if j.Control.Inverse {
			adjustment = adjustment.Inverse()
		}
		return &fitted{adjustment, control.files, warnings}, nil
	})
}

// register returns the points that each delivery is tied to.
func (j *Job) register(env formats.Env) (*pointFile, error) {
	return loadControl(env.Context, j, &j.memo.register, func(control openControl) (*pointFile, error) {
		register, err := j.readPointFile(env, control.sets[0], j.Target, "")
		if err == nil {
			register.files = control.files
		}
		return register, err
	})
}

// fitDelivery fits the run's delivery to the register.
func (r *run) fitDelivery() (*fitted, error) {
	register, err := r.job.register(r.env)
	if err != nil {
		return nil, err
	}
	shared := &pointFile{name: r.mainName()}
	err = r.rescan(func(schema formats.Schema, b *formats.Batch) error {
		// A bad row may be a control point, and the fit's failure would hide the cause.
		if err := r.refuseBadRows(b); err != nil {
			return err
		}
		return shared.collect(schema, b, true, register)
	})
	if err != nil {
		return nil, err
	}
	points, warnings, err := joinByName(shared, register)
	if err != nil {
		return nil, err
	}
	adjustment, err := engine.Fit(r.source, r.job.Target, points, r.job.Control.Fit)
	if err != nil {
		return nil, fmt.Errorf("the fit of %s to the points that it shares with %s failed: %w", r.mainName(), register.name, err)
	}
	return &fitted{adjustment, register.files, slices.Concat(register.warnings, warnings)}, nil
}
