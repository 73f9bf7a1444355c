package pipeline

import (
	"cmp"
	"context"
	"errors"

	"geowatchd/formats"
	"geowatchd/pipeline/internal/conveyor"
	"geowatchd/pipeline/internal/digest"
	"geowatchd/pipeline/internal/rejects"
	"geowatchd/pipeline/internal/sink"
)

// Task is one delivery with the place for its output.
type Task struct {
	Input formats.Delivery
	// Output receives the converted files and, for skipped rows, ".rejected.csv".
	// The suffixes of further outputs and of layers start with a part of the name,
	// as in "-roads.shp". After an error it holds nothing of use.
	Output formats.Sink
	// Name is what stands before the suffixes, in the report and within archives.
	// Empty means the main file's name without its extension.
	Name string
	// ScratchDir takes temporary files; empty means the system's folder for them.
	ScratchDir string
	// Progress, if set, is told now and then what share of the main file has
	// been read, from 0 to 1. It may be called from any goroutine.
	Progress func(share float64)
}

// Run converts one delivery. A panic in a reader or a writer comes back as an error.
func (j *Job) Run(ctx context.Context, task Task) (report *Report, err error) {
	defer conveyor.RecoverTo(&err)
	if err := j.Validate(); err != nil {
		return nil, err
	}
	reader, err := j.reader(task.Input)
	if err != nil {
		return nil, err
	}
	r := j.newRun(ctx, task, reader)
	for _, job := range j.withOthers() {
		writer, err := job.writer(reader)
		if err != nil {
			return nil, err
		}
		r.addOutput(job, writer)
	}
	hashes := digest.Start(ctx, task.Input)
	defer hashes.Stop()
	if j.Adjust != nil {
		if r.network, err = r.in.adjust(); err != nil {
			return nil, err
		}
	}
	if err := r.write(); err != nil {
		return nil, err
	}
	inputs, err := hashes.Wait()
	if err != nil {
		return nil, err
	}
	return r.report(filesOf(inputs)), nil
}

// run is the state of one Run.
type run struct {
	in      input
	name    string
	files   formats.Sink
	rejects rejects.Log
	outputs []*output
	// network is nil in a job without Adjust.
	network *adjustment
}

func (j *Job) newRun(ctx context.Context, task Task, reader formats.Format) *run {
	files := &sink.Unique{Sink: task.Output}
	return &run{
		in:   input{job: j, format: reader, task: task, skipBadRows: j.Read.SkipBadRows, env: formats.Env{Context: ctx, ScratchDir: task.ScratchDir}},
		name: cmp.Or(task.Name, task.Input[0].Stem()), files: files, rejects: rejects.Log{Sink: files},
	}
}

// write makes one pass over the delivery for each output.
func (r *run) write() (err error) {
	defer func() { err = errors.Join(err, r.in.close()) }()
	for _, o := range r.outputs {
		if err := o.write(); err != nil {
			return err
		}
	}
	return r.rejects.Finish()
}
