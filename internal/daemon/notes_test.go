//go:build linux

package daemon_test

import (
	"syscall"
	"testing"
)

const note = ".not-converted.txt"

func TestAFileThatIsNotTakenHasANoteWhileItIsThere(t *testing.T) {
	s := newSetup(t)
	quiet := []string{".hidden", "Thumbs.db", "a.part", "mine" + note, "~$a.xlsx"}
	for _, name := range append(quiet, "sub/plan.pdf", "rover.log") {
		s.write("in/"+name, points(1))
	}
	p := s.start()
	s.awaitFiles("in", append(quiet, "sub/plan.pdf", "sub/plan.pdf"+note, "rover.log", "rover.log"+note)...)
	s.awaitIdle()
	s.wantIn(s.read("in/sub/plan.pdf"+note), "plan.pdf was not converted", ".csv", ".shp")
	s.remove("in/sub/plan.pdf")
	s.awaitFiles("in", append(quiet, "rover.log", "rover.log"+note)...)

	s.write("in/b.csv", points(2))
	s.await("in/done/b.csv")
	s.configure("", job("main", "in", "out", `match: ["*.log"]`, "read: {format: csv}"))
	p.signal(syscall.SIGHUP)
	p.awaitLog("reloaded")
	s.write("in/c.csv", points(3))
	s.awaitFiles("in", append(quiet, "done/b.csv", "done/rover.log", "c.csv", "c.csv"+note)...)
	p.stop()
	s.wantIn(s.read("in/c.csv"+note), "*.log")
	s.remove("in/c.csv")
	s.once(0)
	s.wantFiles("in", append(quiet, "done/b.csv", "done/rover.log")...)
}

func TestADeliveryThatWaitsHasANote(t *testing.T) {
	s := newSetup(t, "patience: 0s")
	s.write("in/a.csv", points(1))
	p := s.spawn("sync:0:full", "run")
	s.eventually("a note", func() bool { return s.has("in/a.csv"+note) && s.read("in/a.csv"+note) != "" })
	s.wantIn(s.read("in/a.csv"+note), "has not been converted yet")
	p.stop()
	s.once(0)
	s.wantFiles("in", "done/a.csv")
}

func TestNoNotesInAnOutboxOrAnInboxThatIsLeftAlone(t *testing.T) {
	s := newSetup(t)
	s.configure("", job("first", "in", "mid", "after: leave"), job("second", "mid", "out", `match: ["*.shp"]`))
	s.write("in/a.csv", points(1))
	s.write("in/plan.pdf", "")
	s.once(0)
	s.wantFiles("in", "a.csv", "plan.pdf")
	s.wantFiles("mid", output("a")...)
}

func TestAnErrorTextGoesWhenItsFileIsMended(t *testing.T) {
	s := newSetup(t)
	for _, name := range []string{"sub/a.csv", "sub/a.csv", "b.csv", "b-2.csv"} {
		s.write("in/"+name, badPoints)
		s.once(1)
	}
	others := []string{"failed/b-2.csv", "failed/b-2.error.txt", "failed/sub/a.csv", "failed/sub/a-2.csv"}
	s.wantIn(s.read("in/sub/a-2.csv"+note), "oops", "failed/sub/a-2.csv")
	s.wantIn(s.read("in/failed/sub/a-2.error.txt"), "sub/a.csv was not converted", "as failed/sub/a-2.csv", "redo main --failed")

	// Taken out and dropped as it is, it has one text still, and its name.
	s.rename("in/failed/b.csv", "in/b.csv")
	s.write("in/sub/a.csv", points(1))
	s.once(1)
	s.wantFiles("in", append(others, "done/sub/a.csv", "failed/b.csv", "failed/b.error.txt")...)
	s.write("in/b.csv", points(2))
	s.once(0)
	s.wantFiles("in", append(others, "done/sub/a.csv", "failed/b.csv", "done/b.csv")...)
}
