package pipeline

import (
	"errors"

	"geowatchd/formats"
	"geowatchd/pipeline/internal/conveyor"
	"geowatchd/pipeline/internal/move"
)

// rewrite has a format copy the delivery, and lends it a mover for each layer.
func (o *output) rewrite() error {
	file := o.addFile("")
	err := o.in.format.Rewrite(formats.Rewriting{
		Input: withProgress(o.in.task.Input, o.in.task.Progress), Read: o.in.options(&o.notes), Output: file, SkipBadRows: o.in.skipBadRows,
		Layer: func(name string, s formats.Schema) (formats.Mover, error) {
			l := &layer{name: name}
			if err := o.addLayer(l, s); err != nil {
				return nil, err
			}
			worker := l.NewWorker()
			return &lentMover{worker, o.layerOptions(l), func(b *formats.Batch) error {
				worker.Transform(b)
				worker.Count(b)
				return o.takeRejects(l, b)
			}}, nil
		},
	})
	file.layers = o.layers
	for _, l := range o.layers {
		// An error came from the last layer, and may be owed to its swapped axes.
		if l.route != nil && (err == nil || l == o.layers[len(o.layers)-1]) {
			if err = l.CheckAxes(err); err != nil {
				return err
			}
		}
	}
	if err != nil {
		return err
	}
	return o.checkAny()
}

// dryRun shows the batches that a rewrite would move.
func (o *output) dryRun(wanted func(layer string) bool, visit func(layer string, s formats.Schema, b *formats.Batch) error) error {
	var view formats.Batch
	enough := false
	err := o.in.format.Rewrite(formats.Rewriting{
		Input: o.in.task.Input, Read: o.in.options(nil), SkipBadRows: o.in.skipBadRows,
		Layer: func(name string, s formats.Schema) (formats.Mover, error) {
			l := &layer{name: name, Mover: move.Mover{Schema: s}}
			source, err := o.in.systemOf(name, s)
			if err == nil {
				l.route, err = o.router.anywhere(source)
			}
			if err != nil {
				return nil, err
			}
			l.Route = l.route.Route
			options := o.layerOptions(l)
			options.Notes = nil
			return &lentMover{l.NewWorker(), options, func(b *formats.Batch) error {
				if !wanted(name) {
					return nil
				}
				// The visitor may change the coordinates, and the format goes on with them.
				x, y, z := append(view.X[:0], b.X...), append(view.Y[:0], b.Y...), append(view.Z[:0], b.Z...)
				view = *b
				view.X, view.Y, view.Z = x, y, z
				err := visit(name, s, &view)
				enough = errors.Is(err, conveyor.ErrEnough)
				return err
			}}, nil
		},
	})
	if enough {
		return nil
	}
	return err
}

// lentMover is a formats.Mover.
type lentMover struct {
	*move.Worker
	target formats.WriteOptions
	move   func(*formats.Batch) error
}

func (m *lentMover) Target() formats.WriteOptions { return m.target }
func (m *lentMover) Move(b *formats.Batch) error  { return m.move(b) }
