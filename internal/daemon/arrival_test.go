//go:build linux

package daemon_test

import (
	"errors"
	"fmt"
	"os"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"geowatchd/internal/daemon/status"
	"geowatchd/internal/folder"
)

func TestAShareWithoutEvents(t *testing.T) {
	s := newSetup(t)
	s.mountFUSE("server", "share")
	s.configure("", job("main", "share/in", "share/out"))
	p := s.start()
	for round := 1; round <= 2; round++ {
		s.write("server/in/sub/a.csv", points(round))
		s.eventually("the input to go", func() bool { return !s.has("server/in/sub/a.csv") })
	}
	p.stop()
	s.wantFiles("server/out", output("sub/a", "sub/a-2")...)
	s.wantText("server/out/sub/a-2.csv", moved(2))
}

func TestAChangeWithoutAnEventIsFound(t *testing.T) {
	s := newSetup(t, "after: leave")
	s.write("elsewhere.csv", points(1))
	must(t, os.Link(s.path("elsewhere.csv"), s.path("in/a.csv")))
	s.start()
	s.await("out/a.report.json")
	// The inbox's watch hears nothing of a write through another name.
	must(t, os.WriteFile(s.path("elsewhere.csv"), []byte(points(2)), 0o644))
	s.await("out/a-2.report.json")
	s.wantText("out/a-2.csv", moved(2))
}

func TestEventsOverflow(t *testing.T) {
	s := newSetup(t, "scan: 1h")
	text, err := os.ReadFile("/proc/sys/fs/inotify/max_queued_events")
	if err != nil {
		t.Skip(err)
	}
	queue, err := strconv.Atoi(strings.TrimSpace(string(text)))
	if must(t, err); queue > 1<<17 {
		t.Skip("the event queue is too long to fill")
	}
	s.write("in/.a", "")
	s.write("in/first.csv", points(1))
	p := s.start()
	s.await("in/done/first.csv")
	s.awaitIdle()
	p.signal(syscall.SIGSTOP)
	for range queue/4 + 2000 {
		s.rename("in/.a", "in/.b")
		s.rename("in/.b", "in/.a")
	}
	s.write("in/unheard.csv", points(2))
	p.signal(syscall.SIGCONT)
	s.await("out/unheard.report.json")
}

func TestAReplacedInboxIsWatchedAgain(t *testing.T) {
	s := newSetup(t, "scan: 2s")
	s.start()
	s.write("next/a.csv", points(1))
	s.rename("in", "old")
	s.rename("next", "in")
	s.await("out/a.report.json")
	s.write("in/b.csv", points(2))
	s.await("out/b.report.json")
	s.wantFiles("old")
	s.write("other/geowatchd.yaml", "version: 1\njobs:\n"+job("main", "../in", "out"))
	s.wantIn(s.run(1, "run", "-c", "other/geowatchd.yaml"), "in use")
}

func TestAFullSizeFileWithATailOfNULsWaits(t *testing.T) {
	s := newSetup(t)
	whole := "name,easting,northing\n"
	for n := range 100 {
		whole += fmt.Sprintf("p%02d,500000,3500000\n", n)
	}
	half := strings.Index(whole, "p39")
	s.write("in/a.csv", whole[:half]+strings.Repeat("\x00", len(whole)-half))
	s.start()
	s.awaitWaiting("incomplete")
	s.wantFiles("in", "a.csv")
	must(t, os.WriteFile(s.path("in/a.csv"), []byte(whole), 0o644))
	s.awaitFiles("out", output("a")...)
	s.wantIn(s.read("out/a.csv"), "p99,600000.0000")
}

func TestAShapefileWaitsForItsParts(t *testing.T) {
	s := newSetup(t, "source: file")
	parts := s.shapefile(1)
	s.start()
	s.write("in/a.shp", parts[".shp"])
	s.awaitWaiting(".dbf")
	s.write("in/a.shx", parts[".shx"])
	s.write("in/a.dbf", parts[".dbf"])
	s.awaitWaiting(".prj")
	for _, ext := range []string{".shp", ".dbf"} {
		s.write("in/a"+ext, parts[ext][:len(parts[ext])-9])
		s.write("in/a.prj", parts[".prj"])
		s.awaitWaiting("a" + ext + " is incomplete")
		s.remove("in/a.prj")
		s.awaitWaiting("incomplete")
		s.write("in/a"+ext, parts[ext])
		s.awaitWaiting(".prj")
	}
	s.write("in/a.prj", parts[".prj"])
	s.awaitFiles("in", "done/a.shp", "done/a.shx", "done/a.dbf", "done/a.prj")
	s.wantIn(s.read("out/a.report.json"), `"a.prj"`)
}

func TestWhatStaysIncompleteFailsAfterPatience(t *testing.T) {
	s := newSetup(t, "patience: 400ms")
	parts := s.shapefile(1)
	s.dropSet("in/lame", parts, ".dbf")
	s.dropSet("in/orphan", parts, ".shp")
	s.write("in/empty.csv", "")
	started := time.Now()
	s.start()
	s.await("in/failed")
	if time.Since(started) < 400*time.Millisecond {
		t.Error("it failed before its time")
	}
	s.awaitFiles("in/failed", "lame.shp", "lame.shx", "lame.prj", "lame.error.txt",
		"orphan.dbf", "orphan.shx", "orphan.prj", "orphan.error.txt", "empty.csv", "empty.error.txt")
	s.wantIn(s.read("in/failed/lame.error.txt"), ".dbf", "patience")
	s.wantIn(s.read("in/failed/orphan.error.txt"), "no orphan.shp")
	s.wantFiles("out")
}

func TestSettlingGoesByOurOwnClock(t *testing.T) {
	s := newSetup(t, "settle: 500ms")
	s.start()
	started := time.Now()
	for name, modified := range map[string]time.Time{"old.csv": started.AddDate(-9, 0, 0), "future.csv": started.AddDate(9, 0, 0)} {
		s.write("spool/"+name, points(1))
		must(t, os.Chtimes(s.path("spool/"+name), modified, modified))
		s.rename("spool/"+name, "in/"+name)
	}
	s.eventually("an output", func() bool { return len(s.files("out")) > 0 })
	if time.Since(started) < 500*time.Millisecond {
		t.Error("a file was taken before it had settled")
	}
	s.awaitFiles("out", output("old", "future")...)
}

// needLeases skips the test where the kernel or the file system cannot tell who has a file open.
func (s *setup) needLeases() {
	s.Helper()
	writer, err := os.Create(s.path("lease"))
	must(s.T, err)
	defer folder.Release(writer)
	reader, err := os.Open(s.path("lease"))
	must(s.T, err)
	defer folder.Release(reader)
	if _, err := unix.FcntlInt(reader.Fd(), unix.F_SETLEASE, unix.F_RDLCK); !errors.Is(err, unix.EAGAIN) {
		s.Skipf("no leases here: %v", err)
	}
}

func TestAStalledWriterIsWaitedFor(t *testing.T) {
	s := newSetup(t)
	s.needLeases()
	f, err := os.Create(s.path("in/a.csv"))
	must(t, err)
	_, err = f.WriteString(points(1))
	must(t, err)
	s.start()
	s.awaitWaiting("open for writing")
	_, err = f.WriteString("last,500002,3500000\n")
	must(t, err)
	must(t, f.Close())
	s.awaitFiles("out", output("a")...)
	s.wantIn(s.read("out/a.csv"), "last,600002.0000")
}

func TestAFileThatChangesWhileItIsReadIsReadAgain(t *testing.T) {
	s := newSetup(t)
	s.write("in/a.csv", points(1))
	before, err := os.Stat(s.path("in/a.csv"))
	must(t, err)
	p := s.spawn("write:1:stop", "run")
	p.awaitLog("injected")
	// The writer reopens it, and leaves its size and its time as they were.
	must(t, os.WriteFile(s.path("in/a.csv"), []byte(points(2)), 0o644))
	must(t, os.Chtimes(s.path("in/a.csv"), before.ModTime(), before.ModTime()))
	p.resume()
	s.await("in/done/a.csv")
	p.stop()
	s.wantFiles("out", output("a")...)
	s.wantText("out/a.csv", moved(2))
}

func TestIdentityIsNameAndWholeContent(t *testing.T) {
	s := newSetup(t, "after: leave")
	s.write("in/a.csv", points(1))
	s.write("in/twin.csv", points(1))
	s.write("in/b.csv", points(2))
	s.once(0)
	// As after a remount: other inodes and other times.
	s.remove("in")
	s.write("in/twin.csv", points(1))
	s.write("in/a.csv", points(1))
	s.write("in/b.csv", points(3))
	s.once(0)
	s.wantFiles("out", output("a", "twin", "b", "b-2")...)
}

func TestALateSideFileFollowsItsSet(t *testing.T) {
	s := newSetup(t)
	parts := s.shapefile(1)
	for range 2 {
		s.dropSet("in/a", parts, ".prj")
		s.once(0)
	}
	s.write("in/A.prj", parts[".prj"])
	s.wantIn(s.once(0), "came late", "drop the whole set again")
	s.wantFiles("in", "done/a.shp", "done/a.shx", "done/a.dbf", "done/a-2.shp", "done/a-2.shx", "done/a-2.dbf", "done/a-2.prj")

	// A part that the set has already is the start of another copy.
	s.write("in/a.dbf", parts[".dbf"])
	s.wantIn(s.once(1), "there is no a.shp")
	s.wantText("in/a.dbf", parts[".dbf"])

	// So is one that has followed it before.
	s.remove("in/a.dbf")
	s.write("in/a.prj", parts[".prj"])
	s.wantIn(s.once(1), "there is no a.shp")
	s.dropSet("in/a", parts, ".prj")
	s.once(0)
	s.wantIn(s.read("out/a-3.report.json"), `"a.prj"`)
}

func TestAFailedSetCanBeCopiedAgainPartByPart(t *testing.T) {
	s := newSetup(t, "patience: 1ms", "settle: 2ms")
	parts := s.shapefile(1)
	s.dropSet("in/a", parts, ".dbf")
	s.dropSet("in/b", parts, ".dbf")
	s.once(1)
	s.write("in/b.dbf", parts[".dbf"])
	s.wantIn(s.once(0), "came late", "had gone to failed/")

	s.configure("", job("main", "in", "out"))
	s.write("in/a.dbf", parts[".dbf"])
	s.wantIn(s.once(1), "there is no a.shp")
	s.dropSet("in/a", parts, ".dbf")
	s.once(0)
	s.wantIn(s.read("out/a.report.json"), `"a.dbf"`)
}

func TestALatePrjThatContradictsTheJobRaisesTheAlarm(t *testing.T) {
	s := newSetup(t)
	parts := s.shapefile(1)
	s.dropSet("in/a", parts, ".prj")
	s.once(0)
	s.write("in/a.prj", strings.NewReplacer("36N", "37N", "33.0", "39.0").Replace(parts[".prj"]))
	s.once(1)
	s.wantIn(s.read("in/failed/a.error.txt"), "DO NOT USE ITS OUTPUT", "36N", "37N")
}

func TestAFileUnderAnotherProgramsLeaseWaits(t *testing.T) {
	s := newSetup(t)
	s.needLeases()
	s.write("in/a.csv", points(1))
	// As Samba holds it for a client, with kernel oplocks.
	f, err := os.Open(s.path("in/a.csv"))
	must(t, err)
	_, err = unix.FcntlInt(f.Fd(), unix.F_SETLEASE, unix.F_WRLCK)
	must(t, err)
	p := s.start()
	s.awaitWaiting("temporarily unavailable")
	must(t, f.Close())
	s.await("in/done/a.csv")
	if strings.Contains(p.stop(), "stalled") {
		t.Error("a busy file stalled the job")
	}
}

func TestJunkIsLeftAloneAndStrangersAreReportedOnce(t *testing.T) {
	s := newSetup(t)
	left := []string{
		".hidden.csv", "._a.csv", "~$a.csv", "a.csv.tmp", "a.csv.PART", "a.csv.crdownload", "a.shp.host.sr.lock", "Thumbs.db", "desktop.ini",
		"__MACOSX/a.csv", ".git/a.csv", "b.report.txt", "b.report.json", "b.report.html", "b.residuals.csv", "b.rejected.csv", "b.error.txt",
		"letter.docx",
	}
	for _, name := range left {
		s.write("in/"+name, points(1))
	}
	p := s.start()
	for n := range 3 {
		s.write("in/real.csv", points(n))
		s.eventually("the input to go", func() bool { return !s.has("in/real.csv") })
		time.Sleep(60 * time.Millisecond)
	}
	s.awaitJob("a skipped file", func(j status.Job) bool { return j.Skipped.Count == 1 && j.Skipped.Oldest[0].Path == "letter.docx" })
	if log := p.stop(); strings.Count(log, "skipped") != 1 || !strings.Contains(log, "no reader claims it") {
		t.Errorf("want one line about letter.docx:\n%s", log)
	}
	s.wantFiles("in", append(left, "letter.docx"+note, "done/real.csv", "done/real-2.csv", "done/real-3.csv")...)
	s.wantFiles("out", output("real", "real-2", "real-3")...)
}

func TestLinksPipesAndDevicesAreNeverOpened(t *testing.T) {
	s := newSetup(t)
	s.write("outside/secret.csv", points(1))
	s.write("in/.inside", points(2))
	must(t, os.Symlink("../outside/secret.csv", s.path("in/link.csv")))
	must(t, os.Symlink(".inside", s.path("in/near.csv")))
	must(t, os.Symlink("../outside", s.path("in/folder")))
	must(t, syscall.Mkfifo(s.path("in/pipe.csv"), 0o666))
	skipped := 4
	if syscall.Mknod(s.path("in/null.csv"), syscall.S_IFCHR|0o666, 1<<8|3) == nil {
		skipped++
	}
	opens, err := syscall.InotifyInit1(syscall.IN_NONBLOCK | syscall.IN_CLOEXEC)
	must(t, err)
	defer syscall.Close(opens) //nolint:errcheck // It is only read.
	for _, name := range []string{"in/pipe.csv", "in/.inside", "outside", "outside/secret.csv"} {
		_, err := syscall.InotifyAddWatch(opens, s.path(name), syscall.IN_OPEN)
		must(t, err)
	}
	if log := s.once(0); strings.Count(log, "never opened") != skipped {
		t.Errorf("want %d files reported:\n%s", skipped, log)
	}
	if n, _ := syscall.Read(opens, make([]byte, 4096)); n > 0 {
		t.Error("one of them was opened")
	}
	s.wantFiles("out")
}

func TestALinkInPlaceOfAFolderLeadsNowhere(t *testing.T) {
	for _, link := range []string{"in/done", "in/failed", "in/done/sub", "out/sub"} {
		t.Run(link, func(t *testing.T) {
			s := newSetup(t)
			s.write("in/sub/a.csv", points(1))
			s.write("in/sub/b.csv", badPoints)
			s.mkdir("outside")
			s.mkdir(link)
			s.remove(link)
			must(t, os.Symlink(s.path("outside"), s.path(link)))
			s.wantIn(s.once(1), "stalled", "where a folder must be")
			s.wantFiles("outside")
			s.remove(link)
			s.spawn("", "run", "--once").wait()
			s.wantFiles("in", "done/sub/a.csv", "failed/sub/b.csv", "failed/sub/b.error.txt", "sub/b.csv"+note)
			s.wantFiles("out", output("sub/a")...)
		})
	}
}
