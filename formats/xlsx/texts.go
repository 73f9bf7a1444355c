package xlsx

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"

	"geowatchd/formats/internal/scratch"
)

const (
	// heldTextBytes is how much of the shared texts stays in memory. Those come
	// first that a sheet uses first, and so most of those that it repeats.
	heldTextBytes = 4 << 20
	textsPerBlock = 32
)

var errNoText = errors.New("a cell refers to a text that is missing")

// sharedTexts holds a workbook's texts in blocks, each text after its length.
type sharedTexts struct {
	count int
	// ends has where each whole block ends, counting held and then spilled.
	ends    []uint32
	held    []byte
	spilled scratch.File
	// pending is the blocks on their way to spilled.
	pending []byte
}

func (t *sharedTexts) sizeBytes() int {
	return len(t.held) + int(t.spilled.SizeBytes()) + len(t.pending)
}

func (t *sharedTexts) add(text []byte) error {
	if t.count++; t.count > maxTexts {
		return fmt.Errorf("it has more than the limit of %d texts", maxTexts)
	}
	t.pending = append(binary.AppendUvarint(t.pending, uint64(len(text))), text...)
	if t.count%textsPerBlock != 0 {
		return nil
	}
	const flushBytes = 64 << 10
	if t.ends = append(t.ends, uint32(t.sizeBytes())); len(t.pending) < flushBytes {
		return nil
	}
	return t.flush()
}

func (t *sharedTexts) flush() (err error) {
	if t.sizeBytes() <= heldTextBytes {
		t.held = append(t.held, t.pending...)
	} else {
		_, err = t.spilled.Write(t.pending)
	}
	t.pending = t.pending[:0]
	return err
}

func (t *sharedTexts) finish() error {
	t.ends = append(t.ends, uint32(t.sizeBytes()))
	return t.flush()
}

// textBlock is a reader's copy of the spilled block that it used last.
type textBlock struct {
	number int
	data   []byte
}

// at returns a text, which is valid until the same copy is used again.
func (t *sharedTexts) at(index int, last *textBlock) ([]byte, error) {
	if index < 0 || index >= t.count {
		return nil, errNoText
	}
	number, start := index/textsPerBlock, 0
	if number > 0 {
		start = int(t.ends[number-1])
	}
	var block []byte
	switch size := int(t.ends[number]) - start; {
	case start < len(t.held):
		block = t.held[start:]
	case last.data != nil && last.number == number:
		block = last.data
	default:
		block = slices.Grow(last.data[:0], size)[:size]
		last.data = nil
		if _, err := io.ReadFull(io.NewSectionReader(&t.spilled, int64(start-len(t.held)), int64(size)), block); err != nil {
			return nil, fmt.Errorf("reading a scratch file: %w", err)
		}
		*last = textBlock{number, block}
	}
	for skip := index % textsPerBlock; ; skip-- {
		length, n := binary.Uvarint(block)
		if skip == 0 {
			return bytes.TrimSpace(block[n:][:length]), nil
		}
		block = block[n+int(length):]
	}
}
