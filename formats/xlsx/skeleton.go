package xlsx

import (
	"fmt"
	"strings"
)

// The cell styles of a written workbook.
const (
	styleText = iota
	styleHeader
	// styleGuarded keeps text that looks like a formula text when it is edited.
	styleGuarded
	// styleNumber is followed by one style for each decimal up to maxDecimals.
	styleNumber
	maxDecimals = 20
)

const (
	declaration = `<?xml version="1.0" encoding="UTF-8" standalone="yes"?>` + "\n"
	schemas     = "http://schemas.openxmlformats.org/"
	mainSpace   = `xmlns="` + schemas + `spreadsheetml/2006/main"`
	relations   = schemas + "officeDocument/2006/relationships"
	partTypes   = "application/vnd.openxmlformats-officedocument.spreadsheetml."
	sheetEnd    = "</sheetData></worksheet>"
)

type fixedPart struct{ name, xml string }

// skeleton returns the parts of a workbook of one sheet. The last is that sheet,
// up to its rows.
func skeleton(name string, columns int, header bool) []fixedPart {
	frozen := ""
	if header {
		frozen = `<sheetViews><sheetView workbookViewId="0"><pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/></sheetView></sheetViews>`
	}
	const list = `<Relationships xmlns="` + schemas + `package/2006/relationships">`
	return []fixedPart{
		{"[Content_Types].xml", `<Types xmlns="` + schemas + `package/2006/content-types">` +
			`<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>` +
			`<Default Extension="xml" ContentType="application/xml"/>` +
			`<Override PartName="/xl/workbook.xml" ContentType="` + partTypes + `sheet.main+xml"/>` +
			`<Override PartName="/xl/worksheets/sheet1.xml" ContentType="` + partTypes + `worksheet+xml"/>` +
			`<Override PartName="/xl/styles.xml" ContentType="` + partTypes + `styles+xml"/></Types>`},
		{"_rels/.rels", list + `<Relationship Id="rId1" Type="` + relations + `/officeDocument" Target="xl/workbook.xml"/></Relationships>`},
		{"xl/_rels/workbook.xml.rels", list + `<Relationship Id="rId1" Type="` + relations + `/worksheet" Target="worksheets/sheet1.xml"/>` +
			`<Relationship Id="rId2" Type="` + relations + `/styles" Target="styles.xml"/></Relationships>`},
		{"xl/workbook.xml", `<workbook ` + mainSpace + ` xmlns:r="` + relations + `"><sheets>` +
			`<sheet name="` + sheetName(name) + `" sheetId="1" r:id="rId1"/></sheets></workbook>`},
		{"xl/styles.xml", styles()},
		{"xl/worksheets/sheet1.xml", `<worksheet ` + mainSpace + `>` + frozen +
			fmt.Sprintf(`<cols><col min="1" max="%d" width="20" customWidth="1"/></cols><sheetData>`, columns)},
	}
}

func styles() string {
	const firstCustomID = 164
	var codes, numbers strings.Builder
	for n := range maxDecimals + 1 {
		fmt.Fprintf(&codes, `<numFmt numFmtId="%d" formatCode="%.*f"/>`, firstCustomID+n, n, 0.0)
		fmt.Fprintf(&numbers, `<xf numFmtId="%d" fontId="0" xfId="0" applyNumberFormat="1"/>`, firstCustomID+n)
	}
	const font = `<sz val="11"/><name val="Calibri"/></font>`
	return fmt.Sprintf(`<styleSheet `+mainSpace+`><numFmts count="%d">%s</numFmts><fonts count="2"><font>`+font+`<font><b/>`+font+`</fonts>`+
		`<fills count="2"><fill><patternFill patternType="none"/></fill><fill><patternFill patternType="gray125"/></fill></fills>`+
		`<borders count="1"><border/></borders><cellStyleXfs count="1"><xf numFmtId="0" fontId="0"/></cellStyleXfs>`+
		`<cellXfs count="%d"><xf numFmtId="0" fontId="0" xfId="0"/><xf numFmtId="0" fontId="1" xfId="0" applyFont="1"/>`+
		`<xf numFmtId="0" fontId="0" xfId="0" quotePrefix="1"/>%s</cellXfs></styleSheet>`,
		maxDecimals+1, codes.String(), styleNumber+maxDecimals+1, numbers.String())
}

// sheetName makes a name that Excel allows.
func sheetName(name string) string {
	const maxLength = 31
	var runes []rune
	for _, r := range name {
		if r < ' ' || r >= 0xfffe || strings.ContainsRune(`\/?*[]:`, r) {
			r = '_'
		}
		runes = append(runes, r)
	}
	name = strings.Trim(string(runes[:min(len(runes), maxLength)]), "' ")
	if name == "" || strings.EqualFold(name, "history") {
		name = "points"
	}
	return string(appendEscaped(nil, []byte(name)))
}
