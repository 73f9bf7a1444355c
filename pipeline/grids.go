package pipeline

import (
	"path/filepath"
	"slices"

	"geowatchd/engine"
	"geowatchd/engine/grid"
	"geowatchd/formats"
	"geowatchd/internal/delivery"
	"geowatchd/pipeline/internal/system"
)

// GridFile is a grid of one's own.
type GridFile struct {
	// Open is called for every delivery, so that a changed file is used from the next one on.
	Open    func() (*grid.File, error)
	Inverse bool
}

func (g *GridFile) open() (own engine.OwnGrid, err error) {
	if g != nil {
		own.Inverse = g.Inverse
		own.File, err = g.Open()
	}
	return own, err
}

// readsGrids reports whether the job's way may change with a file.
func (j *Job) readsGrids() bool { return j.Grids != nil || j.DatumGrid != nil || j.Geoid != nil }

// settings returns the job's options that need no file.
func (j *Job) settings() engine.Options {
	return engine.Options{Datum: j.Datum, Model: j.Model, Heights: j.Heights, AccuracyM: j.AccuracyM, EpochYear: j.EpochYear}
}

// options returns the job's options, with its grids as they now are.
func (j *Job) options() (o engine.Options, err error) {
	o = j.settings()
	if j.Grids != nil {
		o.Grids, err = j.Grids()
	}
	if err == nil {
		o.DatumGrid, err = j.DatumGrid.open()
	}
	if err == nil {
		o.Geoid, err = j.Geoid.open()
	}
	return o, err
}

// takesEllipsoidalZ reports whether the job takes the z of a source without a vertical part as
// an ellipsoidal height, to change its system.
func (j *Job) takesEllipsoidalZ() bool {
	return j.Heights == engine.HeightsTransform || j.Geoid != nil && !j.Geoid.Inverse
}

func (j *Job) changesHeightSystem() bool {
	return j.Heights == engine.HeightsTransform || j.Geoid != nil
}

// sourceAxes describes the source to a reader. A system of heights has its own unit only where the job heeds that.
func (j *Job) sourceAxes() formats.Axes {
	axes := system.Axes(j.Source)
	if j.Source != nil && j.changesHeightSystem() {
		if z, compound := j.Source.HeightSystem(); compound {
			return system.WithHeights(axes, z)
		}
	}
	return axes
}

// title names a system in a report, with its system of heights where the job heeds that.
func (j *Job) title(c *engine.CRS) string {
	if j.changesHeightSystem() {
		return c.Title()
	}
	return c.String()
}

// GridWays lists the grids that would serve the job and its further outputs, and which of them
// are at hand. A job whose source is left to each delivery has none to list.
func (j *Job) GridWays() (all []engine.GridWay, err error) {
	if err := j.Validate(); err != nil || j.Source == nil {
		return nil, err
	}
	for _, job := range j.withOthers() {
		o := job.settings()
		if job.Control != nil || job.Saved != nil || job.DatumGrid != nil {
			o.Datum = []string{"none"}
		}
		if job.Grids != nil {
			if o.Grids, err = job.Grids(); err != nil {
				return nil, err
			}
		}
		source := j.Source
		if job.Before != nil {
			source = job.Before.Target
		}
		ways, err := engine.GridWays(source, job.Target, o)
		if err != nil {
			return nil, err
		}
		for _, way := range ways {
			if !slices.ContainsFunc(all, func(had engine.GridWay) bool { return had.Name == way.Name }) {
				all = append(all, way)
			}
		}
	}
	return all, nil
}

// identifyGrids returns the name, size and hash of each grid that a transformer reads.
func identifyGrids(t *engine.Transformer) (files []File, err error) {
	for _, f := range t.Grids() {
		hash, err := f.SHA256()
		if err != nil {
			return nil, delivery.BlameMachine(err)
		}
		files = append(files, File{Name: filepath.Base(f.Name()), SizeBytes: f.Size(), SHA256: hash})
	}
	return files, nil
}

// addGrids lists the grids of an output's layers, and what there is to note of their routes.
func (r *Report) addGrids(o *output) {
	for _, l := range o.layers {
		for _, f := range l.grids {
			if !slices.Contains(r.Grids, f) {
				r.Grids = append(r.Grids, f)
			}
		}
		r.Notices = append(r.Notices, o.attributed(l.Transformer.Notices(), r.Notices)...)
	}
}
