// Package xmlscan cuts XML into tags and texts without allocating, which makes it
// many times as fast as encoding/xml. It goes by local names, and knows no
// entities but the five of XML itself, so a document cannot refer to anything.
package xmlscan

import (
	"bytes"
	"errors"
	"fmt"
	"io"
)

// MaxDepth is how deep elements may be nested.
const MaxDepth = 64

// Kind is the kind of a token.
type Kind uint8

// The kinds of token. An empty element gives a Start and an End.
const (
	Start Kind = iota + 1
	End
	Text
)

// SyntaxError is XML that is malformed, or beyond a limit.
type SyntaxError string

func (e SyntaxError) Error() string { return string(e) }

// Scanner reads tokens. What it gives is valid until the next one is read.
type Scanner struct {
	Kind Kind
	// Name is the local name of a Start or an End.
	Name []byte
	// Depth counts the open elements, a Start's own among them.
	Depth int

	// raw is a Start's attributes, or a Text as it is spelled.
	raw []byte
	// verbatim marks a CDATA section, and empty an element that is yet to end.
	verbatim, empty bool
	// open holds a hash of each open element's name.
	open [MaxDepth]uint32

	// in is nil for a fragment, and once it has ended.
	in            io.Reader
	fragment      bool
	window        []byte
	at            int
	maxTokenBytes int
	linesBefore   int64
}

// New reads a document in UTF-8; see Decode for others. The limit is that of one tag or text.
func New(in io.Reader, maxTokenBytes int) *Scanner {
	return &Scanner{in: in, maxTokenBytes: maxTokenBytes}
}

// StartFragment makes s read a piece of a document, which may close elements that
// it did not open, and leave others open.
func (s *Scanner) StartFragment(xml []byte, maxTokenBytes int) {
	*s = Scanner{window: xml, fragment: true, maxTokenBytes: maxTokenBytes}
}

// Rest returns as much as is at hand of what follows the current token, for a
// caller's own short way; it is nil within an empty element.
func (s *Scanner) Rest() []byte {
	if s.empty {
		return nil
	}
	return s.window[s.at:]
}

// Advance passes over bytes of Rest, which must be whole elements.
func (s *Scanner) Advance(n int) { s.at += n }

// Offset is the end of the current token in a fragment.
func (s *Scanner) Offset() int { return s.at }

// Line is the line on which the current token ends.
func (s *Scanner) Line() int64 {
	return s.linesBefore + 1 + int64(bytes.Count(s.window[:s.at], []byte{'\n'}))
}

// Is reports whether the current token starts an element of this name.
func (s *Scanner) Is(name string) bool { return s.Kind == Start && string(s.Name) == name }

// errShort asks for more of the input.
var errShort = errors.New("the window ends within a token")

// Next reads a token. It returns io.EOF at the end, and io.ErrUnexpectedEOF if
// that comes within a token or, unless in a fragment, an element.
func (s *Scanner) Next() error {
	if s.empty {
		s.Kind, s.empty = End, false
		s.Depth--
		return nil
	}
	for {
		rest := s.window[s.at:]
		n, err := s.scan(rest)
		short := err == errShort //nolint:errorlint // It is never wrapped, and this is the inner loop.
		switch {
		case n > s.maxTokenBytes, short && len(rest) > s.maxTokenBytes:
			return SyntaxError(fmt.Sprintf("a tag or text is beyond the limit of %d MiB", s.maxTokenBytes>>20))
		case err == nil:
			if s.at += n; s.Kind != 0 {
				return nil
			}
		case !short:
			return err
		case s.in != nil:
			if err := s.fill(); err != nil {
				return err
			}
		case len(rest) == 0 && (s.Depth == 0 || s.fragment):
			return io.EOF
		default:
			return io.ErrUnexpectedEOF
		}
	}
}

// fill drops what has been read from the window, and doubles a window that one token fills.
func (s *Scanner) fill() error {
	const leastBytes = 32 << 10
	s.linesBefore = s.Line() - 1
	rest, room := s.window[s.at:], s.window[:cap(s.window)]
	if 2*len(rest) >= len(room) {
		room = make([]byte, max(leastBytes, 2*len(room)))
	}
	n := copy(room, rest)
	for n < len(room) && s.in != nil {
		read, err := s.in.Read(room[n:])
		if n += read; errors.Is(err, io.EOF) {
			s.in = nil
		} else if err != nil {
			return err
		}
	}
	s.window, s.at = room[:n], 0
	if zero := bytes.IndexByte(s.window, 0); zero >= 0 {
		// A copy under way has zeros where its text has yet to arrive.
		s.window, s.in = s.window[:zero], failing{io.ErrUnexpectedEOF}
	}
	return nil
}

type failing struct{ err error }

func (f failing) Read([]byte) (int, error) { return 0, f.err }

// scan reads the token that data starts with, and returns its length. It leaves
// Kind 0 for a comment or an instruction.
func (s *Scanner) scan(data []byte) (int, error) {
	switch {
	case len(data) > 0 && data[0] != '<':
		n := bytes.IndexByte(data, '<')
		if n < 0 && s.in != nil {
			return 0, errShort
		} else if n < 0 {
			n = len(data)
		}
		s.Kind, s.raw, s.verbatim = Text, data[:n], false
		return n, nil
	case len(data) < 2:
		return 0, errShort
	case data[1] == '!' || data[1] == '?':
		return s.scanSpecial(data)
	}
	return s.scanTag(data)
}

func (s *Scanner) scanTag(data []byte) (int, error) {
	at, closing := 1, data[1] == '/'
	if closing {
		at++
	}
	local, hash := at, uint32(0)
	for ; at < len(data) && data[at] > ' ' && data[at] != '>' && data[at] != '/'; at++ {
		if hash = hash*131 + uint32(data[at]); data[at] == ':' {
			local = at + 1
		}
	}
	nameEnd, quote := at, byte(0)
	for ; at < len(data) && (data[at] != '>' || quote != 0); at++ {
		if c := data[at]; c == quote {
			quote = 0
		} else if quote == 0 && (c == '"' || c == '\'') {
			quote = c
		} else if c == '<' {
			return 0, SyntaxError(fmt.Sprintf("the tag %.40q is not closed", data[:at]))
		}
	}
	if at == len(data) {
		return 0, errShort
	}
	s.Name, s.raw = data[local:nameEnd], data[nameEnd:at]
	switch {
	case len(s.Name) == 0:
		return 0, SyntaxError(fmt.Sprintf("the tag %.40q has no name", data[:at+1]))
	case !closing && s.Depth == MaxDepth:
		return 0, SyntaxError(fmt.Sprintf("the XML is nested beyond the limit of %d levels", MaxDepth))
	case !closing:
		s.Kind, s.empty, s.open[s.Depth] = Start, data[at-1] == '/', hash
		s.Depth++
	case s.Depth == 0 && s.fragment:
		s.Kind = End
	case s.Depth == 0 || s.open[s.Depth-1] != hash:
		return 0, SyntaxError(fmt.Sprintf("the tag %.40q closes another element than is open", data[:at+1]))
	default:
		s.Kind = End
		s.Depth--
	}
	return at + 1, nil
}

func (s *Scanner) scanSpecial(data []byte) (int, error) {
	const section = "<![CDATA["
	opening, closing := "<!", ">"
	switch {
	case data[1] == '?':
		opening, closing = "<?", "?>"
	case bytes.HasPrefix(data, []byte("<!--")):
		opening, closing = "<!--", "-->"
	case bytes.HasPrefix(data, []byte(section)):
		opening, closing = section, "]]>"
	}
	inside, _, found := bytes.Cut(data[len(opening):], []byte(closing))
	switch s.Kind = 0; {
	case !found:
		return 0, errShort
	case opening == section:
		s.Kind, s.raw, s.verbatim = Text, inside, true
	case opening == "<!" && bytes.IndexByte(inside, '[') >= 0:
		return 0, SyntaxError("the XML defines entities of its own, which are not read")
	}
	return len(opening) + len(inside) + len(closing), nil
}

// Skip reads to the end of the element that has just started.
func (s *Scanner) Skip() error {
	for depth := s.Depth; s.Depth >= depth; {
		if err := s.nextWithin(); err != nil {
			return err
		}
	}
	return nil
}

// nextWithin is Next where an element has yet to end.
func (s *Scanner) nextWithin() error {
	err := s.Next()
	if err == io.EOF { //nolint:errorlint // Next does not wrap it.
		return io.ErrUnexpectedEOF
	}
	return err
}

// Each reads to the end of the element that has just started, and calls visit at
// the start of every element within it. Visit may read on to that element's end,
// and else is shown its children too. Before the first token, Each goes through
// the whole input.
func (s *Scanner) Each(visit func() error) error {
	for depth := s.Depth; s.Depth >= depth; {
		err := s.Next()
		switch {
		case err == nil && s.Kind == Start:
			err = visit()
		case errors.Is(err, io.EOF) && depth == 0:
			return nil
		case errors.Is(err, io.EOF):
			err = io.ErrUnexpectedEOF
		}
		if err != nil {
			return err
		}
	}
	return nil
}
