//go:build linux

package daemon_test

import (
	"fmt"
	"maps"
	"os"
	"slices"
	"testing"
	"time"

	"geowatchd/internal/journal"
)

func TestRetainRemovesOnlyWhatWasArchivedAndIsUnchanged(t *testing.T) {
	s := newSetup(t)
	s.dropSet("in/sub/set", s.shapefile(1))
	s.geodatabase("in/a.gdb")
	for name, text := range map[string]string{"a.csv": points(1), "edited.csv": points(2), "bad.csv": badPoints, "done/mine.csv": points(3)} {
		s.write("in/"+name, text)
		must(t, os.Chtimes(s.path("in/"+name), time.Time{}, time.Unix(1, 0)))
	}
	s.once(1)
	s.write("in/done/edited.csv", points(4))
	must(t, os.Chtimes(s.path("in/done/edited.csv"), time.Time{}, time.Unix(1, 0)))
	s.run(0, "redo", "main", "mine.csv")
	archived, outputs := s.files("in"), s.files("out")

	s.configure("", job("renamed", "in", "out", "retain: {done: 1d, failed: 12h}"))
	s.once(0)
	s.wantFiles("in", archived...)
	s.configure("", job("renamed", "in", "out", "retain: {done: 1s}"))
	p := s.start()
	s.awaitFiles("in/done", "edited.csv", "mine.csv")
	p.awaitLog("done/sub/set.shp")
	s.wantIn(p.stop(), "removed", "done/a.csv", "kept for good")
	s.wantText("in/failed/bad.csv", badPoints)
	s.configure("", job("renamed", "in", "out", "retain: {failed: 1s}"))
	s.start()
	s.awaitFiles("in", "done/edited.csv", "done/mine.csv")
	s.eventually("the folder to go", func() bool { return !s.has("in/failed/a.gdb") })
	s.wantFiles("out", outputs...)
}

func TestDuplicatesAreSkippedOnRequest(t *testing.T) {
	drop := func(s *setup, n int) string { s.write("in/a.csv", points(n)); return s.once(0) }
	t.Run("keep", func(t *testing.T) {
		s := newSetup(t, "duplicates: skip")
		drop(s, 1)
		drop(s, 2)
		s.write("in/b.csv", points(1))
		s.wantIn(drop(s, 1), "skipped as a duplicate", "of=done/a.csv")
		s.wantFiles("out", output("a", "a-2", "b")...)
		s.wantFiles("in", "done/a.csv", "done/a-2.csv", "done/a-3.csv", "done/b.csv")
		// Taken out of done/, it is meant to be converted.
		s.rename("in/done/b.csv", "in/b.csv")
		s.once(0)
		s.configure("", job("main", "in", "out", "duplicates: skip", "write: {decimals: 1}"))
		drop(s, 1)
		s.wantFiles("out", output("a", "a-2", "a-3", "b", "b-2")...)
	})
	t.Run("replace", func(t *testing.T) {
		s := newSetup(t, "duplicates: skip", "write: {existing: replace}")
		for _, n := range []int{1, 2, 1} {
			drop(s, n)
			s.wantText("out/a.csv", moved(n))
		}
		s.wantIn(drop(s, 1), "skipped as a duplicate")
	})
}

func TestTheJournalForgetsFilesThatAreGone(t *testing.T) {
	s := newSetup(t)
	s.configure("history: 2", job("move", "in", "out"), job("leave", "left", "out2", "after: leave"))
	for n := range 6 {
		s.write(fmt.Sprintf("in/%d.csv", n), points(n))
		s.write(fmt.Sprintf("left/%d.csv", n), points(n))
	}
	s.write("left/bad.csv", badPoints)
	s.once(1)
	for _, gone := range [][]int{{0, 1, 2}, {3, 4}, {}} {
		for _, n := range gone {
			s.remove(fmt.Sprintf("in/done/%d.csv", n))
			s.remove(fmt.Sprintf("left/%d.csv", n))
		}
		s.remove("left/bad.csv")
		s.once(0)
	}
	s.wantFiles("state/failed")
	j, err := journal.OpenReadOnly(s.path("state"))
	must(t, err)
	got := slices.Concat(slices.Sorted(maps.Keys(maps.Collect(j.Archived("move").Under("", &err)))), slices.Sorted(maps.Keys(maps.Collect(j.Seen("leave").Under("", &err)))))
	must(t, err)
	must(t, j.Close())
	if want := []string{"done/5.csv", "3.csv", "4.csv", "5.csv"}; !slices.Equal(got, want) {
		t.Errorf("the journal knows %q, want %q", got, want)
	}
	s.write("left/4.csv", points(4))
	if s.once(0); s.has("out2/4-2.csv") {
		t.Error("a file that was put back was converted again")
	}
}
