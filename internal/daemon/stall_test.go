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

// fill uses up a small file system with one file.
func (s *setup) fill(name string) {
	s.Helper()
	if err := os.WriteFile(s.path(name), make([]byte, 4<<20), 0o644); err == nil {
		s.Fatal("the disk is not full")
	}
}

func TestAFullDiskStallsAndRecovers(t *testing.T) {
	for _, disk := range []string{"out", "state", "in"} {
		t.Run(disk, func(t *testing.T) {
			s := newSetup(t)
			s.mount(disk, "size=3m")
			p := s.start()
			// They are enough to outgrow the journal's free pages.
			var stems []string
			archived := []string{"failed/new/bad.csv", "failed/new/bad.error.txt"}
			for n := range 40 {
				s.write(fmt.Sprintf("in/.new/%d.csv", n), points(n))
				stems, archived = append(stems, fmt.Sprint("new/", n)), append(archived, fmt.Sprintf("done/new/%d.csv", n))
			}
			s.write("in/.new/bad.csv", badPoints)
			s.fill(disk + "/.filler")
			s.rename("in/.new", "in/new")
			s.awaitStalled("no space left")
			s.remove(disk + "/.filler")
			s.awaitFiles("in", append(archived, "new/bad.csv"+note)...)
			s.awaitIdle()
			s.wantIn(p.stop(), "stalled", "recovered")
			s.wantFiles("out", output(stems...)...)
			for n, stem := range stems {
				s.wantText("out/"+stem+".csv", moved(n))
			}
		})
	}
}

func TestAFileTooLargeForTheDiskHoldsUpNoOther(t *testing.T) {
	s := newSetup(t)
	s.mount("out", "size=256k")
	s.write("in/large.csv", points(1)+strings.Repeat("p,500000,3500000\n", 20_000))
	s.start()
	s.awaitStalled("large.csv")
	s.write("in/small.csv", points(2))
	s.awaitFiles("in", "large.csv", "done/small.csv")
}

func TestAFileThatCannotBeReadYetIsRetried(t *testing.T) {
	s := newSetup(t)
	s.write("in/a.csv", points(1))
	s.write("in/b.csv", points(2))
	s.write("in/private/c.csv", points(3))
	s.unprivileged()
	s.chmod("in/a.csv", 0)
	s.wantIn(s.once(1), "stalled", "permission denied")
	s.wantFiles("in", "a.csv", "done/b.csv", "done/private/c.csv")

	s.write("in/private/d.csv", points(4))
	s.chmod("in/private", 0)
	s.start()
	s.awaitStalled("private")
	s.chmod("in/a.csv", 0o644)
	s.await("in/done/a.csv")
	s.chmod("in/private", 0o755)
	s.await("in/done/private/d.csv")
	s.awaitIdle()
}

func TestAnInputThatCannotBeArchivedIsPublishedOnce(t *testing.T) {
	s := newSetup(t)
	s.write("in/a.csv", points(1))
	s.mkdir("in/done")
	s.unprivileged()
	s.chmod("in/done", 0o555)
	s.wantIn(s.once(1), "stalled", "permission denied")
	s.consume("taken")
	s.wantFiles("taken", output("a")...)
	s.start()
	s.awaitStalled("permission denied")
	s.chmod("in/done", 0o755)
	s.awaitFiles("in", "done/a.csv")
	s.awaitFiles("out")
}

func TestAFolderThatCannotBeWrittenIsNamed(t *testing.T) {
	s := newSetup(t)
	s.write("in/copied/a.csv", points(1))
	s.unprivileged()
	s.chmod("in", 0o555)
	s.wantIn(s.once(1), "permission denied", "after: leave")
	s.chmod("in", 0o755)
	s.chmod("in/copied", 0o555)
	s.wantIn(s.once(1), "permission denied", "/in/copied, as with chmod g+w")
	s.chmod("in/copied", 0o755)
	s.once(0)
	s.wantFiles("out", output("copied/a")...)
}

func TestMissingControlIsNotTheFilesFault(t *testing.T) {
	s := newSetup(t, "source: local", "target: local", "datum: {model: conformal, control: control.csv}")
	control := "name,source_x,source_y,target_x,target_y\na,0,0,100000,0\nb,900000,0,1000000,0\nc,0,4000000,100000,4000000\nd,900000,4000000,1000000,4000000\n"
	s.write("control.csv", control)
	s.start()
	s.remove("control.csv")
	s.write("in/a.csv", points(1))
	s.awaitStalled("control.csv")
	s.write("control.csv", control)
	s.await("in/done/a.csv")
	s.wantText("out/a.csv", moved(1))
}

func TestAVanishedRootIsNotMadeAnew(t *testing.T) {
	for _, root := range []string{"in", "out"} {
		t.Run(root, func(t *testing.T) {
			s := newSetup(t)
			s.configure("", job("main", "in", "out"), job("other", "in2", "out2"))
			s.once(0)
			s.write("in/a.csv", points(1))
			s.rename(root, "away")
			s.wantIn(s.once(1), "job main is stalled", "not made anew")
			s.start()
			s.write("in2/b.csv", points(2))
			s.await("out2/b.report.json")
			s.awaitStalled("not made anew")
			if s.has(root) {
				t.Fatal("the folder was made anew")
			}
			s.rename("away", root)
			s.awaitFiles("out", output("a")...)
		})
	}
}

func TestALostMountIsNotAnEmptyFolder(t *testing.T) {
	s := newSetup(t)
	unmount := s.mount("out", "")
	p := s.start()
	unmount()
	s.write("in/a.csv", points(1))
	s.awaitStalled("no longer mounted")
	p.stop()
	s.wantIn(s.once(1), "no longer mounted", ".geowatchd-accept")
	s.wantFiles("out")

	s.mount("out", "")
	s.once(0)
	s.wantFiles("out", output("a")...)
	unmount()
	s.write("out/.geowatchd-accept", "")
	s.once(0)
	s.wantFiles("out")
}

func TestADeadMountHoldsUpNoOtherJob(t *testing.T) {
	s := newSetup(t)
	server := s.mountFUSE("server", "share")
	s.configure("", job("far", "share/in", "share/out"), job("near", "in", "out"))
	s.once(0)
	must(t, server.Signal(syscall.SIGSTOP))
	defer server.Signal(syscall.SIGCONT) //nolint:errcheck // It has been sent already, unless the test failed.
	s.write("server/in/a.csv", points(1))
	p := s.start()
	for n := range 2 {
		s.write(fmt.Sprintf("in/%d.csv", n), points(n))
		s.await(fmt.Sprintf("in/done/%d.csv", n))
		if n == 0 {
			p.signal(syscall.SIGHUP)
			p.awaitLog("reloaded")
		}
	}
	s.wantIn(s.run(0, "status"), "Job far")
	s.wantFiles("server/out")
	must(t, server.Signal(syscall.SIGCONT))
	s.awaitFiles("server/out", output("a")...)
}

func TestWorkersAreBoundedAndJobsKeptApart(t *testing.T) {
	s := newSetup(t)
	s.configure("workers: 1", job("slow", "in", "out"), job("other", "in2", "out2"))
	s.write("in/a.csv", points(1))
	s.write("in/b.csv", points(2))
	p := s.spawn("write:1:stop", "run")
	p.awaitLog("injected")
	s.write("in2/c.csv", points(3))
	s.await("in2/done/c.csv")
	s.awaitJob("a queue", func(j status.Job) bool { return j.Waiting.Count == 2 })
	s.wantFiles("in", "a.csv", "b.csv")
	p.resume()
	s.awaitFiles("out", output("a", "b")...)
}
