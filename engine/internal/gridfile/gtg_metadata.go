package gridfile

import (
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"geowatchd/engine/internal/gridfile/raster"
	"geowatchd/engine/internal/gridfile/tiff"
)

const (
	typeEllipsoidalHeight = "ELLIPSOIDAL_HEIGHT_OFFSET"
	// wholeImage stands for the sample of an item that has none.
	wholeImage       = -1
	maxMetadataBytes = 256 << 10
)

// metadata is the items of GDAL's XML tag, which say what a Geodetic TIFF's samples mean.
type metadata map[itemKey]string

type itemKey struct {
	name   string
	sample int
}

func parseMetadata(text string) (metadata, error) {
	meta := metadata{}
	if text == "" {
		return meta, nil
	}
	if len(text) > maxMetadataBytes {
		return nil, fmt.Errorf("its metadata take more than %d kB", maxMetadataBytes>>10)
	}
	var doc struct {
		Items []struct {
			Name   string `xml:"name,attr"`
			Sample *int   `xml:"sample,attr"`
			Value  string `xml:",chardata"`
		} `xml:"Item"`
	}
	if err := xml.Unmarshal([]byte(strings.ToValidUTF8(text, "?")), &doc); err != nil {
		return nil, fmt.Errorf("its metadata are damaged: %w", err)
	}
	for _, item := range doc.Items {
		key := itemKey{item.Name, wholeImage}
		if item.Sample != nil {
			key.sample = *item.Sample
		}
		meta[key] = strings.TrimSpace(item.Value)
	}
	return meta, nil
}

func (m metadata) item(name string) string { return m[itemKey{name, wholeImage}] }

// inherit takes from another image what its samples mean, but for those that are
// described differently.
func (m metadata) inherit(other metadata) {
	keys := []itemKey{{"TYPE", wholeImage}, {"interpolation_method", wholeImage}}
	for sample := range raster.MaxBands {
		own, theirs := m[itemKey{"DESCRIPTION", sample}], other[itemKey{"DESCRIPTION", sample}]
		if own == "" || own == theirs {
			for _, name := range []string{"DESCRIPTION", "UNITTYPE", "positive_value", "constant_offset"} {
				keys = append(keys, itemKey{name, sample})
			}
		}
	}
	for _, key := range keys {
		m[key] = cmp.Or(m[key], other[key])
	}
}

// sampleOf returns the first of so many samples that has one of the descriptions, or -1.
func (m metadata) sampleOf(samples int, descriptions ...string) int {
	for sample := range samples {
		if slices.Contains(descriptions, m[itemKey{"DESCRIPTION", sample}]) {
			return sample
		}
	}
	return -1
}

func (m metadata) number(name string, sample int, absent float64) (float64, error) {
	text := m[itemKey{name, sample}]
	if text == "" {
		return absent, nil
	}
	value, err := strconv.ParseFloat(text, 64)
	if err != nil || math.IsNaN(value) || math.IsInf(value, 0) {
		return 0, fmt.Errorf("its %s, %.30q, is not a number", name, text)
	}
	return value, nil
}

// quantity is what one band must measure.
type quantity struct {
	descriptions []string
	// sample is its place in an image that describes none.
	sample  int
	angular bool
	limit   float64
	// positive is the direction that counts, and negative the opposite.
	positive, negative string
}

// quantities returns the kind of an image and its bands, with x before y.
func (g *gtgImage) quantities(samples int) (Kind, []quantity, error) {
	length := func(description string, sample int) quantity {
		return quantity{descriptions: []string{description}, sample: sample, limit: maxShiftM}
	}
	height := func(descriptions ...string) []quantity {
		return []quantity{{descriptions: descriptions, limit: maxHeightM, positive: "up", negative: "down"}}
	}
	lon := quantity{[]string{"longitude_offset"}, 1, true, maxShiftDeg, "east", "west"}
	lat := quantity{[]string{"latitude_offset"}, 0, true, maxShiftDeg, "north", "south"}
	switch kind := cmp.Or(g.meta.item("TYPE"), g.impliedType(samples)); {
	case kind == "VELOCITY" || kind == "DEFORMATION_MODEL":
		return 0, nil, errors.New("it is a velocity or deformation grid, and those are not applied; move the points between epochs with PROJ's cct +proj=deformation or +proj=defmodel")
	case kind == "HORIZONTAL_OFFSET" && g.layout.Projected:
		return Projected, []quantity{
			{[]string{"easting_offset"}, 0, false, maxShiftM, "east", "west"},
			{[]string{"northing_offset"}, 1, false, maxShiftM, "north", "south"},
		}, nil
	case g.layout.Projected:
		return 0, nil, errors.New("its nodes lie in a projected system; resample it with gdalwarp -r bilinear, to the longitude and latitude of its datum")
	case kind == "HORIZONTAL_OFFSET":
		return Horizontal, []quantity{lon, lat}, nil
	case kind == "GEOGRAPHIC_3D_OFFSET":
		h := height("ellipsoidal_height_offset")[0]
		h.sample = 2
		return Horizontal, []quantity{lon, lat, h}, nil
	case kind == "GEOCENTRIC_TRANSLATION":
		return Geocentric, []quantity{length("x_translation", 0), length("y_translation", 1), length("z_translation", 2)}, nil
	case kind == "VERTICAL_OFFSET_GEOGRAPHIC_TO_VERTICAL":
		return Geoid, height("geoid_undulation", "hydroid_height", "vertical_offset"), nil
	case kind == "VERTICAL_OFFSET_VERTICAL_TO_VERTICAL":
		return HeightOffset, height("vertical_offset", "geoid_undulation"), nil
	case kind == typeEllipsoidalHeight:
		return HeightOffset, height("ellipsoidal_height_offset"), nil
	case kind == "":
		return Vertical, height(g.meta[itemKey{"DESCRIPTION", 0}]), nil
	default:
		return 0, nil, fmt.Errorf("its TYPE, %.60q, is not applied", kind)
	}
}

// impliedType returns the TYPE of an image that states none, or "" for a lone band of heights.
func (g *gtgImage) impliedType(samples int) string {
	for _, known := range [][2]string{
		{"east_velocity", "VELOCITY"},
		{"up_velocity", "VELOCITY"},
		{"east_offset", "DEFORMATION_MODEL"},
		{"x_translation", "GEOCENTRIC_TRANSLATION"},
		{"geoid_undulation", "VERTICAL_OFFSET_GEOGRAPHIC_TO_VERTICAL"},
		{"vertical_offset", "VERTICAL_OFFSET_VERTICAL_TO_VERTICAL"},
		{"latitude_offset", "HORIZONTAL_OFFSET"},
		{"longitude_offset", "HORIZONTAL_OFFSET"},
	} {
		if g.meta.sampleOf(samples, known[0]) >= 0 {
			return known[1]
		}
	}
	if samples > 1 {
		return "HORIZONTAL_OFFSET"
	}
	return ""
}

// interpret settles the image's kind, bands and interpolation, and returns how the bands are stored.
func (g *gtgImage) interpret(pixels *tiff.Image, noDataText string) (bands []gtgBand, err error) {
	switch method := g.meta.item("interpolation_method"); method {
	case "", "bilinear":
	case "biquadratic":
		g.layout.Method = raster.Biquadratic
	default:
		return nil, fmt.Errorf("its interpolation_method, %.30q, is neither bilinear nor biquadratic", method)
	}
	noData := math.NaN()
	if noDataText != "" {
		if noData, err = strconv.ParseFloat(strings.TrimSpace(noDataText), 64); err != nil {
			return nil, fmt.Errorf("its mark for no data, %.30q, is not a number", noDataText)
		}
	}
	var wanted []quantity
	if g.kind, wanted, err = g.quantities(pixels.Samples); err != nil {
		return nil, err
	}
	for k, q := range wanted {
		sample := g.meta.sampleOf(pixels.Samples, q.descriptions...)
		if sample < 0 {
			if sample = q.sample; sample >= pixels.Samples || g.meta[itemKey{"DESCRIPTION", sample}] != "" {
				return nil, fmt.Errorf("none of its bands is described as %s, which a %s needs", q.descriptions[0], g.kind)
			}
		}
		unit, unitErr := g.meta.unit(sample, q)
		scale, scaleErr := g.meta.number("SCALE", sample, 1)
		offset, offsetErr := g.meta.number("OFFSET", sample, 0)
		constant, constantErr := g.meta.number("constant_offset", sample, 0)
		if err := cmp.Or(unitErr, scaleErr, offsetErr, constantErr); err != nil {
			return nil, err
		}
		if g.kind == Projected {
			g.constantM[k] = constant
		} else if constant != 0 {
			return nil, errors.New("it has a constant_offset, which only a projected grid may have")
		}
		g.layout.Bands = append(g.layout.Bands, raster.Band{Unit: unit, Angular: q.angular})
		bands = append(bands, gtgBand{sample / pixels.PlaneSamples, coding{
			sample: sampleTypeOf(pixels), order: pixels.Order, at: sample % pixels.PlaneSamples * pixels.SampleBytes,
			scale: scale, offset: offset, noData: noData, limit: q.limit / math.Abs(unit),
		}})
	}
	return bands, nil
}

// unit returns the signed factor from a sample to degrees or metres.
func (m metadata) unit(sample int, q quantity) (float64, error) {
	units := map[string]float64{
		"": 1, "metre": 1, "meter": 1, "m": 1, "centimetre": 0.01, "millimetre": 0.001, "foot": foot, "us survey foot": surveyFoot,
	}
	if q.angular {
		units = map[string]float64{"": arcSecond, "arc-second": arcSecond, "degree": 1, "radian": 180 / math.Pi}
	}
	name := m[itemKey{"UNITTYPE", sample}]
	unit, known := units[strings.ToLower(name)]
	if !known {
		return 0, fmt.Errorf("the unit of its %s, %.30q, is not known", cmp.Or(q.descriptions[0], "band"), name)
	}
	// As in PROJ, a direction belongs to a described band. Its own test files rely on that.
	if m[itemKey{"DESCRIPTION", sample}] == "" {
		return unit, nil
	}
	switch direction := m[itemKey{"positive_value", sample}]; direction {
	case "", q.positive:
		return unit, nil
	case q.negative:
		return -unit, nil
	default:
		return 0, fmt.Errorf("its %s cannot be positive to the %.30q", cmp.Or(q.descriptions[0], "band"), direction)
	}
}

func sampleTypeOf(pixels *tiff.Image) sampleType {
	return map[[2]int]sampleType{
		{tiff.Signed, 2}: int16Sample, {tiff.Unsigned, 2}: uint16Sample,
		{tiff.Signed, 4}: int32Sample, {tiff.Unsigned, 4}: uint32Sample,
		{tiff.Float, 4}: float32Sample, {tiff.Float, 8}: float64Sample,
	}[[2]int{pixels.Format, pixels.SampleBytes}]
}
