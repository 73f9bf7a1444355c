//go:build linux

// Soak proves that the daemon converts each file exactly once while it is being
// killed, and that its memory and open files stay flat. From the module's folder:
//
//	go run ./tools/soak
package main

import (
	"errors"
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"syscall"
	"time"
)

func main() {
	files := flag.Int("files", 10_000, "files dropped at once")
	kills := flag.Int("kills", 100, "times the daemon is killed")
	waves := flag.Int("waves", 5, "further drops of as many files, for one daemon whose memory is watched")
	seed := flag.Uint64("seed", 1, "seed of the times of the kills")
	parent := flag.String("dir", "", "folder to work in (default: the temporary folder)")
	flag.Parse()

	s, err := newSetup(*parent)
	if err == nil {
		err = s.survive(*files, *kills, rand.New(rand.NewPCG(*seed, 0)))
	}
	if err == nil && *waves > 0 {
		err = s.endure(*files, *waves)
	}
	if err != nil {
		fmt.Fprintf(os.Stderr, "soak: %v\nThe files and the log are in %s\n", err, s.dir)
		os.Exit(1)
	}
	if err := os.RemoveAll(s.dir); err != nil {
		fmt.Fprintln(os.Stderr, "soak:", err)
	}
}

// survive kills the daemon again and again while it works through one drop.
func (s *setup) survive(files, kills int, random *rand.Rand) error {
	if err := s.drop(files); err != nil {
		return err
	}
	// Lives are random up to a limit, which is steered so that the kills are
	// spread over the whole drop on a fast machine and on a slow one.
	limit, midway := 100*time.Millisecond, 0
	for kill := 1; kill <= kills; kill++ {
		d, err := s.start()
		if err != nil {
			return err
		}
		time.Sleep(time.Duration(random.Int64N(int64(limit))))
		if err := d.stop(syscall.SIGKILL); err != nil {
			return err
		}
		staged, err := s.checkPublished()
		if err != nil {
			return fmt.Errorf("after kill %d: %w", kill, err)
		}
		if staged > 0 {
			midway++
		}
		if done := files - s.waiting(); done*kills > files*kill*9/10 {
			limit = max(limit*3/4, time.Millisecond)
		} else {
			limit = limit * 9 / 8
		}
	}
	left := s.waiting()
	d, err := s.start()
	if err != nil {
		return err
	}
	if err := errors.Join(s.drain(d, nil), d.stop(syscall.SIGTERM)); err != nil {
		return err
	}
	if err := s.checkAll(files); err != nil {
		return err
	}
	fmt.Printf("%d files, %d kills (%d with files staged; %d files still waiting after the last)\n", files, kills, midway, left)
	fmt.Printf("%d correct outputs, %d inputs in done/; none missing, partial, doubled or failed; no debris\n", files, files)
	return nil
}

// endure watches one daemon through several drops.
func (s *setup) endure(files, waves int) (err error) {
	d, err := s.start()
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, d.stop(syscall.SIGTERM)) }()
	fmt.Println("\nwave  files/s  peak MB  peak open files  open files at rest")
	var peaks, rests []usage
	for wave := 1; wave <= waves; wave++ {
		if err := errors.Join(s.clear(), s.drop(files)); err != nil {
			return err
		}
		started := time.Now()
		var peak usage
		err := s.drain(d, func() {
			now := d.usage()
			peak = usage{max(peak.residentMB, now.residentMB), max(peak.openFiles, now.openFiles)}
		})
		rate := float64(files) / time.Since(started).Seconds()
		if err := errors.Join(err, s.checkAll(files)); err != nil {
			return err
		}
		peaks, rests = append(peaks, peak), append(rests, d.usage())
		fmt.Printf("%4d  %7.0f  %7.1f  %15d  %18d\n", wave, rate, peak.residentMB, peak.openFiles, rests[wave-1].openFiles)
	}
	if waves < 2 {
		return nil
	}
	// A scan under way holds up to three folders open, and the collector's timing moves a peak.
	if last := waves - 1; rests[last].openFiles > rests[0].openFiles+3 || peaks[last].residentMB > 1.25*max(peaks[0].residentMB, peaks[1].residentMB) {
		return errors.New("memory or open files have grown")
	}
	return nil
}
