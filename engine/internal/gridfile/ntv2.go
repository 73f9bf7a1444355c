package gridfile

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math"
	"strings"

	"geowatchd/engine/internal/gridfile/raster"
)

// An NTv2 file is made of records: a key and a value of 8 bytes each, or one node.
// Eleven open the file, and eleven each subgrid. Keys vary, so they are read by place.
// Longitudes and their shifts are positive west, and nodes begin in the south-east.
const (
	ntv2RecordBytes = 16
	ntv2Records     = 11
	ntv2HeaderBytes = ntv2Records * ntv2RecordBytes
)

// The records of the file's header.
const (
	ntv2SubgridCount = 2
	ntv2Unit         = 3
)

// The records of a subgrid's header.
const (
	ntv2Name = iota
	ntv2Parent
	_
	_
	ntv2South
	ntv2North
	ntv2East
	ntv2West
	ntv2LatStep
	ntv2LonStep
	ntv2NodeCount
)

func ntv2Value(header []byte, record int) []byte { return header[record*ntv2RecordBytes+8:][:8] }

// ntv2Order returns the byte order of an NTv2 file, or nil for any other.
func ntv2Order(head []byte) binary.ByteOrder {
	if len(head) < ntv2RecordBytes || !bytes.EqualFold(head[:8], []byte("NUM_OREC")) {
		return nil
	}
	for _, order := range []binary.ByteOrder{binary.LittleEndian, binary.BigEndian} {
		if order.Uint32(head[8:]) == ntv2Records {
			return order
		}
	}
	return nil
}

func (f *File) readNTv2(head []byte) (err error) {
	f.info.Format, f.info.Kind = "NTv2", Horizontal
	if len(head) < ntv2HeaderBytes {
		return errCutShort
	}
	order := ntv2Order(head)
	// The other units that the format names are in no known file, and PROJ refuses them too.
	if unit := fieldText(ntv2Value(head, ntv2Unit)); !strings.EqualFold(unit, "SECONDS") {
		return fmt.Errorf("its GS_TYPE is %q, and only SECONDS is read; ask its maker for a file in seconds, with records of 16 bytes", unit)
	}
	count := order.Uint32(ntv2Value(head, ntv2SubgridCount))
	if count < 1 || count > raster.MaxRasters {
		return fmt.Errorf("it has %d subgrids, and may have from 1 to %d", count, raster.MaxRasters)
	}
	shift := func(at int) coding {
		return coding{sample: float32Sample, order: order, at: at, scale: 1, noData: math.NaN(), limit: maxShiftDeg / arcSecond}
	}
	var layouts []raster.Layout
	header, offset := make([]byte, ntv2HeaderBytes), int64(ntv2HeaderBytes)
	for i := range count {
		if err := f.src.Fill(header, offset); err != nil {
			return err
		}
		l, err := ntv2Layout(header, order)
		if err != nil {
			return fmt.Errorf("subgrid %d (%q): %w", i+1, l.Name, err)
		}
		offset += ntv2HeaderBytes
		readPlain(&l, f.src, offset, ntv2RecordBytes, shift(4), shift(0))
		if offset += int64(l.Cols) * int64(l.Rows) * ntv2RecordBytes; offset > f.src.size {
			return errCutShort
		}
		layouts = append(layouts, l)
	}
	f.nodes, err = raster.NewSet(layouts)
	return err
}

func ntv2Layout(header []byte, order binary.ByteOrder) (raster.Layout, error) {
	degrees := func(record int) float64 { return double(order, ntv2Value(header, record)) / 3600 }
	l := raster.Layout{
		Name: fieldText(ntv2Value(header, ntv2Name)), Parent: fieldText(ntv2Value(header, ntv2Parent)),
		West: -degrees(ntv2West), South: degrees(ntv2South), StepX: degrees(ntv2LonStep), StepY: degrees(ntv2LatStep),
		FromEast: true,
		Bands:    []raster.Band{{Unit: -arcSecond, Angular: true}, {Unit: arcSecond, Angular: true}},
	}
	l.TopLevel = strings.EqualFold(l.Parent, "NONE")
	l.Cols, l.Rows = nodesAlong(-degrees(ntv2East)-l.West, l.StepX), nodesAlong(degrees(ntv2North)-l.South, l.StepY)
	if err := l.Validate(); err != nil {
		return l, err
	}
	if count := order.Uint32(ntv2Value(header, ntv2NodeCount)); int64(count) != int64(l.Cols)*int64(l.Rows) {
		return l, fmt.Errorf("it counts %d nodes, but its edges and steps make %d by %d", count, l.Cols, l.Rows)
	}
	return l, nil
}

// nodesAlong returns the number of nodes on a span, or 0 if that makes no sense.
func nodesAlong(span, step float64) int {
	if cells := math.Round(span / step); cells >= 0 && cells < math.MaxInt32 {
		return int(cells) + 1
	}
	return 0
}
