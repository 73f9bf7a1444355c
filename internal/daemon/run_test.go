//go:build linux

package daemon_test

import (
	"fmt"
	"os"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"
)

func TestJobsConvertWhatWaitsAndWhatComes(t *testing.T) {
	s := newSetup(t)
	s.configure("", job("one", "in", "out"), job("two", "new/in", "new/out", "scan: 1h"))
	s.write("in/early.csv", points(1))
	p := s.start()
	s.write("in/bad.csv", badPoints)
	s.await("in/failed/bad.error.txt")
	s.write("in/2026/Hebron/a.CSV", points(2))
	s.write("new/in/by/event.csv", points(3))

	s.awaitFiles("in", "done/early.csv", "done/2026/Hebron/a.CSV", "failed/bad.csv", "failed/bad.error.txt")
	s.awaitFiles("new/in", "done/by/event.csv")
	log := p.stop()
	s.wantFiles("out", output("early", "2026/Hebron/a")...)
	s.wantText("out/early.csv", moved(1))
	s.wantText("out/2026/Hebron/a.csv", moved(2))
	s.wantText("new/out/by/event.csv", moved(3))
	s.wantText("in/failed/bad.csv", badPoints)
	s.wantIn(s.read("in/failed/bad.error.txt"), "line 3", "oops", "p2,oops,3500000")
	if n := strings.Count(log, " file="); n != 4 {
		t.Errorf("%d lines for 4 deliveries", n)
	}
}

func TestShapefileIsOneDeliveryInAnyLetterCase(t *testing.T) {
	s := newSetup(t, "write: {format: csv}")
	parts := s.shapefile(1)
	for name, ext := range map[string]string{"Plot.SHP": ".shp", "plot.shx": ".shx", "PLOT.DBF": ".dbf", "Plot.Prj": ".prj", "plot.shp.xml": ".prj", "plot.qix": ".prj"} {
		s.write("in/"+name, parts[ext])
	}
	s.once(0)
	s.wantFiles("in", "done/Plot.SHP", "done/plot.shx", "done/PLOT.DBF", "done/Plot.Prj", "done/plot.shp.xml", "done/plot.qix")
	s.wantFiles("out", output("Plot")...)
	s.wantIn(s.read("out/Plot.csv"), "p1", "600001.2500")
}

func TestTwoSpellingsOfOnePartAreRefused(t *testing.T) {
	s := newSetup(t)
	s.dropSet("in/a", s.shapefile(1))
	s.write("in/a.DBF", s.shapefile(2)[".dbf"])
	s.once(1)
	s.wantIn(s.read("in/failed/a.error.txt"), "a.DBF and a.dbf")
	s.wantFiles("out")
}

func (s *setup) dropSet(stem string, parts map[string]string, without ...string) {
	s.Helper()
	for _, ext := range []string{".dbf", ".shx", ".prj", ".shp"} {
		if !slices.Contains(without, ext) {
			s.write(stem+ext, parts[ext])
		}
	}
}

func TestOnceWaitsOutSettleButNotPatience(t *testing.T) {
	s := newSetup(t, "settle: 300ms")
	s.write("in/whole.csv", points(1))
	s.write("in/half.csv", points(2)+strings.Repeat("\x00", 5000))
	started := time.Now()
	s.wantIn(s.once(1), "left in the inbox", "half.csv", "1 delivery left")
	if time.Since(started) < 300*time.Millisecond {
		t.Error("it did not wait for the files to settle")
	}
	s.wantFiles("in", "done/whole.csv", "half.csv")
	s.write("in/half.csv", points(2))
	s.once(0)
	s.wantFiles("out", output("whole", "half")...)
	s.write("in/bad.csv", badPoints)
	s.wantIn(s.once(1), "1 delivery failed")
	s.once(0)
}

func TestOnceGivesUpOnAFileThatKeepsChanging(t *testing.T) {
	s := newSetup(t, "settle: 400ms")
	s.write("in/a.csv", points(0))
	p := s.spawn("", "run", "--once")
	n := 0
	s.eventually("the run to end", func() bool {
		n++
		s.write("in/a.csv", points(n))
		return strings.Contains(p.log(), "file=")
	})
	// Only a machine that froze this test for a whole settle may get the file converted.
	if p.wait(); !s.has("out/a.report.json") {
		s.wantIn(p.wantExit(1), "it keeps changing", "1 delivery left")
	}
}

func TestNothingIsOverwritten(t *testing.T) {
	s := newSetup(t)
	for _, text := range []string{points(1), points(1), points(2)} {
		s.write("in/a.csv", text)
		s.write("in/b.csv", badPoints)
		s.once(1)
	}
	s.wantFiles("out", output("a", "a-2", "a-3")...)
	s.wantFiles("in/done", "a.csv", "a-2.csv", "a-3.csv")
	s.wantFiles("in/failed", "b.csv", "b.error.txt", "b-2.csv", "b-2.error.txt", "b-3.csv", "b-3.error.txt")
	s.wantText("out/a-2.csv", moved(1))
	s.wantText("out/a-3.csv", moved(2))
	s.wantText("in/done/a-3.csv", points(2))
}

func TestOneStemInTwoFormatsGivesTwoOutputs(t *testing.T) {
	for _, existing := range []string{"keep", "replace"} {
		t.Run(existing, func(t *testing.T) {
			s := newSetup(t, "write: {format: csv, existing: "+existing+"}")
			set := s.shapefile(2)
			want := []string{"a", "a-2"}
			for range 2 {
				s.write("in/a.csv", points(1))
				s.dropSet("in/a", set)
				s.once(0)
				s.wantFiles("out", output(want...)...)
				s.wantIn(s.read("out/a.csv")+s.read("out/a-2.csv"), "600001.25", "600002.25")
				if existing == "keep" {
					want = append(want, "a-3", "a-4")
				}
			}
		})
	}
}

func TestReplaceLeavesNothingOfTheOlderOutput(t *testing.T) {
	s := newSetup(t, "read: {bad_rows: skip}", "write: {format: shp, existing: replace}")
	s.write("in/a.csv", badPoints)
	s.once(0)
	s.wantIn(strings.Join(s.files("out"), " "), "a.prj", "a.rejected.csv")
	for _, name := range []string{"a.qix", "a.residuals.csv", "a.report.html", "a.pdf"} {
		s.write("out/"+name, "older")
	}
	s.configure("", job("main", "in", "out", "write: {existing: replace}"))
	s.write("in/a.csv", points(2))

	p := s.spawn("move:1:stop", "run", "--once")
	p.awaitLog("injected")
	if s.has("out/a.report.json") {
		t.Error("the older report would stand beside the newer data")
	}
	p.resume()
	p.wantExit(0)
	s.wantFiles("out", append(output("a"), "a.pdf")...)
	s.wantText("out/a.csv", moved(2))
}

func TestMatchTakesAFileThatNoReaderClaims(t *testing.T) {
	s := newSetup(t, `match: ["*.LOG"]`, "read: {format: csv}")
	s.write("in/rover.log", points(1))
	s.write("in/other.csv", points(2))
	s.write("in/other.dbf", "not ours")
	s.wantIn(s.once(0), "match does not select it")
	s.wantText("out/rover.csv", moved(1))
	s.wantFiles("in", "done/rover.log", "other.csv", "other.csv"+note, "other.dbf", "other.dbf"+note)
}

func TestAnOutboxMayBeTheNextInbox(t *testing.T) {
	s := newSetup(t)
	s.configure("",
		job("second", "mid", "out", "source: file", "write: {format: csv}"),
		job("first", "in", "mid", "read: {bad_rows: skip}", "target: utm-36n", "write: {format: shp}"))
	s.write("in/a.csv", badPoints)
	s.write("mid/a.residuals.csv", points(9))
	s.once(0)
	s.wantFiles("out", output("a-2")...)
	s.wantIn(s.read("out/a-2.csv"), "600000.0000")
	s.wantIn(strings.Join(s.files("mid"), " "), " a.residuals.csv", "a-2.rejected.csv a-2.report.html a-2.report.json a-2.report.txt", "done/a-2.shp")
}

func TestAwkwardNames(t *testing.T) {
	s := newSetup(t)
	long := strings.Repeat("ق", 125)
	stems := []string{"two\nlines", "\xe4\xe6\xff", "100%41", "\x1b[2J", long + "a", long + "b", "-rf", "sub\xff\n/a"}
	for round := range 2 {
		for n, stem := range stems {
			s.write("in/"+stem+".csv", points(round*100+n))
		}
		s.write("in/"+long+"c.csv", badPoints)
		// The names have to come back from the journal too.
		s.spawn("move:2:kill", "run", "--once").wantExit(-1)
		s.spawn("", "run", "--once").wait()
		s.once(0)
	}
	var outputs, want string
	for _, name := range s.files("out") {
		if strings.HasSuffix(name, ".csv") {
			outputs += s.read("out/" + name)
		}
	}
	for n := range stems {
		s.wantIn(outputs, moved(n), moved(100+n))
		want += moved(n) + moved(100+n)
	}
	if len(outputs) != len(want) || len(s.files("in/done")) != 2*len(stems) || len(s.files("in/failed")) != 4 {
		t.Errorf("the setup has %q", s.files("."))
	}
	s.wantText("out/\xe4\xe6\xff-2.csv", moved(101))
	s.wantText("out/100%41.csv", moved(2))

	s.write("in/\x1b[2J\n.csv", points(1))
	log := s.once(0)
	if text := log + s.run(0, "status"); strings.Contains(text, "\x1b") || strings.Count(log, "\n") != 1 {
		t.Errorf("a name steers the terminal: %q", text)
	}
}

func TestLeaveConvertsEachContentOnce(t *testing.T) {
	s := newSetup(t, "after: leave")
	s.write("in/a.csv", points(1))
	s.write("in/b.csv", badPoints)
	s.unprivileged()
	s.chmod("in", 0o555)
	s.once(1)
	s.wantFiles("in", "a.csv", "b.csv")
	s.wantFiles("out", output("a")...)
	s.wantIn(s.read("state/failed/job-main/b.csv.error.txt"), "line 3", "oops")
	s.wantIn(s.run(0, "status"), "b.csv", "oops")

	s.chmod("in", 0o755)
	s.write("in/b.csv", points(2))
	s.once(0)
	s.wantFiles("state/failed")
	p := s.start()
	s.write("in/a.csv", points(3))
	s.await("out/a-2.report.json")
	s.write("in/a.csv", points(1))
	s.write("in/c.csv", badPoints)
	p.awaitLog("c.csv")
	s.awaitIdle()
	time.Sleep(200 * time.Millisecond)
	if log := p.stop(); strings.Count(log, " file=") != 2 {
		t.Errorf("want one line for a.csv and one for c.csv:\n%s", log)
	}
	s.remove("in/c.csv")
	s.once(0)
	s.wantFiles("out", output("a", "a-2", "b")...)
	s.wantText("out/a-2.csv", moved(3))
}

func TestLeaveWithReplaceFollowsTheInboxBack(t *testing.T) {
	s := newSetup(t, "after: leave", "write: {existing: replace}")
	for _, n := range []int{1, 2, 1} {
		s.write("in/a.csv", points(n))
		s.once(0)
		s.wantText("out/a.csv", moved(n))
	}
}

func TestASecondDaemonRefusesToStart(t *testing.T) {
	s := newSetup(t, "after: leave")
	s.write("other/geowatchd.yaml", "version: 1\njobs:\n"+job("free", "in", "out")+job("taken", "link", "out"))
	s.write("other/in/a.csv", points(1))
	must(t, os.Symlink("../in", s.path("other/link")))
	s.unprivileged()
	s.chmod("in", 0o555)
	p := s.start()
	s.wantIn(s.run(1, "run"), "state folder", "in use by another geowatchd")
	s.wantIn(s.run(1, "run", "-c", "other/geowatchd.yaml"), "the inbox", "in use by another geowatchd")
	s.wantFiles("other/in", "a.csv")
	p.signal(syscall.SIGKILL)
	p.wait()
	s.run(0, "run", "--once", "-c", "other/geowatchd.yaml")
}

func TestOutputsAreSharedWithTheFoldersGroup(t *testing.T) {
	if os.Geteuid() != 0 {
		t.Skip("only root can lend the daemon a second group")
	}
	s := newSerialSetup(t)
	s.write("in/sub/a.csv", points(1))
	s.write("in/b.csv", badPoints)
	s.mkdir("out")
	s.unprivileged()
	for _, dir := range []string{"in", "out"} {
		must(t, os.Chown(s.path(dir), 0, sharedGID))
		s.chmod(dir, 0o770)
	}
	_, err := shippedBinary()
	must(t, err)
	umask := syscall.Umask(0o077)
	p := s.spawn("", "run", "--once")
	syscall.Umask(umask)
	p.wantExit(1)
	for name, want := range map[string]uint32{"out/sub": 0o770, "out/sub/a.csv": 0o640, "out/sub/a.report.json": 0o640, "in/failed": 0o770, "in/failed/b.error.txt": 0o640} {
		var info syscall.Stat_t
		must(t, syscall.Stat(s.path(name), &info))
		if got := fmt.Sprintf("%d %o", info.Gid, info.Mode&0o777); got != fmt.Sprintf("%d %o", sharedGID, want) {
			t.Errorf("%s has group and mode %s, want %d %o", name, got, sharedGID, want)
		}
	}
}

func TestReplaceTakesOnlyWhatAReportShowsToBeOurs(t *testing.T) {
	s := newSetup(t, "write: {existing: replace}")
	s.write("out/a.csv", "by hand")
	s.write("out/b.csv", "by hand")
	s.write("out/b.report.json", "not a report")
	for n := range 2 {
		for _, stem := range []string{"a", "b", "c"} {
			s.write("in/"+stem+".csv", points(n))
		}
		s.once(0)
		s.wantFiles("out", append(output("a-2", "b-2", "c"), "a.csv", "b.csv", "b.report.json")...)
		s.wantText("out/a-2.csv", moved(n))
	}
	// The report of c speaks for a point list, not for a shapefile.
	s.write("out/c.dbf", "by hand")
	s.configure("", job("main", "in", "out", "write: {format: shp, existing: replace}"))
	s.write("in/c.csv", points(3))
	s.once(0)
	for _, name := range []string{"a.csv", "b.csv", "c.dbf"} {
		s.wantText("out/"+name, "by hand")
	}
	s.wantIn(s.read("out/c-2.dbf"), "p3")
}

func TestAJobChoosesItsReports(t *testing.T) {
	s := newSetup(t, "reports: [txt]")
	s.write("in/a.csv", points(1))
	s.once(0)
	s.wantFiles("out", "a.csv", "a.report.json", "a.report.txt")
}
