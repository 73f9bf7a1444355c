//go:build linux

package daemon_test

import (
	"fmt"
	"os"
	"strings"
	"syscall"
	"testing"

	"geowatchd/internal/daemon/status"
)

func TestRedoTakesTheNamedTheFailedOrAll(t *testing.T) {
	s := newSetup(t)
	s.dropSet("in/sub/set", s.shapefile(3))
	s.configure("", job("main", "in", "out", "write: {format: csv}"))
	s.write("in/bad.csv", badPoints)
	s.write("in/a.csv", points(1))
	s.once(1)
	s.write("in/a.csv", points(2))
	s.once(0)
	s.write("in/waits.csv", points(4))
	inbox := s.files("in")

	s.wantIn(s.run(1, "redo", "main", "a.csv", "nothing.csv"), "no earlier delivery nothing.csv")
	s.wantIn(s.run(0, "redo", "main", "a.csv", "in/done/sub/set.dbf"), "Converted 2 deliveries")
	s.wantText("out/a-3.csv", moved(2))
	s.wantIn(s.read("out/a-3.report.json"), `"name": "a.csv"`)
	s.run(0, "redo", "main", "done/a.csv")
	s.wantText("out/a-4.csv", moved(1))
	s.wantIn(s.run(1, "redo", "main", "--failed"), "1 delivery failed")
	s.wantFiles("in", inbox...)
	s.wantFiles("out", output("a", "a-2", "a-3", "a-4", "sub/set", "sub/set-2")...)

	s.configure("", job("renamed", "in", "out", "write: {format: csv}", "read: {bad_rows: skip}"))
	s.run(0, "redo", "renamed", "--failed")
	s.wantFiles("in/failed")
	s.wantText("in/done/bad.csv", badPoints)
	s.wantIn(s.run(0, "redo", "renamed", "--outdated"), "Converted 3 deliveries")
	s.wantIn(s.run(0, "redo", "renamed", "--outdated"), "nothing to convert")
	s.wantIn(s.run(0, "redo", "renamed"), "Converted 4 deliveries")
}

func TestRedoNeverReplacesAnOutputByOlderData(t *testing.T) {
	s := newSetup(t, "write: {existing: replace}")
	for n := range 3 {
		s.write("in/a.csv", points(n))
		s.once(0)
	}
	// As the first release left them.
	s.write("in/done/b.csv", points(1))
	s.write("in/done/b-2.csv", points(2))
	s.wantIn(s.run(0, "redo", "main"), "Converted 2 deliveries", "done/b.csv may be an older version of done/b-2.csv")
	s.wantFiles("out", output("a", "b-2")...)
	s.wantText("out/a.csv", moved(2))
	s.run(1, "redo", "main", "b.csv")
	s.run(0, "redo", "main", "done/b.csv")
}

func TestRedoWithTheDaemonRunning(t *testing.T) {
	for _, mode := range []string{"after: move", "after: leave"} {
		t.Run(mode, func(t *testing.T) {
			s := newSetup(t, mode, "scan: 1h")
			s.write("in/a.csv", points(1))
			s.write("in/b.csv", badPoints)
			p := s.start()
			s.awaitJob("both", func(j status.Job) bool { return j.OK == 1 && j.Failed == 1 })
			s.wantIn(s.run(0, "redo", "main", "--failed"), "converting 1 delivery")
			s.awaitJob("a second failure", func(j status.Job) bool { return j.Failed == 2 })

			s.configure("", job("main", "in", "out", mode, "scan: 1h", "read: {bad_rows: skip}"))
			s.wantIn(s.run(1, "redo", "main"), "reload it first")
			p.signal(syscall.SIGHUP)
			p.awaitLog("reloaded")
			s.run(0, "redo", "main", "a.csv")
			s.await("out/a-2.report.json")
			p.stop()
			s.spawn("", "run", "--once").wait()
			if s.wantText("out/a-2.csv", moved(1)); s.has("out/a-3.csv") {
				t.Error("it was converted a third time")
			}
		})
	}
}

func TestRedoHappensOnceWhateverFails(t *testing.T) {
	for _, mode := range []string{"after: move", "after: leave"} {
		t.Run(mode, func(t *testing.T) {
			t.Parallel()
			stride, broken := sampleStride(), true
			for step := 1; broken && !t.Failed(); step += stride {
				t.Run(fmt.Sprint(step), func(t *testing.T) {
					s := newSerialSetup(t, mode, `read: {columns: {x: e, y: n}}`)
					s.write("in/a.csv", "name,e,n\np1,500001.25,3500000.5\n")
					s.write("in/b.csv", points(2))
					s.once(1)
					failed := "in/b.csv"
					if mode == "after: move" {
						failed = "in/failed/b.csv"
					}
					s.write(failed, "name,e,n\np2,500002.25,3500000.5\n")
					p := s.spawn(fmt.Sprintf("*:%d:kill", step), "redo", "main")
					p.wait()
					broken = strings.Contains(p.log(), "injected")
					// The first four steps make the request.
					asked := step > 4
					s.remove("state/attempts")
					if s.once(0); !asked {
						s.run(0, "redo", "main")
						return
					}
					s.wantFiles("out", output("a", "a-2", "b")...)
					if mode == "after: move" {
						s.wantFiles("in", "done/a.csv", "done/b.csv")
					}
				})
			}
		})
	}
}

func TestAnotherUserOnlyLeavesTheRequest(t *testing.T) {
	s := newSetup(t)
	if os.Geteuid() != 0 {
		t.Skip("needs two users")
	}
	s.write("in/a.csv", points(1))
	s.unprivileged()
	s.once(0)
	s.uid = 0
	s.wantIn(s.run(0, "redo", "main"), "kept until the job runs")
	s.wantFiles("out", output("a")...)
	s.uid = nobody
	s.once(0)
	s.wantFiles("out", output("a", "a-2")...)
}

func TestOutputsOfAnOlderVersionAreCounted(t *testing.T) {
	s := newSetup(t, "after: leave")
	s.write("in/a.csv", points(1))
	s.write("in/b.csv", points(2))
	s.once(0)
	wantOutdated := func(want int) {
		t.Helper()
		if got := s.status().Jobs[0].Outdated; got != want {
			t.Fatalf("%d outputs are outdated, want %d", got, want)
		}
	}
	s.configure("", job("renamed", "in", "out", "settle: 1ms", "after: leave", "write: {existing: replace}"))
	wantOutdated(0)
	s.once(0)
	s.wantFiles("out", output("a", "b")...)

	s.configure("", job("renamed", "in", "out", "after: leave", "write: {existing: replace, decimals: 1}"))
	s.write("in/a.csv", points(1))
	s.once(0)
	wantOutdated(2)
	s.start()
	s.awaitJob("two outdated", func(j status.Job) bool { return j.Outdated == 2 })
	s.run(0, "redo", "renamed", "--outdated")
	s.awaitJob("none outdated", func(j status.Job) bool { return j.Outdated == 0 && j.State == status.Idle })
	s.eventually("the new output", func() bool { return s.has("out/b.report.json") && s.read("out/b.csv") != moved(2) })
}
