package shp

import (
	"bytes"
	"errors"
	"fmt"
	"strconv"

	"geowatchd/formats"
)

const (
	// maxMemoBytes bounds the memos of one row, and with maxMemoBatchRecords a batch.
	maxMemoBytes        = 1 << 20
	maxMemoBatchRecords = 16

	dBaseBlockBytes = 512
	// dBase4Mark starts a memo that has a length, where dBASE III has an end mark.
	dBase4Mark = "\xff\xff\x08\x00"
)

var (
	errMemoPointer = errors.New("a memo field holds no block number; export the layer again")
	errMemoTooLong = fmt.Errorf("the row's memos are longer than %d bytes; shorten them, or set write.format: shp", maxMemoBytes)
)

// memo is the file of blocks in which a table keeps long texts.
type memo struct {
	file       formats.File
	blockBytes int64
	foxPro     bool
}

func openMemo(d formats.Delivery) (*memo, error) {
	f, foxPro := d.Find(".fpt")
	if !foxPro {
		var ok bool
		if f, ok = d.Find(".dbt"); !ok {
			return nil, nil
		}
	}
	head, err := appendAt(nil, f, 0, 22)
	if err != nil {
		return nil, err
	}
	m, nextFree := &memo{f, int64(le.Uint16(head[20:])), foxPro}, int64(le.Uint32(head))
	if foxPro {
		m.blockBytes, nextFree = int64(be.Uint16(head[6:])), int64(be.Uint32(head))
	}
	if m.blockBytes == 0 {
		m.blockBytes = dBaseBlockBytes
	}
	// The last block in use need not be filled up, but it starts with some text.
	lastBlock := (nextFree - 1) * m.blockBytes
	if nextFree == 0 {
		return nil, incomplete(f, "its header is not all there")
	}
	if lastBlock < dBaseBlockBytes {
		return m, nil
	}
	if lastBlock > f.SizeBytes {
		return nil, incomplete(f, "it has %d bytes, and its header announces more than %d", f.SizeBytes, lastBlock)
	}
	from := lastBlock - m.blockBytes
	tail, err := appendAt(nil, f, from, min(2*m.blockBytes, f.SizeBytes-from))
	if err == nil && allZero(tail) {
		return nil, incomplete(f, zeroTail)
	}
	return m, err
}

// appendText appends the memo that a cell points to; nothing if m is nil.
func (m *memo) appendText(dst, cell []byte, limitBytes int) ([]byte, error) {
	block, err := blockNumber(cell)
	if m == nil || block == 0 || err != nil {
		return dst, err
	}
	offset := block * m.blockBytes
	start := len(dst)
	if dst, err = appendAt(dst, m.file, offset, max(min(8, m.file.SizeBytes-offset), 1)); err != nil {
		return dst, err
	}
	head := dst[start:]
	var size int64
	switch {
	case len(head) == 8 && m.foxPro:
		size = int64(be.Uint32(head[4:]))
	case len(head) == 8 && string(head[:4]) == dBase4Mark:
		size = max(int64(le.Uint32(head[4:]))-8, 0)
	default:
		return m.appendToEndMark(dst[:start], offset, limitBytes)
	}
	if size > int64(limitBytes) {
		return dst, errMemoTooLong
	}
	return appendAt(dst[:start], m.file, offset+8, size)
}

func (m *memo) appendToEndMark(dst []byte, offset int64, limitBytes int) ([]byte, error) {
	for start := len(dst); len(dst)-start <= limitBytes; offset += dBaseBlockBytes {
		var err error
		from := len(dst)
		if dst, err = appendAt(dst, m.file, offset, max(min(dBaseBlockBytes, m.file.SizeBytes-offset), 1)); err != nil {
			return dst, err
		}
		if i := bytes.IndexByte(dst[from:], endMark); i >= 0 {
			return dst[:from+i], nil
		}
	}
	return dst, errMemoTooLong
}

// blockNumber reads a memo cell: digits, or four bytes in Visual FoxPro.
func blockNumber(cell []byte) (int64, error) {
	digits := bytes.Trim(cell, " \x00")
	if len(digits) == 0 && (len(cell) != 4 || cell[3] == ' ') {
		return 0, nil
	}
	if len(cell) == 4 {
		return int64(le.Uint32(cell)), nil
	}
	block, err := strconv.ParseUint(string(digits), 10, 32)
	if err != nil {
		return 0, errMemoPointer
	}
	return int64(block), nil
}
