// Package kml reads and writes placemarks in KML (OGC 07-147r2), plain or zipped.
// It exports nothing: importing it registers the formats "kml" and "kmz".
package kml

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"path"
	"slices"
	"strings"

	"geowatchd/formats"
	"geowatchd/formats/internal/archive"
	"geowatchd/formats/internal/charset"
	"geowatchd/formats/internal/layered"
)

const (
	// maxTextBytes bounds the text of one placemark, and holds some millions of vertices.
	maxTextBytes = 256 << 20
	// maxUnzippedBytes bounds the KML in a KMZ, and maxRatio its compression once
	// it is beyond smallBytes. ArcGIS's tables reach about 50.
	maxUnzippedBytes = 8 << 30
	maxRatio         = 500
	smallBytes       = 32 << 20
)

func init() {
	f := writing("kml", false)
	f.Description = "KML placemarks, on WGS 84; reads KMZ too"
	f.Extensions, f.Complete, f.Open = []string{".kml", ".kmz"}, complete, open
	formats.Register(f)

	f = writing("kmz", true)
	f.Description, f.Extensions = "Zipped KML", []string{".kmz"}
	formats.Register(f)
}

func writing(name string, zipped bool) formats.Format {
	createLayers := func(sink formats.Sink, o formats.WriteOptions) (formats.LayerWriter, error) {
		return createFile(sink, o, zipped)
	}
	return formats.Format{
		Name:         name,
		Holds:        formats.Holds{Mixed: true, OnlyWGS84: true},
		CreateLayers: createLayers,
		CheckOptions: func(_ formats.ReadOptions, o formats.WriteOptions) error {
			// A geographic system without a code is judged later, by its WKT.
			if o.Axes.Kind == formats.AnyAxes || o.Axes.Kind == formats.Geographic && o.EPSG == 0 {
				return nil
			}
			return checkTarget(o)
		},
		Create: func(sink formats.Sink, s formats.Schema, o formats.WriteOptions) (formats.Writer, error) {
			return layered.Create(createLayers, sink, s, o)
		},
	}
}

// document is the KML of a delivery, or one of those in a KMZ.
type document struct {
	name string
	open func() (io.Reader, error)
	// zipped is true if no waiting can make it longer.
	zipped bool
}

func complete(d formats.Delivery, _ formats.ReadOptions) error {
	if _, err := documents(d[0]); errors.Is(err, formats.ErrIncomplete) {
		return err
	}
	return nil
}

func incomplete(name string) error {
	return fmt.Errorf("%s is %w: its XML breaks off; if it is not being copied now, export it again", name, formats.ErrIncomplete)
}

// documents goes by content, as Google Earth does.
func documents(f formats.File) ([]document, error) {
	const endBytes = 512
	head, err := io.ReadAll(io.NewSectionReader(f.Data, 0, min(f.SizeBytes, endBytes)))
	if err != nil {
		return nil, fmt.Errorf("reading %s: %w", f.Name, err)
	}
	_, wide := charset.UTF16Order(head)
	start := bytes.TrimLeft(head, " \t\r\n\x00\uFEFF")
	isXML := wide || bytes.HasPrefix(start, []byte("<"))
	if bytes.HasPrefix(head, []byte("PK")) || f.Ext() == ".kmz" && !isXML {
		return zippedDocuments(f)
	}
	tail, err := io.ReadAll(io.NewSectionReader(f.Data, max(0, f.SizeBytes-endBytes), min(f.SizeBytes, endBytes)))
	switch {
	case err != nil:
		return nil, fmt.Errorf("reading %s: %w", f.Name, err)
	case !isXML && len(start) > 0:
		return nil, fmt.Errorf("%s is not XML, and so not KML; export it as KML, or give it the extension of its own format", f.Name)
	case !wide && (len(start) == 0 || endsEarly(head, tail)):
		return nil, incomplete(f.Name)
	}
	return []document{{name: f.Name, open: func() (io.Reader, error) { return f.Section(), nil }}}, nil
}

// endsEarly finds most copies under way. The reader finds the rest.
func endsEarly(head, tail []byte) bool {
	tail = bytes.TrimSpace(tail)
	closed := len(tail) == 0 || bytes.Contains(tail, []byte("kml>")) || bytes.HasSuffix(tail, []byte("-->"))
	return bytes.HasSuffix(tail, []byte{0}) || bytes.Contains(head, []byte("<kml")) && !closed
}

// zippedDocuments returns every KML of an archive, as the first may only link to the others.
func zippedDocuments(f formats.File) (all []document, err error) {
	entries, err := archive.Open(f)
	if err != nil {
		return nil, err
	}
	entries = slices.DeleteFunc(entries, func(e archive.Entry) bool { return !strings.EqualFold(path.Ext(e.Path), ".kml") || e.IsJunk() })
	if len(entries) == 0 {
		return nil, archive.Within(f, errors.New("there is no .kml file; export it as KMZ again, or name it .zip if it holds shapefiles"))
	}
	if archive.Exceed(entries, min(maxUnzippedBytes, max(smallBytes, maxRatio*uint64(f.SizeBytes)))) {
		return nil, archive.Within(f, fmt.Errorf("the KML would unpack to more than %d GiB, or %d times the archive's size; unzip or split it", maxUnzippedBytes>>30, maxRatio))
	}
	for _, e := range entries {
		all = append(all, document{name: e.Path + " in " + f.Name, open: e.Open, zipped: true})
	}
	return all, nil
}
