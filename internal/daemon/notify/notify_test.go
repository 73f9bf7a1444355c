package notify

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"

	"geowatchd/internal/config"
	"geowatchd/internal/journal"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantIn(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Fatalf("%q is not in %q", part, text)
		}
	}
}

func notices(job, event string, n int) (all []journal.Notice) {
	for i := range n {
		all = append(all, journal.NewNotice(journal.Record{Job: job, Status: event, Name: fmt.Sprint(i, ".csv"), Output: fmt.Sprint(i)}))
	}
	return all
}

func TestADigestIsOfOneJobAndEvent(t *testing.T) {
	batch := append(append(append(notices("a", "ok", 4), notices("a", "failed", 2)...), notices("b", "ok", 5)...), notices("a", "ok", 2)...)
	var got []string
	for _, group := range split(batch, 3) {
		m := messageOf(group)
		got = append(got, fmt.Sprint(m.Job, " ", m.Event, " ", m.File, " ", len(m.Notices)))
	}
	wantIn(t, fmt.Sprint(got), "[a ok 0.csv 6 a failed 0.csv 0 a failed 1.csv 0 b ok 0.csv 5]")
	if first, again := messageOf(batch[:4]), messageOf(batch[:4]); first.ID != again.ID || first.ID == messageOf(batch[:3]).ID {
		t.Errorf("the id %s does not go with the notices", first.ID)
	}
}

func TestAWebhookFollowsOnlyItsOwnServerAndKeepsItsURLSecret(t *testing.T) {
	var arrived, strayed atomic.Int32
	other := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { strayed.Add(1) }))
	defer other.Close()
	server := httptest.NewTLSServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch r.URL.Path {
		case "/within":
			http.Redirect(w, r, "/here", http.StatusPermanentRedirect)
		case "/as-get":
			http.Redirect(w, r, "/here", http.StatusFound)
		case "/away":
			http.Redirect(w, r, other.URL, http.StatusTemporaryRedirect)
		case "/garbled":
			w.Header().Set("Location", "/%zz?hunter2")
			w.WriteHeader(http.StatusTemporaryRedirect)
		case "/here":
			arrived.Add(1)
		default:
			http.Error(w, r.URL.String(), http.StatusNotFound)
		}
	}))
	defer server.Close()
	send := func(path, ca string) string {
		err := deliver(t.Context(), config.Address{Webhook: &config.Secret{Text: server.URL + path + "?hunter2"}, CAFile: ca}, message{})
		if strings.Contains(fmt.Sprint(err), "hunter2") {
			t.Errorf("the secret is in %q", err)
		}
		return fmt.Sprint(err)
	}
	ca := trusted(t, server)
	for path, says := range map[string]string{"/within": "<nil>", "/as-get": "302", "/away": "not followed", "/garbled": "no answer in HTTP", "/gone": "404"} {
		wantIn(t, send(path, ca), says)
	}
	wantIn(t, send("/here", ""), "certificate")
	server.Close()
	wantIn(t, send("/here", ca), "dial tcp")
	if arrived.Load() != 1 || strayed.Load() != 0 {
		t.Errorf("%d arrived and %d strayed, want 1 and 0", arrived.Load(), strayed.Load())
	}
}
