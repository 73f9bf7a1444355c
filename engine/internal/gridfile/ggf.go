package gridfile

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math"

	"geowatchd/engine/internal/gridfile/raster"
)

// ggfHeader opens Trimble's geoid file, which is little-endian. Trimble publishes no
// description. This one fits real files of unscaled floats; the other flags are as
// independent readers name them, and what they do not explain is refused.
type ggfHeader struct {
	Version                  uint16
	Signature                [14]byte
	Title                    [32]byte
	South, North, West, East float64
	LatStep, LonStep         float64
	Rows, Cols               int32
	NorthPole, SouthPole     float64
	Missing, Divisor         float64
	Window                   uint16
	Flags, Unit, Method      uint8
	Sample                   uint8
	RowOrder, ColOrder       uint8
	_                        [2]byte
}

const (
	ggfHeaderBytes = 146
	// ggfRangeBytes follow the values from version 1 on.
	ggfRangeBytes = 16

	ggfScaled     = 2
	ggfHasMissing = 4
	ggfOtherAxes  = 32 | 64

	ggfAscending  = 1
	ggfDescending = 2

	ggfRemedy = "save it as a GTX file, or as a GGF of floats in metres on longitude and latitude"
)

func isGGF(head []byte) bool {
	return len(head) > 2 && bytes.HasPrefix(head[2:], []byte("TNL GRID FILE"))
}

func (f *File) readGGF(head []byte) error {
	var h ggfHeader
	if _, err := binary.Decode(head, binary.LittleEndian, &h); err != nil {
		return errCutShort
	}
	f.info.Format, f.info.Kind, f.info.Title = "GGF", Geoid, fieldText(h.Title[:])
	l, err := h.layout()
	if err != nil {
		return err
	}
	c, err := h.coding()
	if err != nil {
		return err
	}
	switch end := ggfHeaderBytes + int64(l.Cols)*int64(l.Rows)*int64(c.sample.bytes()); {
	case f.src.size < end:
		return errCutShort
	case f.src.size > end+ggfRangeBytes:
		return fmt.Errorf("it has %d bytes, but its header accounts for %d; %s", f.src.size, end, ggfRemedy)
	}
	readPlain(&l, f.src, ggfHeaderBytes, c.sample.bytes(), c)
	f.nodes, err = raster.NewSet([]raster.Layout{l})
	return err
}

func (h *ggfHeader) layout() (raster.Layout, error) {
	method, known := map[uint8]raster.Method{2: raster.Bilinear, 4: raster.Spline, 8: raster.Biquadratic}[h.Method]
	l := raster.Layout{
		West: h.West, South: h.South, StepX: h.LonStep, StepY: h.LatStep, Cols: int(h.Cols), Rows: int(h.Rows),
		FromNorth: h.RowOrder == ggfDescending, FromEast: h.ColOrder == ggfDescending,
		Method: method, Bands: []raster.Band{{Unit: 1}},
	}
	east := h.East
	if east < h.West {
		east += 360
	}
	switch {
	case h.Version > 1:
		return l, fmt.Errorf("it is a GGF of version %d, and only 0 and 1 are read; %s", h.Version, ggfRemedy)
	case h.Flags&ggfOtherAxes != 0:
		return l, fmt.Errorf("its axes are projected or exchanged; %s", ggfRemedy)
	case !known:
		return l, fmt.Errorf("its interpolation (flag %d) is not bilinear, biquadratic or a spline; %s", h.Method, ggfRemedy)
	case !l.FromNorth && h.RowOrder != ggfAscending || !l.FromEast && h.ColOrder != ggfAscending:
		return l, fmt.Errorf("it does not say in which corner its nodes begin; %s", ggfRemedy)
	case nodesAlong(east-h.West, h.LonStep) != l.Cols || nodesAlong(h.North-h.South, h.LatStep) != l.Rows:
		return l, fmt.Errorf("its edges and steps do not make its %d by %d nodes", l.Cols, l.Rows)
	}
	return l, l.Validate()
}

func (h *ggfHeader) coding() (coding, error) {
	c := coding{
		sample: map[uint8]sampleType{2: int16Sample, 4: int32Sample, 8: float32Sample, 16: float64Sample}[h.Sample],
		scale:  map[uint8]float64{0: 1, 1: 0.001, 2: 0.01, 4: 1, 8: surveyFoot / 12, 16: surveyFoot, 32: foot / 12, 64: foot}[h.Unit],
		order:  binary.LittleEndian, noData: math.NaN(), limit: maxHeightM,
	}
	if c.sample == 0 || c.scale == 0 {
		return c, fmt.Errorf("the type or unit of its values (flags %d and %d) is not known; %s", h.Sample, h.Unit, ggfRemedy)
	}
	if h.Flags&ggfHasMissing != 0 {
		c.noData = h.Missing
	}
	if h.Flags&ggfScaled != 0 {
		if !(h.Divisor > 0) || math.IsInf(h.Divisor, 0) {
			return c, fmt.Errorf("its values are to be divided by %g; %s", h.Divisor, ggfRemedy)
		}
		c.scale /= h.Divisor
	}
	return c, nil
}
