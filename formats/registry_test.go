package formats

import (
	"bytes"
	"strings"
	"testing"
)

func TestDetectGoesByExtensionAndContent(t *testing.T) {
	open := func(Delivery, ReadOptions) (Reader, error) { return nil, nil }
	startsWith := func(mark string) func([]byte) bool {
		return func(head []byte) bool { return bytes.HasPrefix(head, []byte(mark)) }
	}
	r := new(Registry)
	for _, f := range []Format{
		{Name: "job", Extensions: []string{".job", ".asc"}, Sniff: startsWith("JOB"), Open: open},
		{Name: "text", Extensions: []string{".txt", ".asc"}, Text: true, Open: open},
		{Name: "set", Extensions: []string{".set"}, Sidecars: []string{".set.xml"}, Sniff: startsWith("SET"), Open: open},
		{Name: "plugin", Extensions: []string{".odd"}, Open: open},
	} {
		var err error
		if r, err = r.With(f); err != nil {
			t.Fatal(err)
		}
	}
	for _, c := range [][3]string{
		{"a.ASC", "JOB", "job"}, {"a.asc", "1,2", "text"}, {"a.txt", "JOB", "job"}, {"a.txt", "", "text"},
		{"a.odd", "JOB", "plugin"}, {"a.set", "damaged", "set"}, {"a.dat", "SET", "set"}, {"a.doc", "words", ""},
	} {
		got, err := r.Detect(File{Name: c[0], SizeBytes: int64(len(c[1])), Data: strings.NewReader(c[1])})
		if got.Name != c[2] || (err != nil) != (c[2] == "") {
			t.Errorf("%s holding %q: got %q, %v; want %q", c[0], c[1], got.Name, err, c[2])
		}
	}
	if !r.IsSidecar("A.SET.XML") || r.IsSidecar("a.xml") || r.Claims("a.set.xml") {
		t.Error("a side file with two dots is misjudged")
	}
	if _, err := r.With(Format{Name: "Text", Extensions: []string{".x"}, Open: open}); err == nil {
		t.Error("a name was taken twice")
	}
}

func TestARowIsQuotedWithoutItsControlCharacters(t *testing.T) {
	got := RowError{Place: 7, Reason: "bad", Row: "a\x1b[2J\tb" + strings.Repeat("c", 1000)}.Describe("line")
	if !strings.HasPrefix(got, "line 7: bad\n  the line reads: a\uFFFD[2J\tb") || len(got) > 400 {
		t.Errorf("got %q", got)
	}
}
