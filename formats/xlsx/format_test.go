package xlsx

import (
	"archive/zip"
	"bytes"
	"fmt"
	"io"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"geowatchd/formats"
)

var geographic = formats.Axes{Kind: formats.Geographic}

func TestFormatsOfLatitudes(t *testing.T) {
	for _, c := range []struct {
		styled
		want string
	}{
		{styled{1.2921, `0.0000"°S"`}, "[-1.2921]"},
		{styled{1.2921, `\S\ 0.00°`}, "[-1.2921]"},
		{styled{1.25, `General" south"`}, "[-1.25]"},
		{styled{1.25, `\-0.00`}, "[-1.25]"},
		{styled{-1.25, `0.00"°N";0.00"°S"`}, "[-1.25]"},
		{styled{-1.25, `0.00"°S";0.00"°N"`}, "[1.25]"},
		{styled{1.25, `[<0]0.00"°S";0.00"°N"`}, "[1.25]"},
		{styled{-1.25, `0.00"°N"`}, "[-1.25]"},
		{styled{-1.25, `#,##0.00_-;[Red]\-#,##0.00_-;"-"??`}, "[-1.25]"},
		{styled{1.25, `0.00E+00`}, "[1.25]"},
		{styled{1.25, `0\°.0000`}, "[1.25]"},
		{styled{31.3, `0\°.00\'00\"`}, "[31.5]"},
		{styled{31.299999999999997, `0\°.00\'00\"`}, "[31.5]"},
		{styled{310730, `0"°"00"'"00.00\"\S`}, "[-31.125]"},
		{styled{730, `00\d00\m00\s`}, "[0.125]"},
		{styled{3107.5, `0°00.000\'`}, "[31.125]"},
		{styled{31.5 / 24, `[h]°mm\'ss\"" S"`}, "[-31.5]"},
		{styled{50, `0.0000" gon"`}, "[45]"},
		{styled{-1.25, `0.00"°S"`}, "both a minus sign and a hemisphere"},
		{styled{1.25, `0.00"°W"`}, "letter of a longitude"},
		{styled{1.25, `0.00"° ю.ш."`}, "not an angle"},
		{styled{1.25, `0.00" m"`}, "not an angle"},
		{styled{1.25, `"3"0.00`}, "shows another number"},
		{styled{12, `0"."0`}, "shows another number"},
	} {
		got, err := read(book(t, nil, []any{"lon", "lat"}, []any{1, c.styled}), formats.ReadOptions{Axes: geographic})
		if err != nil || !strings.Contains(got, c.want) {
			t.Errorf("%v: got %q, %v; want %q", c.styled, got, err, c.want)
		}
	}
}

func TestFormatsOfLengths(t *testing.T) {
	for want, row := range map[string][]any{
		"[7000] [2]":                {styled{7000, `#\'##0.00" mE"`}, styled{2, `0\ 000" N"`}, styled{3, `0.0" m"`}},
		"in another unit":           {styled{7000, `0.0" ft"`}, 2},
		"another direction":         {styled{7000, `0.0" N"`}, 2},
		"an angle where a length":   {styled{35, `0.0°`}, 2},
		"another number":            {styled{7000, `0.000,`}, 2},
		"is in ft by its number":    {1, 2, styled{3, `0.0" ft"`}},
		"|1.25°S|12.5|5|[1] [2]":    {1, 2, 3, styled{1.25, `0.0"°S"`}, styled{12.5, `0.0"°C"`}, styled{5, `0" mm"`}},
		"|2023-03-15 12:00:00|[1] ": {1, 2, 3, styled{45000.5, "hh:mm:ss"}},
		"|1080012:00:00|[1] ":       {1, 2, 3, styled{45000.5, "[h]:mm:ss"}},
	} {
		if got, err := read(book(t, nil, []any{"x", "y", "z"}, row), formats.ReadOptions{Axes: grid}); err != nil || !strings.Contains(got, want) {
			t.Errorf("got %q, %v; want %q", got, err, want)
		}
	}
}

func TestFormatsOfWestings(t *testing.T) {
	axes := grid
	axes.West, axes.South = true, true
	got, err := read(book(t, nil, []any{"westing", "southing"}, []any{styled{1, `0" W"`}, styled{2, `0" S"`}}, []any{styled{1, `0" E"`}, 2}), formats.ReadOptions{Axes: axes})
	if err != nil || !strings.Contains(got, "[1] [2]\nrow 3: ") {
		t.Errorf("got %q, %v", got, err)
	}
}

func TestCellsOfOtherPrograms(t *testing.T) {
	const alternate = `<mc:AlternateContent><mc:Choice Requires="hs"><xf numFmtId="14"/></mc:Choice><mc:Fallback><xf numFmtId="14"/></mc:Fallback></mc:AlternateContent>`
	for cell, want := range map[string]string{
		`<c s="2"><v>125</v></c>`:                                   "125",
		`<c s="1"><v>125</v></c>`:                                   "1900-05-04",
		`<c t="d"><v>2019-11-02T15:07:06.99999984353780850</v></c>`: "2019-11-02 15:07:07",
		`<c t="d"><v>2019-11-02T00:00:00Z</v></c>`:                  "2019-11-02",
		`<c t="d"><v>2019-11-02</v></c>`:                            "2019-11-02",
		`<c t="d"><v>15:07:07.000</v></c>`:                          "15:07:07",
		`<c t="d"><v>PT31H30M15.2S</v></c>`:                         "31:30:15.2",
		`<c t="d"><v>-P1DT7H</v></c>`:                               "-31:00:00",
		`<c t="str"><v>_xD842__xDFB7_x</v></c>`:                     "\U00020BB7x",
	} {
		data := pack(t, headerXML+`<row><c><v>1</v></c><c><v>2</v></c>`+cell+`</row>`+sheetEnd, `<xf numFmtId="0" fontId="1"`, alternate+`<xf numFmtId="0" fontId="1"`)
		if got, err := read(data, formats.ReadOptions{Axes: grid}); err != nil || !strings.Contains(got, "\n1|2|"+want+"|") {
			t.Errorf("%s: got %q, %v; want %q", cell, got, err, want)
		}
	}
}

func TestPartsInUTF16(t *testing.T) {
	data := book(t, nil, []any{"name", "x", "y"}, []any{"الخليل", 1, 2})
	in, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	must(t, err)
	for _, order := range []unicode.Endianness{unicode.LittleEndian, unicode.BigEndian} {
		for _, mark := range []unicode.BOMPolicy{unicode.UseBOM, unicode.IgnoreBOM} {
			var packed bytes.Buffer
			out := zip.NewWriter(&packed)
			for _, f := range in.File {
				r, err := f.Open()
				must(t, err)
				text, err := io.ReadAll(r)
				must(t, err)
				w, err := out.Create(f.Name)
				must(t, err)
				_, err = fmt.Fprint(unicode.UTF16(order, mark).NewEncoder().Writer(w), strings.Replace(string(text), "UTF-8", "UTF-16", 1))
				must(t, err)
			}
			must(t, out.Close())
			if got, err := read(packed.Bytes(), formats.ReadOptions{}); err != nil || !strings.HasSuffix(got, "الخليل|1|2|[1] [2]") {
				t.Errorf("got %q, %v", got, err)
			}
		}
	}
}
