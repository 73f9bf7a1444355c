package gdbtable

import (
	"encoding/binary"
	"math/bits"

	"geowatchd/formats"
	"geowatchd/formats/gdb/internal/wire"
)

var le = binary.LittleEndian

const indexHeaderBytes, blockSlots = 16, 1024

// index is a .gdbtablx file: blocks of slots, each with the offset of the row of that
// id, or 0 if it is deleted. Blocks without a row may be left out.
type index struct {
	file                formats.File
	blocks, offsetBytes int64
	// present has a bit for each block of ids, set if it is stored. Nil means all.
	present     []byte
	unknownGaps bool
}

func openIndex(f formats.File) (x index, err error) {
	header, err := read(nil, f, 0, indexHeaderBytes)
	if err != nil {
		return x, err
	}
	version := le.Uint32(header)
	x = index{file: f, blocks: int64(le.Uint32(header[4:])), offsetBytes: int64(le.Uint32(header[12:]))}
	switch {
	case x.offsetBytes == 0:
		return x, zeros(f)
	case version != ids32 && version != ids64:
		return x, unknownVersion(f, uint64(version))
	case x.offsetBytes < 4 || x.offsetBytes > 6:
		return x, damaged(f, "its offsets are of no known size")
	case x.blocks == 0:
		return x, nil
	}
	const trailerBytes = 12
	trailerAt := indexHeaderBytes + x.blocks*blockSlots*x.offsetBytes
	trailer, err := read(nil, f, trailerAt, trailerBytes)
	switch {
	case err != nil:
		return x, err
	case allZero(trailer):
		return x, zeros(f)
	case version == ids64:
		x.unknownGaps = le.Uint32(trailer[8:]) != 0
		return x, nil
	case le.Uint32(trailer) == 0:
		return x, nil
	}
	return x, x.readPresent(trailerAt+trailerBytes+4, int64(le.Uint32(trailer[4:])))
}

func (x *index) readPresent(offset, allBlocks int64) (err error) {
	if allBlocks > 1<<32/blockSlots {
		return damaged(x.file, "it has more blocks than there are ids")
	}
	if x.present, err = read(nil, x.file, offset, (allBlocks+7)/8); err != nil {
		return err
	}
	stored := int64(0)
	for _, b := range x.present {
		stored += int64(bits.OnesCount8(b))
	}
	if stored < x.blocks {
		return zeros(x.file)
	}
	return nil
}

// slots walks the rows that are not deleted.
type slots struct {
	*index
	id, offset int64
	err        error
	blocksRead int64
	block      wire.Reader
	buffer     []byte
}

func (x *index) slots() *slots { return &slots{index: x} }

func (s *slots) next() bool {
	for s.offset = 0; s.offset == 0; {
		if len(s.block.Data) == 0 && !s.nextBlock() {
			return false
		}
		s.id, s.offset = s.id+1, int64(s.block.Uint(uint64(s.offsetBytes)))
	}
	return true
}

func (s *slots) nextBlock() bool {
	if s.blocksRead == s.blocks || s.err != nil {
		return false
	}
	for n := s.id / blockSlots; s.present != nil && s.present[n/8]&(1<<(n%8)) == 0; n++ {
		s.id += blockSlots
	}
	size := blockSlots * s.offsetBytes
	s.buffer, s.err = read(s.buffer, s.file, indexHeaderBytes+s.blocksRead*size, size)
	s.block.Data, s.blocksRead = s.buffer, s.blocksRead+1
	return s.err == nil
}
