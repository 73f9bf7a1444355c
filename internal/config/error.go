package config

import (
	"fmt"
	"strings"

	"geowatchd/internal/spelling"
)

// Error is a fault in a config, or in the flags that stand for one.
type Error struct {
	// Path is empty for flags. Line is 0 where no line is to blame.
	Path string
	Line int
	// Key is dotted, as in jobs.cadastre.read.format, or else the flag.
	Key string
	Err error
}

func (e *Error) Error() string {
	var text strings.Builder
	switch {
	case e.Path != "" && e.Line > 0:
		fmt.Fprintf(&text, "%s:%d: ", e.Path, e.Line)
	case e.Path != "":
		text.WriteString(e.Path + ": ")
	}
	if e.Key != "" {
		text.WriteString(e.Key + ": ")
	}
	return text.String() + e.Err.Error()
}

func (e *Error) Unwrap() error { return e.Err }

// nearest returns the known word that is the fewest edits away, or one that the
// word begins with.
func nearest(word string, known []string) string {
	word = strings.ToLower(word)
	best, least := "", 0
	for _, k := range known {
		edits := spelling.Distance(word, k)
		if len(k) > 2 && strings.HasPrefix(word, k) {
			edits = min(edits, 2)
		}
		if best == "" || edits < least {
			best, least = k, edits
		}
	}
	return best
}
