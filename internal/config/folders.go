package config

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"
)

// place is a file or folder that the config names, with links resolved.
type place struct {
	value
	real string
	// info and err are what a look at it gave; both are nil if none came in time.
	info os.FileInfo
	err  error
}

// lookTimeout keeps one job's dead mount from holding up the start of all.
const lookTimeout = time.Second

// locate falls back on the path as it is written where the file system does not answer.
func locate(v value, path string) place {
	found := make(chan place, 1)
	go func() {
		p := place{value: v, real: resolve(path)}
		p.info, p.err = os.Stat(path)
		found <- p
	}()
	select {
	case p := <-found:
		return p
	case <-time.After(lookTimeout):
		return place{value: v, real: path}
	}
}

type jobPlaces struct {
	job           *Job
	inbox, outbox place
	// files are those of the datum model.
	files []place
}

// resolve follows the links in as much of a path as exists.
func resolve(path string) string {
	const maxLinks = 40
	for range maxLinks {
		if resolved, err := filepath.EvalSymlinks(path); err == nil {
			return resolved
		}
		parent := filepath.Dir(path)
		if parent == path {
			break
		}
		// A link to a folder that is yet to be made leads somewhere all the same.
		target, err := os.Readlink(path)
		if err != nil {
			return filepath.Join(resolve(parent), filepath.Base(path))
		}
		if path = target; !filepath.IsAbs(target) {
			path = filepath.Join(parent, target)
		}
	}
	return path
}

// holds reports whether p is the other place, or a folder above it.
func (p place) holds(other place) bool {
	rel, err := filepath.Rel(p.real, other.real)
	// SameFile sees through bind mounts, and file systems that ignore letter case.
	return err == nil && filepath.IsLocal(rel) || os.SameFile(p.info, other.info)
}

// watches is holds, but for what lies under a name with a dot, which an inbox ignores.
func (p place) watches(other place) bool {
	rel, _ := filepath.Rel(p.real, other.real) // Without a relative path, holds decides.
	hidden := func(name string) bool { return strings.HasPrefix(name, ".") && name != "." && name != ".." }
	return p.holds(other) && !slices.ContainsFunc(strings.Split(rel, string(filepath.Separator)), hidden)
}

// checkFolders refuses layouts in which a file would be converted twice, or a
// file of the daemon's own would be taken for a delivery.
func checkFolders(jobs []jobPlaces, state place) {
	for i, j := range jobs {
		if j.inbox.holds(j.outbox) {
			j.outbox.failf("the outbox is the job's own inbox or lies inside it, so every output would be converted again; choose a folder outside %s", j.job.Inbox)
		}
		if j.outbox.holds(j.inbox) {
			j.inbox.failf("the inbox lies inside the job's own outbox, where subfolders are mirrored, so an output could be converted again; put the two side by side")
		}
		if j.inbox.watches(state) {
			state.failf("the state folder lies in the inbox of job %s; choose one outside it", j.job.Name)
		}
		for k, other := range jobs {
			if k != i && other.inbox.holds(j.inbox) && (k < i || !j.inbox.holds(other.inbox)) {
				j.inbox.failf("job %s watches this folder already, subfolders included; give each job an inbox of its own", other.job.Name)
			}
			for _, file := range j.files {
				if !other.job.Leave && other.inbox.watches(file) {
					file.failf("this file lies in the inbox of job %s, and would be taken for a delivery; move it out", other.job.Name)
				}
			}
		}
	}
	for i, j := range jobs {
		if ring := findRing(jobs, []int{i}, map[int]bool{}); ring != "" {
			j.outbox.failf("outputs would circle for ever through the jobs %s; end the chain in an outbox that no job watches", ring)
		}
	}
}

// findRing extends a chain of jobs, each feeding the next, until it returns to its start.
func findRing(jobs []jobPlaces, chain []int, seen map[int]bool) string {
	last := jobs[chain[len(chain)-1]]
	for next, j := range jobs {
		if seen[next] || !j.inbox.holds(last.outbox) {
			continue
		}
		seen[next] = true
		if next == chain[0] {
			names := make([]string, len(chain))
			for i, k := range chain {
				names[i] = jobs[k].job.Name
			}
			return strings.Join(names, ", ")
		}
		if ring := findRing(jobs, append(slices.Clip(chain), next), seen); ring != "" {
			return ring
		}
	}
	return ""
}
