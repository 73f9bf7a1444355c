package tgo

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"geowatchd/formats"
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

// tokenLimit fails once more than maxTextBytes are read for one token.
type tokenLimit struct {
	in    io.Reader
	spent int
}

func (r *tokenLimit) Read(p []byte) (int, error) {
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
	vector      vector
	record      xmlRecord
	book        fieldBook
	environment environment
	// feature names the open Feature. parts holds the children of the open
	// Attribute or CalibrationPointPair, and attributeBytes sums a point's.
	feature        string
	parts          [3]string
	attributeBytes int
}

func parseJobXML(s source, j *job, emit func(*point) error) error {
	in := &tokenLimit{in: s.open()}
	p := &xmlParser{source: s, job: j, emit: emit, decoder: xml.NewDecoder(in), environment: environment{}}
	p.book = fieldBook{antennaM: map[string]float64{}, bases: map[string]base{}}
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
	case depth == 3 && !p.in("Environment"):
		p.point.reset(line, nil)
		p.record, p.attributeBytes = newXMLRecord(xmlAttribute(t, "ID")), 0
		if p.in("FieldBook", "PointRecord") {
			p.job.notes.Ignore(fieldPoints, 1)
		} else if !p.in("Reductions", "Point") {
			p.job.notes.Ignore("other records", 1)
		}
	case t.Name.Local == "Feature":
		p.feature = xmlAttribute(t, "Name")
	case t.Name.Local == "Attribute" || t.Name.Local == "CalibrationPointPair":
		p.parts = [3]string{}
	}
	return nil
}

func xmlAttribute(t xml.StartElement, name string) string {
	for _, a := range t.Attr {
		if a.Name.Local == name {
			return a.Value
		}
	}
	return ""
}

const fieldPoints = "field book point records"

var (
	xmlTexts = []string{nameText: "Name", codeText: "Code", descriptionText: "Description1", description2Text: "Description2"}
	xmlKinds = map[string]kind{"Grid": grid, "ComputedGrid": grid, "WGS84": global}
	xmlAxes  = [][]string{grid: {"East", "North", "Elevation"}, global: {"Longitude", "Latitude", "Height"}}
	xmlUses  = map[string]string{"3D": formats.UseBoth, "2D": formats.UseHorizontal, "1D": formats.UseVertical}
)

func (p *xmlParser) end() error {
	depth, name := len(p.path), p.path[len(p.path)-1]
	switch {
	case p.in("Environment", "CoordinateSystem", "CalibrationPointPairs"):
		if p.setPart(name, "WGS84PointName", "GridPointName", "Dimension"); name == "CalibrationPointPair" {
			p.job.addPair(fmt.Sprintf("%.*s", maxSettingBytes, p.parts[0]), fmt.Sprintf("%.*s", maxSettingBytes, p.parts[1]), xmlUses[p.parts[2]])
		}
	case p.in("Environment", "CoordinateSystem"), p.in("Environment", "DisplaySettings"):
		if depth == 4 || depth == 5 {
			p.environment.set(strings.Join(p.path[3:], "/"), string(p.text))
		}
	case depth < 3 || !p.in("Reductions", "Point") && !p.in("FieldBook"):
	case depth == 3 && p.in("FieldBook"):
		return p.endRecord(name)
	case depth == 3:
		p.rankReduction()
		return p.emit(&p.point)
	case depth == 4:
		if which := slices.Index(xmlTexts, name); which >= 0 {
			p.point.setText(which, p.text)
		}
		p.setChild(name)
	case p.path[3] == "Features":
		return p.endInFeatures(name)
	case depth == 5:
		if k, isPosition := xmlKinds[p.path[3]]; isPosition && slices.Contains(xmlAxes[k], name) {
			p.point.set(k, slices.Index(xmlAxes[k], name), p.text)
		}
		p.setGrandchild(p.path[3], name)
	}
	return nil
}

func (p *xmlParser) setPart(name string, partNames ...string) {
	if i := slices.Index(partNames, name); i >= 0 {
		p.parts[i] = strings.TrimSpace(string(p.text))
	}
}

func (p *xmlParser) endInFeatures(name string) error {
	if p.setPart(name, "Name", "Value", "Type"); name != "Attribute" {
		return nil
	}
	if p.attributeBytes += len(p.parts[1]); p.attributeBytes > maxTextBytes || len(p.point.attributes) == maxAttributes {
		return p.faultf(p.point.line, "the point has more than %d attributes or %d MiB of them, which is the limit; export the job without them", maxAttributes, maxTextBytes>>20)
	}
	p.point.addAttribute(p.feature, p.parts[0], p.parts[1], p.parts[2])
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
	p.environment.describe(p.job)
	return nil
}
