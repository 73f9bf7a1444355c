package sqlite

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"strings"

	"geowatchd/formats"
)

// The layout is that of https://sqlite.org/fileformat2.html.
const (
	signature   = "SQLite format 3\x00"
	headerBytes = 100
	// MaxFileBytes is the largest database that is taken.
	MaxFileBytes = 256 << 30
)

// HasSignature reports whether a file starts as a database does.
func HasSignature(head []byte) bool { return bytes.HasPrefix(head, []byte(signature)) }

// input is a delivery whose sizes add up.
type input struct {
	main, log formats.File
	pageBytes int64
	// strayLog is true if a log lies beside a database that keeps none.
	strayLog bool
	// endsInZeros is how a copy into a file of full size looks, but also a free page.
	endsInZeros bool
}

func (in input) sizeBytes() int64 { return in.main.SizeBytes + in.log.SizeBytes }

// Complete is formats.Format.Complete. What else is wrong is left for Open to tell.
func Complete(d formats.Delivery, env formats.Env) error {
	in, err := inspect(d)
	if err == nil && in.endsInZeros {
		var db *DB
		if db, err = Open(d, formats.Env{Context: env.Context, ScratchDir: env.ScratchDir}); err == nil {
			err = db.Close()
		}
	}
	if errors.Is(err, formats.ErrIncomplete) {
		return err
	}
	return nil
}

func incomplete(f formats.File, format string, args ...any) error {
	return fmt.Errorf("%s is %w: %s; if it is not being copied now, copy it again", f.Name, formats.ErrIncomplete, fmt.Sprintf(format, args...))
}

func readAt(f formats.File, data []byte, offset int64) error {
	switch n, err := f.Data.ReadAt(data, offset); {
	case n == len(data):
		return nil
	case errors.Is(err, io.EOF):
		return incomplete(f, "it ends after %d bytes", offset+int64(n))
	default:
		return fmt.Errorf("reading %s: %w", f.Name, err)
	}
}

// zerosAt reports whether a part of a file has nothing but zeros.
func zerosAt(f formats.File, offset, count int64) (bool, error) {
	data := make([]byte, count)
	err := readAt(f, data, offset)
	return err == nil && len(bytes.TrimLeft(data, "\x00")) == 0, err
}

// ErrNoDatabase is the error for a file of another kind.
var ErrNoDatabase = errors.New("not an SQLite database")

func inspect(d formats.Delivery) (in input, err error) {
	in.main = d[0]
	header := make([]byte, min(in.main.SizeBytes, headerBytes))
	if err := readAt(in.main, header, 0); err != nil {
		return in, err
	}
	switch written := bytes.TrimRight(header, "\x00"); {
	case strings.HasPrefix(signature, string(written)), HasSignature(header) && len(header) < headerBytes:
		return in, incomplete(in.main, "its header is not there")
	case !HasSignature(header):
		return in, ErrNoDatabase
	case in.main.SizeBytes > MaxFileBytes:
		return in, fmt.Errorf("%s is larger than %d GiB; split it", in.main.Name, MaxFileBytes>>30)
	}
	// The size of a page is a power of two, and 1 stands for 65536.
	if in.pageBytes = int64(header[16])<<8 | int64(header[17])<<16; in.pageBytes < 512 || in.pageBytes&(in.pageBytes-1) != 0 {
		return in, ErrNoDatabase
	}
	const logged = 2
	if err := in.findSideFiles(d[1:], header[19] == logged); err != nil {
		return in, err
	}
	// The count of pages holds if two counters agree, unless a log has pages yet to be merged.
	wantBytes := (in.main.SizeBytes + in.pageBytes - 1) / in.pageBytes * in.pageBytes
	if bytes.Equal(header[24:28], header[92:96]) && in.log.SizeBytes == 0 {
		wantBytes = max(int64(binary.BigEndian.Uint32(header[28:])), 1) * in.pageBytes
	}
	if in.main.SizeBytes < wantBytes {
		return in, incomplete(in.main, "it has %d bytes of %d", in.main.SizeBytes, wantBytes)
	}
	in.endsInZeros, err = zerosAt(in.main, wantBytes-in.pageBytes, in.pageBytes)
	return in, err
}

func (in *input) findSideFiles(files []formats.File, logged bool) error {
	const journalHeaderBytes = 28
	for _, f := range files {
		switch {
		case f.SizeBytes == 0:
		case strings.HasSuffix(f.Ext(), "-journal"):
			if spent, err := zerosAt(f, 0, min(f.SizeBytes, journalHeaderBytes)); err != nil {
				return err
			} else if !spent {
				return fmt.Errorf("%s is %w: %s shows that a program is changing it, or stopped half way; open it in that program, close it, and copy it again",
					in.main.Name, formats.ErrIncomplete, f.Name)
			}
		case strings.HasSuffix(f.Ext(), "-wal") && !logged:
			in.strayLog = true
		case strings.HasSuffix(f.Ext(), "-wal"):
			in.log = f
			if err := in.checkLog(); err != nil {
				return err
			}
		}
	}
	return nil
}

// checkLog finds a log that is cut, of which SQLite would take the first edits and
// silently drop the rest. A log is also reused from its start, under a new salt, and
// what is left of the old frames may be cut anywhere.
func (in *input) checkLog() error {
	const headerBytes, saltAt, frameHeaderBytes, frameSaltAt = 32, 16, 24, 8
	frameBytes, bodyBytes := frameHeaderBytes+in.pageBytes, in.log.SizeBytes-headerBytes
	var salt, lastSalt [8]byte
	if err := readAt(in.log, salt[:], saltAt); err != nil || bodyBytes == 0 {
		return err
	}
	lastFrameAt := headerBytes + max(bodyBytes-frameHeaderBytes, 0)/frameBytes*frameBytes
	if err := readAt(in.log, lastSalt[:], lastFrameAt+frameSaltAt); err != nil {
		return err
	}
	if lastSalt == [8]byte{} || lastSalt == salt && bodyBytes%frameBytes != 0 {
		return incomplete(in.log, "its last edits are cut off")
	}
	return nil
}
