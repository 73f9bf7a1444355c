package xlsx

import (
	"strconv"
	"strings"
	"time"
)

// appendISO spells a date, time or duration of ISO 8601, as a strict workbook
// stores them, in the way that append spells the same value as a number.
func (f *numberFormat) appendISO(dst []byte, text string, from1904 bool) (_ []byte, ok bool) {
	if days, ok := parseDuration(text); ok {
		return appendDuration(dst, days), true
	}
	text = strings.TrimSuffix(text, "Z")
	if t, err := time.Parse(time.TimeOnly, strings.TrimPrefix(text, "T")); err == nil {
		return appendDuration(dst, t.Sub(time.Date(0, 1, 1, 0, 0, 0, 0, time.UTC)).Hours()/24), true
	}
	t, err := time.Parse("2006-01-02T15:04:05", text)
	if err != nil {
		return append(dst, text...), false
	}
	epoch := time.Date(1899, 12, 30, 0, 0, 0, 0, time.UTC)
	if from1904 {
		epoch = time.Date(1904, 1, 1, 0, 0, 0, 0, time.UTC)
	}
	// Programs differ by a day on the epoch of early dates, so hours beyond 24 stay a date.
	if days := t.Sub(epoch).Hours() / 24; f.clock && !f.date && days >= 0 && days < 1 {
		return appendDuration(dst, days), true
	}
	t = t.Round(time.Millisecond)
	return appendTime(dst, t, f.clock || !t.Equal(t.Truncate(24*time.Hour))), true
}

// parseDuration reads one such as PT31H30M15.2S or -P1DT7H.
func parseDuration(text string) (days float64, ok bool) {
	text, negative := strings.CutPrefix(text, "-")
	if text, ok = strings.CutPrefix(text, "P"); !ok || text == "" {
		return 0, false
	}
	whole, clock, _ := strings.Cut(text, "T")
	add := func(rest *string, letter string, perDay float64) {
		if number, after, found := strings.Cut(*rest, letter); found {
			n, err := strconv.ParseFloat(number, 64)
			days, *rest, ok = days+n/perDay, after, ok && err == nil && n >= 0
		}
	}
	add(&whole, "D", 1)
	add(&clock, "H", 24)
	add(&clock, "M", 24*60)
	add(&clock, "S", 24*60*60)
	if ok = ok && whole+clock == "" && days < maxDays; negative {
		days = -days
	}
	return days, ok
}
