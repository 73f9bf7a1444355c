package xlsx

import (
	"cmp"
	"errors"
	"fmt"
	"path"
	"slices"
	"strconv"
	"strings"

	"geowatchd/formats/internal/archive"
	"geowatchd/formats/internal/xmlscan"
)

// workbook is all that is needed to read a sheet's cells.
type workbook struct {
	parts  []archive.Entry
	sheets []sheetEntry
	// from1904 is true where dates count from that year, as on old Macs.
	from1904 bool
	// uncalculated is true where a program left the formulas for Excel to compute.
	uncalculated bool
	texts        sharedTexts
	// styles holds the number format of each cell style.
	styles []numberFormat
}

type sheetEntry struct {
	name, part string
	hidden     bool
	// margin is the number of empty columns on the left, which are left out.
	margin int
}

// relationship leads from one part to another, whose kind is such as "styles".
type relationship struct{ id, kind, part string }

// scan visits every element of a part.
func (w *workbook) scan(name string, limitBytes uint64, visit func(*xmlscan.Scanner) error) error {
	in, err := openPart(w.parts, name, limitBytes)
	if err != nil {
		return err
	}
	s := xmlscan.New(in, maxTokenBytes)
	return damaged(name, each(s, func() error { return visit(s) }))
}

func (w *workbook) relationships(from string) (list []relationship, err error) {
	dir, file := path.Split(from)
	err = w.scan(dir+"_rels/"+file+".rels", maxPartBytes, func(s *xmlscan.Scanner) error {
		target := s.Attribute("Target")
		if !path.IsAbs(target) {
			target = dir + target
		}
		list = append(list, relationship{s.Attribute("Id"), path.Base(s.Attribute("Type")), path.Clean("/" + target)[1:]})
		if len(list) > archive.MaxEntries {
			return fmt.Errorf("it names more than the limit of %d parts", archive.MaxEntries)
		}
		return nil
	})
	return list, err
}

// load reads all but the sheets.
func (w *workbook) load() error {
	roots, err := w.relationships("")
	if err != nil {
		return err
	}
	i := slices.IndexFunc(roots, func(r relationship) bool { return r.kind == "officeDocument" })
	if i < 0 {
		return errors.New("the archive holds no workbook; save it from Excel as .xlsx")
	}
	related, err := w.relationships(roots[i].part)
	if err != nil {
		return err
	}
	if err := w.readSheetList(roots[i].part, related); err != nil {
		return err
	}
	if i := slices.IndexFunc(related, func(r relationship) bool { return r.kind == "sharedStrings" }); i >= 0 {
		if err := w.readTexts(related[i].part); err != nil {
			return err
		}
	}
	if i := slices.IndexFunc(related, func(r relationship) bool { return r.kind == "styles" }); i >= 0 {
		return w.readStyles(related[i].part)
	}
	return nil
}

func (w *workbook) readSheetList(name string, related []relationship) error {
	parts := map[string]string{}
	for _, r := range related {
		if r.kind == "worksheet" {
			parts[r.id] = r.part
		}
	}
	return w.scan(name, maxPartBytes, func(s *xmlscan.Scanner) error {
		switch string(s.Name) {
		case "workbookPr":
			w.from1904 = w.from1904 || isTrue(s.Attribute("date1904"))
		case "calcPr":
			w.uncalculated = isTrue(s.Attribute("fullCalcOnLoad"))
		case "sheet":
			if part, ok := parts[s.Attribute("id")]; ok {
				w.sheets = append(w.sheets, sheetEntry{name: s.Attribute("name"), part: part, hidden: cmp.Or(s.Attribute("state"), "visible") != "visible"})
			}
		}
		return nil
	})
}

func (w *workbook) readTexts(name string) error {
	var text []byte
	err := w.scan(name, maxTextsBytes, func(s *xmlscan.Scanner) (err error) {
		if !s.Is("si") {
			return nil
		}
		if text, err = appendRuns(text[:0], s); err != nil {
			return err
		}
		err = w.texts.add(text)
		for plain, n := scanPlainText(s.Rest()); n > 0 && err == nil; plain, n = scanPlainText(s.Rest()) {
			s.Advance(n)
			err = w.texts.add(plain)
		}
		return err
	})
	if err != nil {
		return err
	}
	return w.texts.finish()
}

// generalFormat is that of a cell without a style.
var generalFormat numberFormat

func (w *workbook) style(index int) *numberFormat {
	if index >= 0 && index < len(w.styles) {
		return &w.styles[index]
	}
	return &generalFormat
}

func (w *workbook) readStyles(name string) error {
	custom := map[string]numberFormat{}
	return w.scan(name, maxPartBytes, func(s *xmlscan.Scanner) error {
		if !s.Is("numFmts") && !s.Is("cellXfs") {
			return nil
		}
		return each(s, func() error {
			switch id := s.Attribute("numFmtId"); string(s.Name) {
			case "numFmt":
				custom[id] = parseFormat(s.Attribute("formatCode"))
			case "xf":
				format, ok := custom[id]
				if !ok {
					format = builtinFormat(id)
				}
				if w.styles = append(w.styles, format); len(w.styles) > maxStyles {
					return fmt.Errorf("it has more than the limit of %d styles", maxStyles)
				}
			}
			return nil
		})
	})
}

// find returns the sheet of this name or number, or the first visible one.
func (w *workbook) find(name string) (sheetEntry, error) {
	i := slices.IndexFunc(w.sheets, func(s sheetEntry) bool {
		return name == "" && !s.hidden || name != "" && strings.EqualFold(strings.TrimSpace(s.name), strings.TrimSpace(name))
	})
	if n, err := strconv.Atoi(name); i < 0 && err == nil && n <= len(w.sheets) {
		i = n - 1
	}
	if i < 0 && name == "" {
		return sheetEntry{}, errors.New("the workbook shows no sheet of cells; put the points in one, or name a hidden one with read.sheet")
	}
	if i < 0 {
		return sheetEntry{}, fmt.Errorf("the workbook has no sheet %q; set read.sheet to one of %s", name, w.sheetNames())
	}
	return w.sheets[i], nil
}

func (w *workbook) sheetNames() string {
	var names []string
	for _, s := range w.sheets[:min(len(w.sheets), 20)] {
		names = append(names, strconv.Quote(s.name))
	}
	return strings.Join(names, ", ")
}
