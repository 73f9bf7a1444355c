package outline

import (
	"bytes"
	"fmt"

	"geowatchd/formats"
	"geowatchd/formats/dxf/internal/tags"
)

const byteOrderMark = "\uFEFF"

// Sniff reports whether a file starts as a DXF text does: with comments, if
// any, and a section.
func Sniff(head []byte) bool {
	head = bytes.TrimPrefix(head, []byte(byteOrderMark))
	line := func() string {
		var l []byte
		l, head, _ = bytes.Cut(head, []byte{'\n'})
		return string(bytes.TrimSpace(l))
	}
	code := line()
	for code == "999" {
		line()
		code = line()
	}
	return code == "0" && line() == "SECTION"
}

// lookAlike says what a file is that only seems to be a DXF text, and what to do.
func lookAlike(head []byte) string {
	starts := func(prefix string) bool { return bytes.HasPrefix(head, []byte(prefix)) }
	switch {
	case starts("AC1") || starts("AC2."):
		return "is a DWG drawing, which geowatchd does not read; in CAD, save it as DXF (SAVEAS or DXFOUT)"
	case starts("AutoCAD Binary DXF"), starts("AutoCAD DXB"):
		return "is a binary DXF, which geowatchd does not read; in CAD, save it as ASCII DXF (in DXFOUT's options)"
	case starts("\xff\xfe"), starts("\xfe\xff"):
		return "is in UTF-16, which a DXF never is; a text editor may have saved it so: save it again from CAD"
	case bytes.Contains(head, []byte("0\rSECTION\r")):
		return "ends its lines with a carriage return alone, as old Macs did; save it again from CAD"
	}
	return ""
}

// Content returns the range of a file that its records take. It refuses what is
// no DXF text, and what lacks its end.
func Content(f formats.File) (tags.Range, error) {
	part := make([]byte, min(f.SizeBytes, formats.SniffBytes))
	if err := tags.ReadAt(f, part, 0); err != nil {
		return tags.Range{}, err
	}
	if advice := lookAlike(part); advice != "" {
		return tags.Range{}, fmt.Errorf("%s %s", f.Name, advice)
	}
	content := tags.Range{Line: 1}
	if bytes.HasPrefix(part, []byte(byteOrderMark)) {
		content.Start = int64(len(byteOrderMark))
	}
	// A copy may have got no further than a part of the first tag, or of long comments.
	const firstTagBytes = len("  0\r\nSECTION\r\n")
	begun := bytes.Trim(part[content.Start:], "\x00 \t")
	if !Sniff(part) && len(begun) > firstTagBytes && !bytes.HasPrefix(begun, []byte("999")) {
		return content, fmt.Errorf("%s is no DXF drawing: it does not start with a section; in CAD, save it as ASCII DXF", f.Name)
	}
	tailStart := f.SizeBytes - int64(len(part))
	if err := tags.ReadAt(f, part, tailStart); err != nil {
		return content, err
	}
	// Some programs pad the end, or add a Ctrl-Z.
	tail := bytes.TrimRight(part, " \t\r\n\x1a\x00")
	before, ended := bytes.CutSuffix(tail, []byte("\nEOF"))
	code := before[bytes.LastIndexByte(before, '\n')+1:]
	if !ended || string(bytes.TrimSpace(code)) != "0" {
		return content, tags.Incomplete(f, "it does not end with EOF, as every DXF does")
	}
	content.End = tailStart + int64(len(tail))
	return content, nil
}
