package gdb

import (
	"math"
	"testing"

	"geowatchd/formats/gdb/internal/gdbtable"
)

func TestDaysBecomeDates(t *testing.T) {
	for _, c := range []struct {
		kind          gdbtable.Type
		days          float64
		offsetMinutes int16
		want          string
	}{
		{gdbtable.DateTime, 0, 0, "1899-12-30T00:00:00"},
		{gdbtable.DateTime, 18264.25, 0, "1950-01-01T06:00:00"},
		{gdbtable.DateTime, 25569 - 1e-10, 0, "1970-01-01T00:00:00"},
		{gdbtable.Date, -18260, 0, "1850-01-01"},
		{gdbtable.Time, 0.5 + 0.25/86400, 0, "12:00:00.250"},
		{gdbtable.DateTimeOffset, 25569.5, -210, "1970-01-01T12:00:00-03:30"},
		{gdbtable.Date, math.NaN(), 0, ""},
	} {
		value := le.AppendUint16(le.AppendUint64(nil, math.Float64bits(c.days)), uint16(c.offsetMinutes))
		if got, err := appendCell(nil, &gdbtable.Field{Type: c.kind}, value, false); err != nil || string(got) != c.want {
			t.Errorf("%v days give %q and %v, want %q", c.days, got, err, c.want)
		}
	}
	if got, err := appendCell(nil, &gdbtable.Field{Type: gdbtable.Date}, le.AppendUint64(nil, math.Float64bits(1e300)), false); err == nil {
		t.Errorf("1e300 days give %q", got)
	}
}
