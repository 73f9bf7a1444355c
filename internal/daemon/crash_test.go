//go:build linux

package daemon_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"
)

// consume takes every whole output from the outbox, as a client of the daemon would.
func (s *setup) consume(into string) {
	s.Helper()
	s.mkdir(into)
	for _, name := range s.files("out") {
		if stem, ok := strings.CutSuffix(name, ".report.json"); ok {
			for _, part := range append(s.listed(stem), reports(stem)...) {
				s.rename("out/"+part, into+"/"+part)
			}
		}
	}
}

// TestEveryStepMayFail breaks each operation on the disk in turn, until a run has
// none left to break. A client empties the outbox before the next start.
func TestEveryStepMayFail(t *testing.T) {
	for _, mode := range []string{"after: move", "after: leave", "write: {existing: replace}"} {
		for _, action := range []string{"kill", "full"} {
			t.Run(mode+" "+action, func(t *testing.T) {
				t.Parallel()
				stride := 1
				if testing.Short() {
					stride = 7
				}
				broken := 0
				for step := 1; breakStep(t, mode, fmt.Sprintf("*:%d:%s", step, action)); step += stride {
					broken++
				}
				if t.Logf("%d steps", broken); broken*stride < 20 {
					t.Errorf("only %d steps were broken", broken)
				}
			})
		}
	}
}

const olderReport = `{"inputs": [{"name": "a.csv"}], "write_format": "csv"}`

func breakStep(t *testing.T, mode, rule string) (broken bool) {
	t.Run(rule, func(t *testing.T) {
		s := newSerialSetup(t, mode)
		s.write("in/a.csv", points(1))
		s.write("in/b.csv", badPoints)
		replace := strings.Contains(mode, "replace")
		if replace {
			s.write("out/a.csv", "older")
			s.write("out/a.rejected.csv", "older")
			s.write("out/a.report.json", olderReport)
		}
		p := s.spawn(rule, "run", "--once")
		p.wait()
		broken = strings.Contains(p.log(), "injected")

		if s.has("out/a.report.json") && s.read("out/a.report.json") == olderReport {
			s.wantText("out/a.csv", "older")
		} else {
			s.consume("taken")
		}
		// Counted deaths only delay the retry, and have tests of their own.
		s.remove("state/attempts")
		s.spawn("", "run", "--once").wait()
		s.consume("later")
		s.wantFiles("out")
		if got := append(s.files("taken"), s.files("later")...); !slices.Equal(got, output("a")) {
			t.Fatalf("the client got %q", got)
		}
		s.wantText(map[bool]string{true: "taken", false: "later"}[s.has("taken/a.csv")]+"/a.csv", moved(1))
		if mode == "after: leave" {
			s.wantFiles("in", "a.csv", "b.csv")
		} else {
			s.wantFiles("in", "done/a.csv", "failed/b.csv", "failed/b.error.txt")
			s.wantIn(s.read("in/failed/b.error.txt"), "oops", "Time:")
		}
	})
	return broken && !t.Failed()
}

func TestASetIsArchivedWholeAfterAKill(t *testing.T) {
	t.Parallel()
	parts := newSerialSetup(t).shapefile(1)
	// Four files of output are moved, then four inputs.
	for move := 5; move <= 8; move++ {
		s := newSerialSetup(t, "write: {format: csv}")
		s.dropSet("in/a", parts)
		s.spawn(fmt.Sprintf("move:%d:kill", move), "run", "--once").wantExit(-1)
		s.once(0)
		s.wantFiles("in", "done/a.shp", "done/a.shx", "done/a.dbf", "done/a.prj")
		s.wantFiles("out", output("a")...)
	}
}

func TestRandomKills(t *testing.T) {
	s := newSetup(t)
	var stems, done []string
	random := rand.New(rand.NewPCG(1, 2))
	for round := range 15 {
		for range 20 {
			stem := fmt.Sprint(len(stems))
			s.write("in/"+stem+".csv", points(len(stems)))
			stems, done = append(stems, stem), append(done, "done/"+stem+".csv")
		}
		p := s.start()
		time.Sleep(time.Duration(random.IntN(20_000)) * time.Microsecond)
		p.signal(syscall.SIGKILL)
		p.wait()
		// A slow machine could let three kills hit one file, which then rightly fails.
		if round%2 == 1 {
			s.remove("state/attempts")
		}
	}
	s.once(0)
	s.wantFiles("out", output(stems...)...)
	s.wantFiles("in", done...)
	for n, stem := range stems {
		s.wantText("out/"+stem+".csv", moved(n))
	}
}

func TestAnInputReplacedBeforeArchivingIsConvertedToo(t *testing.T) {
	// The first move publishes; the fifth is the input's, after it was last looked at.
	for _, rules := range []string{"move:1:stop", "move:5:stop", "move:5:stop,move:6:kill", "move:1:stop,move:2:kill"} {
		t.Run(rules, func(t *testing.T) {
			s := newSetup(t)
			s.write("in/a.csv", points(1))
			p := s.spawn(rules, "run")
			p.awaitLog("injected")
			s.write("in/a.csv", points(2))
			p.resume()
			if strings.Contains(rules, "kill") {
				p.wantExit(-1)
				s.start()
			}
			s.awaitFiles("out", output("a", "a-2")...)
			s.awaitFiles("in", "done/a.csv")
			s.wantText("out/a.csv", moved(1))
			s.wantText("out/a-2.csv", moved(2))
			s.wantText("in/done/a.csv", points(2))
		})
	}
}

func TestANameTakenAtTheLastMomentIsNotOverwritten(t *testing.T) {
	for _, fallback := range []string{"", ",move:0:unsupported"} {
		t.Run(fallback, func(t *testing.T) {
			s := newSetup(t)
			s.write("in/a.csv", points(1))
			p := s.spawn("move:1:stop"+fallback, "run", "--once")
			p.awaitLog("injected")
			s.write("out/a.report.json", "theirs")
			s.write("in/done/a.csv", "theirs")
			p.resume()
			p.wantExit(0)
			s.wantFiles("out", append(output("a-2"), "a.report.json")...)
			s.wantListed("a-2", "a-2.csv")
			s.wantText("out/a.report.json", "theirs")
			s.wantText("in/done/a.csv", "theirs")
			s.wantText("in/done/a-2.csv", points(1))
		})
	}
}

func TestStagedFilesClearedAwayAreNotTakenForPublished(t *testing.T) {
	for _, rule := range []string{"move:1:kill", "move:1:stop", "move:5:kill"} {
		t.Run(rule, func(t *testing.T) {
			s := newSetup(t)
			s.write("in/a.csv", points(1))
			p := s.spawn(rule, "run", "--once")
			p.awaitLog("injected")
			for _, name := range s.files("out") {
				if name[0] == '.' {
					s.remove("out/" + name)
				}
			}
			if strings.HasSuffix(rule, "stop") {
				p.resume()
			}
			p.wait()
			s.once(0)
			s.wantFiles("out", output("a")...)
			s.wantFiles("in", "done/a.csv")
		})
	}
}

func TestAFileSystemThatCanDoLittle(t *testing.T) {
	s := newSetup(t)
	for n := range 2 {
		s.write("in/sub/a.csv", points(n))
		s.spawn("move:0:unsupported,syncdir:0:unsupported,chmod:0:unsupported", "run", "--once").wantExit(0)
	}
	s.wantFiles("out", output("sub/a", "sub/a-2")...)
	s.wantFiles("in", "done/sub/a.csv", "done/sub/a-2.csv")
}

func TestANameThatTheOutboxRefusesIsSimplified(t *testing.T) {
	s := newSetup(t)
	s.write("in/a:\xff.csv", points(1))
	s.spawn("move:2:badname", "run", "--once").wantExit(0)
	stem, _, _ := strings.Cut(s.files("out")[0], ".")
	s.wantIn(stem, "a__~")
	s.wantFiles("out", output(stem)...)
	s.wantText("out/"+stem+".csv", moved(1))
}

func TestAStopInMidConversionLeavesNoTrace(t *testing.T) {
	s := newSetup(t)
	s.write("in/a.csv", points(1)+strings.Repeat("p,500000,3500000\n", 100_000))
	// More cores could have read the whole file by the first write.
	s.env = []string{"GOMAXPROCS=2"}
	for range 3 {
		p := s.spawn("write:1:stop", "run")
		p.awaitLog("injected")
		p.signal(syscall.SIGTERM)
		p.awaitLog("stopping")
		p.resume()
		p.wantExit(0)
		s.wantFiles("out")
		s.wantFiles("in", "a.csv")
	}
	s.once(0)
	s.wantFiles("out", output("a")...)
}

func TestARenamedJobFinishesTheWork(t *testing.T) {
	s := newSetup(t)
	s.write("in/a.csv", points(1))
	s.spawn("move:2:kill", "run", "--once").wantExit(-1)
	s.configure("", job("renamed", "in", "out"))
	s.once(0)
	s.wantFiles("out", output("a")...)
	s.wantFiles("in", "done/a.csv")
}

func TestAPanicFailsOneDelivery(t *testing.T) {
	s := newSetup(t)
	s.write("in/a.csv", points(1))
	p := s.spawn("write:1:panic", "run")
	s.await("in/failed/a.error.txt")
	s.write("in/b.csv", points(2))
	s.await("in/done/b.csv")
	p.stop()
	s.wantIn(s.read("in/failed/a.error.txt"), "injected")
	s.wantFiles("out", output("b")...)
}

func TestADeliveryThatKillsThreeTimesFails(t *testing.T) {
	s := newSetup(t)
	s.write("in/killer.csv", points(1))
	for range 3 {
		s.spawn("write:1:kill", "run").wantExit(-1)
	}
	s.write("in/innocent.csv", points(2))
	s.once(1)
	s.wantIn(s.read("in/failed/killer.error.txt"), "died 3 times")
	s.wantFiles("out", output("innocent")...)
	// Dropped again, it has a clean slate.
	s.rename("in/failed/killer.csv", "in/killer.csv")
	s.once(0)
}

func TestKillsFromOutsideFailNoBystander(t *testing.T) {
	s := newSetup(t)
	s.write("in/a.csv", points(1))
	s.write("in/b.csv", points(2))
	p := s.spawn("write:0:stop", "run")
	p.eventually("both conversions", func() bool { return strings.Count(p.log(), "injected") == 2 })
	p.signal(syscall.SIGKILL)
	p.wait()
	// Suspects are retried one at a time, so a second death is held against one of them only.
	// The second waits for 5 s at most, which a slow machine may use up.
	started := time.Now()
	p = s.spawn("write:0:stop", "run")
	p.awaitLog("injected")
	time.Sleep(300 * time.Millisecond)
	if strings.Count(p.log(), "injected") != 1 && time.Since(started) < 5*time.Second {
		t.Error("two suspects were converted at once")
	}
	p.signal(syscall.SIGKILL)
	p.wait()
	s.once(0)
	s.wantFiles("out", output("a", "b")...)
}

func TestTheShippedProgramHasNoFaultSeam(t *testing.T) {
	s := newSetup(t)
	s.env = []string{"GEOWATCHD_FAULT=*:0:kill"}
	s.write("in/a.csv", points(1))
	s.once(0)
	s.wantText("out/a.csv", moved(1))
}

func TestEachStepIsDurableBeforeTheNext(t *testing.T) {
	s := newSetup(t)
	s.mkdir("in/done")
	s.once(0)
	s.write("in/a.csv", points(1))
	var steps []string
	for line := range strings.Lines(s.spawn("*:0:trace", "run", "--once").wantExit(0)) {
		if step, ok := strings.CutPrefix(strings.TrimSpace(line), "injected trace at "); ok && step != "chmod" && step != "write" {
			steps = append(steps, step)
		}
	}
	const want = "create create create create create " + // four files and the marker
		"sync sync sync sync syncdir journal " +
		"move move move move syncdir " + // to the outbox
		"move syncdir syncdir journal remove" // to done/, and the marker goes
	if len(steps) > 10 {
		// The syncs run side by side.
		slices.Sort(steps[5:10])
	}
	if got := strings.Join(steps, " "); got != want {
		t.Errorf("the steps are\n%s, want\n%s", got, want)
	}
}

func TestARenameWhoseReplyIsLostCountsAsDone(t *testing.T) {
	for _, rules := range []string{"move:0:noreply", "move:0:unsupported,rename:0:noreply"} {
		t.Run(rules, func(t *testing.T) {
			s := newSetup(t, "write: {existing: replace}")
			s.once(0)
			for n := range 2 {
				s.write("in/a.csv", points(n))
				s.spawn(rules, "run", "--once").wantExit(0)
				s.wantFiles("out", output("a")...)
				s.wantText("out/a.csv", moved(n))
			}
			s.wantFiles("in", "done/a.csv", "done/a-2.csv")
		})
	}
}
