// Package conveyor passes the batches of a reader through several cores, and keeps their order.
package conveyor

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

// maxPooledBytes lets go of a batch that one huge feature has blown up.
const maxPooledBytes = 16 * formats.BatchBytes

var batches = sync.Pool{New: func() any { return new(formats.Batch) }}

// Worker takes one batch after another through the two phases that follow reading.
type Worker interface {
	// Process runs beside other workers.
	Process(*formats.Batch) error
	// Commit runs alone, in the order of reading.
	Commit(*formats.Batch) error
}

// conveyor moves batches through three phases: read, one at a time; process,
// on several cores; and commit, one at a time in the order of reading. A worker
// takes its batch through all three, so the data stays in one core's cache.
type conveyor struct {
	ctx       context.Context
	in        formats.Reader
	newWorker func() Worker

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

// Run reads to the end, or to the first error in file order.
func Run(ctx context.Context, in formats.Reader, newWorker func() Worker) error {
	c := &conveyor{ctx: ctx, in: in, newWorker: newWorker}
	c.turned = sync.NewCond(&c.turnMu)
	c.runWorker()
	c.workers.Wait()
	return c.err
}

func (c *conveyor) runWorker() {
	w, b := c.newWorker(), batches.Get().(*formats.Batch)
	defer func() {
		if cap(b.Raw) <= maxPooledBytes {
			batches.Put(b)
		}
	}()
	for {
		ticket, err := c.read(b)
		if ticket < 0 {
			return
		}
		if err == nil {
			err = c.decodeAndProcess(w, b)
		}
		if !c.commitInTurn(ticket, w, b, err) {
			return
		}
	}
}

// read fills the batch and gives its place in the queue, or -1 at the end.
func (c *conveyor) read(b *formats.Batch) (ticket int, err error) {
	c.readMu.Lock()
	defer c.readMu.Unlock()
	if c.drained {
		return -1, nil
	}
	b.Reset()
	if err = c.ctx.Err(); err == nil {
		err = guarded(func() error { return c.in.Read(b) })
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

func (c *conveyor) decodeAndProcess(w Worker, b *formats.Batch) (err error) {
	defer RecoverTo(&err)
	if decoder, ok := c.in.(formats.Decoder); ok {
		if err := decoder.Decode(b); err != nil {
			return err
		}
	}
	return w.Process(b)
}

// commitInTurn reports whether the work goes on.
func (c *conveyor) commitInTurn(ticket int, w Worker, b *formats.Batch, err error) bool {
	c.turnMu.Lock()
	defer c.turnMu.Unlock()
	for c.turn != ticket && c.err == nil {
		c.turned.Wait()
	}
	if c.err != nil {
		return false
	}
	if err == nil {
		err = guarded(func() error { return w.Commit(b) })
	}
	c.turn, c.err = ticket+1, err
	c.turned.Broadcast()
	return err == nil
}

// ErrEnough ends a Scan early.
var ErrEnough = errors.New("enough seen")

// Visit is shown one batch, which it may change. It may return ErrEnough.
type Visit func(formats.Schema, *formats.Batch) error

// Scan opens a reader for a look at its features, in file order.
func Scan(ctx context.Context, open func() (formats.Reader, error), visit Visit) (err error) {
	reader, err := open()
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, reader.Close()) }()
	if err = Run(ctx, reader, func() Worker { return visitor{reader.Schema(), visit} }); errors.Is(err, ErrEnough) {
		return nil
	}
	return err
}

type visitor struct {
	schema formats.Schema
	visit  Visit
}

func (visitor) Process(*formats.Batch) error    { return nil }
func (v visitor) Commit(b *formats.Batch) error { return v.visit(v.schema, b) }

func guarded(f func() error) (err error) {
	defer RecoverTo(&err)
	return f()
}

// RecoverTo turns a panic into an error, where it is deferred.
func RecoverTo(err *error) {
	if cause := recover(); cause != nil {
		*err = fmt.Errorf("a fault in geowatchd itself stopped this conversion; please report it with the input file\npanic: %v\n%s", cause, debug.Stack())
	}
}
