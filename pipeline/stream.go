package pipeline

import (
	"fmt"

	"geowatchd/formats"
	"geowatchd/pipeline/internal/conveyor"
	"geowatchd/pipeline/internal/move"
	"geowatchd/pipeline/internal/rejects"
)

// stream is the main pass.
func (r *run) stream(in formats.Reader, out formats.Writer) error {
	m := &r.mover
	s := &stream{run: r, out: out, log: rejects.Log{Sink: r.task.Output}, texts: rejects.Finder{Context: r.env.Context, Open: r.reopen}}
	defer s.texts.Close()
	if err := m.CheckAxes(conveyor.Run(r.env.Context, in, func() conveyor.Worker { return streamWorker{s, m.NewWorker()} })); err != nil {
		return err
	}
	if written, skipped := m.Features(); skipped > 0 && written == 0 {
		return fmt.Errorf("none of the %d rows of %s could be converted; the first fault is in %s", skipped, m.Name, s.firstBad.Describe(m.Schema.Place))
	}
	return s.log.Finish()
}

// stream is what the workers of a main pass share.
type stream struct {
	run      *run
	out      formats.Writer
	log      rejects.Log
	texts    rejects.Finder
	firstBad *formats.RowError
}

type streamWorker struct {
	*stream
	*move.Worker
}

func (w streamWorker) Process(b *formats.Batch) error {
	w.Transform(b)
	if encoder, ok := w.out.(formats.Encoder); ok {
		return encoder.Encode(b)
	}
	return nil
}

func (w streamWorker) Commit(b *formats.Batch) error {
	w.Count()
	schema := &w.run.mover.Schema
	if schema.Native != nil {
		w.texts.Fill(b.Rejects)
	}
	if err := w.run.refuseBadRows(b); err != nil {
		return err
	}
	if w.firstBad == nil && len(b.Rejects) > 0 {
		w.firstBad = new(b.Rejects[0])
	}
	if err := w.log.Add(schema.Place, b.Rejects); err != nil {
		return err
	}
	return w.out.Write(b)
}

func (r *run) refuseBadRows(b *formats.Batch) error {
	if len(b.Rejects) == 0 || r.skipBadRows {
		return nil
	}
	return &rejects.Error{File: r.mover.Name, Place: r.mover.Schema.Place, Row: b.Rejects[0]}
}
