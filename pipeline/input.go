package pipeline

import (
	"cmp"
	"fmt"

	"geowatchd/engine"
	"geowatchd/formats"
	"geowatchd/pipeline/internal/conveyor"
	"geowatchd/pipeline/internal/rejects"
)

// input is a delivery as its reader sees it: one or more layers.
type input struct {
	job         *Job
	format      formats.Format
	task        Task
	env         formats.Env
	skipBadRows bool
	// layers is nil for a format without them, and until openLayers.
	layers formats.Layers
	names  []string
	// notes are what the reader tells of the delivery as a whole.
	notes formats.Notes
}

func (in *input) fileName() string { return in.task.Input[0].Name }

// openLayers lists the layers. A delivery without any has one, named "".
func (in *input) openLayers() (err error) {
	switch {
	case in.names != nil:
		return nil
	case in.format.OpenLayers == nil:
		in.names = []string{""}
		return nil
	}
	if in.layers, err = in.format.OpenLayers(withProgress(in.task.Input, in.task.Progress), in.options(&in.notes)); err != nil {
		return err
	}
	if in.names = in.layers.Names(); len(in.names) == 0 {
		return fmt.Errorf("%s holds no layer; check that the right file was exported", in.fileName())
	}
	return nil
}

func (in *input) close() error {
	if in.layers == nil {
		return nil
	}
	return in.layers.Close()
}

// options returns the job's read settings. Notes is nil for a mere look at the
// features, as the main pass tells all.
func (in *input) options(notes *formats.Notes) formats.ReadOptions {
	env := in.env
	env.Notes = notes
	return in.job.readOptions(env)
}

func (in *input) open(layer string, o formats.ReadOptions) (formats.Reader, error) {
	switch {
	case in.layers != nil:
		return in.layers.Open(layer, o)
	case o.Notes != nil:
		return in.format.Open(withProgress(in.task.Input, in.task.Progress), o)
	}
	return in.format.Open(in.task.Input, o)
}

// scan shows a layer's features.
func (in *input) scan(layer string, o formats.ReadOptions, visit conveyor.Visit) error {
	return conveyor.Scan(in.env.Context, func() (formats.Reader, error) { return in.open(layer, o) }, visit)
}

// title is what messages call a layer.
func (in *input) title(layer string) string {
	if layer == "" || len(in.names) == 1 {
		return in.fileName()
	}
	return fmt.Sprintf("%s (layer %s)", in.fileName(), layer)
}

// isTable reports whether a layer has attributes alone, and so needs no system.
func (in *input) isTable(s formats.Schema) bool {
	return in.layers != nil && s.Geometry == formats.NoGeometry && s.Declared == formats.Declared{}
}

// systemOf returns the system that a layer is in.
func (in *input) systemOf(layer string, s formats.Schema) (*engine.CRS, error) {
	return in.job.systemOf(in.job.Source, s.Declared, in.title(layer))
}

// scanControl shows the layers that may hold control points, for a fit of the delivery by itself.
func (in *input) scanControl(source *engine.CRS, visit conveyor.Visit) error {
	err := in.openLayers()
	for _, layer := range in.names {
		if err != nil {
			break
		}
		err = in.scan(layer, in.options(nil), func(s formats.Schema, b *formats.Batch) error {
			if len(in.names) > 1 {
				if s.Geometry != formats.Point && s.Geometry != formats.Mixed || s.FieldWith(formats.RoleName) < 0 {
					return conveyor.ErrEnough
				}
				if own, err := in.systemOf(layer, s); err != nil || !own.Equal(source) {
					return cmp.Or(err, conveyor.ErrEnough)
				}
			}
			// A bad row may be a control point, and the fit's failure would hide the cause.
			if err := in.refuseBadRows(in.title(layer), s, b); err != nil {
				return err
			}
			return visit(s, b)
		})
	}
	return err
}

func (in *input) refuseBadRows(title string, s formats.Schema, b *formats.Batch) error {
	if len(b.Rejects) == 0 || in.skipBadRows {
		return nil
	}
	return &rejects.Error{File: title, Place: s.Place, Row: b.Rejects[0]}
}
