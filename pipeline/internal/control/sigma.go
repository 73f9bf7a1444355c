package control

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"geowatchd/engine"
	"geowatchd/engine/unit"
	"geowatchd/formats"
)

// allAxes stands after x, y and z, for a sigma that holds for each of them.
const allAxes = 3

// sigmaHeading is what a header such as "sigma_x" or "Source SD north (mm)" says.
type sigmaHeading struct {
	// side is "source", "target" or "".
	side string
	axis int
	// compass is true where the axis is named as east, north or up.
	compass bool
	// unitM is 0 where no unit is named.
	unitM float64
}

var (
	sigmaWords = []string{"sigma", "stddev", "stdev", "std", "sd", "σ"}
	axisWords  = [][]string{
		{"x", "e", "east", "easting", "lon", "long", "longitude"}, {"y", "n", "north", "northing", "lat", "latitude"},
		{"z", "u", "up", "height", "elev", "elevation", "vertical"},
	}
	sideWords = map[string]string{"source": "source", "src": "source", "from": "source", "target": "target", "tgt": "target", "dst": "target", "to": "target"}
)

// parseSigmaHeader reports whether a header is of a sigma at all, and gives an error where the rest of it is not understood.
func parseSigmaHeader(header string) (h sigmaHeading, isSigma bool, err error) {
	h.axis = allAxes
	var rest []string
	for _, word := range strings.FieldsFunc(strings.ToLower(header), func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) }) {
		// The axis may be joined on, as in sdx and SigmaEast.
		for _, stem := range sigmaWords {
			if axis, ok := strings.CutPrefix(word, stem); ok && (axis == "" || axisNamed(axis) >= 0) {
				word, isSigma = axis, true
				break
			}
		}
		switch axis := axisNamed(word); {
		case word == "" || word == "dev" || word == "in" || word == "of":
		case axis >= 0 && h.axis == allAxes:
			h.axis, h.compass = axis, word != axisWords[axis][0]
		case sideWords[word] != "" && h.side == "":
			h.side = sideWords[word]
		default:
			rest = append(rest, word)
		}
	}
	if len(rest) == 0 {
		return h, isSigma, nil
	}
	// A row of units may repeat that of the header.
	name := strings.Join(slices.Compact(rest), " ")
	if h.unitM = map[string]float64{"mm": 0.001, "cm": 0.01, "ft": 0.3048, "feet": 0.3048}[name]; h.unitM == 0 {
		length, unknown := unit.Parse(name)
		if h.unitM = length.Metres; unknown != nil {
			err = fmt.Errorf("the column %.60q is not sigma, sigma_x, sigma_y or sigma_z with a unit of length; rename it", header)
		}
	}
	return h, isSigma, err
}

func axisNamed(word string) int {
	return slices.IndexFunc(axisWords, func(words []string) bool { return slices.Contains(words, word) })
}

// sigmaColumns are the fields with one side's sigmas, by axis, and -1 for those that are missing.
type sigmaColumns struct {
	field [4]int
	// factor takes a value to the system's unit.
	factor [4]float64
}

// findSigmas returns the columns of one side. In a table of both, one that names no side is the target's.
func findSigmas(fields []formats.Field, side string, inTable bool, crs *engine.CRS) (c sigmaColumns, warnings []string, err error) {
	c.field = [4]int{-1, -1, -1, -1}
	own := side
	if inTable {
		own = "target"
	}
	for i, f := range fields {
		h, isSigma, err := parseSigmaHeader(f.Name)
		switch {
		case !isSigma && f.Role != formats.RoleSigma, cmp.Or(h.side, own) != side:
			continue
		case err != nil && f.Role == formats.RoleSigma:
			return c, nil, err
		case err != nil:
			warnings = append(warnings, "no weight is taken from a column that looks like a sigma: "+err.Error())
			continue
		case c.field[h.axis] >= 0:
			return c, nil, fmt.Errorf("the columns %.60q and %.60q mean the same; rename one", fields[c.field[h.axis]].Name, f.Name)
		case h.compass && crs.Kind() == engine.Geocentric:
			return c, nil, fmt.Errorf("the column %.60q is not along an axis of %s; give sigma_x, sigma_y and sigma_z, or one sigma", f.Name, crs)
		}
		c.field[h.axis], c.factor[h.axis] = i, 1
		switch {
		case h.unitM == 0:
		case crs.Kind() != engine.Local:
			c.factor[h.axis] = h.unitM / crs.Unit().Metres
		case h.unitM < 0.1:
			// Local coordinates may be in the metres or feet of their sigma, but hardly in its millimetres.
			c.factor[h.axis] = h.unitM
			warnings = append(warnings, fmt.Sprintf("the column %.60q is converted to metres, which the local coordinates are taken to be in; name the system, or give it in their unit", f.Name))
		}
	}
	if (c.field[0] < 0) != (c.field[1] < 0) && c.field[allAxes] < 0 {
		return c, nil, fmt.Errorf("the column %.60q has no partner; give both sigma_x and sigma_y, or one sigma", fields[max(c.field[0], c.field[1])].Name)
	}
	return c, warnings, nil
}

// read returns a row's sigmas in the system's unit, and 0 for an empty cell.
func (c sigmaColumns) read(cell func(field int) string) (sigmas [4]float64, err error) {
	for axis, field := range c.field {
		text := cell(field)
		if text == "" {
			continue
		}
		// Programs write 0 on an axis that was not measured.
		sigma, ok := Number(text)
		if !ok || sigma < 0 || sigma == 0 && axis == allAxes {
			return [4]float64{}, fmt.Errorf("the sigma %.40q is not a number above 0; for a check point, give weight 0", text)
		}
		sigmas[axis] = sigma * c.factor[axis]
	}
	return sigmas, nil
}
