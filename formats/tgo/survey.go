package tgo

import (
	"cmp"
	"fmt"
	"strings"
	"sync"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"

	"geowatchd/formats"
	"geowatchd/formats/internal/charset"
)

// survey is what the first pass knows of a file.
type survey struct {
	source
	layout *layout
	job    *job
	index  *index
	// stored counts the points as the file has them, before any is reduced or outranked.
	stored *census
	angles angleReading
	// grid returns nil if the job's system cannot be computed.
	grid func() *formats.SiteGrid
	// decoder is nil for UTF-8.
	decoder *encoding.Decoder
}

func newSurvey(in source, l *layout, o formats.ReadOptions) (*survey, error) {
	s := &survey{source: in, layout: l, job: new(job), index: newIndex(in), stored: newCensus()}
	err := l.parse(in, s.job, func(p *point) error {
		if !p.history {
			s.stored.add(p)
		}
		return s.index.add(p)
	})
	if err != nil {
		return nil, err
	}
	for _, pair := range s.job.pairs {
		s.index.anchor(pair.GNSSName)
		s.index.anchor(pair.GridName)
	}
	s.angles = s.job.angles.reading(o.Angles)
	s.grid = sync.OnceValue(func() *formats.SiteGrid {
		system := s.job.system
		if o.Geodesy == nil || system == nil || system.unusable != "" {
			return nil
		}
		inMetres := system.Site
		inMetres.MetresPerUnit = 1
		grid, err := o.Geodesy.SiteGrid(inMetres)
		if err != nil {
			o.Notes.Warnf("GNSS positions cannot be put on the grid of %s: %v", in.file.Name, err)
			return nil
		}
		return &grid
	})
	return s, s.chooseEncoding(o.Encoding, o.Notes)
}

// chooseEncoding takes text that is valid as UTF-8 for that, as a code page's almost never is.
func (s *survey) chooseEncoding(setting string, notes *formats.Notes) (err error) {
	codePage, name := encoding.Encoding(charmap.Windows1252), ""
	if setting != "" {
		if codePage, name, err = charset.Lookup(setting); err != nil {
			return fmt.Errorf("read.encoding: %w", err)
		}
	}
	notUTF8 := cmp.Or(s.stored.notUTF8, s.job.notUTF8)
	switch {
	case notUTF8 == 0:
		return nil
	case strings.HasPrefix(name, "UTF"), s.mark.text != "":
		return s.faultf(notUTF8, "the text is not %s; name the file's code page with read.encoding, or save it again", cmp.Or(name, "UTF-8"))
	case name == "":
		notes.Warnf("%s is not UTF-8 (line %d) and names no encoding, so it was read as Windows-1252; if names or codes come out wrong, set read.encoding",
			s.file.Name, notUTF8)
	}
	s.decoder = codePage.NewDecoder()
	return nil
}

func (s *survey) decode(text []byte) []byte {
	if s.decoder != nil {
		text, _ = s.decoder.Bytes(text) // It replaces what it cannot decode.
	}
	return text
}

// declareGrid says what the file's grid is, in the given unit.
func (s *survey) declareGrid(metresPerUnit float64, byFile bool) (d formats.Declared) {
	switch system := s.job.system; {
	case system == nil && byFile:
		d.Unusable = s.job.noSystem
	case system == nil:
	case system.unusable != "":
		d.Unusable = system.unusable
	default:
		system.MetresPerUnit, d.Site = metresPerUnit, &system.Site
		if len(system.doubts) > 0 {
			d.Doubt = fmt.Sprintf("no real file has confirmed how this part of the system in %s is read: its %s; check a known point", s.file.Name, strings.Join(system.doubts, "; its "))
		}
	}
	return d
}

// pass hands on what a parser has noted.
func pass(from formats.Notes, to *formats.Notes) {
	for what, count := range from.Ignored {
		to.Ignore(what, count)
	}
	for _, warning := range from.Warnings {
		to.Warnf("%s", warning)
	}
	for _, notice := range from.Notices {
		to.Noticef("%s", notice)
	}
}
