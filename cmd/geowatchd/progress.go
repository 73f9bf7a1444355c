package main

import (
	"fmt"
	"io"
	"os"
	"strings"
	"sync"
	"time"

	"golang.org/x/term"
)

const (
	// A short conversion ends before the bar appears.
	progressDelay  = 500 * time.Millisecond
	progressPeriod = 100 * time.Millisecond
	progressCells  = 30
)

// progressBar shows how far a long file is read. A nil bar shows nothing.
type progressBar struct {
	w    io.Writer
	name string

	mu    sync.Mutex
	next  time.Time
	drawn bool
}

// newProgressBar returns nil unless w is a terminal.
func newProgressBar(w io.Writer, name string) *progressBar {
	if file, ok := w.(*os.File); !ok || !term.IsTerminal(int(file.Fd())) {
		return nil
	}
	return &progressBar{w: w, name: name, next: time.Now().Add(progressDelay)}
}

func (p *progressBar) show(share float64) {
	if p == nil {
		return
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	now := time.Now()
	if now.Before(p.next) {
		return
	}
	p.next, p.drawn = now.Add(progressPeriod), true
	done := strings.Repeat("#", int(min(share, 1)*progressCells))
	// A line that wrapped could not be drawn over, so the terminal is told to cut it off.
	fmt.Fprintf(p.w, "\r\x1b[?7l%3.0f%% [%-*s] %q\x1b[?7h", 100*share, progressCells, done, p.name)
}

func (p *progressBar) clear() {
	if p != nil && p.drawn {
		fmt.Fprint(p.w, "\r\x1b[K")
	}
}
