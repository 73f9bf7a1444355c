package geojson

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"strings"

	"geowatchd/formats"
	"geowatchd/formats/internal/shape"
)

// cursor reads a document's features into batches, whose Raw starts with their text.
// A feature's Record has the comma and the blanks before it too.
type cursor struct {
	scanner
	doc    *document
	offset int64
	// count is the number of features so far, bad ones among them.
	count int64
	// closed is true after the last feature. Then tail and end are as readTail gives them.
	closed bool
	tail   []member
	end    []byte
	// lastCRS spares the parsing of a "crs" that each shape repeats.
	lastCRS []byte

	// properties is nil unless attributes are wanted. Then rings are closed and turned too.
	properties *properties
	// edits lists the places in the batch that depend on the system, if wanted.
	edits     []edit
	wantEdits bool
	// rootHasCRS is true if a single feature has a "crs" of its own.
	rootHasCRS bool
	lost       losses

	b    *formats.Batch
	mark shape.Mark
	// fault makes the current feature a bad row, and failure ends the file.
	fault, failure error
}

// losses counts what a batch has no place for.
type losses struct{ foreignMembers, ordinates, repeatedProperties, nonNumbers int64 }

// edit is a value that a rewriting replaces.
type edit struct {
	text formats.Span
	// vertices is the range that a box bounds, or starts with a number's own vertex.
	vertices formats.Span
	kind     editKind
}

type editKind uint8

const (
	editX editKind = iota
	editY
	editZ
	// editNoZ is the empty place after a y that is the last of its position.
	editNoZ
	editBox
	editCRS
)

func (d *document) cursor() *cursor { return &cursor{doc: d, offset: d.featuresAt} }

// next fills an empty batch, with z and m for every vertex, or returns io.EOF.
func (c *cursor) next(b *formats.Batch) (err error) {
	if c.closed {
		if c.tail, c.end, err = c.doc.readTail(c.offset); err != nil {
			return err
		}
		return io.EOF
	}
	c.b, c.edits, b.FirstPlace = b, c.edits[:0], c.count+1
	if err := c.doc.scanAt(&b.Raw, c.offset, maxFeatureBytes, fmt.Sprintf("feature %d", c.count+1), &c.scanner, c.scanFeatures); err != nil {
		return err
	}
	c.offset += int64(c.at)
	return nil
}

// scanFeatures takes the whole features of a window. It leaves an error standing
// only if that is in the first, as the next window starts where this one stops.
func (c *cursor) scanFeatures() error {
	const maxCells = 64 << 10
	b := c.b
	for !c.closed && len(b.Cells) < maxCells {
		start, edits, lost := c.at, len(c.edits), c.lost
		if c.peek() == ']' {
			c.at, c.closed = c.at+1, true
			break
		}
		if c.count > 0 {
			c.expect(',')
		}
		f := formats.Feature{Place: c.count + 1, FirstCell: int32(len(b.Cells))}
		c.mark, c.fault = shape.Begin(b), nil
		if c.feature(&f); c.failure != nil {
			return c.failure
		}
		if c.wanted != "" || c.fault != nil {
			c.mark.Undo(b)
			c.edits, c.lost = c.edits[:edits], lost
			b.Cells = b.Cells[:f.FirstCell]
		}
		switch {
		case c.wanted != "" && start > 0:
			c.scanner = scanner{data: c.data, at: start}
			return nil
		case c.wanted != "":
			return nil
		case c.fault != nil:
			const quotedBytes = 4096
			text := bytes.TrimLeft(c.data[start:min(c.at, start+quotedBytes)], blanks+",")
			b.Rejects = append(b.Rejects, formats.RowError{Place: f.Place, Reason: c.fault.Error(), Row: strings.Join(strings.Fields(string(bytes.ToValidUTF8(text, nil))), " ")})
		default:
			f.Record = formats.Span{Start: int32(start), End: int32(c.at)}
			if b.Features = append(b.Features, f); c.properties != nil {
				c.properties.end(b)
			}
		}
		c.count, c.closed = c.count+1, c.doc.single
	}
	return nil
}

func (c *cursor) refuse(fault error) {
	if c.fault == nil {
		c.fault = fault
	}
}

// shapeType is how deep a type's positions lie in its coordinates, and what they make.
type shapeType struct {
	levels int
	kind   formats.Geometry
	multi  bool
}

var shapeTypes = map[string]shapeType{
	"Point":              {0, formats.Point, false},
	"MultiPoint":         {1, formats.Point, true},
	"LineString":         {1, formats.Line, false},
	"MultiLineString":    {2, formats.Line, true},
	"Polygon":            {2, formats.Polygon, false},
	"MultiPolygon":       {3, formats.Polygon, true},
	"GeometryCollection": {0, formats.Mixed, false},
}

// typeOf looks ahead for the type of the object that starts here, wherever in it that stands.
func (c *cursor) typeOf() []byte {
	const usual = `{"type":"`
	if rest := c.data[c.at:]; len(rest) > len(usual)+len("GeometryCollection") && string(rest[:len(usual)]) == usual {
		if name, _, ok := bytes.Cut(rest[len(usual):], []byte(`"`)); ok && bytes.IndexByte(name, '\\') < 0 {
			return name
		}
	}
	ahead := c.scanner
	for more := ahead.open('{', '}'); more; more = ahead.more('}') {
		if string(ahead.key()) == "type" && ahead.peek() == '"' {
			return ahead.text()
		}
		ahead.skip()
	}
	return nil
}

func (c *cursor) feature(f *formats.Feature) {
	if c.properties != nil {
		c.properties.begin(c.b)
	}
	if c.peek() != '{' {
		c.skip()
		c.refuse(errors.New("it is not an object; remove it from the list of features"))
		return
	}
	var t shapeType
	if c.doc.single && string(c.typeOf()) != "Feature" {
		t = c.geometry(false)
	} else {
		t = c.featureMembers()
	}
	c.mark.End(c.b, f, t.multi, t.kind == formats.Mixed)
}

func (c *cursor) featureMembers() (t shapeType) {
	edits, vertices := len(c.edits), len(c.b.X)
	var typed, located, esri bool
	for more := c.open('{', '}'); more; more = c.more('}') {
		switch name := c.key(); string(name) {
		case "type":
			if typed = c.peek() == '"'; !typed {
				c.skip()
			} else if kind := c.text(); string(kind) != "Feature" {
				c.refuse(fmt.Errorf("it is a %.40q where a Feature belongs; %s", kind, exportInstead))
			}
		case "geometry":
			if located {
				c.refuse(errors.New("it has two geometries; keep one"))
			}
			t, located = c.geometry(false), true
		case "properties":
			c.readProperties()
		case "id":
			c.readValue([]byte(idKey))
		default:
			esri = esri || string(name) == "attributes"
			c.otherMember(name)
		}
	}
	switch {
	case typed || c.wanted != "":
	case esri:
		c.failure = esriError(c.doc.file)
	case !located:
		c.failure = fmt.Errorf("%s is JSON, but its features are not GeoJSON's; %s", c.doc.file.Name, exportInstead)
	}
	c.bound(edits, vertices)
	return t
}

// otherMember takes what both a feature and a shape may have.
func (c *cursor) otherMember(name []byte) {
	root := c.depth == 1
	value := c.skip()
	text := formats.Span{Start: int32(c.at - len(value)), End: int32(c.at)}
	switch {
	case c.wanted != "":
	case string(name) == "bbox":
		if c.wantEdits {
			c.edits = append(c.edits, edit{text: text, kind: editBox, vertices: formats.Span{End: -1}})
		}
	// Within a collection, null leaves the system to the collection.
	case string(name) == "crs" && (string(value) != "null" || c.doc.single && root):
		if !bytes.Equal(value, c.lastCRS) && c.failure == nil {
			c.failure, c.lastCRS = c.doc.declare(value), bytes.Clone(value)
		}
		if c.rootHasCRS = c.rootHasCRS || root; c.wantEdits {
			c.edits = append(c.edits, edit{text: text, kind: editCRS})
		}
	default:
		c.lost.foreignMembers++
	}
}

// bound gives an object's vertices, from the first on, to the box among its edits.
func (c *cursor) bound(firstEdit, firstVertex int) {
	for i := firstEdit; i < len(c.edits); i++ {
		if e := &c.edits[i]; e.vertices.End < 0 {
			e.vertices = formats.Span{Start: int32(firstVertex), End: int32(len(c.b.X))}
		}
	}
}

func (c *cursor) geometry(inCollection bool) shapeType {
	if c.peek() != '{' {
		if string(c.skip()) != "null" {
			c.refuse(errors.New("its geometry is not an object; " + exportInstead))
		}
		return shapeType{}
	}
	kind := c.typeOf()
	t, known := shapeTypes[string(kind)]
	if !known {
		c.skip()
		c.refuse(fmt.Errorf("its geometry has the type %.40q, which GeoJSON does not have; %s", kind, exportInstead))
		return t
	}
	edits, vertices, located := len(c.edits), len(c.b.X), false
	for more := c.open('{', '}'); more; more = c.more('}') {
		name := c.key()
		switch {
		case string(name) == "type":
			c.skip()
			continue
		case string(name) != "coordinates" && string(name) != "geometries":
			c.otherMember(name)
			continue
		case located || (t.kind == formats.Mixed) != (string(name) == "geometries"):
			c.skip()
			c.refuse(fmt.Errorf("its %s has %q too many; remove them", kind, name))
		case t.kind == formats.Mixed && c.peek() == '[':
			for more := c.open('[', ']'); more; more = c.more(']') {
				c.geometry(true)
			}
		default:
			c.coordinates(t, t.levels, 0, inCollection)
		}
		located = true
	}
	if !located {
		c.refuse(fmt.Errorf("its %s has no coordinates; add them, or make the geometry null", kind))
	}
	c.bound(edits, vertices)
	return t
}

var errNesting = errors.New("its coordinates are not numbers, nested as their type asks; correct the shape")

// coordinates takes a list whose positions lie so many levels down, and which has
// this index in its own list.
func (c *cursor) coordinates(t shapeType, levels, index int, inCollection bool) {
	b, start := c.b, len(c.b.X)
	switch {
	case c.peek() != '[':
		if string(c.skip()) != "null" || levels < t.levels {
			c.refuse(errNesting)
		}
		return
	case levels == 0:
		c.position(t.levels == 0)
	default:
		for i, more := 0, c.open('[', ']'); more; i, more = i+1, c.more(']') {
			c.coordinates(t, levels-1, i, inCollection)
		}
	}
	switch {
	case t.kind == formats.Point && (inCollection && levels == 0 || !inCollection && levels == t.levels):
		shape.AddPart(b, start, formats.Point)
	case t.kind == formats.Point || levels != 1:
	case t.kind == formats.Polygon && c.properties != nil:
		shape.AddRing(b, start, index > 0)
	default:
		shape.AddPart(b, start, t.kind)
	}
}

func (c *cursor) position(mayBeEmpty bool) {
	v, count, vertex := [4]float64{2: math.NaN(), 3: math.NaN()}, 0, int32(len(c.b.X))
	full, end := c.mark.Full(c.b), int32(0)
	for more := c.open('[', ']'); more; count, more = count+1, c.more(']') {
		c.peek()
		start := int32(c.at)
		number, ok := c.number()
		if end = int32(c.at); !ok {
			// A height or measure may be missing.
			if word := string(c.skip()); count < 2 || word != "null" && word != "NaN" {
				c.refuse(errNesting)
			}
			continue
		}
		if count < len(v) {
			v[count] = number
		} else {
			c.lost.ordinates++
		}
		if c.wantEdits && count <= int(editZ) && !full {
			c.edits = append(c.edits, edit{formats.Span{Start: start, End: end}, formats.Span{Start: vertex}, editKind(count)})
		}
	}
	switch {
	case full:
		c.refuse(shape.ErrTooLarge)
	case count >= 2:
		if shape.AddVertex(c.b, v[0], v[1], v[2], v[3]); c.wantEdits && count == 2 {
			c.edits = append(c.edits, edit{formats.Span{Start: end, End: end}, formats.Span{Start: vertex}, editNoZ})
		}
	case count == 1 || !mayBeEmpty:
		c.refuse(errNesting)
	}
}
