package charset

import "testing"

func TestLookupKnowsTheSpellingsOfCPGFiles(t *testing.T) {
	for spelling, want := range map[string]string{
		"UTF-8": "UTF-8", "\uFEFFutf8\r\n": "UTF-8", "65001": "UTF-8", "936": "GBK", "ANSI 1250": "windows-1250",
		"CP1256": "windows-1256", "windows-1255": "windows-1255", "Big-5": "Big5", "88591": "ISO-8859-1",
		"ISO 8859-15": "ISO-8859-15", "OEM 850": "IBM850", "874": "windows-874", "SJIS": "Shift_JIS",
	} {
		if _, got, err := Lookup(spelling); err != nil || got != want {
			t.Errorf("Lookup(%q) = %q, %v; want %q", spelling, got, err, want)
		}
	}
	for _, spelling := range []string{"", "klingon", "9999"} {
		if _, got, err := Lookup(spelling); err == nil {
			t.Errorf("Lookup(%q) = %q, want an error", spelling, got)
		}
	}
}
