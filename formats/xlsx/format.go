package xlsx

import (
	"bytes"
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"geowatchd/internal/decimal"
)

// numberFormat is as much of a cell's format as changes what its number means.
type numberFormat struct {
	// date and clock say that the number counts days.
	date, clock bool
	// elapsed says that a clock's hours go on beyond 24.
	elapsed bool
	// digits and decimals are the least that are shown, as in 007 and 4.10.
	digits, decimals int
	// labels is nil unless the format shows more than the number.
	labels labels
}

// builtinFormat knows the formats of ECMA-376 part 1, 18.8.30.
func builtinFormat(id string) numberFormat {
	switch n, _ := strconv.Atoi(id); { // What is no number is the general format.
	case n == 2:
		return numberFormat{decimals: 2}
	case n >= 18 && n <= 21, n == 32, n == 33, n >= 45 && n <= 47:
		return numberFormat{clock: true, elapsed: n == 46}
	case n == 22:
		return numberFormat{date: true, clock: true}
	case n >= 14 && n <= 17, n >= 27 && n <= 36, n >= 50 && n <= 58:
		return numberFormat{date: true}
	}
	return numberFormat{}
}

func parseFormat(code string) numberFormat {
	const maxZeros = 30
	if whole, fraction, _ := strings.Cut(code, "."); strings.Trim(whole+fraction, "0") == "" && len(code) <= maxZeros {
		return numberFormat{digits: len(whole), decimals: len(fraction)}
	}
	var letters []byte
	whole, elapsed := code, false
	for code = strings.ToLower(code); code != "" && code[0] != ';'; {
		c := code[0]
		switch code = code[1:]; c {
		case '"':
			_, code, _ = strings.Cut(code, `"`)
		case '\\', '_', '*':
			code = code[min(1, len(code)):]
		case '[':
			var inside string
			// Brackets hold a colour, a condition, a locale or elapsed time.
			if inside, code, _ = strings.Cut(code, "]"); strings.Trim(inside, "hms") == "" {
				letters, elapsed = append(letters, 'h'), true
			}
		default:
			letters = append(letters, c)
		}
	}
	clock := bytes.ContainsAny(letters, "hs")
	if bytes.Contains(letters, []byte("standard")) {
		return numberFormat{}
	}
	if bytes.ContainsAny(letters, "yd") || !clock && bytes.ContainsAny(letters, "m") {
		return numberFormat{date: true, clock: clock}
	}
	return numberFormat{clock: clock, elapsed: elapsed, labels: parseLabels(whole, clock)}
}

// maxDays is 31 December 9999, the last date that Excel shows.
const maxDays = 2958465

// maxAngleDays is 360° typed as hours. A time of day with more days than that is a timestamp.
const maxAngleDays = 15

// append spells a stored number with all its digits, or as a date or a time.
func (f *numberFormat) append(dst []byte, v float64, from1904 bool) []byte {
	switch {
	case (f.date && v >= 0 || f.clock && !f.elapsed && v > maxAngleDays) && v < maxDays:
		return appendDate(dst, v, f.clock, from1904)
	case f.clock && math.Abs(v) < maxDays:
		return appendDuration(dst, v)
	}
	var buf [32]byte
	return f.appendPadded(dst, decimal.Append(buf[:0], v, -1))
}

// appendPadded adds the zeros that the format shows around a number's digits.
func (f *numberFormat) appendPadded(dst, text []byte) []byte {
	if f.digits <= 1 && f.decimals == 0 {
		return append(dst, text...)
	}
	if text[0] == '-' {
		dst, text = append(dst, '-'), text[1:]
	}
	whole, fraction, _ := bytes.Cut(text, []byte("."))
	for range f.digits - len(whole) {
		dst = append(dst, '0')
	}
	if dst = append(dst, text...); len(fraction) == 0 && f.decimals > 0 {
		dst = append(dst, '.')
	}
	for range f.decimals - len(fraction) {
		dst = append(dst, '0')
	}
	return dst
}

func appendDate(dst []byte, days float64, clock, from1904 bool) []byte {
	epoch := time.Date(1899, 12, 30, 0, 0, 0, 0, time.UTC)
	if from1904 {
		epoch = time.Date(1904, 1, 1, 0, 0, 0, 0, time.UTC)
	} else if days < 60 {
		days++ // Excel counts a 29 February 1900.
	}
	whole, fraction := math.Modf(days)
	t := epoch.AddDate(0, 0, int(whole)).Add(time.Duration(math.Round(fraction*86400e3)) * time.Millisecond)
	return appendTime(dst, t, clock || fraction != 0)
}

func appendTime(dst []byte, t time.Time, clock bool) []byte {
	if !clock {
		return t.AppendFormat(dst, time.DateOnly)
	}
	return t.AppendFormat(dst, "2006-01-02 15:04:05.999")
}

// appendDuration keeps microseconds, since surveyors type angles as times.
func appendDuration(dst []byte, days float64) []byte {
	if days < 0 {
		dst = append(dst, '-')
	}
	n := int64(math.Round(math.Abs(days) * 86400e6))
	dst = fmt.Appendf(dst, "%02d:%02d:%02d.%06d", n/3600e6, n/60e6%60, n/1e6%60, n%1e6)
	return bytes.TrimSuffix(bytes.TrimRight(dst, "0"), []byte("."))
}
