//go:build linux

package daemon_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"

	"geowatchd/internal/daemon/status"
)

type notice struct {
	ID, Event, Job, File, Message string
	Notices                       []notice
}

// hook is a webhook's server. It keeps what it is sent, whatever it answers.
type hook struct {
	url string
	// answer is the status code; 0 is no answer at all.
	answer atomic.Int32

	mu       sync.Mutex
	messages []notice
}

func (s *setup) hook(answer int32) *hook {
	h := new(hook)
	h.answer.Store(answer)
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		var n notice
		if json.NewDecoder(r.Body).Decode(&n) != nil {
			return // The daemon was killed.
		}
		h.mu.Lock()
		h.messages = append(h.messages, n)
		h.mu.Unlock()
		if answer := h.answer.Load(); answer != 0 {
			w.WriteHeader(int(answer))
		} else {
			<-s.Context().Done()
		}
	}))
	s.Cleanup(server.Close)
	h.url = server.URL + "/hunter2"
	return h
}

func (h *hook) got() []notice {
	h.mu.Lock()
	defer h.mu.Unlock()
	return slices.Clone(h.messages)
}

// told returns "EVENT FILE" for each distinct id, sorted.
func (h *hook) told() (told []string) {
	seen := map[string]bool{}
	for _, m := range h.got() {
		if m.Notices == nil {
			m.Notices = []notice{m}
		}
		for _, n := range m.Notices {
			if !seen[n.ID] {
				seen[n.ID], told = true, append(told, n.Event+" "+n.File)
			}
		}
	}
	slices.Sort(told)
	return told
}

func (s *setup) awaitTold(h *hook, want ...string) {
	s.Helper()
	s.eventually(fmt.Sprintf("notices of %q", want), func() bool { return slices.Equal(h.told(), want) })
}

func notifyAll(hooks ...*hook) string {
	text := "notify:\n"
	for _, h := range hooks {
		text += "  - {when: [failed, warning, stalled, ok], webhook: " + h.url + "}\n"
	}
	return text
}

func TestEachEventIsToldWhileOtherReceiversHangOrFail(t *testing.T) {
	s := newSetup(t)
	hanging, failing, live := s.hook(0), s.hook(500), s.hook(204)
	s.configure(notifyAll(hanging, failing, live), job("main", "in", "out", "read: {bad_rows: skip}"))
	p := s.start()
	s.write("in/a.csv", points(1))
	s.write("in/sub/b.csv", badPoints)
	s.write("in/c.csv", "no points\n")
	s.awaitTold(live, "failed c.csv", "ok a.csv", "warning sub/b.csv")
	s.rename("out", "away")
	s.awaitTold(live, "failed c.csv", "ok a.csv", "stalled ", "warning sub/b.csv")
	s.eventually("the queues in the status", func() bool {
		r := s.status().Receivers
		return r[0].Waiting == 4 && r[1].Waiting == 4 && strings.Contains(r[1].Problem, "500") && r[2].Waiting == 0
	})
	if shown := s.run(0, "status") + s.run(0, "check") + p.stop() + s.read("state/journal.db"); strings.Contains(shown, "hunter2") {
		t.Error("the webhook's path is shown or stored")
	}

	s.rename("away", "out")
	hanging.answer.Store(200)
	s.wantIn(s.once(0), "notices are left for the next run")
	if !slices.Equal(hanging.told(), live.told()) || len(live.got()) != 4 {
		t.Errorf("one got %q, and the other %+v", hanging.told(), live.got())
	}
}

func TestAKillAtAnyCommitLosesNoNotice(t *testing.T) {
	// The receivers, two roots, the job, the intent, its end, the batch, and its being sent.
	for n := 1; n <= 8; n++ {
		t.Run(fmt.Sprint(n), func(t *testing.T) {
			s := newSetup(t)
			h := s.hook(200)
			s.configure(notifyAll(h), job("main", "in", "out"))
			s.write("in/a.csv", points(1))
			s.spawn(fmt.Sprintf("journal:%d:kill", n), "run", "--once").wantExit(-1)
			s.once(0)
			if j := s.status().Jobs[0]; !slices.Equal(h.told(), []string{"ok a.csv"}) || j.OK != 1 {
				t.Errorf("told %q, and counted %d", h.told(), j.OK)
			}
		})
	}
}

func TestABurstIsADigestThatACorrectedAddressGets(t *testing.T) {
	s := newSetup(t)
	wrong, right := s.hook(404), s.hook(200)
	s.configure(notifyAll(wrong), job("main", "in", "out"))
	var want []string
	for n := 10; n < 50; n++ {
		s.write(fmt.Sprintf("in/%d.csv", n), points(n))
		want = append(want, fmt.Sprintf("ok %d.csv", n))
	}
	p := s.start()
	p.awaitLog("notices cannot be sent")
	s.awaitJob("the burst's end", func(j status.Job) bool { return j.OK == 40 })
	s.configure(notifyAll(right), job("main", "in", "out"))
	p.signal(syscall.SIGHUP)
	s.awaitTold(right, want...)
	if got := right.got(); len(got) != 1 || got[0].ID == "" || got[0].Event != "ok" || got[0].Job != "main" || got[0].File == "" {
		t.Errorf("got %+v", got)
	}
	s.wantIn(right.got()[0].Message, "40 deliveries were converted")
}

func TestAStallIsToldWhenTheJournalCannotBeWritten(t *testing.T) {
	s := newSetup(t)
	h := s.hook(200)
	s.configure(notifyAll(h), job("main", "in", "out"))
	s.once(0)
	s.write("in/a.csv", points(1))
	s.spawn("journal:0:full", "run")
	s.awaitTold(h, "stalled ")
	s.wantIn(h.got()[0].Message, "no space left")
}

func TestACommandGetsANameAsText(t *testing.T) {
	s := newSetup(t)
	const name = "-$(touch ran) \"a\"\n;b.csv"
	s.configure(`notify:
  - command: [sh, -c, 'cat > notice; printf %s "$GEOWATCHD_FILE" > name']
  - command: [sh, -c, 'echo no route to $0 >&2; exit 3', token-hunter2]`, job("main", "in", "out"))
	s.write("in/"+name, badPoints)
	s.wantIn(s.once(1), "exit status 3: no route to [hidden]")
	var n notice
	must(t, json.Unmarshal([]byte(s.read("notice")), &n))
	if s.wantText("name", name); n.File != name || n.Event != "failed" || s.has("ran") {
		t.Errorf("got %+v", n)
	}
}

func TestThePageIsNotGreenUntilAFailureIsSeenTo(t *testing.T) {
	const green = `class="badge ok">All jobs`
	s := newSetup(t)
	jobs := []string{job("main", "in", "out"), job("kept", "in2", "out2", "after: leave")}
	s.configure("", job("renamed-since", "in", "out"))
	s.write("in/sub/Bad.csv", badPoints)
	s.write("in/E\u0301tude.csv", points(1))
	s.once(1)
	_, fetch := s.serve(jobs...)
	page := func(query string) string { text, _ := fetch("GET", "/"+query, 200); return text }
	s.wantIn(page("?status=ok"), `class="badge failed">1 delivery has failed`, "failed/sub/Bad.csv", "<b>1</b> ok", "<b>1</b> failed")
	metrics, _ := fetch("GET", "/metrics", 200)
	s.wantIn(metrics, `geowatchd_unmended_deliveries{job_name="main"} 1`, `geowatchd_deliveries_total{job_name="main",status="ok"} 0`)
	for query, rows := range map[string]int{"": 2, "?job=renamed-since": 2, "?job=kept": 0, "?status=failed": 1, "?name=B/bAD": 1, "?name=%C3%A9t": 1, "?name=bad&status=ok": 0, "?before=2": 1} {
		if got := strings.Count(page(query), `<td class="time">`); got != rows {
			t.Errorf("%q has %d rows, want %d", query, got, rows)
		}
	}
	s.remove("in/failed/sub/Bad.csv")
	s.wantIn(page(""), green)

	mend := func(name string) { s.write(name, points(2)) }
	redo := func(string) { s.write("in/failed/r.csv", points(2)); s.run(0, "redo", "main", "--failed") }
	for name, seeTo := range map[string]func(string){
		"in/a.csv": mend, "in/r.csv": redo, "in2/b.csv": mend, "in2/" + strings.Repeat("c", 250) + ".csv": s.remove,
	} {
		s.write(name, badPoints)
		s.eventually("a red page", func() bool { return !strings.Contains(page(""), green) })
		seeTo(name)
		s.eventually("a green page", func() bool { return strings.Contains(page(""), green) })
	}
}

func TestReloadedReceiversWaitForAFullDisk(t *testing.T) {
	s := newSetup(t)
	h := s.hook(200)
	s.once(0)
	p := s.spawn("journal:1:full", "run")
	p.awaitLog("started")
	s.configure(notifyAll(h), job("main", "in", "out"))
	p.signal(syscall.SIGHUP)
	p.awaitLog("the older receivers stay")
	s.eventually("the receiver", func() bool { return len(s.status().Receivers) == 1 })
	s.write("in/a.csv", points(1))
	s.awaitTold(h, "ok a.csv")
}
