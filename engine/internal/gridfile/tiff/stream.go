package tiff

import (
	"bufio"
	"compress/zlib"
	"errors"
	"fmt"
	"io"
	"slices"
	"sync"

	"golang.org/x/image/tiff/lzw"
)

// The schemes of compression.
const (
	uncompressed = 1
	lzwCoded     = 5
	deflated     = 8
	packBits     = 32773
	oldDeflated  = 32946
)

// The predictors.
const (
	noPredictor      = 1
	integerPredictor = 2
	floatPredictor   = 3
)

// stream unpacks a chunk one row at a time, so that a strip of any size takes little memory.
type stream struct {
	packed   section
	buffered *bufio.Reader
	inflater io.Reader
	unpacked io.Reader
	// line is the next row of the chunk.
	chunk, line int
	row, spare  []byte
}

var streams = sync.Pool{New: func() any { return &stream{buffered: bufio.NewReaderSize(nil, 32<<10)} }}

// section reads a part of the file. It keeps the file's own error, to tell it from damage.
type section struct {
	src         Source
	offset, end int64
	err         error
}

func (s *section) Read(p []byte) (int, error) {
	if s.offset == s.end {
		return 0, io.EOF
	}
	p = p[:min(int64(len(p)), s.end-s.offset)]
	if s.err = s.src.Fill(p, s.offset); s.err != nil {
		return 0, s.err
	}
	s.offset += int64(len(p))
	return len(p), nil
}

func (s *stream) open(packed section, compression, chunk, rowBytes int) (err error) {
	s.packed, s.chunk, s.line = packed, chunk, 0
	s.row = slices.Grow(s.row[:0], rowBytes)[:rowBytes]
	s.buffered.Reset(&s.packed)
	switch compression {
	case lzwCoded:
		s.unpacked = lzw.NewReader(s.buffered, lzw.MSB, 8)
	case packBits:
		s.unpacked = &runReader{src: s.buffered}
	default:
		if used, ok := s.inflater.(zlib.Resetter); ok {
			err = used.Reset(s.buffered, nil)
		} else {
			s.inflater, err = zlib.NewReader(s.buffered)
		}
		s.unpacked = s.inflater
	}
	return err
}

func (s *stream) next() error {
	s.line++
	_, err := io.ReadFull(s.unpacked, s.row)
	return err
}

// finish reads a deflated chunk of at most so many rows to its end, where its checksum is tested.
func (s *stream) finish(rows int) error {
	if s.unpacked != s.inflater {
		return nil
	}
	_, err := io.CopyN(io.Discard, s.unpacked, int64(rows-s.line)*int64(len(s.row))+1)
	switch {
	case err == nil:
		return errors.New("too many pixels")
	case errors.Is(err, io.EOF):
		return nil
	}
	return err
}

// release gives the stream up, and words the error that ended it.
func (s *stream) release(err error) error {
	if s.packed.err != nil {
		err = s.packed.err
	} else if err != nil {
		err = fmt.Errorf("its strip or tile %d is damaged (%w); copy or fetch the file again", s.chunk, err)
	}
	s.packed = section{}
	streams.Put(s)
	return err
}

// undoPredictor returns the pixels of the row that was read last.
func (s *stream) undoPredictor(m *Image) []byte {
	row, size := s.row, m.SampleBytes
	switch m.predictor {
	case integerPredictor:
		// TIFF 6.0, section 14: each sample is the difference from the pixel before.
		for i, back := m.pixelBytes(), m.pixelBytes(); i < len(row); i += size {
			switch size {
			case 2:
				m.Order.PutUint16(row[i:], m.Order.Uint16(row[i:])+m.Order.Uint16(row[i-back:]))
			case 4:
				m.Order.PutUint32(row[i:], m.Order.Uint32(row[i:])+m.Order.Uint32(row[i-back:]))
			default:
				m.Order.PutUint64(row[i:], m.Order.Uint64(row[i:])+m.Order.Uint64(row[i-back:]))
			}
		}
	case floatPredictor:
		// Adobe's Technical Note 3: the row holds the first bytes of all samples, then
		// the second, and so on, each as the difference from the pixel before.
		for i, back := m.PlaneSamples, m.PlaneSamples; i < len(row); i++ {
			row[i] += row[i-back]
		}
		s.spare = slices.Grow(s.spare[:0], len(row))[:len(row)]
		samples, pixels := len(row)/size, s.spare
		for k := range size {
			for i, b := range row[k*samples : (k+1)*samples] {
				pixels[i*size+k] = b
			}
		}
		return pixels
	}
	return row
}

// runReader undoes PackBits (TIFF 6.0, section 9).
type runReader struct {
	src *bufio.Reader
	buf [128]byte
	run []byte
}

func (r *runReader) Read(p []byte) (int, error) {
	for len(r.run) == 0 {
		code, err := r.src.ReadByte()
		switch {
		case err != nil:
		case code < 128:
			r.run = r.buf[:code+1]
			_, err = io.ReadFull(r.src, r.run)
		case code > 128:
			r.run = r.buf[:257-int(code)]
			r.run[0], err = r.src.ReadByte()
			for i := range r.run {
				r.run[i] = r.run[0]
			}
		}
		if err != nil {
			return 0, err
		}
	}
	n := copy(p, r.run)
	r.run = r.run[n:]
	return n, nil
}
