package report

import (
	"bytes"
	_ "embed"
	"html"
	"strconv"

	"geowatchd/pipeline"
)

//go:embed page.css
var pageStyle string

// The page stays under 200 kB, whatever the delivery: each part has its room, and
// the picture gets what is left.
const (
	pageBytes    = 190_000
	pictureBytes = 60_000
	// listBytes is the room of one list of sentences or facts, and textRunes that of one text.
	listBytes, textRunes = 8_000, 1500
)

// markup is a page as it is written. A template would take longer to parse than a small file takes to convert.
type markup struct{ *bytes.Buffer }

func renderHTML(b *bytes.Buffer, r *pipeline.Report) error {
	adjusted, err := adjustments(r)
	if err != nil {
		return err
	}
	h, rest := markup{b}, markup{new(bytes.Buffer)}
	h.head(r, adjusted != nil)
	h.verdict(r)
	rest.Write(adjusted)
	rest.details(r)
	if p := r.Picture; p != nil {
		where := markup{new(bytes.Buffer)}
		if len(p.LonLatDeg) > 0 {
			where.locator(p.LonLatDeg)
		}
		// Only the drawing of a large network leaves no room for the map.
		if h.Len()+where.Len()+rest.Len() > pageBytes {
			where.Reset()
		}
		h.raw(`<div class="pictures">`)
		h.picture(p, max(min(pictureBytes, pageBytes-h.Len()-where.Len()-rest.Len()), 1000))
		h.raw(where.String(), "</div>\n")
	}
	h.Write(rest.Bytes())
	return nil
}

// raw writes our own markup, and never a user's text.
func (h markup) raw(parts ...string) {
	for _, part := range parts {
		h.WriteString(part)
	}
}

// text writes any text between two pieces of markup.
func (h markup) text(before, text, after string) {
	h.raw(before, html.EscapeString(shortened(printable(text), textRunes)), after)
}

func shortened(text string, runes int) string {
	if len(text) <= runes || width(text) <= runes {
		return text
	}
	return string([]rune(text)[:runes-1]) + "…"
}

func (h markup) head(r *pipeline.Report, adjusted bool) {
	h.text(`<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>`, title(r), ": conversion report</title>\n<style>\n")
	if h.raw(pageStyle); adjusted {
		h.raw(adjustmentStyle)
	}
	h.raw("</style>\n</head>\n<body>\n<header>\n<p>Conversion report")
	if r.Job != "" {
		h.text(" · job ", r.Job, "")
	}
	h.raw(" · ", r.Time.Format("2006-01-02 15:04"), "</p>\n")
	h.text("<h1><bdi>", title(r), "</bdi></h1>\n</header>\n")
}

func (h markup) verdict(r *pipeline.Report) {
	headline := "OK"
	if len(r.Warnings) > 0 {
		headline = "Warning: read this before using the results"
	}
	h.text(`<section class="verdict `, r.Status, "\">\n<p><strong>"+headline+"</strong></p>\n")
	h.text("<p>", verdict(r), "")
	if r.Network != nil {
		h.text("<br>", networkVerdict(r.Network), "")
	}
	if r.Fit != nil {
		h.text("<br>", fitVerdict(r.Fit), "")
	}
	h.raw("</p>\n")
	h.list("ul", r.Warnings)
	h.raw("</section>\n")
}

func (h markup) details(r *pipeline.Report) {
	h.raw("<section class=\"whole\">\n<h2>Steps</h2>\n")
	h.facts(summaryFacts(r))
	h.list("ol", r.Steps)
	if len(r.Notices) > 0 {
		h.raw("<h2>Notices</h2>\n")
		h.list("ul", r.Notices)
	}
	h.raw("</section>\n<section class=\"whole\">\n<h2>Files</h2>\n")
	h.facts(fileFacts(r))
	h.raw("</section>\n")
	// Half a pipeline would be worse than none.
	if r.PROJ != "" && len(r.PROJ) < listBytes {
		h.raw("<section class=\"whole\">\n<h2>The same steps for PROJ's cct</h2>\n<pre>", html.EscapeString(r.PROJ), "</pre>\n</section>\n")
	}
	h.raw("</body>\n</html>\n")
}

func (h markup) list(tag string, items []string) {
	if len(items) == 0 {
		return
	}
	h.raw("<", tag, ">")
	for i, start := 0, h.Len(); i < len(items); i++ {
		if h.Len()-start > listBytes {
			h.raw("<li>and ", strconv.Itoa(len(items)-i), " more, which the JSON report has</li>")
			break
		}
		h.text("<li>", items[i], "</li>")
	}
	h.raw("</", tag, ">\n")
}

// facts gives each label the room of half a list, so that many inputs do not hide the outputs.
func (h markup) facts(facts []fact) {
	h.raw("<dl>")
	start, full := 0, false
	for _, f := range facts {
		if f.Label != "" {
			start, full = h.Len(), false
		}
		switch {
		case full:
		case h.Len()-start > listBytes/2:
			h.raw("<dt></dt><dd>and more, which the JSON report has</dd>")
			full = true
		default:
			h.text("<dt>"+f.Label+"</dt><dd>", f.Text, "</dd>")
		}
	}
	h.raw("</dl>\n")
}
