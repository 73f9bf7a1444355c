//go:build faults

// Package fault is the seam through which tests break the daemon's steps. This
// build obeys GEOWATCHD_FAULT, a list of rules "STEP:N:ACTION" joined by commas.
// STEP is a step's name or "*", N counts its occurrences from 1 (0 is all of
// them), and ACTION is kill, panic, full, unsupported, badname, stop, trace or noreply.
package fault

import (
	"fmt"
	"os"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
)

type rule struct {
	step, action string
	nth          int64
	seen         atomic.Int64
}

var rules = sync.OnceValue(func() (list []*rule) {
	for text := range strings.SplitSeq(os.Getenv("GEOWATCHD_FAULT"), ",") {
		if field := strings.Split(text, ":"); len(field) == 3 {
			nth, _ := strconv.ParseInt(field[1], 10, 64) // Anything else is 0.
			list = append(list, &rule{step: field[0], nth: nth, action: field[2]})
		}
	}
	return list
})

// Step is called before a step that changes the disk, and breaks it if a rule says so.
func Step(name string) error {
	for _, r := range rules() {
		if r.step != "*" && r.step != name || r.action == "noreply" {
			continue
		}
		if n := r.seen.Add(1); r.nth != 0 && r.nth != n {
			continue
		}
		fmt.Fprintf(os.Stderr, "injected %s at %s\n", r.action, name)
		switch r.action {
		case "kill":
			_ = syscall.Kill(os.Getpid(), syscall.SIGKILL) // A process may signal itself.
			select {}
		case "stop":
			pause()
		case "panic":
			panic("injected")
		case "full":
			return syscall.ENOSPC
		case "badname":
			return syscall.EILSEQ
		case "unsupported":
			return syscall.ENOTSUP
		}
	}
	return nil
}

// Reply is called after a step that has succeeded. Under the action noreply it
// fails as a request to an NFS server does that had to be sent twice.
func Reply(name string) error {
	for _, r := range rules() {
		if r.step == name && r.action == "noreply" && (r.nth == 0 || r.nth == r.seen.Add(1)) {
			return syscall.ENOENT
		}
	}
	return nil
}

// pause holds the step until the test closes standard input.
func pause() { _, _ = os.Stdin.Read(make([]byte, 1)) }
