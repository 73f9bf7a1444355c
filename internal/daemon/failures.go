package daemon

import (
	"errors"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"time"

	"geowatchd/internal/commit"
	"geowatchd/internal/config"
	"geowatchd/internal/daemon/status"
	"geowatchd/internal/delivery"
	"geowatchd/internal/folder"
)

const (
	// failuresWait is how long the status waits for a look at failed/.
	failuresWait = 2 * time.Second
	// shortenedBytes is less than the length of any name that had to be shortened.
	shortenedBytes = 200
)

// failures finds a job's failed deliveries that nobody has seen to: those whose
// error text and input are both still there. The folders are asked, and not the
// journal, because people mend and remove files by hand.
type failures struct {
	spec *config.Job
	// The error texts are in the subfolder top of root.
	root, top string

	mu sync.Mutex
	// look is the one under way, which all who ask share.
	look *failuresLook
	last status.List
}

type failuresLook struct {
	done  chan struct{}
	found status.Unmended
}

func failuresOf(spec *config.Job, stateDir string) *failures {
	if spec.Leave {
		return &failures{spec: spec, root: stateDir, top: commit.ErrorTextsOf(spec.Name)}
	}
	return &failures{spec: spec, root: spec.Inbox, top: delivery.FailedDir}
}

// read is find, but gives the last result where the folder is slow or its mount dead.
func (f *failures) read() status.Unmended {
	f.mu.Lock()
	if f.look == nil {
		f.look = &failuresLook{done: make(chan struct{})}
		go func(look *failuresLook) {
			look.found = f.find()
			f.mu.Lock()
			defer f.mu.Unlock()
			f.look, f.last = nil, look.found.List
			close(look.done)
		}(f.look)
	}
	look, last := f.look, f.last
	f.mu.Unlock()
	select {
	case <-look.done:
		return look.found
	case <-time.After(failuresWait):
		return status.Unmended{List: last, Problem: filepath.Join(f.root, f.top) + " is slow to answer"}
	}
}

func (f *failures) find() (found status.Unmended) {
	root, err := folder.Open(f.root)
	if err == nil {
		defer root.Close()
		err = f.walk(root, "", &found.List)
	}
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		found.Problem = err.Error()
	}
	return found
}

func (f *failures) walk(root *folder.Dir, sub string, found *status.List) error {
	dir, err := root.Sub(path.Join(f.top, sub))
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	} else if err != nil {
		return err
	}
	defer dir.Close()
	var texts, folders []string
	inputs := map[string][]string{}
	err = dir.List(func(name string, kind fs.FileMode) {
		if kind.IsRegular() && strings.HasSuffix(name, delivery.ErrorText) {
			texts = append(texts, name)
			return
		}
		// A folder may be an input too, as a geodatabase is.
		stem, _ := folder.Split(name)
		if inputs[stem] = append(inputs[stem], name); kind.IsDir() {
			folders = append(folders, name)
		}
	})
	why := "see the " + delivery.ErrorText + " beside it"
	if f.spec.Leave {
		why = "it is tried again when it changes"
	}
	for _, text := range texts {
		stamp, err := dir.Stat(text)
		if input := f.inputOf(sub, strings.TrimSuffix(text, delivery.ErrorText), inputs); err == nil && input != "" {
			found.Add(time.Unix(0, stamp.ModifiedNs), func() (string, string) { return input, why })
		}
	}
	for _, name := range folders {
		err = errors.Join(err, f.walk(root, path.Join(sub, name), found))
	}
	return err
}

// inputOf returns the path, within the inbox, of what an error text is about, or "" if that has gone.
func (f *failures) inputOf(sub, stem string, beside map[string][]string) string {
	if f.spec.Leave {
		return leftInput(f.spec.Inbox, sub, stem)
	}
	names := beside[stem]
	if len(names) == 0 {
		return ""
	}
	return path.Join(f.top, sub, names[max(0, slices.IndexFunc(names, f.spec.Selects))])
}

// leftInput is inputOf under after: leave, where a text has its input's whole name, if that fits.
func leftInput(inbox, sub, stem string) string {
	if _, err := os.Lstat(filepath.Join(inbox, sub, stem)); !errors.Is(err, fs.ErrNotExist) {
		return path.Join(sub, stem)
	}
	if len(stem) < shortenedBytes {
		return ""
	}
	entries, _ := os.ReadDir(filepath.Join(inbox, sub)) // The job tells of an inbox that cannot be read.
	for _, e := range entries {
		if folder.Numbered(e.Name(), 1, len(delivery.ErrorText)) == stem {
			return path.Join(sub, e.Name())
		}
	}
	return ""
}
