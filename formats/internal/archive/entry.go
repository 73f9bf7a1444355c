package archive

import (
	"archive/zip"
	"context"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"path"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/unicode/norm"

	"geowatchd/formats"
	"geowatchd/formats/internal/scratch"
)

// Entry is one file or folder of an archive.
type Entry struct {
	// Path is in UTF-8 and fit to print, with forward slashes.
	Path   string
	Zip    *zip.File
	source *source
}

// IsJunk reports whether the entry is one that macOS adds to an archive.
func (e Entry) IsJunk() bool {
	return strings.HasPrefix(path.Base(e.Path), "._") || strings.Contains("/"+e.Path, "/__MACOSX/")
}

// Exceed reports whether entries unpack to more than a limit.
func Exceed(entries []Entry, limitBytes uint64) bool {
	for _, e := range entries {
		if e.Zip.UncompressedSize64 > limitBytes {
			return true
		}
		limitBytes -= e.Zip.UncompressedSize64
	}
	return false
}

// Unpack appends the entry to a scratch file, and returns it as a file. It relies
// on archive/zip to stop at the declared size and to check the CRC. ctx may be nil.
func (e Entry) Unpack(ctx context.Context, to *scratch.File) (formats.File, error) {
	start := to.SizeBytes()
	if err := e.copyTo(ctx, to); err != nil {
		return formats.File{}, fmt.Errorf("unpacking %q: %w", e.Path, err)
	}
	size := to.SizeBytes() - start
	return formats.File{Name: path.Base(e.Path), SizeBytes: size, Data: io.NewSectionReader(to, start, size)}, nil
}

// Open streams the entry. The reader holds nothing that needs closing.
func (e Entry) Open() (io.Reader, error) {
	const encrypted = 1
	if e.Zip.Flags&encrypted != 0 {
		return nil, errors.New("it is protected by a password; zip it without one")
	}
	r, err := e.Zip.Open()
	if err != nil {
		return nil, e.explain(err)
	}
	return r, nil
}

func (e Entry) copyTo(ctx context.Context, to io.Writer) error {
	r, err := e.Open()
	if err != nil {
		return err
	}
	buffer := make([]byte, min(e.Zip.UncompressedSize64, 256<<10)+1)
	for ctx == nil || ctx.Err() == nil {
		n, readErr := r.Read(buffer)
		if _, err := to.Write(buffer[:n]); err != nil || errors.Is(readErr, io.EOF) {
			return err
		}
		if readErr != nil {
			return e.explain(readErr)
		}
	}
	return ctx.Err()
}

func (e Entry) explain(err error) error {
	if e.source.fault != nil {
		return e.source.fault
	}
	return fmt.Errorf("%w; zip it again, with the ordinary Deflate method", err)
}

// printableName also mends the slashes that some Windows programs get wrong.
func printableName(e *zip.File) string {
	return strings.Map(func(r rune) rune {
		switch {
		case r == '\\':
			return '/'
		case unicode.IsControl(r):
			return unicode.ReplacementChar
		}
		return r
	}, norm.NFC.String(decodedName(e)))
}

// decodedName reads a name that is not UTF-8 from Info-ZIP's extra field, or else
// in code page 437 (APPNOTE 4.6.9 and appendix D).
func decodedName(e *zip.File) string {
	const unicodePath, nameAt = 0x7075, 5
	for extra := e.Extra; len(extra) >= 4 && len(extra) >= 4+int(le.Uint16(extra[2:])); {
		data := extra[4:][:le.Uint16(extra[2:])]
		if le.Uint16(extra) == unicodePath && len(data) > nameAt && le.Uint32(data[1:]) == crc32.ChecksumIEEE([]byte(e.Name)) {
			return string(data[nameAt:])
		}
		extra = extra[4+len(data):]
	}
	if utf8.ValidString(e.Name) {
		return e.Name
	}
	name, _ := charmap.CodePage437.NewDecoder().String(e.Name) // Every byte has a character.
	return name
}
