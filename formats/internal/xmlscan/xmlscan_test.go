package xmlscan

import (
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"
	"testing/iotest"
)

// outline lists each start tag with its attribute k, and the text of each t.
func outline(in io.Reader) (string, error) {
	var out []byte
	s := New(in, 1<<20)
	err := s.Each(func() (err error) {
		if out = fmt.Appendf(out, "<%s %s>", s.Name, s.Attribute("k")); s.Is("t") {
			out, err = s.AppendText(out)
		}
		return err
	})
	return string(out), err
}

// standardOutline is outline by encoding/xml.
func standardOutline(text string) (string, error) {
	var out []byte
	d, within := xml.NewDecoder(strings.NewReader(text)), 0
	for {
		token, err := d.Token()
		if errors.Is(err, io.EOF) {
			return string(out), nil
		} else if err != nil {
			return "", err
		}
		switch t := token.(type) {
		case xml.StartElement:
			k := ""
			for i := len(t.Attr) - 1; i >= 0; i-- {
				if t.Attr[i].Name.Local == "k" && t.Attr[i].Name.Space != "xmlns" {
					k = t.Attr[i].Value
				}
			}
			if within == 0 {
				out = fmt.Appendf(out, "<%s %s>", t.Name.Local, k)
			}
			if within > 0 || t.Name.Local == "t" {
				within++
			}
		case xml.EndElement:
			within = max(within-1, 0)
		case xml.CharData:
			if within > 0 {
				out = append(out, t...)
			}
		}
	}
}

const document = `<?xml version="1.0"?><!DOCTYPE a><a xmlns:k="x" j='">' p:k = "1 &amp; 2"><!-- <t>no</t> --><p:b/>` +
	"<t>é&lt;&#x20BB7;&#13;\r\n<![CDATA[<&amp;>\r]]><i>in</i></t ><t k='/'/></a>\n"

func TestAgainstEncodingXML(t *testing.T) {
	// The long one crosses many windows, at every place in a token.
	for _, text := range []string{document, "<r>" + strings.Repeat(document[strings.Index(document, "<a "):], 5000) + "<t>" + strings.Repeat("x", 200_000) + "</t></r>"} {
		want, err := standardOutline(text)
		if err != nil {
			t.Fatal(err)
		}
		if got, err := outline(iotest.HalfReader(strings.NewReader(text))); err != nil || got != want {
			t.Errorf("got %.200q, %v; want %.200q", got, err, want)
		}
	}
}

func TestEveryCutIsNoticed(t *testing.T) {
	for n := strings.Index(document, "<a ") + 1; n < len(document)-1; n++ {
		for _, padding := range []string{"", "\x00\x00"} {
			if _, err := outline(strings.NewReader(document[:n] + padding)); !errors.Is(err, io.ErrUnexpectedEOF) {
				t.Errorf("%q gives %v", document[:n]+padding, err)
			}
		}
	}
}

func TestRefusals(t *testing.T) {
	for text, want := range map[string]string{
		"<a><b></a></b>": "closes another",
		"<a <b>":         "not closed",
		"<t>\xe9</t>":    "not UTF-8",
		`<!DOCTYPE a [<!ENTITY e "x">]><t>&e;</t>`: "entities",
		strings.Repeat("<a>", 65):                  "64 levels",
		"<t>" + strings.Repeat("x", 2<<20):         "1 MiB",
	} {
		if _, err := outline(strings.NewReader(text)); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%.40q gives %v, want %q", text, err, want)
		}
	}
}

func FuzzAgainstEncodingXML(f *testing.F) {
	f.Add(document)
	f.Fuzz(func(t *testing.T, text string) {
		got, err := outline(strings.NewReader(text))
		// encoding/xml takes directives and names with colons that XML does not have.
		lax := strings.Contains(strings.NewReplacer("<!--", "", "<![CDATA[", "", "p:", "").Replace(text), "<!") || strings.Count(text, ":") > strings.Count(text, "<p:b")
		if want, standardErr := standardOutline(text); err == nil && standardErr == nil && !lax && !strings.Contains(text, "&#0") && !strings.Contains(text, "&#x0") && got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	})
}
