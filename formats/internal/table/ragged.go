package table

import (
	"bytes"
	"fmt"
	"slices"

	"geowatchd/engine/angle"
	"geowatchd/formats"
)

// fit gives a row one cell for each field. A separator within a name or a number
// moves other cells into the coordinates' columns, so it refuses what looks so.
func (l *Layout) fit(r record) (reason string) {
	if l.spaced() && l.geographic() && l.shape < 0 {
		l.joinAngles(r)
	}
	width := len(l.Schema.Fields)
	if l.shape < 0 && l.source.Separator != 0 {
		if reason := l.checkShift(r); reason != "" {
			return reason
		}
	}
	if r.width() > width {
		last := width - 1
		whole, ok := r.join(last, r.width(), l.source.Separator)
		if !ok || l.Schema.Fields[last].Role > formats.RoleName || !l.spaced() && IsNumber(r.cell(last)) {
			return fmt.Sprintf("it has %d cells for %d columns; put quotes around text that holds the separator, or add the missing headers", r.width(), width)
		}
		*r.span(last) = whole
	}
	if r.width() > l.Named && l.header != nil && l.source.Separator > 0 && !l.spaced() || r.width() > width && !l.spaced() {
		l.counts.add(wideRow, r.place)
	}
	r.resize(width)
	return ""
}

// join returns the text from cell i up to cell j, if only separators lie between.
func (r record) join(i, j int, separator byte) (formats.Span, bool) {
	for k := i + 1; k < j; k++ {
		from, to := r.span(k-1).End, r.span(k).Start
		if from >= to || slices.ContainsFunc(r.b.Raw[from:to], func(c byte) bool { return c != separator && c != ' ' && c != '\t' }) {
			return formats.Span{}, false
		}
	}
	return formats.Span{Start: r.span(i).Start, End: r.span(j - 1).End}, true
}

func hasFraction(cell []byte) bool { return bytes.ContainsAny(cell, ".,") && IsNumber(cell) }

func (l *Layout) checkShift(r record) (reason string) {
	first, last := min(l.X, l.Y), max(l.X, l.Y, l.Z)
	surplus := r.width() > l.Named
	for i := 0; surplus && i < r.width()-1; i++ {
		if bytes.IndexByte(r.cell(i), '\n') >= 0 {
			return fmt.Sprintf("it has %d cells for %d columns, and a quote in it runs into the next line; remove the quote, or close it", r.width(), l.Named)
		}
	}
	if surplus && l.source.Separator == ',' {
		pointed := hasFraction(r.cell(l.X)) || hasFraction(r.cell(l.Y))
		for _, i := range [3]int{l.X, l.Y, l.Z} {
			digits, whole := wholeDigits(r.cell(i))
			next, nextWhole := wholeDigits(r.cell(i + 1))
			if whole && (nextWhole && !pointed || digits <= 3 && next == 3 && IsNumber(r.cell(i+1))) {
				return fmt.Sprintf("it has %d cells for %d columns, and %s,%s in %s may be one number; "+
					"with decimal commas or thousands, put numbers in quotes or separate cells with semicolons",
					r.width(), l.Named, r.cell(i), r.cell(i+1), l.column(i))
			}
		}
	}
	// Between spaces a short row can be pushed too, with its height into its code.
	pushed := surplus || l.spaced() && last+1 < len(l.headings) && l.headings[last+1].IsText()
	if _, whole := wholeDigits(r.cell(first)); pushed && whole && (first > 0 || l.header != nil) &&
		hasFraction(r.cell(first+1)) && IsNumber(r.cell(last+1)) && (surplus && l.header != nil || hasFraction(r.cell(last+1))) {
		return fmt.Sprintf("%s in %s may belong to the text before it, with the coordinates one cell further; put quotes around text that holds the separator",
			quote(r.cell(first)), l.column(first))
	}
	if _, whole := wholeDigits(r.cell(first)); surplus && whole && l.spaced() && l.geographic() && IsNumber(r.cell(last+1)) {
		return fmt.Sprintf("%s in %s may be the degrees of an angle that goes on in the next cell; put quotes around each angle", quote(r.cell(first)), l.column(first))
	}
	return ""
}

// joinAngles makes one cell each of two angles such as 31 30 15.2 N in a row
// whose cells are parted by spaces too.
func (l *Layout) joinAngles(r record) {
	first, axes := min(l.X, l.Y), [2]angle.Axis{angle.Longitude, angle.Latitude}
	if max(l.X, l.Y) != first+1 || hasFraction(r.cell(first)) && hasFraction(r.cell(first+1)) {
		return
	}
	if first == l.Y {
		axes[0], axes[1] = axes[1], axes[0]
	}
	for n := min(4, (r.width()-first)/2); n >= 2; n-- {
		var spans [2]formats.Span
		// Two bare numbers are as likely a whole degree and the next coordinate.
		ok := n > 2 || !IsNumber(r.cell(first)) || !IsNumber(r.cell(first+1))
		for k := 0; k < 2 && ok; k++ {
			if spans[k], ok = r.join(first+k*n, first+k*n+n, ' '); ok {
				_, err := angle.Parse(string(r.b.Raw[spans[k].Start:spans[k].End]), "", axes[k])
				ok = err == nil
			}
		}
		if ok {
			r.b.Cells = slices.Replace(r.b.Cells, r.first+first, r.first+first+2*n, spans[0], spans[1])
			return
		}
	}
}

// holdsNumbers reports whether a cell looks like a whole row with another
// separator: two numbers in a row, of which one is too long for a date.
func holdsNumbers(cell []byte) bool {
	for _, separators := range [...]string{";|\t ", ","} {
		var previous []byte
		for word := range bytes.FieldsFuncSeq(cell, func(r rune) bool { return bytes.ContainsRune([]byte(separators), r) }) {
			if !IsNumber(bytes.TrimSpace(word)) {
				word = nil
			} else if previous != nil && min(len(previous), len(word)) > 2 {
				return true
			}
			previous = word
		}
	}
	return false
}
