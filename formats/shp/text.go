package shp

import (
	"bytes"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"

	"geowatchd/formats"
	"geowatchd/formats/internal/charset"
)

// languages lists the language bytes of each code page. 0x57 is missing on
// purpose: it means "whatever the writer's Windows uses", and many programs set
// it whatever they write.
var languages = [...]struct {
	codePage int
	ids      string
}{
	{437, "\x01\x09\x0b\x0d\x0f\x11\x15\x18\x19\x1b"},
	{850, "\x02\x0a\x0e\x10\x12\x14\x16\x1a\x1d\x25\x37"},
	{852, "\x1f\x22\x23\x40\x64\x87"},
	{737, "\x6a\x86"}, {857, "\x6b\x88"}, {860, "\x24"}, {861, "\x67"},
	{863, "\x1c\x6c"}, {865, "\x08\x17\x66"}, {866, "\x26\x65"}, {874, "\x50\x7c"},
	{932, "\x13\x7b"}, {936, "\x4d\x7a"}, {949, "\x4e\x79"}, {950, "\x4f\x78"},
	{1250, "\xc8"}, {1251, "\xc9"}, {1252, "\x03\x58\x59"}, {1253, "\xcb"}, {1254, "\xca"},
	{1255, "\x7d"}, {1256, "\x7e"}, {1257, "\xcc"},
	{10000, "\x04"}, {10006, "\x98"}, {10007, "\x96"}, {10029, "\x97"},
}

// noCodePage is what a .cpg holds when it leaves the code page open.
var noCodePage = []string{"", "system", "ansi", "oem"}

type codePage struct {
	name     string
	encoding encoding.Encoding
}

// codePageNamed is nil for a name that is unknown, or that no table can be in.
func codePageNamed(name string) *codePage {
	if id, ok := strings.CutPrefix(name, "LDID/"); ok {
		n, _ := strconv.ParseUint(id, 10, 8) // A bad number is no language either.
		return codePageOf(byte(n))
	}
	enc, preferred, err := charset.Lookup(name)
	if err != nil || strings.HasPrefix(preferred, "UTF-16") {
		return nil
	}
	return &codePage{preferred, enc}
}

func codePageOf(language byte) *codePage {
	for _, l := range languages {
		if strings.IndexByte(l.ids, language) >= 0 {
			return codePageNamed(strconv.Itoa(l.codePage))
		}
	}
	return nil
}

// textDecoder turns a table's text into UTF-8, and remembers what is to be told.
type textDecoder struct {
	// page is nil if nothing tells the encoding.
	page *codePage
	// cpg is what the .cpg of a copy of the table should hold; nil for none.
	cpg []byte
	// overruled is read.encoding, if the language byte names another code page.
	overruled string
	// unknown is the name in a .cpg that cannot be decoded, if no setting stands in for it.
	unknown string

	singleByte charset.SingleByte
	decoders   sync.Pool

	decoded, guessed, replaced atomic.Bool
}

func newTextDecoder(cpg []byte, language byte, setting string) (*textDecoder, error) {
	d := &textDecoder{cpg: cpg}
	var wanted *codePage
	if setting != "" {
		if _, _, err := charset.Lookup(setting); err != nil {
			return nil, fmt.Errorf("read.encoding: %w", err)
		}
		wanted = codePageNamed(setting)
	}
	stated := asText(cpg)
	d.page = codePageNamed(stated)
	if d.page == nil && !slices.Contains(noCodePage, strings.ToLower(stated)) {
		// The language byte is then no better than a guess: writers of a .cpg leave it at a default.
		if d.unknown = stated; wanted != nil {
			d.page, d.cpg, d.unknown = wanted, []byte(cpgName(wanted.name)), ""
		}
	}
	if d.page == nil {
		if d.page = codePageOf(language); wanted != nil && d.page == nil {
			d.page, d.cpg = wanted, []byte(cpgName(wanted.name))
		} else if wanted != nil && wanted.name != d.page.name {
			d.overruled = wanted.name
		}
	}
	if d.page != nil {
		d.singleByte, _ = d.page.encoding.(charset.SingleByte)
		d.decoders.New = func() any { return d.page.encoding.NewDecoder() }
	}
	return d, nil
}

// cpgName spells a code page as both ArcGIS and GDAL take it.
func cpgName(name string) string {
	return strings.NewReplacer("windows-", "", "IBM00", "", "IBM", "", "ISO-8859-", "8859",
		"Shift_JIS", "932", "GBK", "936", "EUC-KR", "949", "Big5", "950",
		"x-mac-greek", "10006", "x-mac-cyrillic", "10007", "x-mac-ce", "10029").Replace(name)
}

// append is Schema.AppendText.
func (d *textDecoder) append(dst, cell []byte) []byte {
	if isASCII(cell) {
		return append(dst, cell...)
	}
	raise(&d.decoded)
	table := d.singleByte
	switch {
	case (d.page == nil || d.page.name == "UTF-8") && utf8.Valid(cell):
		return append(dst, cell...)
	case d.page == nil && isCutUTF8(cell):
		raise(&d.replaced)
		return append(dst, strings.ToValidUTF8(string(cell), "\uFFFD")...)
	case d.page == nil:
		raise(&d.guessed)
		table = charmap.Windows1252
	case table == nil:
		return d.appendMultiByte(dst, cell)
	}
	for _, c := range cell {
		r := table.DecodeByte(c)
		if r == utf8.RuneError {
			raise(&d.replaced)
		}
		dst = utf8.AppendRune(dst, r)
	}
	return dst
}

func (d *textDecoder) appendMultiByte(dst, cell []byte) []byte {
	decoder := d.decoders.Get().(*encoding.Decoder)
	defer d.decoders.Put(decoder)
	decoder.Reset()
	// No byte yields more than the three of a replacement character.
	dst, room := extend(dst, 3*len(cell)+utf8.UTFMax)
	n, _, err := decoder.Transform(room, cell, true)
	if err != nil || bytes.ContainsRune(room[:n], utf8.RuneError) {
		raise(&d.replaced)
	}
	return dst[:len(dst)-len(room)+n]
}

// raise sets a flag only once, as a write for each cell would slow the other cores.
func raise(flag *atomic.Bool) {
	if !flag.Load() {
		flag.Store(true)
	}
}

func isASCII(text []byte) bool {
	return !slices.ContainsFunc(text, func(c byte) bool { return c >= utf8.RuneSelf })
}

// isCutUTF8 reports whether text is UTF-8 beyond ASCII, but for a last character
// that was cut to fit its field.
func isCutUTF8(text []byte) bool {
	last := len(text) - 1
	for last > 0 && !utf8.RuneStart(text[last]) {
		last--
	}
	return !utf8.FullRune(text[last:]) && utf8.Valid(text[:last]) && !isASCII(text[:last])
}

func (d *textDecoder) warn(notes *formats.Notes, dbf formats.File) {
	if d.unknown != "" && d.decoded.Load() && d.page != nil {
		notes.Warnf("%s.cpg names the encoding %.40q, which is not known, so the text was read as %s, as %s says; if letters look wrong, set read.encoding",
			dbf.Stem(), d.unknown, d.page.name, dbf.Name)
	}
	if d.guessed.Load() {
		notes.Warnf("%s names no known encoding and is not UTF-8, so its text was read as windows-1252; if letters look wrong, set read.encoding", dbf.Name)
	}
	if d.replaced.Load() {
		notes.Warnf("some text in %s is cut within a letter or is not in the encoding that it was read in, and has \uFFFD there; check %s.cpg or read.encoding", dbf.Name, dbf.Stem())
	}
	if d.overruled != "" && d.decoded.Load() {
		notes.Warnf("%s says that it is in %s, so read.encoding was not applied; if letters look wrong, add a file %s.cpg that reads %s", dbf.Name, d.page.name, dbf.Stem(), d.overruled)
	}
}
