// Package unit names the units of length that coordinates come in.
package unit

import (
	"fmt"
	"math"
	"strings"
)

// Length is a unit of length.
type Length struct {
	// Name is the spelling that a config takes.
	Name   string
	Metres float64
}

// Metre is the unit of all computation.
var Metre = Length{"metre", 1}

// The sizes are EPSG's, written as its ratios. Aliases follow the name.
var lengths = []struct {
	Length
	aliases string
}{
	{Metre, "m meter metres meters"},
	{Length{"kilometre", 1000}, "km kilometer kilometres kilometers"},
	{Length{"centimetre", 0.01}, "cm centimeter centimetres centimeters"},
	{Length{"millimetre", 0.001}, "mm millimeter millimetres millimeters"},
	{Length{"international-foot", 0.3048}, "ift intl-ft international-feet"},
	{Length{"us-survey-foot", 12 / 39.37}, "us-ft usft ftus sft us-foot us-feet us-survey-feet foot-us"},
	{Length{"clarke-foot", 0.3047972654}, "clarke-feet ftcla"},
	{Length{"gold-coast-foot", 6378300.0 / 20926201}, "gold-coast-feet ftgc"},
	{Length{"indian-foot", 12 / 39.370142}, "indian-feet"},
	{Length{"british-foot-1936", 0.3048007491}, ""},
	{Length{"sears-foot", 12 / 39.370147}, "sears-feet"},
	{Length{"yard", 0.9144}, "yd yards"},
	{Length{"clarke-yard", 0.9143917962}, ""},
	{Length{"indian-yard", 36 / 39.370142}, ""},
	{Length{"sears-yard", 36 / 39.370147}, ""},
	{Length{"international-link", 0.201168}, ""},
	{Length{"us-survey-link", 7.92 / 39.37}, ""},
	{Length{"clarke-link", 0.201166195164}, ""},
	{Length{"sears-link", 7.92 / 39.370147}, ""},
	{Length{"benoit-link", 7.92 / 39.370113}, ""},
	{Length{"international-chain", 20.1168}, ""},
	{Length{"us-survey-chain", 792 / 39.37}, ""},
	{Length{"clarke-chain", 20.1166195164}, ""},
	{Length{"sears-chain", 792 / 39.370147}, ""},
	{Length{"sears-truncated-chain", 20.116756}, ""},
	{Length{"benoit-chain", 792 / 39.370113}, ""},
	{Length{"german-legal-metre", 1.0000135965}, ""},
}

// families maps a word that names several units to the word in their names.
var families = map[string]string{
	"foot": "foot", "feet": "foot", "ft": "foot", "link": "link", "links": "link", "chain": "chain", "chains": "chain",
}

// Parse finds a unit by name. A bare "foot", "link" or "chain" is refused: the
// kinds differ by parts per million, which is metres in a large coordinate.
func Parse(name string) (Length, error) {
	key := strings.NewReplacer(" ", "-", "_", "-", "'s", "").Replace(strings.ToLower(strings.TrimSpace(name)))
	family, ambiguous := families[key]
	var names []string
	for _, l := range lengths {
		if key == l.Name || key != "" && strings.Contains(" "+l.aliases+" ", " "+key+" ") {
			return l.Length, nil
		}
		if strings.Contains(l.Name, family) {
			names = append(names, l.Name)
		}
	}
	if ambiguous {
		return Length{}, fmt.Errorf("there is more than one %s; write one of %s", family, strings.Join(names, ", "))
	}
	return Length{}, fmt.Errorf("unknown unit %q; write one of %s", name, strings.Join(names, ", "))
}

// sameSizeRatio passes a size printed to ten digits, and still tells apart the
// closest two units, the Indian and the Sears foot, which differ by 1.3e-7.
const sameSizeRatio = 1e-9

// OfSize returns the unit of this size, named by its size if it has no name.
func OfSize(metres float64) Length {
	for _, l := range lengths {
		if math.Abs(metres/l.Metres-1) < sameSizeRatio {
			return l.Length
		}
	}
	return Length{fmt.Sprintf("unit of %.12g m", metres), metres}
}
