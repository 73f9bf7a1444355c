// Package charset finds code pages by the names that people and .cpg files use.
package charset

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/ianaindex"
	utf "golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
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
	"28592": "ISO-8859-2", "28593": "ISO-8859-3", "28594": "ISO-8859-4", "28595": "ISO-8859-5", "28596": "ISO-8859-6",
	"28597": "ISO-8859-7", "28598": "ISO-8859-8", "28599": "ISO-8859-9", "28603": "ISO-8859-13", "28605": "ISO-8859-15",
	"21866": "KOI8-U", "koi8u": "KOI8-U", "tis620": "windows-874", "iso885911": "windows-874", "885911": "windows-874",
	"20127": "US-ASCII", "20932": "EUC-JP", "51932": "EUC-JP", "51949": "EUC-KR", "708": "ISO-8859-6",
	"10000": "macintosh", "macroman": "macintosh",
}

// numberPrefixes may stand before the number of a code page.
var numberPrefixes = []string{"", "cp", "ansi", "oem", "windows", "win", "ibm", "dos", "ms"}

// Lookup returns the code page of this name, and the name that IANA prefers.
func Lookup(name string) (encoding.Encoding, string, error) {
	name = strings.TrimSpace(strings.TrimPrefix(name, "\uFEFF"))
	key := strings.Join(strings.FieldsFunc(strings.ToLower(name), func(r rune) bool { return unicode.IsSpace(r) || r == '_' || r == '-' }), "")
	spellings := []string{ianaNames[key], name}
	prefix := strings.TrimRight(key, "0123456789")
	number := key[len(prefix):]
	if part, ok := strings.CutPrefix(number, "8859"); ok && (prefix == "" || prefix == "iso") {
		spellings = append(spellings, "ISO-8859-"+part)
	} else if slices.Contains(numberPrefixes, prefix) {
		spellings = append(spellings, ianaNames[number], "windows-"+number, "IBM"+number)
	}
	is := func(pageNumber, pageName string) bool {
		return strings.EqualFold(name, pageName) || number == pageNumber && slices.Contains(numberPrefixes, prefix)
	}
	if is("10007", "x-mac-cyrillic") || key == "maccyrillic" {
		return charmap.MacintoshCyrillic, "x-mac-cyrillic", nil
	}
	for _, p := range extraPages {
		if is(p.number, p.name) {
			return upperHalf(p.upperHalf), p.name, nil
		}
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

// UTF16Order recognises UTF-16 by its mark, or by two characters of ASCII at its start.
func UTF16Order(head []byte) (order utf.Endianness, ok bool) {
	switch {
	case len(head) < 4:
	case string(head[:2]) == "\xff\xfe", head[0] != 0 && head[1] == 0 && head[2] != 0 && head[3] == 0:
		return utf.LittleEndian, true
	case string(head[:2]) == "\xfe\xff", head[0] == 0 && head[1] != 0 && head[2] == 0 && head[3] != 0:
		return utf.BigEndian, true
	}
	return order, false
}

// OfUnmarked returns the encoding of a file that ought to be UTF-8: UTF-16 by its
// start, or the one that read.encoding names if the file is not UTF-8. Otherwise
// it returns nil.
func OfUnmarked(file io.Reader, setting string) (encoding.Encoding, error) {
	in := bufio.NewReader(file)
	head, err := in.Peek(4)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	if order, ok := UTF16Order(head); ok {
		return utf.UTF16(order, utf.UseBOM), nil
	}
	if setting == "" {
		return nil, nil
	}
	page, name, err := Lookup(setting)
	if err != nil {
		return nil, fmt.Errorf("read.encoding: %w", err)
	}
	if strings.HasPrefix(name, "UTF") {
		return nil, nil
	}
	if _, err = io.Copy(io.Discard, transform.NewReader(in, encoding.UTF8Validator)); errors.Is(err, encoding.ErrInvalidUTF8) {
		return page, nil
	}
	return nil, err
}
