package status

import (
	_ "embed"
	"html/template"
	"io"
	"strings"
	"sync"

	"geowatchd/internal/printable"
)

var (
	//go:embed style.css
	styleSheet []byte
	//go:embed page.html
	pageSource string
)

var pageTemplate = sync.OnceValue(func() *template.Template {
	return template.Must(template.New("page").Funcs(template.FuncMap{
		"line": printable.Line, "lines": printable.Lines, "clock": clock, "outcome": outcome, "age": age,
		"route": func(suffix string) string { return strings.TrimPrefix(suffix, ".") },
		"label": func(suffix string) string {
			return printable.Line(strings.TrimSuffix(strings.TrimPrefix(strings.TrimPrefix(suffix, ".report"), "."), ".csv"))
		},
	}).Parse(pageSource))
})

func (s *Snapshot) writeHTML(w io.Writer) error { return pageTemplate().Execute(w, s) }
