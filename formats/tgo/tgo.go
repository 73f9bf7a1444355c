// Package tgo reads the exports of Trimble's survey software: the Trimble Data
// Exchange Format (TDEF), Survey Controller files (DC) and JobXML. It exports
// nothing: importing it registers the format "tgo".
//
// The first pass over a file finds the coordinate system, which may follow the
// points, and ranks the records of each name. Where observations must be reduced,
// a second finds what that gives. The last gives the points.
package tgo

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"

	"geowatchd/formats"
	// Plain ASCII exports are point lists.
	_ "geowatchd/formats/csv"
)

// jobExtensions are those that never belong to a plain point list.
var jobExtensions = []string{".dc", ".cal", ".dsc", ".jxl", ".job"}

// binaryJob starts the controller's own file, whose layout is not public.
const binaryJob = "Trimble General Survey Journal"

func init() {
	formats.Register(formats.Format{
		Name:        "tgo",
		Description: "Trimble job: TDEF, Survey Controller DC or JobXML, with its site calibration",
		Extensions:  append([]string{".asc"}, jobExtensions...),
		Sniff:       func(head []byte) bool { return recognise(head) != nil || isBinaryJob(head) },
		Complete:    complete,
		Open:        open,
		Vectors:     readVectors,
	})
}

// layout is one kind of Trimble file.
type layout struct {
	// starts and ends judge the first and last SniffBytes of the text. ends says
	// what is missing, or "".
	starts func(head []byte) bool
	ends   func(tail []byte) string
	// parse fills in the job and emits each point, which is valid during the call only.
	parse func(s source, j *job, emit func(*point) error) error
}

var layouts = []layout{{startsDC, endsDC, parseDC}, {startsTDEF, endsTDEF, parseTDEF}, {startsJobXML, endsJobXML, parseJobXML}}

func recognise(head []byte) *layout {
	text := bytes.TrimLeft(markOf(head).decode(head), " \t\r\n")
	if i := slices.IndexFunc(layouts, func(l layout) bool { return l.starts(text) }); i >= 0 {
		return &layouts[i]
	}
	return nil
}

func isBinaryJob(head []byte) bool { return bytes.HasPrefix(head, []byte(binaryJob)) }

// inspect reads both ends of a file. The layout is nil for a plain point list.
func inspect(f formats.File) (source, *layout, error) {
	head, err := readAt(f, 0, min(f.SizeBytes, formats.SniffBytes))
	if err != nil {
		return source{}, nil, err
	}
	if isBinaryJob(head) {
		return source{}, nil, fmt.Errorf("%s is a controller's binary job, which only Trimble's software reads; export JobXML (.jxl) from the controller or from Business Center, and use that", f.Name)
	}
	s, l := source{file: f, mark: markOf(head)}, recognise(head)
	if l == nil && !slices.Contains(jobExtensions, f.Ext()) {
		return s, nil, nil
	}
	// The offset is even, so that UTF-16 is not cut within a character.
	offset := max(f.SizeBytes-formats.SniffBytes, 0) &^ 1
	tail, err := readAt(f, offset, f.SizeBytes-offset)
	if err != nil {
		return s, nil, err
	}
	tail = bytes.TrimRight(s.mark.decode(tail), endOfFile)
	// No first line of a job is shorter.
	const headerBytes = 46
	switch {
	case len(tail) == 0:
		return s, nil, incomplete(f, "it is empty")
	case tail[len(tail)-1] == 0:
		return s, nil, incomplete(f, "it ends in NUL bytes")
	case l == nil && (len(tail) < headerBytes || bytes.HasPrefix(tail, []byte("<?xml")) && bytes.Count(tail, []byte(">")) <= 1):
		return s, nil, incomplete(f, "it ends before its header does")
	case l == nil:
		return s, nil, fmt.Errorf("%s is no Trimble file that can be read: it starts with neither the header of a Survey Controller file (00NMSC V10-70), "+
			"nor [General], nor <JOBFile>; export the job as JobXML, or for a point list set read.format: csv", f.Name)
	}
	if missing := l.ends(tail); missing != "" {
		return s, nil, incomplete(f, missing)
	}
	return s, l, nil
}

func pointList() formats.Format {
	f, _ := formats.Default().Lookup("csv") // It is imported above.
	return f
}

func complete(d formats.Delivery, o formats.ReadOptions) error {
	_, l, err := inspect(d[0])
	switch {
	case err == nil && l == nil:
		return pointList().Complete(d, o)
	case errors.Is(err, formats.ErrIncomplete):
		return err
	}
	return nil // Open reports any other fault.
}

func open(d formats.Delivery, o formats.ReadOptions) (formats.Reader, error) {
	s, l, err := inspect(d[0])
	switch {
	case err != nil:
		return nil, err
	case l == nil:
		return pointList().Open(d, o)
	case o.Prefix != "":
		return nil, fmt.Errorf("%s is a Trimble job, which is no table of control points; give it as one side, as in control: {source: FILE, target: FILE}", d[0].Name)
	case o.Axes.Kind == formats.Cartesian:
		return nil, fmt.Errorf("%s has grid and GNSS positions, and the job's source is geocentric; set source to file, wgs84 or the survey's grid", d[0].Name)
	}
	s.ctx = o.Context
	return newReader(s, l, o)
}

func incomplete(f formats.File, why string) error {
	return fmt.Errorf("%s is %w: %s; if it is not being copied now, copy or export it again", f.Name, formats.ErrIncomplete, why)
}

func readAt(f formats.File, offset, size int64) ([]byte, error) {
	buf := make([]byte, size)
	_, err := io.ReadFull(io.NewSectionReader(f.Data, offset, size), buf)
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return nil, incomplete(f, "it shrank while it was read")
	} else if err != nil {
		return nil, fmt.Errorf("reading %s: %w", f.Name, err)
	}
	return buf, nil
}
