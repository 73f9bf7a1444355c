package shape

import (
	"bytes"
	"errors"
	"fmt"
	"math"

	"geowatchd/formats"
)

// wktType is one of the types of well-known text that a batch can hold.
type wktType struct {
	name     string
	geometry formats.Geometry
	// multi is true for a list of points, lines or faces.
	multi bool
}

var wktTypes = [...]wktType{
	{"POINT", formats.Point, false},
	{"POLYGON", formats.Polygon, false},
	{"LINESTRING", formats.Line, false},
	{"MULTIPOINT", formats.MultiPoint, true},
	{"MULTIPOLYGON", formats.Polygon, true},
	{"MULTILINESTRING", formats.Line, true},
	{"POLYHEDRALSURFACE", formats.MultiPatch, true},
	{"TIN", formats.MultiPatch, true},
	{"TRIANGLE", formats.MultiPatch, false},
}

var plurals = [...]string{
	formats.NoGeometry: "no shapes", formats.Point: "single points", formats.MultiPoint: "multipoints",
	formats.Line: "lines", formats.Polygon: "polygons", formats.MultiPatch: "surfaces",
}

// Kind tells from the start of a text what shape it holds. ok is false if it is
// not the well-known text of a point, line, polygon, surface or filled collection.
func Kind(wkt []byte) (g formats.Geometry, hasZ, hasM, ok bool) {
	p := parser{scanner: scanner{text: wkt[sridLength(wkt):]}}
	if p.collectionHead() {
		var b formats.Batch
		p = parser{scanner: scanner{text: p.text}, b: &b}
		err := p.anyShape(0)
		return formats.Mixed, p.z, p.m, err == nil && len(b.X) > 0
	}
	if !p.head() {
		return formats.NoGeometry, false, false, false
	}
	return p.geometry, p.z, p.m, true
}

// Widen returns the kind of a column that holds shapes of both kinds.
func Widen(a, b formats.Geometry) formats.Geometry {
	switch {
	case a == formats.NoGeometry, a == b:
		return b
	case max(a, b) == formats.MultiPoint:
		return formats.MultiPoint
	}
	return formats.Mixed
}

// sridLength measures the "SRID=4326;" that PostGIS puts before a shape.
func sridLength(wkt []byte) int {
	if len(wkt) < 5 || !is(wkt[:5], "SRID=") {
		return 0
	}
	return bytes.IndexByte(wkt, ';') + 1
}

// ParseWKT appends a shape's vertices and parts to b, and sets the spans of f. A
// blank or EMPTY text is a null shape. Rings are closed, and turned so that outer
// ones run clockwise. After an error b and f are as they were.
func ParseWKT(b *formats.Batch, f *formats.Feature, s formats.Schema, wkt []byte) error {
	if n := sridLength(wkt); n > 0 {
		return fmt.Errorf("the shape starts with %q, which is not checked against the job's source; export it as plain WKT (ST_AsText)", wkt[:min(n, 20)])
	}
	nx, nz, nm, np := len(b.X), len(b.Z), len(b.M), len(b.Parts)
	p := parser{scanner: scanner{text: wkt}, b: b, keepZ: s.HasZ, keepM: s.HasM, firstVertex: nx, firstPart: np}
	if err := p.shape(s.Geometry); err != nil {
		b.X, b.Y, b.Z, b.M, b.Parts = b.X[:nx], b.Y[:nx], b.Z[:nz], b.M[:nm], b.Parts[:np]
		return err
	}
	if s.Geometry == formats.Mixed && len(b.X) > nx {
		f.Geometry, f.Multi = p.geometry, p.multi && (p.geometry == formats.Line || p.geometry == formats.Polygon)
	}
	f.Vertices = formats.Span{Start: int32(nx), End: int32(len(b.X))}
	f.Parts = formats.Span{Start: int32(np), End: int32(len(b.Parts))}
	return nil
}

type parser struct {
	scanner
	wktType
	// z and m say what the text has; keepZ and keepM what the batch has.
	z, m, keepZ, keepM     bool
	b                      *formats.Batch
	firstVertex, firstPart int
}

// head reads the type and the dimensions, which may be joined to it or implied.
func (p *parser) head() bool {
	word := p.word()
	for _, t := range wktTypes {
		if len(word) < len(t.name) || !is(word[:len(t.name)], t.name) {
			continue
		}
		p.wktType = t
		suffix, before := word[len(t.name):], p.at
		if len(suffix) == 0 {
			if suffix = p.word(); is(suffix, "EMPTY") {
				suffix, p.at = nil, before
			}
		}
		p.z, p.m = is(suffix, "Z") || is(suffix, "ZM"), is(suffix, "M") || is(suffix, "ZM")
		return (len(suffix) == 0 || p.z || p.m) && p.peekVertex()
	}
	return false
}

// peekVertex checks that a body follows, and lets the first vertex of a shape
// without a Z or M mark say how many numbers each has.
func (p *parser) peekVertex() bool {
	ahead := p.scanner
	if ahead.keyword("EMPTY") {
		return true
	}
	if !ahead.take('(') {
		return false
	}
	ahead.skipSpace()
	for ahead.take('(') {
		ahead.skipSpace()
	}
	if rest := ahead.text[ahead.at:]; len(rest) > 0 && rest[0] > '9' && !ahead.keyword("EMPTY") {
		return false
	}
	count := 0
	for count < 4 && len(ahead.word()) > 0 {
		count++
	}
	if !p.z && !p.m {
		p.z, p.m = count >= 3, count == 4
	}
	return true
}

func (p *parser) shape(want formats.Geometry) error {
	if p.skipSpace(); p.at == len(p.text) {
		return nil
	}
	if err := p.anyShape(0); err != nil {
		return err
	}
	if p.skipSpace(); p.at < len(p.text) {
		return p.expected("nothing more")
	}
	count := len(p.b.X) - p.firstVertex
	onePoint := count == 1 && p.geometry <= formats.MultiPoint && (want == formats.Point || want == formats.MultiPoint)
	switch {
	case count == 0:
	case p.geometry != want && want != formats.Mixed && !onePoint:
		return fmt.Errorf("the shape is a %s, but the file holds %s; put each kind of shape in a file of its own", p.name, plurals[want])
	case p.z && !p.keepZ:
		return errors.New("the shape has heights, but the file's first shapes have none; put a shape with heights first")
	case p.m && !p.keepM:
		return errors.New("the shape has measures, but the file's first shapes have none; put a shape with measures first")
	}
	return nil
}

const collectionName = "GEOMETRYCOLLECTION"

// collectionHead reads the type of a collection. Its members say their own dimensions.
func (p *parser) collectionHead() bool {
	if !p.keyword(collectionName) {
		return false
	}
	_ = p.keyword("Z") || p.keyword("M") || p.keyword("ZM") // Each is optional.
	return true
}

// anyShape reads one shape, which lies within so many collections.
func (p *parser) anyShape(depth int) error {
	const maxDepth = 16
	b, start, vertices, parts := p.b, p.at, len(p.b.X), len(p.b.Parts)
	if depth < maxDepth && p.collectionHead() {
		var z, m bool
		err := p.list(func(int) error {
			err := p.anyShape(depth + 1)
			z, m = z || p.z, m || p.m
			return err
		})
		p.wktType, p.z, p.m = wktType{collectionName, formats.Mixed, false}, z, m
		return err
	}
	if !p.head() || depth > 0 && p.geometry == formats.MultiPatch {
		p.at = start
		return p.expected("a POINT, LINESTRING, POLYGON, their MULTI forms, a TIN or a POLYHEDRALSURFACE")
	}
	if err := p.body(); err != nil || depth == 0 {
		return err
	}
	for i := parts; i < len(b.Parts); i++ {
		b.Parts[i].Geometry = p.geometry
	}
	for i := int32(vertices); i < int32(len(b.X)) && p.geometry <= formats.MultiPoint; i++ {
		b.Parts = append(b.Parts, formats.Part{Vertices: formats.Span{Start: i, End: i + 1}, Geometry: formats.Point})
	}
	return nil
}

func (p *parser) body() error {
	if p.multi {
		return p.list(func(int) error { return p.member() })
	}
	return p.member()
}

// list reads EMPTY, or items between brackets.
func (p *parser) list(item func(index int) error) error {
	if !p.take('(') {
		if p.keyword("EMPTY") {
			return nil
		}
		return p.expected(`"("`)
	}
	for i := 0; ; i++ {
		if err := item(i); err != nil {
			return err
		}
		if p.take(')') {
			return nil
		}
		if !p.take(',') {
			return p.expected(`a comma or ")"`)
		}
	}
}

// member reads one point, line or face.
func (p *parser) member() error {
	switch p.geometry {
	case formats.Point, formats.MultiPoint:
		return p.point()
	case formats.Line:
		return p.part(0)
	}
	return p.list(p.part)
}

// point reads a point, whose brackets a MULTIPOINT may leave out.
func (p *parser) point() error {
	if p.keyword("EMPTY") {
		return nil
	}
	bracketed := p.take('(')
	if err := p.vertex(); err != nil {
		return err
	}
	if bracketed && !p.take(')') {
		return p.expected(`")"`)
	}
	return nil
}

// part reads a line, or the ring with this index in its face.
func (p *parser) part(index int) error {
	b := p.b
	start := len(b.X)
	if err := p.list(func(int) error { return p.vertex() }); err != nil || len(b.X) == start {
		return err
	}
	if len(b.Parts)-p.firstPart == MaxParts {
		return fmt.Errorf("the shape has more than %d parts; split it", MaxParts)
	}
	part := formats.Part{Vertices: formats.Span{Start: int32(start), End: int32(len(b.X))}}
	if p.geometry != formats.Line && !isClosed(b, part.Vertices) {
		p.repeat(start)
		part.Vertices.End++
	}
	switch hole := index > 0; {
	case p.geometry == formats.Line:
	case p.geometry == formats.Polygon:
		if a := doubleArea(b, part.Vertices); a != 0 && (a > 0) != hole {
			Reverse(b, part.Vertices)
		}
	case hole:
		part.PatchType = InnerRing
	case p.name != "POLYHEDRALSURFACE" && part.Vertices.Len() == 4:
		part.PatchType = TriangleStrip
		part.Vertices.End--
		p.dropLast()
	default:
		part.PatchType = OuterRing
	}
	b.Parts = append(b.Parts, part)
	return nil
}

func (p *parser) vertex() error {
	if len(p.b.X)-p.firstVertex >= MaxVertices {
		return fmt.Errorf("the shape has more than %d vertices; split it", MaxVertices)
	}
	v := [4]float64{2: math.NaN(), 3: math.NaN()}
	for i, present := range [...]bool{true, true, p.z, p.m} {
		if !present {
			continue
		}
		var ok bool
		if v[i], ok = p.number(); !ok && (i < 2 || !p.keyword("NaN")) {
			return p.expected("a number")
		}
	}
	b := p.b
	b.X, b.Y = append(b.X, v[0]), append(b.Y, v[1])
	if p.keepZ {
		b.Z = append(b.Z, v[2])
	}
	if p.keepM {
		b.M = append(b.M, v[3])
	}
	return nil
}

func (p *parser) repeat(i int) {
	b := p.b
	b.X, b.Y = append(b.X, b.X[i]), append(b.Y, b.Y[i])
	if p.keepZ {
		b.Z = append(b.Z, b.Z[i])
	}
	if p.keepM {
		b.M = append(b.M, b.M[i])
	}
}

func (p *parser) dropLast() {
	b, n := p.b, len(p.b.X)-1
	b.X, b.Y, b.Z, b.M = b.X[:n], b.Y[:n], b.Z[:min(n, len(b.Z))], b.M[:min(n, len(b.M))]
}
