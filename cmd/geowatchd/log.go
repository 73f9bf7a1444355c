package main

import (
	"context"
	"io"
	"log/slog"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/coreos/go-systemd/v22/journal"

	"geowatchd/internal/printable"
)

func newLogger(w io.Writer, format string) (*slog.Logger, error) {
	switch format {
	case "text":
		return slog.New(newLineHandler(w)), nil
	case "json":
		return slog.New(slog.NewJSONHandler(w, nil)), nil
	}
	return nil, usagef("--log-format is text or json, not %q", format)
}

// lineHandler writes a record as one line for people. Under systemd, which keeps
// time and level itself, the line starts with a syslog priority instead.
type lineHandler struct {
	mu       *sync.Mutex
	w        io.Writer
	journald bool
	attrs    []slog.Attr
}

func newLineHandler(w io.Writer) lineHandler {
	journald, _ := journal.StderrIsJournalStream() // In doubt, it is a terminal.
	return lineHandler{mu: new(sync.Mutex), w: w, journald: journald}
}

func (lineHandler) Enabled(_ context.Context, level slog.Level) bool { return level >= slog.LevelInfo }

func (h lineHandler) WithAttrs(attrs []slog.Attr) slog.Handler {
	h.attrs = slices.Concat(h.attrs, attrs)
	return h
}

// WithGroup flattens groups, which the daemon does not use.
func (h lineHandler) WithGroup(string) slog.Handler { return h }

func (h lineHandler) Handle(_ context.Context, r slog.Record) error {
	priority, level := "<6>", " INFO  "
	if r.Level >= slog.LevelError {
		priority, level = "<3>", " ERROR "
	} else if r.Level >= slog.LevelWarn {
		priority, level = "<4>", " WARN  "
	}
	line := []byte(priority)
	if !h.journald {
		line = append(r.Time.AppendFormat(line[:0], time.DateTime), level...)
	}
	line = append(line, printable.Line(r.Message)...)
	add := func(a slog.Attr) bool {
		line = append(append(append(line, ' '), a.Key...), '=')
		if value := a.Value.String(); value == "" || strings.ContainsAny(value, ` "=`) || printable.Line(value) != value {
			line = strconv.AppendQuote(line, value)
		} else {
			line = append(line, value...)
		}
		return true
	}
	for _, a := range h.attrs {
		add(a)
	}
	r.Attrs(add)
	h.mu.Lock()
	defer h.mu.Unlock()
	_, err := h.w.Write(append(line, '\n'))
	return err
}

// maxLogWait is how long a reader of the log that has stopped reading holds up the jobs.
const maxLogWait = 2 * time.Second

// impatientHandler drops records, and counts them, while an earlier one is stuck.
type impatientHandler struct {
	slog.Handler
	stuck, dropped *atomic.Int64
}

func newImpatientHandler(h slog.Handler) impatientHandler {
	return impatientHandler{h, new(atomic.Int64), new(atomic.Int64)}
}

func (h impatientHandler) WithAttrs(attrs []slog.Attr) slog.Handler {
	h.Handler = h.Handler.WithAttrs(attrs)
	return h
}

func (h impatientHandler) Handle(ctx context.Context, r slog.Record) error {
	if h.stuck.Load() > 0 {
		h.dropped.Add(1)
		return nil
	}
	if r = r.Clone(); h.dropped.Load() > 0 {
		r.AddAttrs(slog.Int64("lines_dropped_before", h.dropped.Swap(0)))
	}
	written := make(chan struct{})
	go func() {
		defer close(written)
		_ = h.Handler.Handle(ctx, r) // A log that fails has nowhere to say so.
	}()
	select {
	case <-written:
	case <-time.After(maxLogWait):
		h.stuck.Add(1)
		go func() {
			<-written
			h.stuck.Add(-1)
		}()
	}
	return nil
}
