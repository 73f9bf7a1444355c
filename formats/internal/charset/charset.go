// Package charset finds code pages by the names that people and .cpg files use.
package charset

import (
	"fmt"
	"regexp"
	"strings"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/ianaindex"
)

var (
	noise    = regexp.MustCompile(`[\s_-]+`)
	numbered = regexp.MustCompile(`^(?:cp|ansi|oem|windows|win|ibm|dos|ms)?(\d+)$`)
	iso8859  = regexp.MustCompile(`^(?:iso)?8859(\d+)$`)
)

// ianaNames maps spellings, without spaces and hyphens, that IANA does not list.
var ianaNames = map[string]string{
	"utf8": "UTF-8", "65001": "UTF-8",
	"utf16": "UTF-16", "utf16le": "UTF-16LE", "utf16be": "UTF-16BE", "1200": "UTF-16LE", "1201": "UTF-16BE",
	"ascii": "US-ASCII", "latin1": "ISO-8859-1", "28591": "ISO-8859-1", "858": "IBM00858",
	"932": "Shift_JIS", "sjis": "Shift_JIS", "shiftjis": "Shift_JIS",
	"936": "GBK", "gb2312": "GBK", "54936": "GB18030",
	"949": "EUC-KR", "euckr": "EUC-KR", "eucjp": "EUC-JP",
	"950": "Big5", "big5": "Big5", "20866": "KOI8-R", "koi8r": "KOI8-R",
	"10000": "macintosh", "macroman": "macintosh",
}

// Lookup returns the code page of this name, and the name that IANA prefers.
func Lookup(name string) (encoding.Encoding, string, error) {
	name = strings.TrimSpace(strings.TrimPrefix(name, "\uFEFF"))
	key := noise.ReplaceAllString(strings.ToLower(name), "")
	spellings := []string{ianaNames[key], name}
	if m := iso8859.FindStringSubmatch(key); m != nil {
		spellings = append(spellings, "ISO-8859-"+m[1])
	} else if m := numbered.FindStringSubmatch(key); m != nil {
		spellings = append(spellings, ianaNames[m[1]], "windows-"+m[1], "IBM"+m[1])
	}
	for _, s := range spellings {
		// The index knows some names that it has no table for, and gives nil.
		if enc, err := ianaindex.IANA.Encoding(s); err == nil && enc != nil {
			preferred, err := ianaindex.MIME.Name(enc)
			return enc, preferred, err
		}
	}
	return nil, "", fmt.Errorf("unknown encoding %q; write a name such as utf-8, windows-1252, windows-1256 or iso-8859-8", name)
}
