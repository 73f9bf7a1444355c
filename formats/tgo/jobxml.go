package tgo

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"geowatchd/formats/internal/charset"
)

const (
	// maxDepth is several times the depth of the schema.
	maxDepth = 64
	// maxTextBytes bounds a tag, a text or a comment, which are held whole.
	maxTextBytes = 1 << 20
	rootName     = "JOBFile"
)

func startsJobXML(head []byte) bool {
	for bytes.HasPrefix(head, []byte("<?")) || bytes.HasPrefix(head, []byte("<!")) {
		end := ">"
		if bytes.HasPrefix(head, []byte("<!--")) {
			end = "-->"
		}
		_, head, _ = bytes.Cut(head, []byte(end))
		head = bytes.TrimSpace(head)
	}
	tag, ok := bytes.CutPrefix(head, []byte("<"))
	if end := bytes.IndexAny(tag, " \t\r\n/>"); end >= 0 {
		tag = tag[:end]
	}
	return ok && string(tag[bytes.IndexByte(tag, ':')+1:]) == rootName
}

func endsJobXML(tail []byte) string {
	tail = bytes.TrimSpace(tail)
	if end := bytes.LastIndex(tail, []byte(rootName)); end > 0 && bytes.HasSuffix(tail, []byte(">")) &&
		bytes.HasPrefix(tail[max(bytes.LastIndexByte(tail[:end], '<'), 0):], []byte("</")) {
		return ""
	}
	return "it does not end in </" + rootName + ">"
}

// errLongText stops the decoder, which has no limit of its own.
var errLongText = errors.New("long text")

// rationed counts the bytes that are read for one token.
type rationed struct {
	in    io.Reader
	spent int
}

func (r *rationed) Read(p []byte) (int, error) {
	if r.spent > maxTextBytes {
		return 0, errLongText
	}
	n, err := r.in.Read(p)
	r.spent += n
	return n, err
}

type xmlParser struct {
	source
	job  *job
	emit func(*point) error

	decoder *xml.Decoder
	// path holds the names of the open elements, and text the content of the last.
	path []string
	text []byte

	point       point
	environment environment
	// reduced is true once there is a Reductions element.
	reduced bool
}

func parseJobXML(s source, j *job, emit func(*point) error) error {
	in := &rationed{in: s.open()}
	p := &xmlParser{source: s, job: j, emit: emit, decoder: xml.NewDecoder(in), environment: environment{}}
	p.decoder.CharsetReader = func(name string, text io.Reader) (io.Reader, error) {
		// A mark outranks the declaration, and UTF-16 is decoded already.
		if s.mark.text != "" || strings.HasPrefix(strings.ToUpper(name), "UTF") {
			return text, nil
		}
		codePage, _, err := charset.Lookup(name)
		if err != nil {
			return nil, err
		}
		return codePage.NewDecoder().Reader(text), nil
	}
	for done := false; !done; in.spent = 0 {
		line, _ := p.decoder.InputPos()
		token, err := p.decoder.Token()
		if err != nil {
			return p.explain(err)
		}
		switch t := token.(type) {
		case xml.StartElement:
			err = p.start(t, int64(line))
		case xml.CharData:
			if p.text = append(p.text, t...); len(p.text) > maxTextBytes {
				err = p.explain(errLongText)
			}
		case xml.EndElement:
			err = p.end()
			p.path, p.text, done = p.path[:len(p.path)-1], p.text[:0], len(p.path) == 1
		}
		if err != nil {
			return err
		}
	}
	return p.finish()
}

func (p *xmlParser) explain(err error) error {
	line, _ := p.decoder.InputPos()
	syntax, isSyntax := errors.AsType[*xml.SyntaxError](err)
	switch {
	case errors.Is(err, errLongText):
		return p.faultf(int64(line), "a tag or text is longer than %d MiB, which is the limit; export the job again", maxTextBytes>>20)
	case errors.Is(err, io.EOF), isSyntax && strings.HasPrefix(syntax.Msg, "unexpected EOF"):
		return incomplete(p.file, "it ends within an element")
	case isSyntax && strings.Contains(syntax.Msg, "U+0000"):
		return incomplete(p.file, fmt.Sprintf("line %d has NUL bytes", syntax.Line))
	case isSyntax:
		return p.faultf(int64(syntax.Line), "the XML is damaged (%.200s); export the job again, and if you edit it, save it as UTF-8", printable(syntax.Msg))
	}
	return fmt.Errorf("%s: %w", p.file.Name, err)
}

// in reports whether the open elements below the root start with these.
func (p *xmlParser) in(names ...string) bool {
	return len(p.path) > len(names) && slices.Equal(p.path[1:len(names)+1], names)
}

func (p *xmlParser) start(t xml.StartElement, line int64) error {
	p.path, p.text = append(p.path, t.Name.Local), p.text[:0]
	switch depth := len(p.path); {
	case depth > maxDepth:
		return p.faultf(line, "elements are nested more than %d deep, which is the limit; export the job again", maxDepth)
	case depth == 1:
		for _, a := range t.Attr {
			p.environment.set("@"+a.Name.Local, a.Value)
		}
	case depth == 2 && p.in("Reductions"):
		p.reduced = true
	case depth == 3 && p.in("Reductions", "Point"):
		p.point.reset(line, nil)
	case depth == 3 && p.in("FieldBook", "PointRecord"):
		p.job.notes.Ignore(fieldPoints, 1)
	case depth == 3 && !p.in("Environment"):
		p.job.notes.Ignore("other records", 1)
	}
	return nil
}

const fieldPoints = "field book point records"

var (
	xmlTexts = []string{nameText: "Name", codeText: "Code", descriptionText: "Description1", description2Text: "Description2"}
	xmlKinds = []string{grid: "Grid", global: "WGS84"}
	xmlAxes  = [][]string{grid: {"East", "North", "Elevation"}, global: {"Longitude", "Latitude", "Height"}}
)

func (p *xmlParser) end() error {
	depth, name := len(p.path), p.path[len(p.path)-1]
	switch {
	case p.in("Environment", "CoordinateSystem"), p.in("Environment", "DisplaySettings"):
		if depth == 4 || depth == 5 {
			p.environment.set(strings.Join(p.path[3:], "/"), string(p.text))
		}
	case !p.in("Reductions", "Point"):
	case depth == 3:
		return p.emit(&p.point)
	case depth == 4:
		if which := slices.Index(xmlTexts, name); which >= 0 {
			p.point.setText(which, p.text)
		}
	case name == "Attribute":
		if p.job.notes.Ignore("feature attributes", 1); p.job.notes.Ignored["feature attributes"] == 1 {
			p.job.notes.Warnf("the points' feature attributes are not converted; only names, codes and descriptions are")
		}
	case depth == 5:
		if k := slices.Index(xmlKinds, p.path[3]); k >= 0 && slices.Contains(xmlAxes[k], name) {
			p.point.set(kind(k), slices.Index(xmlAxes[k], name), p.text)
		}
	}
	return nil
}

func (p *xmlParser) finish() error {
	for {
		token, err := p.decoder.Token()
		if _, isStart := token.(xml.StartElement); isStart {
			line, _ := p.decoder.InputPos()
			return p.faultf(int64(line), "a second job starts after </%s>; save each job as a file of its own", rootName)
		}
		// Stray bytes after the root, such as DOS's end of file, lose nothing.
		if _, isSyntax := errors.AsType[*xml.SyntaxError](err); isSyntax || errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return p.explain(err)
		}
	}
	if !p.reduced && p.job.notes.Ignored[fieldPoints] > 0 {
		const reason = "it has a field book, but no Reductions element with the points' final coordinates; export the job again from the controller"
		p.job.refusals = [2]string{reason, reason}
	}
	p.environment.describe(p.job)
	return nil
}
