package kml

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"

	"geowatchd/formats"
	"geowatchd/formats/internal/charset"
	"geowatchd/formats/internal/shape"
	"geowatchd/formats/internal/xmlscan"
)

// cursor reads the placemarks of a delivery's documents into batches.
type cursor struct {
	// documents starts with the one being read; xml is nil before it is opened.
	documents []document
	options   formats.ReadOptions
	xml       *xmlscan.Scanner
	rooted    bool
	// folders has the name of each open container, and folder is their path.
	folders []string
	folder  []byte
	count   int64

	fields *fields
	counts counts

	b    *formats.Batch
	mark shape.Mark
	// fault makes the current placemark a bad row.
	fault error
	text  []byte
}

// counts is what the report tells of a file besides its placemarks.
type counts struct {
	styles, tours, views, screenOverlays                      int64
	links, images, models, strayShapes, altitudes, trackTimes int64
	unreadData, repeatedData, tables                          int64
}

// next fills an empty batch, with z and m for every vertex, or returns io.EOF.
func (c *cursor) next(b *formats.Batch) error {
	if ctx := c.options.Context; ctx != nil && ctx.Err() != nil {
		return ctx.Err()
	}
	const vertexBytes, cellBytes, featureBytes = 16, 8, 32
	c.b = b
	for len(c.documents) > 0 && len(b.Raw)+vertexBytes*len(b.X)+cellBytes*len(b.Cells)+featureBytes*(len(b.Features)+len(b.Rejects)) < formats.BatchBytes {
		switch err := c.step(); {
		case errors.Is(err, io.EOF) && c.rooted:
			c.documents, c.xml = c.documents[1:], nil
		case err != nil:
			return c.explain(err)
		}
	}
	if len(b.Features)+len(b.Rejects) == 0 {
		return io.EOF
	}
	return nil
}

func (c *cursor) explain(err error) error {
	d := c.documents[0]
	cut := errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF)
	_, malformed := errors.AsType[xmlscan.SyntaxError](err)
	switch {
	case cut && !d.zipped:
		return incomplete(d.name)
	case cut:
		return fmt.Errorf("%s breaks off; export it again", d.name)
	case errors.Is(err, xmlscan.ErrNotUTF8):
		return fmt.Errorf("%s, line %d: %w; set read.encoding, or save the file as UTF-8", d.name, c.xml.Line(), err)
	case malformed && c.xml != nil:
		return fmt.Errorf("%s, line %d: %w; correct it, or export it again", d.name, c.xml.Line(), err)
	}
	return fmt.Errorf("reading %s: %w", d.name, err)
}

func (c *cursor) openDocument() error {
	d := c.documents[0]
	in, err := d.open()
	if err != nil {
		return err
	}
	page, err := charset.OfUnmarked(in, c.options.Encoding)
	if err != nil {
		return err
	}
	if in, err = d.open(); err == nil {
		in, err = xmlscan.Decode(in, page)
	}
	c.xml, c.rooted = xmlscan.New(in, maxTextBytes), false
	return err
}

// step reads one token, or a whole element that is not a container.
func (c *cursor) step() (err error) {
	if c.xml == nil {
		return c.openDocument()
	}
	x := c.xml
	if err := x.Next(); err != nil || x.Kind == xmlscan.Text {
		return err
	}
	if x.Kind == xmlscan.End {
		c.setFolders(c.folders[:len(c.folders)-1])
		return nil
	}
	name := string(x.Name)
	if !c.rooted && name != "kml" && name != "Document" && name != "Folder" && name != "Placemark" {
		return lookAlike(name)
	}
	switch c.rooted = true; name {
	case "kml", "Document", "Folder":
		c.setFolders(append(c.folders, ""))
		return nil
	case "name":
		c.text, err = x.AppendText(c.text[:0])
		// The outermost container's name is the file's.
		if last := len(c.folders) - 1; last > 1 {
			const maxNameBytes = 1024
			c.text = bytes.TrimSpace(c.text)
			c.setFolders(append(c.folders[:last], strings.ToValidUTF8(string(c.text[:min(len(c.text), maxNameBytes)]), "")))
		}
		return err
	case "Placemark":
		return c.placemark()
	case "Schema":
		return c.schema()
	}
	return c.passOver()
}

func lookAlike(root string) error {
	what := fmt.Sprintf("XML that starts with <%.40s>", root)
	if known, ok := map[string]string{"gpx": "GPX", "FeatureCollection": "GML", "LandXML": "LandXML", "html": "a web page", "osm": "OpenStreetMap's XML"}[root]; ok {
		what = known
	}
	return fmt.Errorf("it is %s, not KML; export the features as KML, GeoJSON or a shapefile", what)
}

func (c *cursor) setFolders(names []string) {
	c.folders, c.folder = names, c.folder[:0]
	for _, name := range names {
		if name != "" && len(c.folder) > 0 {
			c.folder = append(c.folder, '/')
		}
		c.folder = append(c.folder, name...)
	}
}

// passOver counts an element that is not converted, and reads to its end.
func (c *cursor) passOver() error {
	switch x := c.xml; string(x.Name) {
	case "Style", "StyleMap":
		c.counts.styles++
	case "Tour":
		c.counts.tours++
	case "LookAt", "Camera":
		c.counts.views++
	case "ScreenOverlay":
		c.counts.screenOverlays++
	case "GroundOverlay", "PhotoOverlay":
		c.counts.images++
	case "NetworkLink":
		c.counts.links++
	default:
		return x.Each(func() error {
			if x.Is("coordinates") {
				c.counts.strayShapes++
			}
			return nil
		})
	}
	return c.xml.Skip()
}

func (c *cursor) placemark() error {
	b, x := c.b, c.xml
	c.count++
	f := formats.Feature{Place: c.count, FirstCell: int32(len(b.Cells))}
	c.mark, c.fault = shape.Begin(b), nil
	c.fields.begin(b)
	shapes, multi := 0, false
	err := x.Each(func() error {
		switch string(x.Name) {
		case "Point", "LineString", "LinearRing", "Polygon", "Track", "Model":
			shapes++
			return c.geometry(false)
		case "MultiGeometry", "MultiTrack":
			multi = true
			return c.geometry(false)
		case "name", "address", "phoneNumber", "Snippet", "snippet", "when", "begin", "end":
			return c.ownValue()
		case "description":
			return c.description()
		case "TimeStamp", "TimeSpan":
			return nil
		case "ExtendedData":
			return c.extendedData()
		}
		return c.passOver()
	})
	if err == nil {
		err = c.setFolder()
	}
	if err != nil {
		return err
	}
	if c.fault == nil {
		c.mark.End(b, &f, multi || shapes > 1, false)
		c.fields.end(b)
		b.Features = append(b.Features, f)
	} else {
		c.mark.Undo(b)
		b.Rejects = append(b.Rejects, formats.RowError{Place: f.Place, Reason: c.fault.Error(), Row: string(b.Cell(&f, nameField))})
		b.Cells = b.Cells[:f.FirstCell]
	}
	return nil
}
