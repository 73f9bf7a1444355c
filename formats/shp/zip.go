package shp

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"path"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/unicode/norm"

	"geowatchd/formats"
)

const (
	maxZipEntries = 10_000
	// maxDirectoryBytes stops the reading of a list of far too many entries.
	maxDirectoryBytes = 8 << 20
	// maxUnzippedBytes holds a .shp and a .dbf of 2 GB each, and their index.
	maxUnzippedBytes = 5 << 30
)

var errTooManyEntries = fmt.Errorf("it has more than %d entries; zip the shapefile by itself", maxZipEntries)

// partsRead are the extensions that are unpacked, the main file first.
var partsRead = []string{".shp", ".shx", ".dbf", ".prj", ".cpg", ".dbt", ".fpt"}

// isZip goes by content, and by the name only while the content does not tell.
func isZip(f formats.File) (bool, error) {
	head, err := appendAt(nil, f, 0, min(f.SizeBytes, 4))
	return bytes.HasPrefix(head, []byte("PK")) || f.Ext() == ".zip" && !hasSignature(head), err
}

// rationed fails once more than a number of bytes has been read.
type rationed struct {
	io.ReaderAt
	leftBytes int64
}

func (r *rationed) ReadAt(data []byte, offset int64) (int, error) {
	if r.leftBytes -= int64(len(data)); r.leftBytes < 0 {
		return 0, errTooManyEntries
	}
	return r.ReaderAt.ReadAt(data, offset)
}

func openZip(f formats.File) (*zip.Reader, error) {
	if err := checkZipEnd(f); err != nil {
		return nil, err
	}
	source := &rationed{f.Data, maxDirectoryBytes}
	z, err := zip.NewReader(source, f.SizeBytes)
	source.leftBytes = 1 << 62
	if errors.Is(err, zip.ErrInsecurePath) {
		err = nil // No entry's name is ever used as a path.
	}
	if err == nil && len(z.File) > maxZipEntries {
		err = errTooManyEntries
	}
	if err == nil {
		return z, nil
	}
	if errors.Is(err, errTooManyEntries) || isSystemError(err) {
		return nil, fmt.Errorf("reading %s: %w", f.Name, err)
	}
	head, err := appendAt(nil, f, 0, min(f.SizeBytes, 2))
	if err != nil {
		return nil, err
	}
	if bytes.HasPrefix([]byte("PK"), bytes.TrimRight(head, "\x00")) {
		return nil, incomplete(f, "the list of entries at its end is not there")
	}
	return nil, fmt.Errorf("%s is not a zip archive; unpack it, or zip the shapefile again", f.Name)
}

// checkZipEnd finds zeros within an archive's end record, which archive/zip would
// take for a shorter list of entries (APPNOTE 4.3.16).
func checkZipEnd(f formats.File) error {
	const endBytes, zip64LocatorBytes = 22, 20
	start := f.SizeBytes - endBytes
	if start < zip64LocatorBytes {
		return nil
	}
	tail, err := appendAt(nil, f, start-zip64LocatorBytes, zip64LocatorBytes+endBytes)
	if err != nil {
		return err
	}
	end := tail[zip64LocatorBytes:]
	directory := start - int64(le.Uint32(end[12:]))
	leadBytes := directory - int64(le.Uint32(end[16:]))
	if string(end[:4]) != "PK\x05\x06" || string(tail[:4]) == "PK\x06\x07" || leadBytes <= 0 {
		return nil
	}
	// The offsets fall short too where other bytes stand before the archive. Then
	// the first entry is found that much later.
	const entryBytes, headerOffsetAt = 46, 42
	entry, err := appendAt(nil, f, directory, entryBytes)
	if err != nil {
		return err
	}
	header, err := appendAt(nil, f, leadBytes+int64(le.Uint32(entry[headerOffsetAt:])), 4)
	if isSystemError(err) {
		return err
	}
	if string(entry[:4]) != "PK\x01\x02" || string(header) != "PK\x03\x04" {
		return incomplete(f, zeroTail)
	}
	return nil
}

// unzip unpacks the parts of one shapefile into spools, which it adds to the list.
func unzip(archive formats.File, o formats.ReadOptions, spools *[]*spool) (formats.Delivery, error) {
	z, err := openZip(archive)
	if err != nil {
		return nil, err
	}
	entries, err := chooseSet(z.File, o)
	if err != nil {
		return nil, inArchive(archive, err)
	}
	var d formats.Delivery
	for _, e := range entries {
		s := &spool{dir: o.ScratchDir}
		*spools = append(*spools, s)
		if err := unpack(e, s, o.Env); err != nil {
			return nil, inArchive(archive, fmt.Errorf("unpacking %q: %w", entryName(e), err))
		}
		d = append(d, formats.File{Name: path.Base(entryName(e)), SizeBytes: s.sizeBytes, Data: s.data()})
	}
	return d, nil
}

// entryName is fit to print, and has the slashes that some Windows programs get wrong.
func entryName(e *zip.File) string {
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

// chooseSet returns the entries of the only shapefile, or of the one that read.sheet names.
func chooseSet(all []*zip.File, o formats.ReadOptions) ([]*zip.File, error) {
	var mains, named []*zip.File
	var names []string
	o.Sheet = norm.NFC.String(o.Sheet)
	for _, e := range all {
		f := formats.File{Name: entryName(e)}
		if f.Ext() != ".shp" || strings.HasPrefix(path.Base(f.Name), "._") || strings.Contains("/"+f.Name, "/__MACOSX/") {
			continue
		}
		mains, names = append(mains, e), append(names, f.Stem())
		if strings.EqualFold(o.Sheet, f.Stem()) || strings.EqualFold(o.Sheet, path.Base(f.Stem())) {
			named = append(named, e)
		}
	}
	switch {
	case len(mains) == 0:
		return nil, errors.New("there is no shapefile (.shp); unpack the archive and deliver its files")
	case len(mains) == 1:
		return partsOf(mains[0], all)
	case len(named) == 1:
		o.Notes.Ignore("other shapefiles in the archive", int64(len(mains)-1))
		return partsOf(named[0], all)
	case len(names) > 10:
		names = append(names[:10], "…")
	}
	return nil, fmt.Errorf("there are %d shapefiles (%s), and a delivery has one output; unpack the archive into the inbox, or name one with read.sheet", len(mains), strings.Join(names, ", "))
}

func partsOf(main *zip.File, all []*zip.File) ([]*zip.File, error) {
	// Names are compared as bytes: those in a legacy code page would all print alike.
	fold := func(name string) string {
		folded := []byte(name)
		for i, c := range folded {
			if 'A' <= c && c <= 'Z' {
				folded[i] += 'a' - 'A'
			}
		}
		return string(folded)
	}
	stem := strings.TrimSuffix(fold(main.Name), ".shp")
	parts := make([]*zip.File, len(partsRead))
	var total uint64
	for _, e := range all {
		ext, ok := strings.CutPrefix(fold(e.Name), stem)
		i := slices.Index(partsRead, ext)
		if !ok || i < 0 {
			continue
		}
		if parts[i] != nil {
			return nil, fmt.Errorf("%q is there twice; zip the shapefile again", entryName(e))
		}
		parts[i] = e
		if total += min(e.UncompressedSize64, maxUnzippedBytes+1); total > maxUnzippedBytes {
			return nil, fmt.Errorf("the shapefile would unpack to more than %d GiB; split the layer", maxUnzippedBytes>>30)
		}
	}
	return slices.DeleteFunc(parts, func(e *zip.File) bool { return e == nil }), nil
}

// unpack relies on archive/zip to stop at the declared size and to check the CRC.
func unpack(e *zip.File, to *spool, env formats.Env) error {
	const encrypted = 1
	if e.Flags&encrypted != 0 {
		return errors.New("it is protected by a password; zip the shapefile without one")
	}
	r, err := e.Open()
	for err == nil {
		if _, err = io.CopyN(to, r, 4<<20); err == nil {
			err = cancelled(env)
		}
	}
	if r != nil {
		_ = r.Close() // It only hands the decompressor back.
	}
	switch {
	case errors.Is(err, io.EOF):
		return nil
	case isSystemError(err) || cancelled(env) != nil:
		return err
	}
	return fmt.Errorf("%w; zip the shapefile again, with the ordinary Deflate method", err)
}

func cancelled(env formats.Env) error {
	if env.Context == nil {
		return nil
	}
	return env.Context.Err()
}
