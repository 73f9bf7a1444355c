//go:build unix

package main

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
	"time"
)

const (
	waitingFiles = 10_000
	dropsTimed   = 40
	settle       = 100 * time.Millisecond
)

func (b *bench) daemon() error {
	if err := b.generate("small.csv", pointHeader, 10, pointRow); err != nil {
		return err
	}
	small, err := os.ReadFile(b.path("small.csv"))
	if err != nil {
		return err
	}
	latency, err := b.latency(small)
	if err != nil {
		return err
	}
	backlog, err := b.backlog(small)
	if err != nil {
		return err
	}
	printHeader("Daemon, files of 10 points", "geowatchd")
	fmt.Printf("| From the end of `settle` to the report, median of %d | %.1f ms |\n", dropsTimed, latency.Seconds()*1000)
	fmt.Printf("| %d files waiting | %.0f a second (%s) |\n", waitingFiles, waitingFiles/backlog.wall.Seconds(), backlog)
	return nil
}

// layOutJob makes a folder with a config and an inbox, and returns the config's path.
func (b *bench) layOutJob(name string, settle time.Duration) (string, error) {
	config := fmt.Sprintf("jobs: [{name: bench, inbox: in, outbox: out, settle: %s, source: EPSG:28191, datum: EPSG:1071, target: EPSG:2039}]\n", settle)
	path := b.path(name, "geowatchd.yaml")
	return path, errors.Join(os.MkdirAll(b.path(name, "in"), 0o777), os.WriteFile(path, []byte(config), 0o666))
}

func (b *bench) latency(content []byte) (_ time.Duration, err error) {
	config, err := b.layOutJob("latency", settle)
	if err != nil {
		return 0, err
	}
	syscall.Sync()
	daemon := exec.Command(b.binary, "run", "-c", config)
	if err := daemon.Start(); err != nil {
		return 0, err
	}
	defer func() { err = errors.Join(err, daemon.Process.Signal(syscall.SIGTERM), daemon.Wait()) }()
	var delays []time.Duration
	for i := range dropsTimed + 1 {
		name := fmt.Sprint("drop", i)
		if err := os.WriteFile(b.path("latency", "in", name+".csv"), content, 0o666); err != nil {
			return 0, err
		}
		for dropped := time.Now(); ; time.Sleep(200 * time.Microsecond) {
			if _, err := os.Stat(b.path("latency", "out", name+".report.json")); err == nil {
				delays = append(delays, time.Since(dropped)-settle)
				break
			} else if time.Since(dropped) > time.Minute {
				return 0, err
			}
		}
	}
	// The first drop also waited for the daemon to start.
	return median(delays[1:]), nil
}

func (b *bench) backlog(content []byte) (cost, error) {
	config, err := b.layOutJob("backlog", 0)
	for i := 0; i < waitingFiles && err == nil; i++ {
		err = os.WriteFile(b.path("backlog", "in", fmt.Sprint("file", i, ".csv")), content, 0o666)
	}
	if err != nil {
		return cost{}, err
	}
	c, err := b.measure(command{args: []string{b.binary, "run", "--once", "-c", config}}, 1)
	if err != nil {
		return cost{}, err
	}
	if reports, err := filepath.Glob(b.path("backlog", "out", "*.report.json")); len(reports) != waitingFiles {
		return cost{}, errors.Join(err, fmt.Errorf("%d reports for %d files", len(reports), waitingFiles))
	}
	return c, nil
}
