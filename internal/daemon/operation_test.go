//go:build linux

package daemon_test

import (
	"encoding/json"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"
	"time"

	"geowatchd/internal/daemon/status"
	"geowatchd/internal/testenv"
)

func TestSystemdIsKeptInformed(t *testing.T) {
	s := newSetup(t)
	socket, err := net.ListenUnixgram("unixgram", &net.UnixAddr{Name: s.path("notify")})
	must(t, err)
	defer socket.Close() //nolint:errcheck // It is only read.
	await := func(text string) string {
		t.Helper()
		must(t, socket.SetReadDeadline(time.Now().Add(patience)))
		for buffer := make([]byte, 4096); ; {
			n, err := socket.Read(buffer)
			if must(t, err); strings.Contains(string(buffer[:n]), text) {
				return string(buffer[:n])
			}
		}
	}
	s.env = []string{"NOTIFY_SOCKET=" + s.path("notify"), "WATCHDOG_USEC=150000"}
	p := s.spawn("", "run")
	s.wantIn(await("READY=1"), "STATUS=1 job: 0 converted")
	await("WATCHDOG=1")
	s.write("in/a.csv", points(1))
	await("STATUS=1 job: 1 converted, 0 failed, 0 waiting")
	s.rename("out", "away")
	await("main is stalled")
	await("WATCHDOG=1")
	s.write("geowatchd.yaml", "version: 1\njbos: []\n")
	p.signal(syscall.SIGHUP)
	s.wantIn(await("RELOADING=1"), "MONOTONIC_USEC=")
	s.wantIn(await("READY=1"), "the last reload failed")
	p.signal(syscall.SIGTERM)
	await("STOPPING=1")
	p.wantExit(0)
}

func TestThePackagedConfigIsValid(t *testing.T) {
	s := newSetup(t)
	s.wantIn(s.run(0, "check", "-c", filepath.Join(testenv.Root(), "packaging", "geowatchd.yaml")), "palestine-grid-to-itm")
}

func TestReload(t *testing.T) {
	s := newSetup(t)
	p := s.start()
	s.write("geowatchd.yaml", "version: 1\nstate: state\njbos: []\n")
	p.signal(syscall.SIGHUP)
	p.awaitLog("old config stays in force")
	s.write("in/a.csv", points(1))
	s.await("in/done/a.csv")
	s.wantIn(s.run(0, "status"), "The last reload failed", "jbos")

	s.configure("", job("main", "in", "elsewhere"), job("new", "in2", "out2"))
	p.signal(syscall.SIGHUP)
	p.awaitLog("job=new")
	var stems []string
	for n := range 60 {
		stems = append(stems, fmt.Sprint(n))
		s.write(fmt.Sprintf("in/%d.csv", n), points(n))
		if n%5 == 0 {
			p.signal(syscall.SIGHUP)
		}
	}
	s.write("in2/b.csv", points(2))
	s.awaitFiles("out2", output("b")...)
	s.awaitFiles("elsewhere", output(stems...)...)
	s.awaitJob("61 deliveries", func(j status.Job) bool { return j.OK == 61 && j.State == status.Idle })
	if problem := s.status().Process.ReloadError; problem != "" {
		t.Errorf("the reload still counts as failed: %s", problem)
	}
	p.stop()
}

func TestAJobRemovedAndPutBackWaitsForItself(t *testing.T) {
	s := newSetup(t)
	s.write("in/a.csv", points(1))
	p := s.spawn("move:1:stop", "run")
	p.awaitLog("injected")
	s.configure("", job("other", "in2", "out2"))
	p.signal(syscall.SIGHUP)
	p.awaitLog("job=other")
	s.configure("", job("main", "in", "out"), job("third", "in3", "out3"))
	p.signal(syscall.SIGHUP)
	s.write("in3/b.csv", points(2))
	s.await("in3/done/b.csv")
	p.resume()
	s.write("in/c.csv", points(3))
	s.awaitFiles("out", output("a", "c")...)
	if log := p.stop(); strings.Contains(log, "stalled") {
		t.Errorf("the daemon took itself for another:\n%s", log)
	}
}

func TestLogsAsJSONAndForTheJournal(t *testing.T) {
	s := newSetup(t)
	s.write("in/a.csv", points(1))
	var line struct {
		Level, Msg, Job, File string
		Features              int
	}
	must(t, json.Unmarshal([]byte(s.run(0, "run", "--once", "--log-format", "json")), &line))
	if got := fmt.Sprint(line); got != "{INFO converted main a.csv 1}" {
		t.Errorf("the line is %s", got)
	}
	s.run(2, "run", "--log-format", "xml")

	// systemd names the device and inode of the stream that it gives a service.
	s.write("in/b.csv", badPoints)
	binary, err := shippedBinary()
	must(t, err)
	stream, err := os.Create(s.path("stream"))
	must(t, err)
	var info syscall.Stat_t
	must(t, syscall.Stat(s.path("stream"), &info))
	process, err := os.StartProcess(binary, []string{"geowatchd", "run", "--once"}, &os.ProcAttr{
		Dir: s.dir, Env: []string{fmt.Sprintf("JOURNAL_STREAM=%d:%d", info.Dev, info.Ino)}, Files: []*os.File{stream, stream, stream},
	})
	must(t, err)
	_, err = process.Wait()
	must(t, err)
	must(t, stream.Close())
	if text := s.read("stream"); !strings.HasPrefix(text, "<3>failed job=main file=b.csv error=") {
		t.Errorf("the journal gets %q", text)
	}
}

func TestStatusWithAndWithoutADaemon(t *testing.T) {
	s := newSetup(t)
	// The socket's path is then too long to be used as it stands.
	state := strings.Repeat("long", 30)
	s.write("geowatchd.yaml", "version: 1\nhistory: 3\nstate: "+state+"\njobs:\n"+job("main", "in", "out"))
	s.write("in/bad.csv", badPoints)
	s.wantIn(s.run(0, "status"), "not running", "waiting", "bad.csv")
	if s.has(state) || s.has("out") {
		t.Error("the status command made a folder")
	}
	p := s.start()
	s.write("in/lone.dbf", "half a set")
	s.awaitWaiting("no lone.shp")
	s.await("in/failed/bad.error.txt")
	s.awaitJob("the failure", func(j status.Job) bool { return j.Failed == 1 })
	s.wantIn(s.run(0, "status"), "has been running", "Job main: working", "lone.dbf", "1 failed", "p2,oops,3500000")
	for n := range 5 {
		s.write(fmt.Sprintf("in/%d.csv", n), points(n))
		s.await(fmt.Sprintf("in/done/%d.csv", n))
	}
	p.signal(syscall.SIGTERM)
	p.wait()
	s.wantIn(s.run(0, "status"), "not running", "lone.dbf", "1 feature to 4.*")
	if recent := s.status().Recent; len(recent) != 3 || recent[0].Number != 6 {
		t.Errorf("the history is %+v, want the last 3 of 6", recent)
	}
}

// serve starts the daemon with a status page, and returns a function that fetches from it.
func (s *setup) serve(jobs ...string) (url string, fetch func(method, path string, want int) (string, http.Header)) {
	s.Helper()
	s.configure("listen: 127.0.0.1:0", jobs...)
	url = regexp.MustCompile(`http://127\.0\.0\.1:\d+`).FindString(s.start().log())
	return url, func(method, path string, want int) (string, http.Header) {
		s.Helper()
		request, err := http.NewRequestWithContext(s.Context(), method, url+path, nil)
		must(s.T, err)
		response, err := http.DefaultClient.Do(request)
		must(s.T, err)
		body, err := io.ReadAll(response.Body)
		must(s.T, err)
		must(s.T, response.Body.Close())
		if response.StatusCode != want {
			s.Fatalf("%s %s: %s, want %d\n%s", method, path, response.Status, want, body)
		}
		return string(body), response.Header
	}
}

func TestStatusPage(t *testing.T) {
	s := newSetup(t)
	const hostile = `<img src=x onerror="alert(1)">`
	_, fetch := s.serve(job("main", "in", "out"))
	s.write("in/"+hostile+".csv", points(1))
	s.await("in/done/" + hostile + ".csv")
	s.write("in/bad.csv", "name,easting,northing\np1,500000,3500000\np2,<script>,3500000\n")
	s.write("in/"+hostile+".dbf", "half a set")
	s.awaitWaiting("side file")
	s.awaitJob("the failure", func(j status.Job) bool { return j.Failed == 1 && j.Waiting.Count == 1 })

	page, header := fetch("GET", "/", 200)
	s.wantIn(page, "&lt;img src=x onerror=&#34;alert(1)&#34;&gt;.dbf", "p2,&lt;script&gt;,3500000", `href="reports/1/report.txt"`)
	s.wantIn(header.Get("Content-Security-Policy"), "default-src 'none'")
	if strings.Contains(page, "<img") || strings.Contains(page, "<script") {
		t.Errorf("a user's text became markup:\n%s", page)
	}
	report, header := fetch("GET", "/reports/1/report.txt", 200)
	s.wantText("out/"+hostile+".report.txt", report)
	s.wantIn(header.Get("Content-Security-Policy")+header.Get("Content-Type"), "sandbox", "text/plain")
	metrics, _ := fetch("GET", "/metrics", 200)
	s.wantIn(metrics, `geowatchd_deliveries_total{job_name="main",status="ok"} 1`, `geowatchd_deliveries_total{job_name="main",status="failed"} 1`,
		`geowatchd_waiting_deliveries{job_name="main"} 1`, `geowatchd_stalled{job_name="main"} 0`, "process_open_fds")
	fetch("GET", "/healthz", 200)
	fetch("POST", "/", 405)

	for _, path := range []string{"/reports/1/csv", "/reports/2/report.txt", "/reports/9/report.txt", "/reports/1/..%2f..%2fgeowatchd.yaml", "/geowatchd.yaml", "/reports/"} {
		fetch("GET", path, 404)
	}
	s.write("out/"+hostile+".report.txt", "something else")
	fetch("GET", "/reports/1/report.txt", 404)
	s.rename("out/"+hostile+".report.json", "moved.json")
	must(t, os.Symlink("../moved.json", s.path("out/"+hostile+".report.json")))
	fetch("GET", "/reports/1/report.json", 404)

	s.rename("out", "away")
	s.awaitStalled("the outbox")
	health, _ := fetch("GET", "/healthz", 503)
	s.wantIn(health, "job main is stalled")
}

func TestASilentClientIsCutOff(t *testing.T) {
	s := newSetup(t)
	url, _ := s.serve(job("main", "in", "out"))
	conn, err := net.Dial("tcp", strings.TrimPrefix(url, "http://"))
	must(t, err)
	defer conn.Close() //nolint:errcheck // It is only read.
	must(t, conn.SetDeadline(time.Now().Add(patience)))
	_, err = io.ReadAll(conn)
	must(t, err)
}
