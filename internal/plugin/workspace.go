package plugin

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"geowatchd/formats"
)

// The stems of the files in a workspace's folders of the same names.
const (
	inputStem  = "input"
	outputStem = "output"
)

// maxResults stops the listing of what a runaway command has written.
const maxResults = 10_000

// workspace is the folder of one run of a command. As a formats.Sink it takes
// the command's input.
type workspace struct {
	dir  string
	ctx  context.Context
	open []*os.File
}

func newWorkspace(env formats.Env) (*workspace, error) {
	parent, err := filepath.Abs(cmp.Or(env.ScratchDir, os.TempDir()))
	if err != nil {
		return nil, err
	}
	w := &workspace{ctx: env.Context}
	if w.ctx == nil {
		w.ctx = context.Background()
	}
	if w.dir, err = os.MkdirTemp(parent, "geowatchd-plugin-"); err != nil {
		return nil, err
	}
	for _, folder := range []string{inputStem, outputStem} {
		if err := os.Mkdir(filepath.Join(w.dir, folder), 0o700); err != nil {
			return nil, errors.Join(err, w.remove())
		}
	}
	return w, nil
}

func (w *workspace) path(stem, suffix string) string { return filepath.Join(w.dir, stem, stem+suffix) }

// Create implements formats.Sink.
func (w *workspace) Create(suffix string) (formats.Output, error) {
	file, err := os.OpenFile(w.path(inputStem, suffix), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return nil, err
	}
	w.open = append(w.open, file)
	return file, nil
}

// copyTo adds a file to a sink.
func (w *workspace) copyTo(sink formats.Sink, suffix string, f formats.File) error {
	out, err := sink.Create(suffix)
	// Small steps let a stop be noticed within a large file.
	const stepBytes = 16 << 20
	in := f.Section()
	for left := f.SizeBytes; left > 0 && err == nil; left -= stepBytes {
		if err = w.ctx.Err(); err == nil {
			_, err = io.CopyN(out, in, min(left, stepBytes))
		}
	}
	if errors.Is(err, io.EOF) {
		return fmt.Errorf("%s is %w: it shrank while it was read", f.Name, formats.ErrIncomplete)
	}
	return err
}

// results lists the files that the command wrote, in any depth of its output folder.
func (w *workspace) results() (paths []string, err error) {
	err = filepath.WalkDir(filepath.Join(w.dir, outputStem), func(path string, entry fs.DirEntry, err error) error {
		switch {
		// What the command did to its folder is not the machine's fault.
		case errors.Is(err, fs.ErrNotExist):
			return nil
		case err != nil || entry.IsDir():
			return err
		case !entry.Type().IsRegular():
			return fmt.Errorf("its command made %q, which is not a plain file", entry.Name())
		case len(paths) == maxResults:
			return fmt.Errorf("its command wrote more than %d files", maxResults)
		}
		paths = append(paths, path)
		return nil
	})
	return paths, err
}

// openResult opens a file until the workspace is removed.
func (w *workspace) openResult(path, name string) (formats.File, error) {
	file, err := os.Open(path)
	if err != nil {
		return formats.File{}, err
	}
	w.open = append(w.open, file)
	info, err := file.Stat()
	if err != nil {
		return formats.File{}, err
	}
	return formats.File{Name: name, SizeBytes: info.Size(), Data: file}, nil
}

func (w *workspace) closeFiles() (err error) {
	for _, file := range w.open {
		err = errors.Join(err, file.Close())
	}
	w.open = nil
	return err
}

func (w *workspace) remove() error { return errors.Join(w.closeFiles(), os.RemoveAll(w.dir)) }

// withoutPaths makes what a command printed the same in every run, and speak of
// the user's file.
func (w *workspace) withoutPaths(text, inputName string) string {
	separator := string(filepath.Separator)
	return strings.NewReplacer(w.path(inputStem, ""), inputName, filepath.Join(w.dir, outputStem)+separator, "", w.dir, ".").Replace(text)
}

func baseNames(paths []string) string {
	const most = 20
	var names []string
	for _, path := range paths[:min(len(paths), most)] {
		names = append(names, fmt.Sprintf("%q", filepath.Base(path)))
	}
	if len(paths) > most {
		names = append(names, fmt.Sprintf("and %d more", len(paths)-most))
	}
	return strings.Join(names, ", ")
}
