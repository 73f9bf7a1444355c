//go:build unix

package main

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"runtime"
	"slices"
	"syscall"
	"time"
)

// command is a process to time. Its outputs go to the folder out.
type command struct {
	args []string
	// stdout names the file that takes standard output, if one does.
	stdout string
}

type cost struct {
	wall   time.Duration
	peakMB float64
}

func (c cost) String() string { return fmt.Sprintf("%.3g s, %.0f MB", c.wall.Seconds(), c.peakMB) }

// measure returns the median time and the largest memory of several runs. Each
// starts with an empty folder out, and with nothing of others left to sync.
func (b *bench) measure(c command, runs int) (cost, error) {
	var walls []time.Duration
	var peakMB float64
	for range runs {
		if err := errors.Join(os.RemoveAll(b.path("out")), os.Mkdir(b.path("out"), 0o777)); err != nil {
			return cost{}, err
		}
		syscall.Sync()
		one, err := b.once(c)
		if err != nil {
			return cost{}, err
		}
		walls, peakMB = append(walls, one.wall), max(peakMB, one.peakMB)
	}
	return cost{median(walls), peakMB}, nil
}

func (b *bench) once(c command) (_ cost, err error) {
	cmd := exec.Command(c.args[0], c.args[1:]...)
	var stderr bytes.Buffer
	cmd.Dir, cmd.Stderr = b.dir, &stderr
	if c.stdout != "" {
		file, createErr := os.Create(b.path(c.stdout))
		if createErr != nil {
			return cost{}, createErr
		}
		defer func() { err = errors.Join(err, file.Close()) }()
		cmd.Stdout = file
	}
	start := time.Now()
	if err := cmd.Run(); err != nil {
		return cost{}, fmt.Errorf("%q: %w\n%.2000s", c.args, err, stderr.String())
	}
	wall := time.Since(start)
	// A child starts with its parent's peak, so this program holds no data in memory.
	peak := float64(cmd.ProcessState.SysUsage().(*syscall.Rusage).Maxrss) / 1024
	if runtime.GOOS == "darwin" {
		peak /= 1024
	}
	return cost{wall, peak}, nil
}

func median(times []time.Duration) time.Duration {
	slices.Sort(times)
	return times[len(times)/2]
}
