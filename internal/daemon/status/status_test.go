package status

import (
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"
	"time"

	"geowatchd/internal/delivery"
	"geowatchd/internal/journal"
)

func TestAListKeepsTheOldest(t *testing.T) {
	var l List
	for _, n := range rand.New(rand.NewPCG(1, 1)).Perm(100) {
		l.Add(time.Unix(int64(n), 0), func() (string, string) { return strconv.Itoa(n), "" })
	}
	for n, f := range l.Oldest {
		if f.Path != strconv.Itoa(n) {
			t.Fatalf("place %d has %s", n, f.Path)
		}
	}
	if l.More() != 100-maxListed {
		t.Errorf("%d more", l.More())
	}
}

func TestEveryTextStaysText(t *testing.T) {
	const text = "<x>\"'%s\x1b"
	list := List{Count: 2, Oldest: []File{{Path: text, Why: text}}}
	records := []journal.Record{
		{Job: text, Status: delivery.OK, Dir: text, Name: text, Output: text, Warnings: []string{text}, Parts: []journal.Part{{Suffix: text, SHA256: text}}},
		{Job: text, Status: delivery.Failed, Name: text, Error: text + "\n" + text},
	}
	s := &Snapshot{
		Config: text, Process: &Process{Program: text, ReloadError: text}, Recent: records, Failures: records[1:],
		Jobs:      []Job{{Name: text, Inbox: text, Outbox: text, Source: text, Target: text, State: Stalled, Problem: text, Waiting: list, Skipped: list, Unmended: Unmended{list, text}}},
		Receivers: []Receiver{{Name: text, Problem: text}},
	}
	var html strings.Builder
	err := view{Snapshot: s, Filter: Filter{Job: text, Name: text}}.writeHTML(&html)
	if page := html.String(); err != nil || strings.Contains(page, "<x>") || strings.Contains(page, "\x1b") || !strings.Contains(page, `&lt;x&gt;&#34;&#39;%s\x1b`) {
		t.Errorf("%v; the page is\n%s", err, page)
	}
	var terminal strings.Builder
	if err := s.WriteText(&terminal); err != nil || strings.Contains(terminal.String()+s.Line(), "\x1b") {
		t.Errorf("%v; the terminal gets %q", err, terminal.String())
	}
}
