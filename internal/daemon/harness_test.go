//go:build linux

// These tests run the real program. Those that break one of its steps use a build
// with the tag "faults"; see package fault.
package daemon_test

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"runtime/debug"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"geowatchd/internal/daemon/status"
	"geowatchd/internal/testenv"
)

var binDir string

func TestMain(m *testing.M) {
	var err error
	if binDir, err = os.MkdirTemp("", "geowatchd-bin"); err == nil {
		err = os.Chmod(binDir, 0o755) // Some tests run it as nobody.
	}
	if err != nil {
		panic(err)
	}
	defer os.RemoveAll(binDir) //nolint:errcheck // It is a temporary folder.
	m.Run()
}

func builder(name, tags string) func() (string, error) {
	return sync.OnceValues(func() (string, error) {
		// Looking at the sources tells the test cache that they matter.
		err := filepath.WalkDir(testenv.Root(), func(path string, d fs.DirEntry, err error) error {
			if err == nil && d.Name() == ".git" {
				return fs.SkipDir
			} else if err == nil && !strings.HasSuffix(path, ".md") {
				_, _ = os.Stat(path)
			}
			return nil
		})
		if err != nil {
			return "", err
		}
		args := []string{"build", "-buildvcs=false", "-ldflags=-w", "-tags=" + tags, "-o", filepath.Join(binDir, name)}
		if info, _ := debug.ReadBuildInfo(); slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"}) {
			args = append(args, "-race")
		}
		if out, err := exec.Command("go", append(args, "geowatchd/cmd/geowatchd")...).CombinedOutput(); err != nil {
			return "", fmt.Errorf("%w\n%s", err, out)
		}
		return filepath.Join(binDir, name), nil
	})
}

var shippedBinary, faultyBinary = builder("geowatchd", ""), builder("geowatchd-faults", "faults")

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// setup is a folder with a config, its inboxes and its outboxes.
type setup struct {
	*testing.T
	dir string
	// env is added to the daemon's environment, and uid is its user unless 0.
	env []string
	uid uint32
	// maxOpenFiles limits the daemon, unless 0.
	maxOpenFiles int
}

// job returns a job that adds 100,000 m to every easting. Each setting is a line of YAML.
func job(name, inbox, outbox string, settings ...string) string {
	text := fmt.Sprintf("  - name: %s\n    inbox: %s\n    outbox: %s\n", name, inbox, outbox)
	for _, fallback := range []string{
		"settle: 0s", "scan: 50ms", "source: utm-36n",
		"target: {projection: tm, base: wgs84, lat0: 0, lon0: 33, k0: 0.9996, false_easting: 600000, false_northing: 0}",
	} {
		key, _, _ := strings.Cut(fallback, " ")
		if !slices.ContainsFunc(settings, func(s string) bool { return strings.HasPrefix(s, key) }) {
			settings = append(settings, fallback)
		}
	}
	return text + "    " + strings.Join(settings, "\n    ") + "\n"
}

// points is a point list that only n has, and moved what the job makes of it.
func points(n int) string {
	return fmt.Sprintf("name,easting,northing\np%d,%d.25,3500000.5\n", n, 500000+n)
}
func moved(n int) string {
	return fmt.Sprintf("name,easting,northing\np%d,%d.2500,3500000.5000\n", n, 600000+n)
}

const badPoints = "name,easting,northing\np1,500000,3500000\np2,oops,3500000\n"

// newSetup has one job, main, from in/ to out/.
func newSetup(t *testing.T, settings ...string) *setup {
	t.Parallel()
	return newSerialSetup(t, settings...)
}

func newSerialSetup(t *testing.T, settings ...string) *setup {
	s := &setup{T: t, dir: t.TempDir()}
	s.configure("", job("main", "in", "out", settings...))
	s.mkdir("in")
	return s
}

func (s *setup) configure(top string, jobs ...string) {
	s.write("geowatchd.yaml", "version: 1\nstate: state\n"+top+"\njobs:\n"+strings.Join(jobs, ""))
}

func (s *setup) path(name string) string { return filepath.Join(s.dir, name) }
func (s *setup) mkdir(name string)       { s.Helper(); must(s.T, os.MkdirAll(s.path(name), 0o755)) }
func (s *setup) remove(name string)      { s.Helper(); must(s.T, os.RemoveAll(s.path(name))) }
func (s *setup) rename(from, to string)  { s.Helper(); must(s.T, os.Rename(s.path(from), s.path(to))) }

// write puts a whole file in place at once.
func (s *setup) write(name, text string) {
	s.Helper()
	s.mkdir(filepath.Dir(name))
	temporary := filepath.Join(filepath.Dir(name), ".dropping")
	// A child forked by a parallel test would hold the file open for writing.
	syscall.ForkLock.RLock()
	err := os.WriteFile(s.path(temporary), []byte(text), 0o644)
	syscall.ForkLock.RUnlock()
	must(s.T, err)
	s.rename(temporary, name)
}

func (s *setup) read(name string) string {
	s.Helper()
	data, err := os.ReadFile(s.path(name))
	must(s.T, err)
	return string(data)
}

func (s *setup) has(name string) bool {
	_, err := os.Lstat(s.path(name))
	return err == nil
}

// files lists all but the folders below a folder, hidden files included.
func (s *setup) files(dir string) (names []string) {
	_ = filepath.WalkDir(s.path(dir), func(path string, d fs.DirEntry, err error) error {
		if err == nil && !d.IsDir() {
			names = append(names, strings.TrimPrefix(path, s.path(dir)+"/"))
		}
		return nil
	})
	slices.Sort(names)
	return names
}

// reports lists those that every output has.
func reports(stem string) []string {
	return []string{stem + ".report.html", stem + ".report.json", stem + ".report.txt"}
}

// output lists the files of converted point lists.
func output(stems ...string) (names []string) {
	for _, stem := range stems {
		names = append(append(names, stem+".csv"), reports(stem)...)
	}
	return names
}

// patience outlasts the longest back-off on a loaded machine; a test that passes never uses it up.
const patience = 2 * time.Minute

func (s *setup) eventually(what string, holds func() bool) {
	s.Helper()
	for deadline := time.Now().Add(patience); !holds(); time.Sleep(5 * time.Millisecond) {
		if time.Now().After(deadline) {
			s.Fatalf("waited in vain for %s; the setup has %q", what, s.files("."))
		}
	}
}

// awaitFiles waits until a folder holds exactly these files.
func (s *setup) awaitFiles(dir string, want ...string) {
	s.Helper()
	slices.Sort(want)
	s.eventually(fmt.Sprintf("%q in %s", want, dir), func() bool { return slices.Equal(s.files(dir), want) })
}

func (s *setup) await(name string) {
	s.Helper()
	s.eventually(name, func() bool { return s.has(name) })
}

func (s *setup) wantFiles(dir string, want ...string) {
	s.Helper()
	if slices.Sort(want); !slices.Equal(s.files(dir), want) {
		s.Fatalf("%s holds\n%q, want\n%q", dir, s.files(dir), want)
	}
}

func (s *setup) wantText(name, want string) {
	s.Helper()
	if got := s.read(name); got != want {
		s.Fatalf("%s reads %q, want %q", name, got, want)
	}
}

func (s *setup) wantIn(text string, parts ...string) {
	s.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			s.Fatalf("%q is not in:\n%s", part, text)
		}
	}
}

// shapefile returns the parts of a shapefile of points(n), by extension.
func (s *setup) shapefile(n int) map[string]string {
	s.Helper()
	s.write("make/p.csv", points(n))
	s.run(0, "convert", "--from", "utm-36n", "--to", "utm-36n", "make/p.csv", "make/set.shp")
	parts := map[string]string{}
	for _, ext := range []string{".shp", ".shx", ".dbf", ".prj"} {
		parts[ext] = s.read("make/set" + ext)
	}
	s.remove("make")
	return parts
}

// process is a running geowatchd.
type process struct {
	*setup
	cmd   *exec.Cmd
	stdin io.Closer
	done  chan struct{}

	mu  sync.Mutex
	out bytes.Buffer
}

func (p *process) Write(data []byte) (int, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.out.Write(data)
}

// log returns all that it has printed.
func (p *process) log() string {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.out.String()
}

func (p *process) awaitLog(text string) {
	p.Helper()
	p.eventually("the log to say "+text, func() bool { return strings.Contains(p.log(), text) })
}

// spawn starts the shipped program, or with fault rules the one that obeys them.
func (s *setup) spawn(rules string, args ...string) *process {
	s.Helper()
	build := shippedBinary
	if rules != "" {
		build = faultyBinary
	}
	binary, err := build()
	must(s.T, err)
	p := &process{setup: s, cmd: exec.Command(binary, args...), done: make(chan struct{})}
	if s.maxOpenFiles > 0 {
		p.cmd = exec.Command("sh", append([]string{"-c", fmt.Sprintf(`ulimit -n %d && exec "$0" "$@"`, s.maxOpenFiles), binary}, args...)...)
	}
	p.cmd.Dir, p.cmd.Stdout, p.cmd.Stderr = s.dir, p, p
	// The environment is bare, so that no systemd above the tests hears from the daemon.
	p.cmd.Env = append([]string{"PATH=" + os.Getenv("PATH"), "GEOWATCHD_FAULT=" + rules, "GORACE=halt_on_error=1 atexit_sleep_ms=0"}, s.env...)
	if s.uid != 0 {
		p.cmd.SysProcAttr = credentialOf(s.uid)
	}
	p.stdin, err = p.cmd.StdinPipe()
	must(s.T, err)
	must(s.T, p.cmd.Start())
	go func() {
		_ = p.cmd.Wait()
		close(p.done)
	}()
	s.Cleanup(func() {
		_ = p.cmd.Process.Kill()
		<-p.done
		if s.Failed() && args[0] == "run" || strings.Contains(p.log(), "DATA RACE") {
			s.Errorf("geowatchd %q said:\n%s", args, p.log())
		}
	})
	return p
}

// wait returns the exit status; -1 for a process that was killed.
func (p *process) wait() int {
	p.Helper()
	select {
	case <-p.done:
	case <-time.After(patience):
		p.Fatal("geowatchd does not end")
	}
	return p.cmd.ProcessState.ExitCode()
}

func (p *process) wantExit(want int) string {
	p.Helper()
	if got := p.wait(); got != want {
		p.Fatalf("exit status %d, want %d", got, want)
	}
	return p.log()
}

func (p *process) signal(sig syscall.Signal) { p.Helper(); must(p.T, p.cmd.Process.Signal(sig)) }

func (p *process) stop() string {
	p.Helper()
	p.signal(syscall.SIGTERM)
	return p.wantExit(0)
}

// resume lets a step go on that the action "stop" holds.
func (p *process) resume() { p.Helper(); must(p.T, p.stdin.Close()) }

func (s *setup) run(want int, args ...string) string {
	s.Helper()
	return s.spawn("", args...).wantExit(want)
}

func (s *setup) once(want int) string { s.Helper(); return s.run(want, "run", "--once") }

func (s *setup) start() *process {
	s.Helper()
	p := s.spawn("", "run")
	p.awaitLog("started")
	return p
}

func (s *setup) status() (snapshot status.Snapshot) {
	s.Helper()
	must(s.T, json.Unmarshal([]byte(s.run(0, "status", "--json")), &snapshot))
	return snapshot
}

// awaitJob waits until the status command says something of the first job.
func (s *setup) awaitJob(what string, holds func(status.Job) bool) {
	s.Helper()
	s.eventually(what, func() bool {
		time.Sleep(30 * time.Millisecond)
		return holds(s.status().Jobs[0])
	})
}

func (s *setup) awaitWaiting(why string) {
	s.Helper()
	s.awaitJob("a file to wait with "+why, func(j status.Job) bool {
		return slices.ContainsFunc(j.Waiting.Oldest, func(f status.File) bool { return strings.Contains(f.Why, why) })
	})
}

func (s *setup) awaitStalled(problem string) {
	s.Helper()
	s.awaitJob("a stall with "+problem, func(j status.Job) bool { return j.State == status.Stalled && strings.Contains(j.Problem, problem) })
}

func (s *setup) awaitIdle() {
	s.Helper()
	s.awaitJob("an idle job", func(j status.Job) bool { return j.State == status.Idle })
}

const nobody, sharedGID = 65534, 61234

func credentialOf(uid uint32) *syscall.SysProcAttr {
	return &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: uid, Gid: uid, Groups: []uint32{sharedGID}}}
}

// unprivileged makes file modes count for the daemon, also where the tests run as root.
func (s *setup) unprivileged() {
	s.Helper()
	if os.Geteuid() != 0 {
		return
	}
	// Root in a container may lack these rights, and the temporary folder may be private.
	probe := exec.Command("test", "-x", binDir)
	probe.SysProcAttr = credentialOf(nobody)
	if err := errors.Join(probe.Run(), os.Lchown(s.dir, nobody, sharedGID)); err != nil {
		s.Skipf("cannot act as another user: %v", err)
	}
	s.uid = nobody
	must(s.T, os.Chmod(filepath.Dir(s.dir), 0o755))
	must(s.T, filepath.WalkDir(s.dir, func(path string, _ fs.DirEntry, _ error) error { return os.Lchown(path, nobody, nobody) }))
}

func (s *setup) chmod(name string, mode fs.FileMode) {
	s.Helper()
	must(s.T, os.Chmod(s.path(name), mode))
	s.Cleanup(func() { _ = os.Chmod(s.path(name), 0o755) })
}

// mount puts a tmpfs on a folder, or skips the test.
func (s *setup) mount(name, options string) (unmount func()) {
	s.Helper()
	s.mkdir(name)
	if err := syscall.Mount("tmpfs", s.path(name), "tmpfs", 0, options); err != nil {
		s.Skipf("cannot mount a tmpfs: %v", err)
	}
	unmount = func() { _ = syscall.Unmount(s.path(name), syscall.MNT_DETACH) }
	s.Cleanup(unmount)
	return unmount
}

// mountFUSE shows the folder from at the folder to, as a network share would: with
// no events for changes made in from, no RENAME_NOREPLACE, no links and no chmod.
func (s *setup) mountFUSE(from, to string) *os.Process {
	s.Helper()
	s.mkdir(from)
	s.mkdir(to)
	var before, after syscall.Stat_t
	must(s.T, syscall.Stat(s.path(to), &before))
	server := exec.Command(testenv.Tool(s, "bindfs"), "-f", "--no-allow-other", "--chmod-deny", "--chgrp-deny",
		"-o", "attr_timeout=0,entry_timeout=0,negative_timeout=0", s.path(from), s.path(to))
	must(s.T, server.Start())
	ended := make(chan bool, 1)
	go func() { ended <- server.Wait() == nil }()
	s.Cleanup(func() {
		_ = server.Process.Signal(syscall.SIGCONT)
		_ = server.Process.Signal(syscall.SIGTERM)
		<-ended
	})
	s.eventually("the mount", func() bool {
		if len(ended) > 0 {
			s.Skip("cannot mount with FUSE")
		}
		return syscall.Stat(s.path(to), &after) == nil && after.Dev != before.Dev
	})
	return server.Process
}
