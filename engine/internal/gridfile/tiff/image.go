package tiff

import (
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"strconv"
)

const (
	tagSubfileType     = 254
	tagWidth           = 256
	tagLength          = 257
	tagBitsPerSample   = 258
	tagCompression     = 259
	tagStripOffsets    = 273
	tagSamplesPerPixel = 277
	tagRowsPerStrip    = 278
	tagStripByteCounts = 279
	tagPlanar          = 284
	tagPredictor       = 317
	tagTileWidth       = 322
	tagTileLength      = 323
	tagTileOffsets     = 324
	tagTileByteCounts  = 325
	tagSampleFormat    = 339
)

// The formats of a sample.
const (
	Unsigned = 1
	Signed   = 2
	Float    = 3
)

const (
	maxSamples = 64
	// maxRowBytes bounds a row of a strip or tile, which is unpacked whole.
	maxRowBytes = 1 << 20
	// maxTileRows bounds the padding below an image, which is unpacked to reach the checksum.
	maxTileRows = 1 << 16

	rewrite = "rewrite it with gdal_translate -co TILED=YES -co COMPRESS=DEFLATE"
)

// Image reads the pixels of one directory. If it is Compressed, it is not safe for concurrent use.
type Image struct {
	Cols, Rows int
	// ChunkCols and ChunkRows are the size of a tile or strip.
	ChunkCols, ChunkRows int
	Samples, SampleBytes int
	Format               int
	// PlaneSamples is how many samples of a pixel lie together: all, or one.
	PlaneSamples int
	// Order is that of the bytes that Row returns.
	Order binary.ByteOrder

	file                   *file
	compression, predictor int
	offsets, counts        Uints
	across, down           int
	// streams holds, by plane, the chunk that is partly read.
	streams []*stream
}

// Auxiliary reports whether the image is only an overview or a mask of another.
func (d *Directory) Auxiliary() bool { return d.Int(tagSubfileType, 0)&0b101 != 0 }

// Image checks how the pixels are stored, and that they lie within the file.
func (d *Directory) Image() (*Image, error) {
	m := &Image{
		Cols: d.Int(tagWidth, 0), Rows: d.Int(tagLength, 0),
		Samples: d.Int(tagSamplesPerPixel, 1), Format: d.Int(tagSampleFormat, Unsigned), PlaneSamples: 1,
		Order: d.file.order, file: d.file,
		compression: d.Int(tagCompression, uncompressed), predictor: d.Int(tagPredictor, noPredictor),
	}
	bits := d.Int(tagBitsPerSample, 1)
	m.SampleBytes = bits / 8
	if d.Int(tagPlanar, 1) == 1 {
		m.PlaneSamples = m.Samples
	}
	if m.ChunkCols = d.Int(tagTileWidth, 0); m.ChunkCols != 0 {
		m.ChunkRows, m.offsets, m.counts = d.Int(tagTileLength, 0), d.Uints(tagTileOffsets), d.Uints(tagTileByteCounts)
	} else {
		m.ChunkCols, m.ChunkRows = m.Cols, min(d.Int(tagRowsPerStrip, m.Rows), m.Rows)
		m.offsets, m.counts = d.Uints(tagStripOffsets), d.Uints(tagStripByteCounts)
	}
	mixed := !uniform(d.Uints(tagBitsPerSample)) || !uniform(d.Uints(tagSampleFormat))
	switch {
	case d.err != nil:
		return nil, d.err
	case min(m.Cols, m.Rows, m.ChunkCols, m.ChunkRows, m.Samples) < 1 || m.Samples > maxSamples:
		return nil, errors.New("the size of its image is damaged")
	case bits <= 8:
		return nil, fmt.Errorf("it is a picture of %d bits a sample, not a grid", bits)
	case mixed || !readable(m.Format, bits):
		return nil, fmt.Errorf("its samples (%d bits, format %d) are not read; %s -ot Float32", bits, m.Format, rewrite)
	case int64(m.ChunkCols)*int64(m.pixelBytes()) > maxRowBytes || m.ChunkRows > max(m.Rows, maxTileRows):
		return nil, fmt.Errorf("its strips or tiles of %d by %d are too large; %s", m.ChunkCols, m.ChunkRows, rewrite)
	}
	if err := m.checkCoding(); err != nil {
		return nil, err
	}
	m.streams = make([]*stream, m.Samples/m.PlaneSamples)
	return m, m.checkChunks()
}

func uniform(u Uints) bool {
	for i := range u.Len() {
		if u.At(i) != u.At(0) {
			return false
		}
	}
	return true
}

func readable(format, bits int) bool {
	if format == Float {
		return bits == 32 || bits == 64
	}
	return (format == Unsigned || format == Signed) && (bits == 16 || bits == 32)
}

func (m *Image) checkCoding() error {
	switch m.compression {
	case uncompressed, packBits:
		// The predictor is part of the other two schemes only.
		m.predictor = noPredictor
	case lzwCoded, deflated, oldDeflated:
	default:
		names := map[int]string{7: "JPEG", 34887: "LERC", 34925: "LZMA", 50000: "ZSTD"}
		return fmt.Errorf("its compression, %s, is not read; %s", cmp.Or(names[m.compression], strconv.Itoa(m.compression)), rewrite)
	}
	switch m.predictor {
	case noPredictor, integerPredictor:
	case floatPredictor:
		m.Order = binary.BigEndian
	default:
		return fmt.Errorf("its predictor, %d, is not read; %s", m.predictor, rewrite)
	}
	return nil
}

func (m *Image) checkChunks() error {
	m.across, m.down = (m.Cols-1)/m.ChunkCols+1, (m.Rows-1)/m.ChunkRows+1
	perPlane := m.offsets.Len() / len(m.streams)
	if int64(m.across)*int64(m.down) != int64(perPlane) || m.counts.Len() != m.offsets.Len() {
		return errors.New("its list of strips or tiles does not fit the size of its image")
	}
	for i := range m.offsets.Len() {
		if !m.file.holds(m.offsets.At(i), m.counts.At(i)) {
			return errCutShort
		}
	}
	return nil
}

// Compressed reports whether rows can only be read in order from the top of a chunk.
func (m *Image) Compressed() bool { return m.compression != uncompressed }

func (m *Image) pixelBytes() int { return m.PlaneSamples * m.SampleBytes }

// Row fills p with pixels of a plane, from col on, which must lie in one chunk.
// It reports false for a chunk that a sparse file leaves out.
func (m *Image) Row(p []byte, plane, col, row int) (present bool, err error) {
	chunk := (plane*m.down+row/m.ChunkRows)*m.across + col/m.ChunkCols
	offset, count := int64(m.offsets.At(chunk)), int64(m.counts.At(chunk))
	if count == 0 {
		return false, nil
	}
	rowBytes, skip := m.ChunkCols*m.pixelBytes(), col%m.ChunkCols*m.pixelBytes()
	line := row % m.ChunkRows
	if !m.Compressed() {
		start := int64(line)*int64(rowBytes) + int64(skip)
		if start+int64(len(p)) > count {
			return false, errors.New("a strip or tile is shorter than its pixels")
		}
		return true, m.file.Fill(p, offset+start)
	}

	s := m.streams[plane]
	m.streams[plane] = nil
	if s == nil {
		s = streams.Get().(*stream)
	}
	if s.packed.src == nil || s.chunk != chunk || s.line > line {
		err = s.open(section{src: m.file, offset: offset, end: offset + count}, m.compression, chunk, rowBytes)
	}
	for err == nil && s.line <= line {
		err = s.next()
	}
	if err != nil {
		return false, s.release(err)
	}
	copy(p, s.undoPredictor(m)[skip:])
	if s.line == m.ChunkRows || row == m.Rows-1 {
		return true, s.release(s.finish(m.ChunkRows))
	}
	m.streams[plane] = s
	return true, nil
}
