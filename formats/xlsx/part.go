package xlsx

import (
	"archive/zip"
	"bufio"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"strings"

	"golang.org/x/text/encoding/unicode"
)

// part streams the XML of one entry of the archive, within the limits.
type part struct {
	name    string
	in      *bufio.Reader
	closer  io.Closer
	decoder *xml.Decoder
	// budget is how many more bytes the current token may have.
	budget int
	depth  int
}

func openPart(archive *zip.Reader, name string, limitBytes uint64) (*part, error) {
	for _, f := range archive.File {
		if !strings.EqualFold(strings.TrimPrefix(strings.ReplaceAll(f.Name, `\`, "/"), "/"), name) {
			continue
		}
		// The zip reader refuses an entry that is larger than it says.
		if size := f.UncompressedSize64; size > limitBytes || size > maxPartBytes && size/maxRatio > f.CompressedSize64 {
			return nil, fmt.Errorf("the workbook's part %q unpacks to %d MiB, beyond the limit of %d MiB or %d times its packed size; save the points as CSV",
				name, size>>20, limitBytes>>20, maxRatio)
		}
		in, err := f.Open()
		if err != nil {
			return nil, damaged(name, err)
		}
		p := &part{name: name, in: bufio.NewReader(in), closer: in}
		p.decoder = xml.NewDecoder(p)
		// A part is in UTF-8 or UTF-16 (ECMA-376 part 2, 8.1.4). Reading tells of any error.
		if head, _ := p.in.Peek(2); len(head) == 2 && (head[0] >= 0xfe || head[0] == 0 || head[1] == 0) {
			order := unicode.LittleEndian
			if head[0] == 0 {
				order = unicode.BigEndian
			}
			p.in = bufio.NewReader(unicode.UTF16(order, unicode.UseBOM).NewDecoder().Reader(p.in))
		}
		p.decoder.CharsetReader = func(label string, in io.Reader) (io.Reader, error) {
			if !strings.HasPrefix(strings.ToLower(label), "utf") {
				return nil, errors.New("it is neither UTF-8 nor UTF-16")
			}
			return in, nil
		}
		return p, nil
	}
	return nil, damaged(name, errors.New("it is missing"))
}

func damaged(name string, err error) error {
	return fmt.Errorf("the workbook's part %q cannot be read: %w; open it in Excel and save it again as .xlsx", name, err)
}

// Read makes a part an io.Reader; the decoder calls only ReadByte.
func (p *part) Read(b []byte) (int, error) { return p.in.Read(b) }

func (p *part) ReadByte() (byte, error) {
	if p.budget--; p.budget < 0 {
		return 0, fmt.Errorf("a tag or text is beyond the limit of %d MiB", maxTokenBytes>>20)
	}
	return p.in.ReadByte()
}

// next returns the next token, or io.EOF once the entry's checksum has held. Of
// alternate content it gives the fallback only (ECMA-376 part 3).
func (p *part) next() (xml.Token, error) {
	token, err := p.nextRaw()
	if start, ok := token.(xml.StartElement); ok && start.Name.Local == "Choice" {
		for depth := p.depth; err == nil && p.depth >= depth; {
			token, err = p.nextRaw()
		}
	}
	return token, err
}

func (p *part) nextRaw() (xml.Token, error) {
	p.budget = maxTokenBytes
	token, err := p.decoder.RawToken()
	switch token.(type) {
	case xml.StartElement:
		p.depth++
	case xml.EndElement:
		p.depth--
	}
	switch {
	case p.depth > maxDepth:
		err = fmt.Errorf("its XML is nested beyond the limit of %d levels", maxDepth)
	case err == nil:
		return token, nil
	case errors.Is(err, io.EOF) && p.depth == 0:
		return nil, io.EOF
	case errors.Is(err, io.EOF):
		err = io.ErrUnexpectedEOF
	}
	return nil, damaged(p.name, err)
}

// each calls visit with every element that starts within the current one, or
// within the whole part before its first token.
func (p *part) each(visit func(xml.StartElement) error) error {
	for depth := p.depth; p.depth >= depth; {
		token, err := p.next()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if start, ok := token.(xml.StartElement); ok {
			err = visit(start)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// appendText reads to the end of the current element, and appends its text. Of
// rich text that is the runs, without their phonetic guides.
func (p *part) appendText(dst []byte, rich bool) ([]byte, error) {
	start, wanted, guide := len(dst), !rich, false
	for depth := p.depth; p.depth >= depth; {
		token, err := p.next()
		if err != nil {
			return nil, err
		}
		switch t := token.(type) {
		case xml.StartElement:
			guide = guide || t.Name.Local == "rPh"
			wanted = t.Name.Local == "t" && !guide
		case xml.EndElement:
			wanted, guide = false, guide && t.Name.Local != "rPh"
		case xml.CharData:
			if wanted {
				dst = append(dst, t...)
			}
		}
		if len(dst)-start > maxTokenBytes {
			return nil, damaged(p.name, fmt.Errorf("a text is beyond the limit of %d MiB", maxTokenBytes>>20))
		}
	}
	return dst[:start+len(unescape(dst[start:]))], nil
}

func (p *part) close() {
	_ = p.closer.Close() // Nothing was written, and reading has told any fault.
}

func attribute(e xml.StartElement, name string) string {
	for _, a := range e.Attr {
		if a.Name.Local == name {
			return a.Value
		}
	}
	return ""
}

func isTrue(value string) bool { return value == "1" || value == "true" }
