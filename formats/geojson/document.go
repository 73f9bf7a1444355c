package geojson

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"unicode/utf8"

	"geowatchd/formats"
	"geowatchd/formats/internal/charset"
	"geowatchd/formats/internal/scratch"
)

// document is a file of which all but the features has been looked at.
type document struct {
	// file is in UTF-8; it reads from decoded where the delivery is not.
	file    formats.File
	decoded scratch.File
	env     formats.Env
	// featuresAt is where the first feature may start.
	featuresAt int64
	// single is true for a feature or a shape that is not in a collection.
	single bool
	// head is the members up to the bracket of "features", which is the last.
	head []member
	// declared is settled once a member "crs" has been seen, or the first features read.
	declared formats.Declared
	settled  bool
}

// member is one of a collection's own.
type member struct {
	name string
	// text has the blanks before the name, and ends with the value.
	text, value []byte
}

const exportInstead = "export the layer as GeoJSON"

func esriError(f formats.File) error {
	return fmt.Errorf("%s is Esri JSON, not GeoJSON; in ArcGIS tick \"Output to GeoJSON\" in Features To JSON, or ask the service for f=geojson", f.Name)
}

func openDocument(f formats.File, o formats.ReadOptions) (*document, error) {
	d := &document{file: f, env: o.Env, decoded: scratch.File{Dir: o.ScratchDir}, declared: formats.Declared{Code: wgs84, ByDefault: true}}
	err := d.decode(o.Encoding)
	if err == nil {
		err = checkEnds(d.file)
	}
	if err == nil {
		err = d.readHead()
	}
	if err == nil && !d.settled && !d.single {
		err = d.seekLateCRS()
	}
	if err != nil {
		return nil, errors.Join(err, d.decoded.Close())
	}
	return d, nil
}

// decode makes a copy in UTF-8 of a file in UTF-16, as PowerShell saves it, or of
// one that is not UTF-8 while read.encoding says what it is.
func (d *document) decode(setting string) error {
	page, err := charset.OfUnmarked(d.file.Section(), setting)
	if err == nil && page != nil {
		_, err = io.Copy(&d.decoded, page.NewDecoder().Reader(bufio.NewReader(d.file.Section())))
		d.file.Data, d.file.SizeBytes = &d.decoded, d.decoded.SizeBytes()
	}
	if err != nil {
		return fmt.Errorf("reading %s: %w", d.file.Name, err)
	}
	return nil
}

// scanAt runs scan on a window from offset, in the memory of *window, and again on
// one of twice the size for as long as it runs into the window's end.
func (d *document) scanAt(window *[]byte, offset, limitBytes int64, what string, s *scanner, scan func() error) (err error) {
	for size := int64(formats.BatchBytes); ; size *= 2 {
		if ctx := d.env.Context; ctx != nil && ctx.Err() != nil {
			return ctx.Err()
		}
		if *window, err = readAt(*window, d.file, offset, size); err != nil {
			return err
		}
		*s = scanner{data: *window}
		if err := scan(); err != nil {
			return err
		}
		// A word or an escape that the window cuts fails at its start.
		const longestWord = len("-Infinity")
		rest := s.data[s.errorAt:]
		cut, last := len(rest) < longestWord, offset+size >= d.file.SizeBytes
		switch {
		case s.wanted == "" && utf8.Valid(s.data[:s.at]):
			return nil
		case s.wanted == "":
			return fmt.Errorf("%s is not in UTF-8, as JSON must be; set read.encoding, or save it as UTF-8", d.file.Name)
		case cut && last && bytes.IndexByte(rest, '}') < 0, bytes.IndexByte(rest[:min(len(rest), longestWord)], 0) >= 0:
			return incomplete(d.file)
		case !cut || last:
			return fmt.Errorf("%s is not valid JSON: %s has %.20q at byte %d, where %s should be; correct it, or export it again",
				d.file.Name, what, rest, offset+int64(s.errorAt)+1, s.wanted)
		case size >= limitBytes:
			return fmt.Errorf("in %s, %s takes more than the limit of %d MiB; split it", d.file.Name, what, limitBytes>>20)
		}
	}
}

// readHead reads the members before the features, and refuses other kinds of JSON.
func (d *document) readHead() error {
	var s scanner
	var window []byte
	var kind string
	var start int
	err := d.scanAt(&window, 0, maxMembersBytes, "what precedes the features", &s, func() error {
		s.at, d.head = len(s.data)-len(bytes.TrimPrefix(s.data, []byte(orderMark))), nil
		switch s.peek() {
		case '{', 0:
		case '\x1e':
			return d.sequenceError()
		default:
			return fmt.Errorf("%s is not GeoJSON, which starts with {; %s", d.file.Name, exportInstead)
		}
		start = s.at
		for more := s.open('{', '}'); more; more = s.more('}') {
			if d.head == nil {
				s.at = start + 1 // The blanks belong to the member.
			}
			m := readMember(&s)
			if d.head = append(d.head, m); m.name == "type" {
				kind = string((&scanner{data: m.value}).text())
			}
			if m.name == "features" || kind != "" && kind != "FeatureCollection" {
				break
			}
		}
		return nil
	})
	has := func(names ...string) bool {
		return slices.ContainsFunc(d.head, func(m member) bool { return slices.Contains(names, m.name) })
	}
	switch _, isShape := shapeTypes[kind]; {
	case kind == "Topology":
		return fmt.Errorf("%s is TopoJSON; %s, as mapshaper or topo2geo do", d.file.Name, exportInstead)
	case kind == "" && has("geometryType", "spatialReference", "displayFieldName", "objectIdFieldName"):
		return esriError(d.file)
	case err != nil:
		return err
	case kind == "Feature" || isShape:
		d.single, d.featuresAt, d.head = true, int64(start), nil
		return nil
	case !has("features"):
		return fmt.Errorf("%s is JSON, but holds no features; %s", d.file.Name, exportInstead)
	}
	d.featuresAt = int64(s.at)
	return d.declareMembers(d.head)
}

func (d *document) sequenceError() error {
	return fmt.Errorf("%s goes on after its first object, as a GeoJSON sequence does; export the layer as one FeatureCollection", d.file.Name)
}

// readMember takes only the opening bracket of the features.
func readMember(s *scanner) (m member) {
	start := s.at
	if m.name = string(s.key()); m.name == "features" {
		s.expect('[')
	} else {
		m.value = s.skip()
	}
	m.text = s.data[start:s.at]
	return m
}

// readTail reads what follows the features: further members, and the blanks around
// the last brace.
func (d *document) readTail(offset int64) (members []member, end []byte, err error) {
	var s scanner
	var window []byte
	err = d.scanAt(&window, offset, maxMembersBytes, "what follows the features", &s, func() error {
		last := 0
		for members = nil; !d.single && s.more('}'); last = s.at {
			if members = append(members, readMember(&s)); members[len(members)-1].name == "features" {
				return fmt.Errorf("%s has two lists of features; export it again", d.file.Name)
			}
		}
		switch c := s.peek(); {
		case c == '{':
			return d.sequenceError()
		case offset+int64(s.at) < d.file.SizeBytes:
			s.fail("nothing more")
		}
		end = s.data[last:]
		return nil
	})
	if err != nil {
		return nil, nil, err
	}
	return members, end, d.declareMembers(members)
}

// seekLateCRS reads through the features if a member "crs" may follow them.
func (d *document) seekLateCRS() error {
	const searchedBytes = 256 << 10
	tail, err := readAt(nil, d.file, max(d.featuresAt, d.file.SizeBytes-searchedBytes), searchedBytes)
	if err != nil || !bytes.Contains(tail, []byte(`"crs"`)) {
		return err
	}
	c := d.cursor()
	var b formats.Batch
	for err == nil {
		b.Reset()
		err = c.next(&b)
	}
	if errors.Is(err, io.EOF) {
		return nil
	}
	return err
}

func (d *document) declareMembers(members []member) error {
	for _, m := range members {
		if m.name != "crs" {
			continue
		}
		if err := d.declare(m.value); err != nil {
			return err
		}
	}
	return nil
}

// declare takes the first "crs" of a file for all of it, wherever that stands.
func (d *document) declare(value []byte) error {
	declared := parseCRS(value)
	if !d.settled {
		d.declared, d.settled = declared, true
	}
	if declared.Code != d.declared.Code || declared.WKT != d.declared.WKT || declared.Unusable != d.declared.Unusable {
		return fmt.Errorf("%s has features in more than one system, or names its system late (%.200s); give it one \"crs\", before its features",
			d.file.Name, bytes.Join(bytes.Fields(value), []byte(" ")))
	}
	return nil
}
