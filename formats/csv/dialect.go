package csv

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"geowatchd/formats"
	"geowatchd/formats/internal/table"
)

// reading is the start of a file as one separator cuts it.
type reading struct {
	separator byte
	layout    *table.Layout
	err       error
	// rows counts the sample's rows, and parted those with several cells.
	rows, parted int
}

func (r reading) hasHeader() bool { return r.layout != nil && r.layout.HasHeader() }

func (r reading) score() int {
	if r.err != nil {
		return 0
	}
	return r.layout.Score()
}

// head is the first lines of a file.
type head struct {
	text []byte
	line int64
	// declared is the separator of a sep= line, or 0.
	declared byte
	// laterWidth is as in table.Source.
	laterWidth int
}

func readHead(t *text) (head, error) {
	var b formats.Batch
	if err := newCutter(t, splitter{}, 0).next(&b); err != nil && !errors.Is(err, io.EOF) {
		return head{}, err
	}
	h := head{text: bytes.TrimLeft(b.Raw, "\uFEFF"), line: 1}
	end := lineEnd(h.text, 0)
	if first := bytes.TrimPrefix(h.text[:end], []byte(`"`)); len(first) > 4 && bytes.EqualFold(first[:4], []byte("sep=")) && strings.IndexByte(",;|:^~\t ", first[4]) >= 0 {
		h.declared, h.text, h.line = first[4], h.text[nextLine(h.text, end):], 2
	}
	if len(bytes.TrimSpace(h.text)) == 0 {
		return h, fmt.Errorf("%s is empty: it has neither a header nor points", t.file.Name)
	}
	return h, nil
}

func (h head) read(separator byte, o formats.ReadOptions) reading {
	r := reading{separator: separator}
	source := table.Source{Place: "line", Separator: separator, LaterWidth: h.laterWidth}
	b := formats.Batch{Raw: h.text[:len(h.text):len(h.text)], FirstPlace: h.line}
	newSplitter(separator, hasTwoNumbers, o).rows(&b, func(row table.Row) bool {
		if len(row.Cells) > table.MaxColumns {
			r.err = errors.New(tooManyCells(row.Place))
		}
		if r.rows++; len(row.Cells) > 1 {
			r.parted++
		}
		row.Cells = slices.Clone(row.Cells)
		source.Sample = append(source.Sample, row)
		return r.err == nil && r.rows < table.SampleRows
	})
	if r.err == nil {
		r.layout, r.err = table.Find(source, o)
	}
	return r
}

func tooManyCells(line int64) string {
	return fmt.Sprintf("line %d has more than the limit of %d cells", line, table.MaxColumns)
}

// choose finds the separator with which the header, or else the most rows, make
// sense.
func (h head) choose(o formats.ReadOptions) (reading, error) {
	stated, err := parseDelimiter("read.delimiter", o.Delimiter)
	if err != nil {
		return reading{}, err
	}
	if h.declared != 0 {
		r := h.read(h.declared, o)
		return r, r.err
	}
	if stated != 0 {
		if r := h.read(stated, o); r.score() > 0 || r.hasHeader() && stated != ' ' {
			return r, r.err
		}
	}
	var best, rival reading
	for _, separator := range []byte("\t;,| ") {
		// Spaces would close up the empty cells of a table that has a separator.
		if separator == ' ' && (best.hasHeader() && (best.score() > 0 || best.parted == best.rows || best.separator == '\t' && best.parted > 1) ||
			best.separator == '\t' && 2*best.parted > best.rows) {
			break
		}
		// A table of one column has no comma in it.
		if separator != ' ' && separator != ',' && bytes.IndexByte(h.text, separator) < 0 {
			continue
		}
		switch r := h.read(separator, o); {
		case best.separator == 0, r.outranks(best):
			best, rival = r, reading{}
		case !best.outranks(r):
			rival = r
		}
	}
	if rival.separator != 0 && !best.hasHeader() && best.score() > 0 {
		return best, fmt.Errorf("the cells may be separated by %q or by %q; set read.delimiter", string(best.separator), string(rival.separator))
	}
	return best, best.err
}

func (r reading) outranks(o reading) bool {
	// A header that is refused still shows the separator.
	faulty := func(r reading) bool { return r.hasHeader() && r.err != nil && r.separator != ' ' }
	switch {
	case faulty(r) != faulty(o):
		return faulty(r)
	case r.score() != o.score():
		return r.score() > o.score()
	case r.hasHeader() != o.hasHeader():
		return r.hasHeader()
	}
	return r.score() == 0 && r.parted > o.parted && (r.separator != ' ' || 2*o.parted < o.rows)
}
