// Package angle reads and prints angles as surveyors spell them. Values are in
// degrees.
package angle

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"geowatchd/internal/decimal"
)

// Style is a way to spell an angle. The empty Style means that none is stated.
type Style string

// The styles.
const (
	// DD is decimal degrees: 30.263888889.
	DD Style = "dd"
	// DMS is degrees, minutes and seconds: 30°15'50".
	DMS Style = "dms"
	// Packed is DD.MMSSsss, as on a calculator: 30.1550.
	Packed Style = "packed"
	// Rad is radians.
	Rad Style = "rad"
	// Gon has 400 to the circle.
	Gon Style = "gon"
)

// ParseStyle finds a style by name, in any letter case.
func ParseStyle(name string) (Style, error) {
	switch s := Style(strings.ToLower(strings.TrimSpace(name))); s {
	case "", DD, DMS, Packed, Rad, Gon:
		return s, nil
	}
	return "", fmt.Errorf("unknown angle style %q; write dd, dms, packed (DD.MMSSsss), rad or gon", name)
}

// Axis says which hemisphere letters and which range fit an angle.
type Axis uint8

// The axes.
const (
	// NoAxis takes any letter and any size, and is printed with a sign.
	NoAxis Axis = iota
	// Longitude takes E and W, up to 360°.
	Longitude
	// Latitude takes N and S, up to 90°.
	Latitude
)

// letters returns the positive and the negative hemispheres.
func (a Axis) letters() string {
	switch a {
	case Longitude:
		return "EW"
	case Latitude:
		return "NS"
	}
	return "NSEW"
}

const (
	degreesPerRadian = 180 / math.Pi
	degreesPerGon    = 0.9
	// maxSecondDecimals is all that a float64 holds of a longitude.
	maxSecondDecimals = 10
	// maxSexagesimalDeg keeps the whole degrees within an integer.
	maxSexagesimalDeg = 1e15
)

// Append appends an angle in the style; no style means DD. Decimals counts the
// places after the point: those of the seconds in DMS, and at least four in
// Packed. If it is negative the last place is about 0.1 mm on the ground. DMS on
// an axis ends in a hemisphere letter; everything else has a sign.
func Append(dst []byte, deg float64, style Style, axis Axis, decimals int) []byte {
	or := func(standard int) int {
		if decimals < 0 {
			return standard
		}
		return decimals
	}
	switch sexagesimal := math.Abs(deg) < maxSexagesimalDeg; {
	case style == Rad:
		return decimal.Append(dst, deg/degreesPerRadian, or(11))
	case style == Gon:
		return decimal.Append(dst, deg/degreesPerGon, or(9))
	case style == DMS && sexagesimal:
		return split(deg, or(5)).appendDMS(dst, axis)
	case style == Packed && sexagesimal:
		return split(deg, max(or(9)-4, 0)).appendPacked(dst)
	}
	return decimal.Append(dst, deg, or(9))
}

// parts is an angle rounded to a number of decimals of a second.
type parts struct {
	negative                            bool
	degrees, minutes, seconds, fraction int64
	decimals                            int
}

// split rounds before it divides, so that 59.9999999" carries into the minutes.
func split(deg float64, decimals int) parts {
	decimals = min(decimals, maxSecondDecimals)
	second := int64(math.Pow10(decimals))
	whole, rest := math.Modf(math.Abs(deg))
	n := int64(math.Round(rest * float64(3600*second)))
	return parts{
		negative: deg < 0 && (whole > 0 || n > 0),
		degrees:  int64(whole) + n/second/3600, minutes: n / second / 60 % 60, seconds: n / second % 60,
		fraction: n % second, decimals: decimals,
	}
}

func (p parts) appendDMS(dst []byte, axis Axis) []byte {
	if p.negative && axis == NoAxis {
		dst = append(dst, '-')
	}
	dst = append(strconv.AppendInt(dst, p.degrees, 10), "°"...)
	dst = append(appendDigits(dst, p.minutes, 2), '\'')
	dst = appendDigits(dst, p.seconds, 2)
	if p.decimals > 0 {
		dst = appendDigits(append(dst, '.'), p.fraction, p.decimals)
	}
	dst = append(dst, '"')
	switch {
	case axis == NoAxis:
		return dst
	case p.negative:
		return append(dst, axis.letters()[1])
	}
	return append(dst, axis.letters()[0])
}

func (p parts) appendPacked(dst []byte) []byte {
	if p.negative {
		dst = append(dst, '-')
	}
	dst = append(strconv.AppendInt(dst, p.degrees, 10), '.')
	dst = appendDigits(dst, p.minutes*100+p.seconds, 4)
	return appendDigits(dst, p.fraction, p.decimals)
}

func appendDigits(dst []byte, n int64, width int) []byte {
	dst = append(dst, make([]byte, width)...)
	for i := range width {
		dst[len(dst)-1-i] = '0' + byte(n%10)
		n /= 10
	}
	return dst
}
