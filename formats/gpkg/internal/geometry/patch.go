package geometry

import "geowatchd/formats"

// Patch writes a feature's moved vertices back into the shape that a verbatim
// Decoder took them from, with the system and the envelope. The shape keeps its
// length, its byte orders and its measures. Patch returns the extent.
func Patch(blob []byte, runs []Run, b *formats.Batch, f *formats.Feature, systemID int32) Box {
	i := f.Vertices.Start
	for _, r := range runs {
		for data := blob[r.at:][:r.vertices*r.vertexBytes]; len(data) > 0; data, i = data[r.vertexBytes:], i+1 {
			putFloat(data, r.bigEndian, b.X[i])
			putFloat(data[8:], r.bigEndian, b.Y[i])
			if r.hasZ {
				putFloat(data[16:], r.bigEndian, b.Z[i])
			}
		}
	}
	box, bigEndian := BoxOf(b, f), blob[3]&littleEndian == 0
	for k := range 4 {
		if bigEndian {
			blob[7-k] = byte(systemID >> (8 * k))
		} else {
			blob[4+k] = byte(systemID >> (8 * k))
		}
	}
	const xyz, xyzm = 2, 4
	code := blob[3] >> 1 & 7
	if code == 0 || box.IsEmpty() {
		return box
	}
	envelope := append(make([]float64, 0, 6), box.MinX, box.MaxX, box.MinY, box.MaxY)
	if (code == xyz || code == xyzm) && len(b.Z) > 0 {
		if least, greatest := spread(b.Z[f.Vertices.Start:f.Vertices.End]); least <= greatest {
			envelope = append(envelope, least, greatest)
		}
	}
	for k, v := range envelope {
		putFloat(blob[fixedBytes+8*k:], bigEndian, v)
	}
	return box
}
