package status

import (
	_ "embed"
	"fmt"
	"html"
	"net/url"
	"strings"

	"geowatchd/internal/journal"
)

//go:embed style.css
var styleSheet []byte

// refreshSeconds is how often the page reloads itself, which takes no script.
const refreshSeconds = 10

// page builds HTML. It is not html/template, whose use of reflection keeps the
// linker from dropping any method of the program, and so slows every start.
type page struct{ strings.Builder }

// add appends markup, in which each %s stands for text.
func (p *page) add(markup string, texts ...string) {
	for _, text := range texts {
		var before string
		before, markup, _ = strings.Cut(markup, "%s")
		p.WriteString(before)
		p.WriteString(html.EscapeString(Lines(text)))
	}
	p.WriteString(markup)
}

// html renders the status page.
func (s *Snapshot) html() string {
	var p page
	health, verdict := journal.OK, "All jobs are running"
	if stalled := len(s.Stalled()); stalled == 1 {
		health, verdict = Stalled, "1 job is stalled"
	} else if stalled > 1 {
		health, verdict = Stalled, fmt.Sprintf("%d jobs are stalled", stalled)
	}
	p.add(`<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="refresh" content="%s"><title>geowatchd: %s</title><link rel="stylesheet" href="style.css"></head>
<body><header><h1>geowatchd</h1><span class="badge %s">%s</span><span class="note">as of %s, up %s</span></header><main>
`, fmt.Sprint(refreshSeconds), verdict, health, verdict, clock(s.Time), s.Age(s.Process.Started))
	if s.Process.ReloadError != "" {
		p.add(`<pre class="problem">The last reload failed, so the older config is in force.
%s</pre>`, s.Process.ReloadError)
	}
	p.add(`<h2>Jobs</h2><div class="jobs">`)
	for _, j := range s.Jobs {
		s.addJob(&p, j)
	}
	p.add("</div>\n")
	if len(s.Failures) > 0 {
		p.add(`<h2>Recent failures</h2><div class="card">`)
		for _, r := range s.Failures {
			p.add(`<div class="failure"><bdi class="name">%s</bdi> <span class="note">job <bdi>%s</bdi>, %s</span><pre>%s</pre></div>`+"\n",
				Line(r.Path()), r.Job, clock(r.Time), r.Error)
		}
		p.add("</div>\n")
	}
	p.add(`<h2>Recent deliveries</h2><div class="card">`)
	p.addHistory(s.Recent)
	p.add(`</div></main><footer class="note">%s, with %s · <a href="metrics">metrics</a> · <a href="healthz">health</a></footer></body></html>`+"\n",
		s.Process.Program, s.Config)
	return p.String()
}

func (s *Snapshot) addJob(p *page, j Job) {
	p.add(`<section class="card"><h3><bdi>%s</bdi> <span class="badge %s">%s</span></h3>`, j.Name, j.State, j.State)
	if j.Problem != "" {
		p.add(`<pre class="problem">%s</pre>`, j.Problem)
	}
	p.add(`<ul class="totals"><li><b>%s</b> converted</li><li><b>%s</b> with warnings</li><li><b>%s</b> failed</li><li><b>%s</b> waiting</li></ul>
<dl><dt>From</dt><dd>%s</dd><dt>To</dt><dd>%s</dd><dt>Inbox</dt><dd>%s</dd><dt>Outbox</dt><dd>%s</dd></dl>`,
		fmt.Sprint(j.OK+j.Warned), fmt.Sprint(j.Warned), fmt.Sprint(j.Failed), fmt.Sprint(j.Waiting.Count), j.Source, j.Target, j.Inbox, j.Outbox)
	s.addList(p, "Waiting", j.Waiting)
	s.addList(p, "Skipped", j.Skipped)
	p.add("</section>\n")
}

func (s *Snapshot) addList(p *page, title string, l List) {
	if l.Count == 0 {
		return
	}
	p.add(`<h4>%s</h4><ul class="files">`, title)
	for _, f := range l.Oldest {
		p.add(`<li><bdi class="name">%s</bdi> <span class="note">for %s: %s</span></li>`, Line(f.Path), s.Age(f.Since), f.Why)
	}
	if l.More() > 0 {
		p.add(`<li class="note">and %s more</li>`, fmt.Sprint(l.More()))
	}
	p.add("</ul>")
}

func (p *page) addHistory(records []journal.Record) {
	if len(records) == 0 {
		p.add(`<p class="note">Nothing yet. Drop a file in an inbox.</p>`)
		return
	}
	p.add(`<table><thead><tr><th>Time</th><th>Job</th><th>File</th><th>Status</th><th>Result</th><th>Reports</th></tr></thead><tbody>` + "\n")
	for _, r := range records {
		p.add(`<tr><td class="time">%s</td><td>%s</td><td><bdi class="name">%s</bdi></td><td><span class="badge %s">%s</span></td><td>%s`,
			clock(r.Time), r.Job, Line(r.Path()), r.Status, r.Status, outcome(r))
		for _, warning := range r.Warnings {
			p.add(`<div class="note">%s</div>`, warning)
		}
		p.add(`</td><td class="links">`)
		for _, part := range r.Parts {
			if name := strings.TrimPrefix(part.Suffix, "."); part.SHA256 != "" {
				p.add(`<a href="reports/%s/%s">%s</a> `, fmt.Sprint(r.Number), url.PathEscape(name),
					strings.TrimSuffix(strings.TrimPrefix(name, "report."), ".csv"))
			}
		}
		p.add("</td></tr>\n")
	}
	p.add("</tbody></table>")
}
