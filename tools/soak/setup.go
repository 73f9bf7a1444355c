//go:build linux

package main

import (
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"time"
)

// setup is the folder that the soak works in.
type setup struct {
	dir string
	// checked has the outputs that were found right after a kill.
	checked map[string]bool
	// shapefiles has the files of the layers, by name.
	shapefiles map[string][]byte
}

func newSetup(parent string) (s *setup, err error) {
	s = &setup{checked: map[string]bool{}}
	if s.dir, err = os.MkdirTemp(parent, "geowatchd-soak"); err != nil {
		return s, err
	}
	if s.dir, err = filepath.Abs(s.dir); err != nil {
		return s, err
	}
	build := exec.Command("go", "build", "-o", s.path("geowatchd"), "geowatchd/cmd/geowatchd")
	build.Env, build.Stderr = append(os.Environ(), "CGO_ENABLED=0"), os.Stderr
	if err := errors.Join(build.Run(), os.WriteFile(s.path("geowatchd.yaml"), []byte(config), 0o644)); err != nil {
		return s, err
	}
	return s, s.makeShapefiles()
}

func (s *setup) path(elem ...string) string { return filepath.Join(s.dir, filepath.Join(elem...)) }

// drop puts a folder of files in the inbox, all at once.
func (s *setup) drop(files int) error {
	if err := errors.Join(os.MkdirAll(s.path("in"), 0o755), os.Mkdir(s.path("spool"), 0o755)); err != nil {
		return err
	}
	for n := range files {
		name, data := s.input(n)
		if err := os.WriteFile(s.path("spool", name), []byte(data), 0o644); err != nil {
			return err
		}
	}
	return os.Rename(s.path("spool"), s.path("in", "drop"))
}

func (s *setup) clear() error {
	clear(s.checked)
	return errors.Join(os.RemoveAll(s.path("in", "drop")), os.RemoveAll(s.path("in", "done")), os.RemoveAll(s.path("out", "drop")))
}

// names lists a folder; one that is not there yet is empty.
func names(path string) []string {
	dir, err := os.Open(path)
	if err != nil {
		return nil
	}
	defer dir.Close()              //nolint:errcheck // It is only read.
	list, _ := dir.Readdirnames(0) // The checks notice what is missing.
	return list
}

func (s *setup) waiting() int { return len(names(s.path("in", "drop"))) }

// checkPublished checks that each new report stands beside its whole output, and
// returns the number of staged files.
func (s *setup) checkPublished() (staged int, err error) {
	for _, name := range names(s.path("out", "drop")) {
		stem, ok := strings.CutSuffix(name, ".report.json")
		if !ok || s.checked[stem] {
			continue
		}
		n, err := strconv.Atoi(stem)
		if err != nil {
			return 0, fmt.Errorf("%s is a doubled output", name)
		}
		if err := s.checkOutput(n); err != nil {
			return 0, err
		}
		s.checked[stem] = true
	}
	return len(slices.DeleteFunc(names(s.path("out")), func(name string) bool { return name == "drop" })), nil
}

func (s *setup) checkOutput(n int) error {
	stem := s.path("out", "drop", strconv.Itoa(n))
	for name, want := range outputs(n) {
		if err := holds(s.path("out", "drop", name), want); err != nil {
			return err
		}
	}
	var report struct {
		Status  string
		Inputs  []struct{ SHA256 string }
		Outputs []struct{ Name string }
	}
	data, err := os.ReadFile(stem + ".report.json")
	if err == nil {
		err = json.Unmarshal(data, &report)
	}
	slices.SortFunc(report.Outputs, func(a, b struct{ Name string }) int { return strings.Compare(a.Name, b.Name) })
	_, input := s.input(n)
	want := fmt.Sprintf("{ok [{%x}] [{%s}]}", sha256.Sum256([]byte(input)), strings.Join(slices.Sorted(maps.Keys(outputs(n))), "} {"))
	if got := fmt.Sprint(report); err == nil && got != want {
		return fmt.Errorf("%s.report.json says %s, want %s", stem, got, want)
	}
	_, textErr := os.Stat(stem + ".report.txt")
	_, pageErr := os.Stat(stem + ".report.html")
	return errors.Join(err, textErr, pageErr)
}

func holds(path, want string) error {
	got, err := os.ReadFile(path)
	if err == nil && string(got) != want {
		return fmt.Errorf("%s reads %q, want %q", path, got, want)
	}
	return err
}

// checkAll checks that the folders hold exactly what they should.
func (s *setup) checkAll(files int) error {
	const reports = 3
	published := 0
	for n := range files {
		name, data := s.input(n)
		if err := errors.Join(s.checkOutput(n), holds(s.path("in", "done", "drop", name), data)); err != nil {
			return err
		}
		published += len(outputs(n)) + reports
	}
	for dir, want := range map[string]int{"out": 1, "out/drop": published, "in": 2, "in/drop": 0, "in/done/drop": files, "state/scratch": 0} {
		if got := len(names(s.path(dir))); got != want {
			return fmt.Errorf("%s holds %d names, want %d", dir, got, want)
		}
	}
	return nil
}

// drain waits until the inbox is empty and nothing is staged, calling sample meanwhile.
func (s *setup) drain(d *daemon, sample func()) error {
	const stuckAfter = time.Minute
	last, progressed := -1, time.Now()
	for {
		time.Sleep(100 * time.Millisecond)
		if sample != nil {
			sample()
		}
		switch waiting := s.waiting(); {
		case waiting == 0 && len(names(s.path("out"))) == 1:
			return nil
		case waiting != last:
			last, progressed = waiting, time.Now()
		case time.Since(progressed) > stuckAfter:
			return fmt.Errorf("process %d is stuck with %d files waiting", d.Process.Pid, waiting)
		}
	}
}

type daemon struct{ *exec.Cmd }

func (s *setup) start() (*daemon, error) {
	log, err := os.OpenFile(s.path("log"), os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o644)
	if err != nil {
		return nil, err
	}
	cmd := exec.Command(s.path("geowatchd"), "run", "-c", s.path("geowatchd.yaml"))
	cmd.Stderr, cmd.SysProcAttr = log, &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
	return &daemon{cmd}, errors.Join(cmd.Start(), log.Close())
}

// stop signals the daemon, and checks that this is what ended it.
func (d *daemon) stop(signal syscall.Signal) error {
	if err := d.Process.Signal(signal); err != nil {
		return err
	}
	err := d.Wait()
	if signal != syscall.SIGKILL {
		return err
	}
	if d.ProcessState.Exited() {
		return fmt.Errorf("the daemon ended by itself: %s", d.ProcessState)
	}
	return nil
}

type usage struct {
	residentMB float64
	openFiles  int
}

func (d *daemon) usage() usage {
	proc := "/proc/" + strconv.Itoa(d.Process.Pid)
	// A daemon that has gone uses nothing, and drain reports it.
	statm, _ := os.ReadFile(proc + "/statm")
	var totalPages, residentPages int
	_, _ = fmt.Sscan(string(statm), &totalPages, &residentPages)
	return usage{float64(residentPages*os.Getpagesize()) / 1e6, len(names(proc + "/fd"))}
}
