package table

import (
	"fmt"
	"sync"

	"geowatchd/formats"
)

// event is something about a row that the report should tell.
type event int

const (
	titleRow event = iota
	emptyRow
	commentRow
	repeatedHeader
	commentedPoint
	markedPoint
	totalRow
	wideRow
	roundedNumber
	events
)

// counts holds how often each event occurred, and where first.
type counts struct {
	mu       sync.Mutex
	n, first [events]int64
}

func (c *counts) add(e event, place int64) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.n[e]++; c.n[e] == 1 || place < c.first[e] {
		c.first[e] = place
	}
}

// Report tells notes of the rows that were passed over or read in doubt. It is
// called once, after the last row.
func (l *Layout) Report(notes *formats.Notes) {
	c, place := &l.counts, l.source.Place
	notes.Ignore("title "+place+"s", c.n[titleRow])
	notes.Ignore("empty "+place+"s", c.n[emptyRow])
	notes.Ignore("comment "+place+"s", c.n[commentRow]+c.n[commentedPoint])
	notes.Ignore("repeated headers", c.n[repeatedHeader])
	notes.Ignore("totals", c.n[totalRow])
	notes.Copied(Unconverted(l.Schema.Fields))
	for _, w := range l.warnings {
		notes.Warnf("%s", w)
	}
	for e, text := range [events]string{
		commentedPoint: "is left out as a comment, though it has coordinates",
		markedPoint:    `is converted as a point whose name starts with #; start it with "# " if it is a comment`,
		totalRow:       "starts with Total and is left out as a row of sums; rename it if it is a point",
		wideRow:        "has more cells than there are headers; they are kept at the end of the row",
		roundedNumber:  "has a coordinate such as 1.7E+05, which a spreadsheet may have rounded",
	} {
		if text == "" || c.n[e] == 0 {
			continue
		}
		where := fmt.Sprintf("%s %d", place, c.first[e])
		if c.n[e] > 1 {
			where += fmt.Sprintf(" (and %d more)", c.n[e]-1)
		}
		notes.Warnf("%s %s", where, text)
	}
}
