//go:build unix

package main

import (
	"archive/zip"
	"bufio"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"strings"
)

const (
	spreadsheetNS = `xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"`
	relationsNS   = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
	packageNS     = "http://schemas.openxmlformats.org/package/2006/"
	partType      = "application/vnd.openxmlformats-officedocument.spreadsheetml."
)

// makeWorkbook writes points as Excel does, with every text in the table of shared ones.
func (b *bench) makeWorkbook(name string, points int) error {
	file, err := os.Create(b.path(name))
	if err != nil {
		return err
	}
	archive := zip.NewWriter(file)
	part := func(name string, write func(io.Writer)) {
		w, createErr := archive.Create(name)
		if err = errors.Join(err, createErr); err == nil {
			buffered := bufio.NewWriter(w)
			write(buffered)
			err = buffered.Flush()
		}
	}
	text := func(name, xml string) { part(name, func(w io.Writer) { fmt.Fprint(w, xml) }) }
	relation := func(id, kind, target string) string {
		return `<Relationship Id="` + id + `" Type="` + relationsNS + "/" + kind + `" Target="` + target + `"/>`
	}
	text("[Content_Types].xml", `<Types xmlns="`+packageNS+`content-types"><Override PartName="/xl/workbook.xml" ContentType="`+partType+`sheet.main+xml"/>`+
		`<Override PartName="/xl/worksheets/sheet1.xml" ContentType="`+partType+`worksheet+xml"/></Types>`)
	text("_rels/.rels", `<Relationships xmlns="`+packageNS+`relationships">`+relation("rId1", "officeDocument", "xl/workbook.xml")+`</Relationships>`)
	text("xl/workbook.xml", `<workbook `+spreadsheetNS+` xmlns:r="`+relationsNS+`"><sheets><sheet name="points" sheetId="1" r:id="rId1"/></sheets></workbook>`)
	text("xl/_rels/workbook.xml.rels", `<Relationships xmlns="`+packageNS+`relationships">`+
		relation("rId1", "worksheet", "worksheets/sheet1.xml")+relation("rId2", "sharedStrings", "sharedStrings.xml")+`</Relationships>`)
	first := append(strings.Split(strings.TrimSpace(pointHeader), ","), codes...)
	part("xl/sharedStrings.xml", func(w io.Writer) {
		fmt.Fprint(w, `<sst `+spreadsheetNS+`><si><t>`, strings.Join(first, `</t></si><si><t>`), `</t></si>`)
		for i := range points {
			fmt.Fprintf(w, `<si><t>P%d</t></si>`, i+1)
		}
		fmt.Fprint(w, `</sst>`)
	})
	part("xl/worksheets/sheet1.xml", func(w io.Writer) { writeSheet(w, points, len(first)) })
	return errors.Join(err, archive.Close(), file.Close())
}

// writeSheet finds the points' names among the shared texts from firstName on, and the codes before.
func writeSheet(w io.Writer, points, firstName int) {
	fmt.Fprint(w, `<worksheet `+spreadsheetNS+`><sheetData><row r="1">`)
	for column := range firstName - len(codes) {
		fmt.Fprintf(w, `<c r="%c1" t="s"><v>%d</v></c>`, 'A'+column, column)
	}
	fmt.Fprint(w, `</row>`)
	random := rand.New(rand.NewPCG(28191, 2039))
	for i := range points {
		x, y := place(random)
		fmt.Fprintf(w, `<row r="%[1]d" spans="1:5"><c r="A%[1]d" t="s"><v>%[2]d</v></c><c r="B%[1]d"><v>%.3[3]f</v></c><c r="C%[1]d"><v>%.3[4]f</v></c>`+
			`<c r="D%[1]d"><v>%.3[5]f</v></c><c r="E%[1]d" t="s"><v>%[6]d</v></c></row>`, i+2, firstName+i, x, y, 900*random.Float64(), firstName-1-i%len(codes))
	}
	fmt.Fprint(w, `</sheetData></worksheet>`)
}
