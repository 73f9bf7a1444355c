package write

import (
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
)

// codePage is one that a drawing of AutoCAD 2000 may be in.
type codePage struct {
	name  string
	table *charmap.Charmap
}

func knownPages() [9]codePage {
	return [...]codePage{
		{"ANSI_1252", charmap.Windows1252}, {"ANSI_1250", charmap.Windows1250}, {"ANSI_1251", charmap.Windows1251},
		{"ANSI_1253", charmap.Windows1253}, {"ANSI_1254", charmap.Windows1254}, {"ANSI_1255", charmap.Windows1255},
		{"ANSI_1256", charmap.Windows1256}, {"ANSI_1257", charmap.Windows1257}, {"ANSI_874", charmap.Windows874},
	}
}

// codePages finds a code page that holds all of a drawing's text. One is
// preferred to UTF-8, which needs AutoCAD 2007 and which GDAL 3.6 garbles.
type codePages struct {
	beyondASCII bool
	// ruledOut has a bit for each of knownPages.
	ruledOut uint16
}

func (c *codePages) admit(text []byte) {
	for i, b := range text {
		if b < utf8.RuneSelf || !utf8.RuneStart(b) {
			continue
		}
		r, _ := utf8.DecodeRune(text[i:])
		c.beyondASCII = true
		for k, page := range knownPages() {
			if _, ok := page.table.EncodeRune(r); !ok {
				c.ruledOut |= 1 << k
			}
		}
	}
}

// chosen returns nil if only UTF-8 will do.
func (c *codePages) chosen() *codePage {
	for k, page := range knownPages() {
		if c.ruledOut&(1<<k) == 0 {
			return &page
		}
	}
	return nil
}
