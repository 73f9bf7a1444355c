package charset

import (
	"strings"
	"testing"

	"geowatchd/internal/testenv"
)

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

func TestExtraPagesAgainstPython(t *testing.T) {
	var all []byte
	for c := 0x80; c <= 0xff; c++ {
		all = append(all, byte(c))
	}
	for name, codec := range map[string]string{
		"720": "cp720", "OEM 737": "cp737", "cp775": "cp775", "IBM857": "cp857", "861": "cp861", "864": "cp864", "869": "cp869",
		"10006": "mac_greek", "10007": "mac_cyrillic", "x-mac-ce": "mac_latin2",
	} {
		page, _, err := Lookup(name)
		if err != nil {
			t.Fatal(err)
		}
		want := testenv.Run(t, string(all), "python3", "-c", "import sys; sys.stdout.buffer.write(sys.stdin.buffer.read().decode(sys.argv[1], 'replace').encode())", codec)
		if got, err := page.NewDecoder().Bytes(all); err != nil || string(got) != want {
			t.Errorf("%s: got %q, %v; want %q", name, got, err, want)
		}
		text := strings.Repeat("a"+strings.ReplaceAll(want, "\uFFFD", ""), 40)
		encoded, err := page.NewEncoder().String(text)
		if back, _ := page.NewDecoder().String(encoded); err != nil || back != text {
			t.Errorf("%s does not encode its own characters: %v", name, err)
		}
		if _, err := page.NewEncoder().String("中"); err == nil {
			t.Errorf("%s encodes a character that it lacks", name)
		}
	}
}
