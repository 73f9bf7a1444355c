package pipeline

import (
	"slices"

	"geowatchd/formats"
)

// withProgress returns the delivery with a main file that tells how far it is read.
func withProgress(in formats.Delivery, tell func(share float64)) formats.Delivery {
	if tell == nil || in[0].SizeBytes == 0 {
		return in
	}
	watched := slices.Clone(in)
	watched[0].Data = progressReader{in[0], tell}
	return watched
}

type progressReader struct {
	file formats.File
	tell func(share float64)
}

func (p progressReader) ReadAt(b []byte, offset int64) (int, error) {
	n, err := p.file.Data.ReadAt(b, offset)
	p.tell(float64(offset+int64(n)) / float64(p.file.SizeBytes))
	return n, err
}
