package gridfile

import (
	"encoding/binary"

	"geowatchd/engine/internal/gridfile/raster"
)

// A GTX file is big-endian: south, west and the two steps, the numbers of rows and
// columns, and then metres from the south-west.
const (
	gtxHeaderBytes = 40
	gtxNoData      = -88.8888
)

func gtxLayout(head []byte) raster.Layout {
	order := binary.BigEndian
	return raster.Layout{
		South: double(order, head), West: double(order, head[8:]), StepY: double(order, head[16:]), StepX: double(order, head[24:]),
		Rows: int(int32(order.Uint32(head[32:]))), Cols: int(int32(order.Uint32(head[36:]))),
		Bands: []raster.Band{{Unit: 1}},
	}
}

// gtxSample returns the type of a GTX file's values, or 0 for any other file. The
// format has no signature, but its header gives its size. Early files hold doubles.
func gtxSample(head []byte, size int64) sampleType {
	if len(head) < gtxHeaderBytes {
		return 0
	}
	l := gtxLayout(head)
	for _, sample := range []sampleType{float32Sample, float64Sample} {
		if l.Validate() == nil && size == gtxHeaderBytes+int64(l.Cols)*int64(l.Rows)*int64(sample.bytes()) {
			return sample
		}
	}
	return 0
}

func (f *File) readGTX(head []byte) (err error) {
	f.info.Format, f.info.Kind = "GTX", Vertical
	l, sample := gtxLayout(head), gtxSample(head, f.src.size)
	readPlain(&l, f.src, gtxHeaderBytes, sample.bytes(),
		coding{sample: sample, order: binary.BigEndian, scale: 1, noData: gtxNoData, limit: maxHeightM})
	f.nodes, err = raster.NewSet([]raster.Layout{l})
	return err
}
