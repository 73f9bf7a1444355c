// Package control reads a job's control points, pairs their two sides, and fits them.
package control

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"sync/atomic"
	"time"

	"geowatchd/engine"
	"geowatchd/engine/grid"
	"geowatchd/formats"
	"geowatchd/pipeline/internal/conveyor"
	"geowatchd/pipeline/internal/digest"
	"geowatchd/pipeline/internal/memo"
)

// resaveWait is how long a changed control file must stay as it is. A table cut
// off by a save under way would still fit, and give other numbers.
const resaveWait = 200 * time.Millisecond

// Opener opens a file with its side files.
type Opener = func() (formats.Delivery, io.Closer, error)

// Loader reads and fits a job's control: a Table, or a Source and a Target file,
// or a Target alone, which is a register that each delivery is tied to.
type Loader struct {
	Table, Source, Target Opener
	// From and To are the systems of the control's two sides.
	From, To *engine.CRS
	// Options gives those of the fit, with the job's geoid as it now is. Model and Vertical are also known without it.
	Options         func() (engine.FitOptions, error)
	Model, Vertical string
	// Inverse is true where the job runs from To to From.
	Inverse bool

	Env     formats.Env
	Formats *formats.Registry
	// ReadOptions gives the settings for a file in a system.
	ReadOptions func(*engine.CRS) formats.ReadOptions
	// CheckSystem refuses a file that declares another system than the stated one.
	CheckSystem func(stated *engine.CRS, declared formats.Declared, fileName string) error
	Cache       *Cache

	// geoid is that of the fit. A changed file is another pointer.
	geoid *grid.File
}

// Cache keeps what was made of the files, by their hashes.
type Cache struct {
	fit      memo.Last[string, *Fit]
	register memo.Last[string, *Register]
	stations memo.Last[string, *Stations]
	// loaded is true once the files have been read, so that a change is a save.
	loaded atomic.Bool
}

// Fit is an adjustment with the files that it came from.
type Fit struct {
	Adjustment *engine.Adjustment
	Files      []digest.File
	Warnings   []string
	// geoid keeps its address, which is part of the cache's key, from being used again.
	geoid *grid.File
}

// Register is the points that each delivery is tied to.
type Register struct {
	points   *pointFile
	Files    []digest.File
	Warnings []string
}

// openFiles is the open files of a job's control, with their identity.
type openFiles struct {
	sets  []formats.Delivery
	files []digest.File
}

func (o openFiles) key() string { return fmt.Sprint(o.files) }

// withFiles opens the files for the length of one call.
func (l *Loader) withFiles(use func(openFiles) error) (err error) {
	var control openFiles
	for _, open := range []Opener{l.Table, l.Source, l.Target} {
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
	if control.files, err = digest.Identify(l.Env.Context, slices.Concat(control.sets...)); err != nil {
		return err
	}
	return use(control)
}

// load gives what build makes of the control files, building it only
// when they, or the geoid, have changed.
func load[V any](l *Loader, cache *memo.Last[string, V], build func(openFiles) (V, error)) (value V, err error) {
	err = l.withFiles(func(control openFiles) error {
		value, err = cache.Get(fmt.Sprintf("%s %p", control.key(), l.geoid), func() (V, error) {
			built, err := build(control)
			if l.Cache.loaded.Load() {
				time.Sleep(resaveWait)
			}
			changed := l.withFiles(func(again openFiles) error {
				if again.key() != control.key() {
					return fmt.Errorf("the control file %s is %w: it changed while it was read", control.files[0].Name, formats.ErrIncomplete)
				}
				return nil
			})
			if changed != nil {
				return built, changed
			}
			l.Cache.loaded.CompareAndSwap(false, err == nil)
			return built, err
		})
		return err
	})
	return value, err
}

func (l *Loader) pair(control openFiles) ([]engine.ControlPoint, []string, error) {
	pair := joinByName
	if l.Table != nil {
		pair = pairRows
	}
	if in := control.sets[0]; l.Table != nil && isQGIS(in) {
		points, err := l.readQGIS(in)
		if err != nil {
			return nil, nil, fmt.Errorf("control file %s: %w", in[0].Name, err)
		}
		return points, nil, nil
	}
	source, err := l.readPointFile(control.sets[0], l.From, "source")
	if err != nil {
		return nil, nil, err
	}
	target, err := l.readPointFile(control.sets[len(control.sets)-1], l.To, "target")
	if err != nil {
		return nil, nil, err
	}
	points, warnings, err := pair(source, target)
	return points, slices.Concat(source.warnings, target.warnings, warnings, heightWarnings(l.Model, points, source, target)), err
}

// Points reads control that has both sides. It also returns what the readers warned of.
func (l *Loader) Points() (points []engine.ControlPoint, warnings []string, err error) {
	err = l.withFiles(func(control openFiles) error {
		points, warnings, err = l.pair(control)
		return err
	})
	return points, warnings, err
}

// Fit fits control that has both sides.
func (l *Loader) Fit() (*Fit, error) {
	options, err := l.Options()
	if err != nil {
		return nil, err
	}
	l.geoid = options.Geoid.File
	return load(l, &l.Cache.fit, func(control openFiles) (*Fit, error) {
		points, warnings, err := l.pair(control)
		if err != nil {
			return nil, err
		}
		adjustment, err := engine.Fit(l.From, l.To, points, options)
		if err != nil {
			return nil, fmt.Errorf("the fit to %s failed: %w", control.files[0].Name, err)
		}
		if l.Inverse {
			adjustment = adjustment.Inverse()
		}
		return &Fit{adjustment, control.files, warnings, l.geoid}, nil
	})
}

// Register reads control that has a target side alone.
func (l *Loader) Register() (*Register, error) {
	return load(l, &l.Cache.register, func(control openFiles) (*Register, error) {
		points, err := l.readPointFile(control.sets[0], l.To, "target")
		if err != nil {
			return nil, err
		}
		return &Register{points, control.files, points.warnings}, nil
	})
}

// Describe words the step that ties each delivery to the register.
func (r *Register) Describe(model string) string {
	return fmt.Sprintf("Each delivery is fitted by itself (%s), on the points that it shares by name with the %d in %s.", model, len(r.points.points), r.points.name)
}

// FitDelivery fits the named points that scan shows, in the system source, to the register.
func (l *Loader) FitDelivery(name string, source *engine.CRS, scan func(conveyor.Visit) error) (*Fit, error) {
	register, err := l.Register()
	if err != nil {
		return nil, err
	}
	shared := &pointFile{name: name, side: "source", system: source}
	if err := scan(func(schema formats.Schema, b *formats.Batch) error {
		return shared.collect(schema, b, register.points)
	}); err != nil {
		return nil, err
	}
	shared.dropPartialSigmas()
	points, warnings, err := joinByName(shared, register.points)
	if err != nil {
		return nil, err
	}
	options, err := l.Options()
	if err != nil {
		return nil, err
	}
	adjustment, err := engine.Fit(source, l.To, points, options)
	if err != nil {
		return nil, fmt.Errorf("the fit of %s to the points that it shares with %s failed: %w", name, register.points.name, err)
	}
	return &Fit{adjustment, register.Files, slices.Concat(register.Warnings, shared.warnings, warnings, heightWarnings(l.Model, points, shared, register.points)), nil}, nil
}
