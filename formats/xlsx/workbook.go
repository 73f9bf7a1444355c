package xlsx

import (
	"archive/zip"
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"path"
	"slices"
	"strconv"
	"strings"
)

// workbook is all that is needed to read a sheet's cells.
type workbook struct {
	archive *zip.Reader
	sheets  []sheetEntry
	// from1904 is true where dates count from that year, as on old Macs.
	from1904 bool
	// uncalculated is true where a program left the formulas for Excel to compute.
	uncalculated bool
	// texts holds the shared texts end to end, and textEnds where each ends.
	texts    []byte
	textEnds []int32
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

func (w *workbook) scan(name string, limitBytes uint64, visit func(*part, xml.StartElement) error) error {
	p, err := openPart(w.archive, name, limitBytes)
	if err != nil {
		return err
	}
	defer p.close()
	return p.each(func(e xml.StartElement) error { return visit(p, e) })
}

func (w *workbook) relationships(from string) (list []relationship, err error) {
	dir, file := path.Split(from)
	err = w.scan(dir+"_rels/"+file+".rels", maxPartBytes, func(p *part, e xml.StartElement) error {
		target := attribute(e, "Target")
		if !path.IsAbs(target) {
			target = dir + target
		}
		list = append(list, relationship{attribute(e, "Id"), path.Base(attribute(e, "Type")), path.Clean("/" + target)[1:]})
		if len(list) > maxEntries {
			return damaged(p.name, fmt.Errorf("it names more than the limit of %d parts", maxEntries))
		}
		return nil
	})
	return list, err
}

func openWorkbook(archive *zip.Reader) (*workbook, error) {
	w := &workbook{archive: archive}
	roots, err := w.relationships("")
	if err != nil {
		return nil, err
	}
	i := slices.IndexFunc(roots, func(r relationship) bool { return r.kind == "officeDocument" })
	if i < 0 {
		return nil, errors.New("the archive holds no workbook; save it from Excel as .xlsx")
	}
	related, err := w.relationships(roots[i].part)
	if err != nil {
		return nil, err
	}
	if err := w.readSheetList(roots[i].part, related); err != nil {
		return nil, err
	}
	if i := slices.IndexFunc(related, func(r relationship) bool { return r.kind == "sharedStrings" }); i >= 0 {
		if err := w.readTexts(related[i].part); err != nil {
			return nil, err
		}
	}
	if i := slices.IndexFunc(related, func(r relationship) bool { return r.kind == "styles" }); i >= 0 {
		return w, w.readStyles(related[i].part)
	}
	return w, nil
}

func (w *workbook) readSheetList(name string, related []relationship) error {
	parts := map[string]string{}
	for _, r := range related {
		if r.kind == "worksheet" {
			parts[r.id] = r.part
		}
	}
	return w.scan(name, maxPartBytes, func(_ *part, e xml.StartElement) error {
		switch e.Name.Local {
		case "workbookPr":
			w.from1904 = w.from1904 || isTrue(attribute(e, "date1904"))
		case "calcPr":
			w.uncalculated = isTrue(attribute(e, "fullCalcOnLoad"))
		case "sheet":
			if part, ok := parts[attribute(e, "id")]; ok {
				w.sheets = append(w.sheets, sheetEntry{name: attribute(e, "name"), part: part, hidden: cmp.Or(attribute(e, "state"), "visible") != "visible"})
			}
		}
		return nil
	})
}

func (w *workbook) readTexts(name string) error {
	return w.scan(name, maxTextsBytes, func(p *part, e xml.StartElement) (err error) {
		if e.Name.Local == "si" {
			w.texts, err = p.appendText(w.texts, true)
			w.textEnds = append(w.textEnds, int32(len(w.texts)))
		}
		return err
	})
}

func (w *workbook) text(index []byte) ([]byte, bool) {
	switch i, err := strconv.Atoi(string(index)); {
	case err != nil || i < 0 || i >= len(w.textEnds):
		return nil, false
	case i == 0:
		return w.texts[:w.textEnds[0]], true
	default:
		return w.texts[w.textEnds[i-1]:w.textEnds[i]], true
	}
}

func (w *workbook) style(index string) numberFormat {
	if i, err := strconv.Atoi(cmp.Or(index, "0")); err == nil && i >= 0 && i < len(w.styles) {
		return w.styles[i]
	}
	return numberFormat{}
}

func (w *workbook) readStyles(name string) error {
	custom := map[string]numberFormat{}
	return w.scan(name, maxPartBytes, func(p *part, list xml.StartElement) error {
		if list.Name.Local != "numFmts" && list.Name.Local != "cellXfs" {
			return nil
		}
		return p.each(func(e xml.StartElement) error {
			switch id := attribute(e, "numFmtId"); e.Name.Local {
			case "numFmt":
				custom[id] = parseFormat(attribute(e, "formatCode"))
			case "xf":
				format, ok := custom[id]
				if !ok {
					format = builtinFormat(id)
				}
				w.styles = append(w.styles, format)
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
