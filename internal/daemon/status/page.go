package status

import (
	_ "embed"
	"fmt"
	"html/template"
	"io"
	"maps"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"sync"

	"geowatchd/internal/delivery"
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
		"line": printable.Line, "lines": printable.Lines, "clock": clock, "outcome": outcome, "age": age, "outdated": outdated, "queued": queued,
		"statuses": func() []string { return []string{delivery.OK, delivery.Warning, delivery.Failed} },
		"route":    func(suffix string) string { return strings.TrimPrefix(suffix, ".") },
		"label": func(suffix string) string {
			return printable.Line(strings.TrimSuffix(strings.TrimPrefix(strings.TrimPrefix(suffix, ".report"), "."), ".csv"))
		},
	}).Parse(pageSource))
})

// view is a snapshot as one request wants it.
type view struct {
	*Snapshot
	Filter Filter
	// Paused stops the refreshing, which closes what is unfolded.
	Paused bool
	query  url.Values
}

func viewOf(query url.Values) view {
	before, _ := strconv.ParseUint(query.Get("before"), 10, 64) // Anything else is no limit.
	return view{
		Filter: Filter{Job: query.Get("job"), Status: query.Get("status"), Name: strings.TrimSpace(query.Get("name")), Before: before},
		Paused: query.Get("paused") != "", query: query,
	}
}

func (v view) writeHTML(w io.Writer) error { return pageTemplate().Execute(w, v) }

// Filtered reports whether anything is left out.
func (v view) Filtered() bool { return v.Filter != Filter{} }

// With returns a link to this view with one setting changed, or for "" removed.
func (v view) With(key, value string) string {
	query := url.Values{}
	maps.Copy(query, v.query)
	if query.Set(key, value); value == "" {
		query.Del(key)
	}
	return "?" + query.Encode()
}

// Older returns a link to the deliveries before these, if there may be any.
func (v view) Older() string {
	if len(v.Recent) < maxRecent {
		return ""
	}
	return v.With("before", strconv.FormatUint(v.Recent[len(v.Recent)-1].Number, 10)) + "#deliveries"
}

// verdict sums up all jobs, whatever the filter. Class is the status whose colour it has.
type verdict struct{ Class, Text string }

// Verdict is green only when nothing needs a person.
func (v view) Verdict() verdict {
	unmended, failing := 0, 0
	for _, j := range v.Jobs {
		unmended += j.Unmended.Count
	}
	for _, r := range v.Receivers {
		if r.Problem != "" {
			failing++
		}
	}
	bad := slices.Concat(some(len(v.Stalled()), "job is stalled", "jobs are stalled"), some(unmended, "delivery has failed", "deliveries have failed"))
	doubts := some(failing, "receiver fails", "receivers fail")
	if v.Process.ReloadError != "" {
		doubts = append(doubts, "the last reload failed")
	}
	if slices.ContainsFunc(v.Jobs, func(j Job) bool { return j.Unmended.Problem != "" }) {
		doubts = append(doubts, "failures cannot be counted")
	}
	switch text := strings.Join(slices.Concat(bad, doubts), "; "); {
	case len(bad) > 0:
		return verdict{delivery.Failed, text}
	case len(doubts) > 0:
		return verdict{delivery.Warning, text}
	}
	return verdict{delivery.OK, "All jobs are running"}
}

// some words a count, unless it is 0.
func some(n int, one, many string) []string {
	switch n {
	case 0:
		return nil
	case 1:
		return []string{"1 " + one}
	}
	return []string{fmt.Sprint(n, " ", many)}
}
