package gridfile

import (
	"encoding/binary"
	"math"
	"math/bits"
	"slices"
	"sync"

	"geowatchd/engine/internal/gridfile/raster"
)

type sampleType uint8

const (
	int16Sample sampleType = iota + 1
	uint16Sample
	int32Sample
	uint32Sample
	float32Sample
	float64Sample
)

func (t sampleType) bytes() int { return [...]int{0, 2, 2, 4, 4, 4, 8}[t] }

// The units of stored values, in degrees or metres.
const (
	arcSecond  = 1.0 / 3600
	foot       = 0.3048
	surveyFoot = 1200.0 / 3937
)

// Values beyond these limits are marks for no data, declared or not. PROJ reads GTX
// with the same limit for heights.
const (
	maxHeightM  = 1000
	maxShiftDeg = 360
	maxShiftM   = 1e8
)

// coding says how one band is stored.
type coding struct {
	sample sampleType
	order  binary.ByteOrder
	// at is the place of the sample within the bytes of a node.
	at            int
	scale, offset float64
	// noData is the stored number that marks a node without a value, or NaN.
	noData float64
	// limit is the largest value, once it is scaled.
	limit float64
}

// decode turns the nodes of src, each of nodeBytes, into every bands-th value of dst.
func (c *coding) decode(dst []float32, bands int, src []byte, nodeBytes int) {
	noData, nan, swap := c.noData, float32(math.NaN()), c.order == binary.BigEndian
	if c.sample == float32Sample {
		noData = float64(float32(noData))
	}
	for i, at := 0, c.at; at < len(src); i, at = i+bands, at+nodeBytes {
		var stored float64
		if c.sample == float32Sample {
			word := binary.LittleEndian.Uint32(src[at:])
			if swap {
				word = bits.ReverseBytes32(word)
			}
			stored = float64(math.Float32frombits(word))
		} else {
			stored = c.rare(src[at:])
		}
		if value := stored*c.scale + c.offset; stored != noData && math.Abs(value) <= c.limit {
			dst[i] = float32(value)
		} else {
			dst[i] = nan
		}
	}
}

// rare reads a sample of any type but float32.
func (c *coding) rare(p []byte) float64 {
	switch c.sample {
	case int16Sample:
		return float64(int16(c.order.Uint16(p)))
	case uint16Sample:
		return float64(c.order.Uint16(p))
	case int32Sample:
		return float64(int32(c.order.Uint32(p)))
	case uint32Sample:
		return float64(c.order.Uint32(p))
	}
	return double(c.order, p)
}

func double(order binary.ByteOrder, p []byte) float64 { return math.Float64frombits(order.Uint64(p)) }

// plainBlockNodes is the size of a block in an uncompressed file. It is a page of
// the disk, so that a lone point in a huge file costs little.
const plainBlockNodes = 1024

var buffers = sync.Pool{New: func() any { return new([]byte) }}

// borrow returns a buffer of a size, to be put back into buffers.
func borrow(size int) *[]byte {
	buf := buffers.Get().(*[]byte)
	*buf = slices.Grow((*buf)[:0], size)[:size]
	return buf
}

// readPlain has a valid layout read nodes that lie uncompressed, row after row, from an offset.
func readPlain(l *raster.Layout, src source, offset int64, nodeBytes int, codings ...coding) {
	// A block is a part of one row or several whole ones, and so is one read.
	cols := l.Cols
	l.BlockCols, l.BlockRows = min(cols, plainBlockNodes), max(plainBlockNodes/cols, 1)
	l.Read = func(b raster.Block, dst []float32) error {
		buf := borrow(b.Cols * b.Rows * nodeBytes)
		defer buffers.Put(buf)
		if err := src.Fill(*buf, offset+(int64(b.Row)*int64(cols)+int64(b.Col))*int64(nodeBytes)); err != nil {
			return err
		}
		for k := range codings {
			codings[k].decode(dst[k:], len(codings), *buf, nodeBytes)
		}
		return nil
	}
}
