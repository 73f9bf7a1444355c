//go:build linux

package daemon_test

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"geowatchd/internal/daemon/status"
)

// The unit does not restart after status 2.
func TestACrashIsNotTakenForABadConfig(t *testing.T) {
	s := newSetup(t)
	wantAborted := func(p *process) {
		t.Helper()
		p.wait()
		if end := p.cmd.ProcessState.Sys().(syscall.WaitStatus); !end.Signaled() || end.Signal() != syscall.SIGABRT {
			t.Errorf("it ended with %v", p.cmd.ProcessState)
		}
	}
	p := s.start()
	p.signal(syscall.SIGABRT)
	wantAborted(p)
	s.write("in/a.csv", points(1))
	wantAborted(s.spawn("move:2:panic", "run"))
	s.once(0)
	s.wantFiles("out", output("a")...)
	s.write("geowatchd.yaml", "jbos: []\n")
	s.run(2, "run")
}

func TestWorkGoesOnWhenNobodyReadsTheLog(t *testing.T) {
	for _, reader := range []string{"gone", "stuck"} {
		t.Run(reader, func(t *testing.T) {
			s := newSetup(t)
			binary, err := shippedBinary()
			must(t, err)
			r, w, err := os.Pipe()
			must(t, err)
			if reader == "gone" {
				must(t, r.Close())
			} else {
				defer r.Close() //nolint:errcheck // It is never read.
				must(t, w.SetWriteDeadline(time.Now().Add(100*time.Millisecond)))
				_, _ = w.Write(make([]byte, 2<<20))
			}
			cmd := exec.CommandContext(t.Context(), binary, "run")
			cmd.Dir, cmd.Env, cmd.Stderr = s.dir, []string{}, w
			must(t, cmd.Start())
			must(t, w.Close())
			for n := range 2 {
				s.write(fmt.Sprintf("in/%d.csv", n), points(n))
				s.await(fmt.Sprintf("in/done/%d.csv", n))
			}
			must(t, cmd.Process.Signal(syscall.SIGTERM))
			must(t, cmd.Wait())
		})
	}
}

func TestADamagedHistoryStopsNoJob(t *testing.T) {
	s := newSetup(t)
	for n := range 30 {
		s.write(fmt.Sprintf("in/%d.csv", n), points(n))
	}
	s.once(0)
	p := s.start()
	journal := s.read("state/journal.db")
	f, err := os.OpenFile(s.path("state/journal.db"), os.O_WRONLY, 0)
	must(t, err)
	for at, size := 0, os.Getpagesize(); at < len(journal); at += size {
		if strings.Contains(journal[at:at+size], `"number":15,`) {
			_, err := f.WriteAt(make([]byte, size), int64(at))
			must(t, err)
		}
	}
	must(t, f.Close())
	s.wantIn(s.run(0, "status"), "has been running", "1 feature")
	s.write("in/a.csv", points(1))
	s.await("in/done/a.csv")
	s.wantIn(p.stop(), "journal.db is damaged", "mended")
}

func TestAJobWhoseFileIsMissingAtTheStartStallsAlone(t *testing.T) {
	const control = "name,source_x,source_y,target_x,target_y\na,0,0,100000,0\nb,900000,0,1000000,0\nc,0,4000000,100000,4000000\nd,900000,4000000,1000000,4000000\n"
	for name, c := range map[string]struct {
		top      string
		settings []string
	}{
		"control.csv": {"", []string{"source: local", "target: local", "datum: {model: conformal, control: control.csv}"}},
		"fit.json":    {"", []string{"source: local", "target: local", "datum: {file: fit.json}"}},
		"own.prj":     {"", []string{"source: own.prj"}},
		"shared.prj":  {"crs: {office: shared.prj}", []string{"source: office"}},
	} {
		t.Run(name, func(t *testing.T) {
			s := newSetup(t)
			text := control
			switch filepath.Ext(name) {
			case ".prj":
				text = s.shapefile(1)[".prj"]
			case ".json":
				s.write("c.csv", control)
				s.run(0, "fit", "--control", "c.csv", "--datum", "conformal", "--save", "saved.json")
				text = s.read("saved.json")
			}
			s.configure(c.top, job("main", "in", "out", c.settings...), job("other", "in2", "out2"))
			s.run(2, "check")
			s.write("in/a.csv", points(1))
			s.wantIn(s.once(1), "job main is stalled", name)
			s.wantIn(s.run(0, "status"), name)
			s.start()
			s.write("in2/b.csv", points(2))
			s.await("out2/b.report.json")
			s.awaitStalled(name)
			s.write(name, text)
			s.await("in/done/a.csv")
			s.wantText("out/a.csv", moved(1))
			s.awaitIdle()
		})
	}
}

func TestAMissingPluginStallsOnlyItsDeliveries(t *testing.T) {
	s := newSetup(t)
	s.configure(`plugins: [{name: own, extensions: [.own], read: {command: [./tool, "{in}", "{out}"], format: csv}}]`, job("main", "in", "out", "write: {format: csv}"))
	s.write("in/a.own", points(1))
	s.write("in/b.csv", points(2))
	s.wantIn(s.once(1), "stalled", "tool")
	s.wantFiles("in", "a.own", "done/b.csv")
}

func TestAReloadThatCheckRefusesIsRefused(t *testing.T) {
	s := newSetup(t)
	_, fetch := s.serve(job("main", "in", "out"))
	s.write("control.csv", "name,source_x,source_y,target_x,target_y\na,0,0,1,1\n")
	s.configure("listen: 127.0.0.1:0", job("main", "in", "out", "source: local", "target: local", "datum: {model: affine, control: control.csv}"))
	s.run(1, "check")
	must(t, syscall.Kill(s.status().Process.PID, syscall.SIGHUP))
	s.eventually("the metric", func() bool {
		metrics, _ := fetch("GET", "/metrics", 200)
		return strings.Contains(metrics, "geowatchd_reload_failed 1")
	})
}

// halfCopy writes a first point, and returns a function that adds a last one and closes the file.
func (s *setup) halfCopy(name string) (finish func()) {
	s.Helper()
	f, err := os.Create(s.path(name))
	must(s.T, err)
	_, err = f.WriteString(points(1))
	must(s.T, err)
	return func() {
		_, err = f.WriteString("last,500002,3500000\n")
		must(s.T, err)
		must(s.T, f.Close())
	}
}

func (s *setup) withoutLeases() {
	s.Helper()
	if os.Geteuid() != 0 {
		s.Skip("only root can drop files as another user")
	}
	s.unprivileged()
}

func TestAFileHeldOpenOutlastsPatience(t *testing.T) {
	for _, sign := range []string{"lease", "close event"} {
		t.Run(sign, func(t *testing.T) {
			s := newSetup(t, "patience: 200ms")
			if s.needLeases(); sign != "lease" {
				s.withoutLeases()
			}
			p := s.start()
			s.write("in/first.csv", points(2))
			s.await("in/done/first.csv")
			finish := s.halfCopy("in/.a")
			s.rename("in/.a", "in/a.csv")
			s.awaitWaiting("must close it")
			finish()
			s.awaitFiles("out", output("first", "a")...)
			s.wantIn(s.read("out/a.csv"), "last,600002.0000")
			if log := p.stop(); strings.Contains(log, "cannot tell") || sign == "lease" && !strings.Contains(log, fmt.Sprint("process ", os.Getpid())) {
				t.Error("the log does not tell of the writer")
			}
		})
	}
}

func TestAChangeByNameIsWaitedOutForPatienceAlone(t *testing.T) {
	s := newSetup(t, "patience: 200ms", "after: leave")
	s.withoutLeases()
	s.start()
	s.write("in/a.csv", points(1)+"last,500002,3500000\n")
	s.await("out/a.report.json")
	must(t, os.Truncate(s.path("in/a.csv"), int64(len(points(1)))))
	s.await("out/a-2.report.json")
}

func TestAnInputThatGrowsInTheArchiveIsConvertedAgain(t *testing.T) {
	s := newSetup(t)
	s.withoutLeases()
	// No event tells of what was opened before the start.
	finish := s.halfCopy("in/a.csv")
	s.write("in/b.csv", points(2))
	p := s.start()
	s.awaitFiles("in", "done/a.csv", "done/b.csv")
	s.awaitIdle()
	finish()
	s.awaitFiles("out", output("a", "a-2", "b")...)
	s.wantIn(s.read("out/a-2.csv"), "last,600002.0000")
	s.wantIn(s.run(0, "status"), "a.* holds only a part")
	if log := p.stop(); strings.Count(log, "cannot tell") != 1 {
		t.Error("want one line about what cannot be told")
	}
}

func TestAMountBelowAJobsFolderIsNamedBeforeAnythingIsPublished(t *testing.T) {
	for _, mount := range []string{"in/sub", "in/done", "out/sub"} {
		t.Run(mount, func(t *testing.T) {
			s := newSetup(t)
			s.mount(mount, "")
			s.write("in/sub/a.csv", points(1))
			s.wantIn(s.once(1), "a mount point lies between", "a job of its own")
			s.wantFiles("out")
			s.configure("", job("main", "in", "out2", "after: leave"))
			s.once(0)
			s.wantFiles("out2", output("sub/a")...)
		})
	}
}

func TestAPrivateTemporaryFolderIsNamed(t *testing.T) {
	s := newSetup(t)
	s.mkdir("systemd-private-1-geowatchd.service-x/tmp")
	s.mkdir("tmp")
	if err := syscall.Mount(s.path("systemd-private-1-geowatchd.service-x/tmp"), s.path("tmp"), "", syscall.MS_BIND, ""); err != nil {
		t.Skipf("cannot mount: %v", err)
	}
	t.Cleanup(func() { _ = syscall.Unmount(s.path("tmp"), syscall.MNT_DETACH) })
	s.configure("", job("main", "tmp/in", "out"))
	s.wantIn(s.once(1), "stalled", "PrivateTmp")
}

func TestWithoutWatchesTheLimitIsNamed(t *testing.T) {
	s := newSetup(t)
	s.spawn("watch:0:full", "run").awaitLog("max_user_watches")
	s.write("in/a.csv", points(1))
	s.await("in/done/a.csv")
}

func TestWatchesFollowFoldersThatMove(t *testing.T) {
	s := newSetup(t, "scan: 1h")
	s.mkdir("in/a/deep")
	p := s.start()
	dropped := 0
	wantHeard := func(dir string, watches int) {
		t.Helper()
		// The first file may be found by the listing that the move brought on.
		for range 2 {
			dropped++
			s.write(fmt.Sprintf("in/%s/%d.csv", dir, dropped), points(dropped))
			s.await(fmt.Sprintf("in/done/%s/%d.csv", dir, dropped))
		}
		s.eventually(fmt.Sprint(watches, " watches"), func() bool {
			infos, _ := filepath.Glob(fmt.Sprintf("/proc/%d/fdinfo/*", p.cmd.Process.Pid))
			n := 0
			for _, info := range infos {
				text, _ := os.ReadFile(info)
				n += strings.Count(string(text), "inotify wd:")
			}
			return n == watches
		})
		s.awaitJob("the count", func(j status.Job) bool { return j.OK == int64(dropped) })
	}
	wantHeard("a/deep", 3)
	s.rename("in/a", "in/b")
	wantHeard("b/deep", 3)
	s.mkdir("next/deep")
	p.signal(syscall.SIGSTOP)
	s.rename("in/b", "away")
	s.rename("next", "in/b")
	p.signal(syscall.SIGCONT)
	wantHeard("b/deep", 3)
	s.rename("in/b", "gone")
	wantHeard("c", 2)
}
