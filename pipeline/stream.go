package pipeline

import (
	"context"
	"errors"
	"fmt"
	"io"
	"runtime"
	"runtime/debug"
	"sync"

	"geowatchd/formats"
)

// maxWorkers bounds the memory of one delivery; beyond it the serial reading
// and writing set the pace anyway.
const maxWorkers = 8

var workPool = sync.Pool{New: func() any { return new(work) }}

// work is one worker's batch with what was found in it.
type work struct {
	formats.Batch
	// givenX and givenY are the coordinates as they were read.
	givenX, givenY []float64
	tally          tally
}

// maxPooledBytes lets go of a batch that one huge feature has blown up.
const maxPooledBytes = 16 * formats.BatchBytes

func (w *work) release() {
	if cap(w.Raw) <= maxPooledBytes {
		workPool.Put(w)
	}
}

// conveyor moves batches through three phases: read, one at a time; process,
// on several cores; and commit, one at a time in the order of reading. A worker
// takes its batch through all three, so the data stays in one core's cache.
type conveyor struct {
	ctx             context.Context
	in              formats.Reader
	process, commit func(*work) error

	workers sync.WaitGroup

	readMu  sync.Mutex
	tickets int
	drained bool

	turnMu sync.Mutex
	turned *sync.Cond
	turn   int
	// err is the first error in file order, which makes it the same in every run.
	err error
}

func convey(ctx context.Context, in formats.Reader, process, commit func(*work) error) error {
	c := &conveyor{ctx: ctx, in: in, process: process, commit: commit}
	c.turned = sync.NewCond(&c.turnMu)
	c.runWorker()
	c.workers.Wait()
	return c.err
}

func (c *conveyor) runWorker() {
	w := workPool.Get().(*work)
	defer w.release()
	for {
		ticket, err := c.read(w)
		if ticket < 0 {
			return
		}
		if err == nil {
			err = c.decodeAndProcess(w)
		}
		if !c.commitInTurn(ticket, w, err) {
			return
		}
	}
}

// read fills the batch and gives its place in the queue, or -1 at the end.
func (c *conveyor) read(w *work) (ticket int, err error) {
	c.readMu.Lock()
	defer c.readMu.Unlock()
	if c.drained {
		return -1, nil
	}
	w.Reset()
	if err = c.ctx.Err(); err == nil {
		err = guarded(func() error { return c.in.Read(&w.Batch) })
	}
	c.drained = err != nil
	// A wrapped io.EOF is a file that ends too soon, not the end of the features.
	if err == io.EOF { //nolint:errorlint // See above.
		return -1, nil
	}
	c.tickets++
	// A file of one batch is not worth a goroutine.
	if c.tickets == 2 && err == nil {
		for range min(runtime.GOMAXPROCS(0), maxWorkers) - 1 {
			c.workers.Go(c.runWorker)
		}
	}
	return c.tickets - 1, err
}

func (c *conveyor) decodeAndProcess(w *work) (err error) {
	defer recoverTo(&err)
	if decoder, ok := c.in.(formats.Decoder); ok {
		if err := decoder.Decode(&w.Batch); err != nil {
			return err
		}
	}
	return c.process(w)
}

// commitInTurn reports whether the work goes on.
func (c *conveyor) commitInTurn(ticket int, w *work, err error) bool {
	c.turnMu.Lock()
	defer c.turnMu.Unlock()
	for c.turn != ticket && c.err == nil {
		c.turned.Wait()
	}
	if c.err != nil {
		return false
	}
	if err == nil {
		err = guarded(func() error { return c.commit(w) })
	}
	c.turn, c.err = ticket+1, err
	c.turned.Broadcast()
	return err == nil
}

// errEnough ends a scan early.
var errEnough = errors.New("enough seen")

// scan reads a delivery for a look at its features, in file order. The visitor
// may change the batch, and may return errEnough.
func scan(format formats.Format, in formats.Delivery, o formats.ReadOptions, visit func(formats.Schema, *formats.Batch) error) (err error) {
	reader, err := format.Open(in, o)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, reader.Close()) }()
	schema := reader.Schema()
	err = convey(o.Context, reader, func(*work) error { return nil }, func(w *work) error { return visit(schema, &w.Batch) })
	if errors.Is(err, errEnough) {
		return nil
	}
	return err
}

// rescan reads the run's delivery once more. What the reader has to tell is
// told by the main pass.
func (r *run) rescan(visit func(formats.Schema, *formats.Batch) error) error {
	env := r.env
	env.Notes = nil
	return scan(r.reader, r.task.Input, r.job.readOptions(env), visit)
}

func guarded(f func() error) (err error) {
	defer recoverTo(&err)
	return f()
}

func recoverTo(err *error) {
	if cause := recover(); cause != nil {
		*err = fmt.Errorf("a fault in geowatchd itself stopped this conversion; please report it with the input file\npanic: %v\n%s", cause, debug.Stack())
	}
}
