package plugin

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"sync"
	"unicode"

	"geowatchd/formats"
)

const (
	maxLineBytes = 1000
	// keptLines is how many lines are kept of the start, and again of the end.
	keptLines = 15
)

// transcript takes all that a command prints, in bounded memory.
type transcript struct {
	command   *Command
	hidePaths func(string) string

	line       []byte
	head, tail []string
	dropped    int64
	// fatal is the first line that matches Command.FailOn.
	fatal string
}

func (t *transcript) Write(p []byte) (int, error) {
	for _, c := range p {
		if c == '\n' || c == '\r' {
			t.endLine()
		} else if len(t.line) < maxLineBytes {
			t.line = append(t.line, c)
		}
	}
	return len(p), nil
}

// progress matches a line of only digits and marks, such as GDAL's "0...10...20".
var progress = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`^[\d\s.%#=>|\[\]-]*(done\.?)?$`) })

func (t *transcript) endLine() {
	// Control characters are kept from terminals and logs.
	line := strings.TrimSpace(strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return ' '
		}
		return r
	}, string(t.line)))
	t.line = t.line[:0]
	c := t.command
	switch {
	case line == "", c.Ignore != nil && c.Ignore.MatchString(line):
		return
	case t.fatal == "" && c.FailOn != nil && c.FailOn.MatchString(line):
		t.fatal = t.hidePaths(line)
	case progress().MatchString(line):
		return
	}
	switch {
	case slices.Contains(t.head, line):
	case len(t.head) < keptLines:
		t.head = append(t.head, line)
	case len(t.tail) < keptLines:
		t.tail = append(t.tail, line)
	default:
		t.tail, t.dropped = append(slices.Delete(t.tail, 0, 1), line), t.dropped+1
	}
}

func (t *transcript) lines() []string {
	lines := slices.Clone(t.head)
	if t.dropped > 0 {
		lines = append(lines, fmt.Sprintf("(%d more lines)", t.dropped))
	}
	lines = append(lines, t.tail...)
	for i, line := range lines {
		lines[i] = t.hidePaths(line)
	}
	return lines
}

// warn passes on what a command printed though it succeeded: that is where
// converters say what they have dropped.
func (t *transcript) warn(plugin string, notes *formats.Notes) {
	for _, line := range t.lines() {
		notes.Warnf("plugin %s: %s", plugin, line)
	}
}
