package shp

import (
	"testing"

	"geowatchd/formats"
)

func textSet(tb testing.TB, cell string, language byte, cpg string) files {
	in := withTable(tb, []field{{name: []byte("name"), kind: 'C', width: int32(len(cell))}}, " "+cell).patched(".dbf", languageAt, language)
	if cpg != "" {
		in = in.with(".cpg", []byte(cpg))
	}
	return in
}

func TestEncodings(t *testing.T) {
	const arabic = "\xc7\xe1\xce\xe1\xed\xe1"
	for name, c := range map[string]struct {
		cell               string
		language           byte
		cpg, setting, want string
		warnings           []string
	}{
		".cpg outranks all":      {cell: arabic, language: 0x03, cpg: "ANSI 1256\r\n", setting: "utf-8", want: "الخليل"},
		".cpg from Notepad":      {cell: arabic, cpg: "\xff\xfe1\x002\x005\x006\x00", want: "الخليل"},
		"language byte":          {cell: arabic, language: 0x7e, want: "الخليل"},
		"a .cpg that says none":  {cell: arabic, language: 0x7e, cpg: "System", want: "الخليل"},
		"setting":                {cell: arabic, setting: "windows-1256", want: "الخليل"},
		"0x57 tells nothing":     {cell: arabic, language: 0x57, setting: "windows-1256", want: "الخليل"},
		"setting overruled":      {cell: "\xe9", language: 0x03, setting: "cp1256", want: "é", warnings: []string{"a.cpg that reads windows-1256"}},
		"unmarked UTF-8":         {cell: "الخليل", language: 0x57, want: "الخليل"},
		"unmarked legacy":        {cell: "caf\xe9", want: "café", warnings: []string{"read.encoding"}},
		"unmarked and cut":       {cell: "ال\xd8", want: "ال\uFFFD", warnings: []string{"cut within a letter"}},
		"not what the .cpg says": {cell: "caf\xe9s", cpg: "UTF-8", want: "caf\uFFFDs", warnings: []string{"a.cpg"}},
		"Turkish DOS":            {cell: "\x9ei\x9fli", language: 0x03, cpg: "857", want: "Şişli"},
		"an unknown .cpg":        {cell: "\xe9", language: 0x03, cpg: "Mazovia", want: "é", warnings: []string{`"Mazovia", which is not known`}},
		"a setting for it":       {cell: arabic, language: 0x03, cpg: "Arabic Windows", setting: "cp1256", want: "الخليل"},
		"two bytes a letter":     {cell: "\xa4\xa4\xa4\xe5", cpg: "Big-5", want: "中文"},
	} {
		t.Run(name, func(t *testing.T) {
			in, o := textSet(t, c.cell, c.language, c.cpg), formats.ReadOptions{Encoding: c.setting}
			l, err := read(in, o)
			check(t, err)
			wantColumn(t, l, 1, c.want)
			wantWarnings(t, l.notes, c.warnings...)

			// A copy decodes nothing, and tells its own encoding where the job did.
			o.Notes = new(formats.Notes)
			out, err := convert(in, o, formats.WriteOptions{}, nil)
			check(t, err)
			wantWarnings(t, *o.Notes)
			wantColumn(t, mustRead(t, out), 1, c.want)
		})
	}
}

func TestLanguageBytesAgainstGDAL(t *testing.T) {
	for _, l := range languages {
		if codePageOf(l.ids[0]) == nil {
			t.Errorf("code page %d has no table", l.codePage)
		}
		// GDAL has no table for these.
		if l.codePage == 1255 || l.codePage == 1256 || l.codePage >= 10000 {
			continue
		}
		in := textSet(t, "\xc4\xe1\xb0\xc4", l.ids[0], "")
		if l.codePage == 932 {
			in = textSet(t, "\x93\xfa\x96\x7b", l.ids[0], "")
		}
		compareWithGDAL(t, mustRead(t, in), gdalRows(t, in.save(t)))
	}
}

func TestDeclaredSystem(t *testing.T) {
	for _, prj := range []string{somePRJ, "\uFEFF" + somePRJ + "\r\n"} {
		if got := mustRead(t, somePoints(t).with(".prj", []byte(prj))).schema.Declared.WKT; got != somePRJ {
			t.Errorf("got %q", got)
		}
	}
}
