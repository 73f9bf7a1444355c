package config

import (
	"crypto/sha256"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"sync"
	"time"
)

// Journals store versions, so a change to how they are made would make all outputs seem outdated.

// maxHashedBytes is the size from which a file, a grid most likely, is known by its size and start.
const maxHashedBytes = 16 << 20

// notOfVersion are a job's keys that leave the converted data as it is, as write.existing does.
var notOfVersion = []string{"name", "inbox", "outbox", "match", "settle", "patience", "scan", "after", "retain", "duplicates", "reports"}

// version is what decides a job's outputs.
type version struct {
	settings string

	mu    sync.Mutex
	files []versionedFile
}

type versionedFile struct {
	path string
	// fixed is set for one that is read with the config, and not for each delivery.
	fixed     bool
	sizeBytes int64
	modified  time.Time
	sum       []byte
}

// Version changes with the job's conversion: its settings, in whatever order and
// layout, and the contents of the files that they name.
func (j *Job) Version() string {
	v := j.version
	v.mu.Lock()
	defer v.mu.Unlock()
	text := []byte(v.settings)
	for n := range v.files {
		v.files[n].refresh()
		text = append(text, v.files[n].sum...)
	}
	sum := sha256.Sum256(text)
	return fmt.Sprintf("%x", sum[:8])
}

// take serves a job that is read again: its first reading stopped at a missing file.
func (v *version) take(whole *version) {
	v.mu.Lock()
	defer v.mu.Unlock()
	v.files = whole.files
}

// refresh keeps the last sum of a file that cannot be read: the job is stalled then, and says why.
func (f *versionedFile) refresh() {
	if f.fixed && f.sum != nil {
		return
	}
	info, err := os.Stat(f.path)
	if err != nil || f.sum != nil && info.Size() == f.sizeBytes && info.ModTime().Equal(f.modified) {
		return
	}
	file, sizeBytes, err := openRegular(f.path)
	if err != nil {
		return
	}
	defer file.Close() //nolint:errcheck // It is only read.
	h := sha256.New()
	fmt.Fprintln(h, sizeBytes)
	if _, err := io.Copy(h, io.LimitReader(file, maxHashedBytes)); err == nil {
		f.sizeBytes, f.modified, f.sum = info.Size(), info.ModTime(), h.Sum(nil)
	}
}

// versionOf takes a job that has been read, and the files that it has named.
func versionOf(root, job value, fixed []string, named []place) *version {
	var words []string
	v := &version{settings: canonical(job, notOfVersion, &words) + canonical(root.at("grids"), nil, new([]string))}
	// A named system counts where the job uses it, also as another's base.
	systems := root.at("crs").entries()
	for ; len(words) > 0; words = words[1:] {
		if i := slices.IndexFunc(systems, func(e entry) bool { return strings.EqualFold(e.name, words[0]) }); i >= 0 {
			system := systems[i].value
			v.settings, systems = v.settings+canonical(system, nil, &words), slices.Delete(systems, i, i+1)
			if !system.isMapping() && strings.HasSuffix(strings.ToLower(system.text()), ".prj") {
				fixed = append(fixed, system.path())
			}
		}
	}
	for _, path := range fixed {
		v.files = append(v.files, versionedFile{path: path, fixed: true})
	}
	for _, p := range named {
		if !slices.ContainsFunc(v.files, func(f versionedFile) bool { return f.path == p.path() }) {
			v.files = append(v.files, versionedFile{path: p.path()})
		}
	}
	return v
}

// canonical spells a value out with its keys sorted, and collects its plain values.
func canonical(v value, without []string, words *[]string) string {
	var parts []string
	switch {
	case v.isMapping():
		entries := slices.SortedFunc(slices.Values(v.entries()), func(a, b entry) int { return strings.Compare(a.name, b.name) })
		for _, e := range entries {
			if slices.Contains(without, e.name) || e.name == "existing" {
				continue
			}
			if text := canonical(e.value, nil, words); text != "" {
				parts = append(parts, e.name+":"+text)
			}
		}
	case v.isList():
		for _, item := range v.items() {
			parts = append(parts, canonical(item, nil, words))
		}
	case v.present():
		*words = append(*words, v.text())
		return fmt.Sprintf("%q", v.verbatim())
	}
	if len(parts) == 0 {
		return ""
	}
	return "(" + strings.Join(parts, ",") + ")"
}
