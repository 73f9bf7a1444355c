package main

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"geowatchd/engine/unit"
)

// sexagesimal is EPSG's unit for angles written DD.MMSSsss.
const sexagesimal = 9110

// degreesPer holds the units of angle as exact ratios: the database has them in
// radians to 15 digits, which would leave 33 degrees at 32.99999999999998.
var degreesPer = map[int]float64{
	9101: 180 / math.Pi, 9102: 1, 9122: 1, 9105: 0.9, 9104: 1.0 / 3600,
	1031: 1e-3 / 3600, 1032: 1e-3 / 3600, 1043: 1.0 / 3600, 9109: 180e-6 / math.Pi, 9113: 0.9e-4,
}

// perYear holds the other units of rates, in metres or as a ratio. The database has them per second.
var perYear = map[int]float64{1027: 1e-3, 1034: 1e-2, 1042: 1, 1030: 1e-9, 1041: 1e-6}

// dmsHemisphere is given, by mistake, to the arc-seconds of one deprecated offset.
const dmsHemisphere = 9108

// convert turns "KIND VALUE UNIT-CODE UNIT-SIZE" into a number. KIND is "base"
// for degrees, metres or a ratio, "arcsec" or "ppm". A rate comes out per year.
func convert(measure string) (string, error) {
	var (
		kind        string
		value, size float64
		code        int
	)
	if _, err := fmt.Sscan(measure, &kind, &value, &code, &size); err != nil {
		return "", fmt.Errorf("measure %q: %w", measure, err)
	}
	switch degrees, angle := degreesPer[code]; {
	case code == sexagesimal:
		value = unpack(value)
	case angle:
		value *= degrees
	case perYear[code] != 0:
		value *= perYear[code]
	case code == dmsHemisphere && kind == "arcsec":
		value /= 3600
	case size == 0:
		return "", fmt.Errorf("unit EPSG:%d has no size", code)
	default:
		value *= unit.OfSize(size).Metres
	}
	digits := -1
	if perYear[code] != 0 {
		digits = 14
	}
	switch kind {
	case "arcsec":
		value, digits = value*3600, 14
	case "ppm":
		value, digits = value*1e6, 14
	}
	value, err := strconv.ParseFloat(strconv.FormatFloat(value, 'g', digits, 64), 64)
	return strconv.FormatFloat(value, 'f', -1, 64), err
}

// unpack reads DD.MMSSsss from its digits, since 0.30 is not exact in binary.
func unpack(packed float64) float64 {
	whole, fraction, _ := strings.Cut(strconv.FormatFloat(math.Abs(packed), 'f', 12, 64), ".")
	// The errors are nil: FormatFloat has just written these digits.
	degrees, _ := strconv.ParseFloat(whole, 64)
	minutes, _ := strconv.ParseFloat(fraction[:2], 64)
	seconds, _ := strconv.ParseFloat(fraction[2:4]+"."+fraction[4:], 64)
	return math.Copysign((degrees*3600+minutes*60+seconds)/3600, packed)
}
