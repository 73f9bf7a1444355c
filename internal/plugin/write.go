package plugin

import (
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"geowatchd/formats"
)

// writer writes the known format, and runs the command when that is finished.
type writer struct {
	formats.Writer
	plugin    Plugin
	workspace *workspace
	sink      formats.Sink
	options   formats.WriteOptions
}

type encodingWriter struct {
	*writer
	formats.Encoder
}

func (p Plugin) create(sink formats.Sink, s formats.Schema, o formats.WriteOptions) (formats.Writer, error) {
	space, err := newWorkspace(o.Env)
	if err != nil {
		return nil, err
	}
	inner, err := p.Write.Via.Create(space, s, o)
	if err != nil {
		return nil, errors.Join(err, space.remove())
	}
	w := &writer{Writer: inner, plugin: p, workspace: space, sink: sink, options: o}
	if encoder, ok := inner.(formats.Encoder); ok {
		return encodingWriter{w, encoder}, nil
	}
	return w, nil
}

func (w *writer) Finish() error {
	if err := w.Writer.Finish(); err != nil {
		return err
	}
	if err := w.convert(); err != nil {
		return fmt.Errorf("plugin %s, writing: %w", w.plugin.Name, err)
	}
	return nil
}

func (w *writer) convert() error {
	p, c, space := w.plugin, w.plugin.Write, w.workspace
	if err := space.closeFiles(); err != nil {
		return err
	}
	main := space.path(outputStem, p.Extensions[0])
	printed, err := p.run(c, space, files{in: space.path(inputStem, c.Via.Extensions[0]), out: main, stem: w.options.Name})
	if err != nil {
		return err
	}
	paths, err := space.results()
	if err != nil {
		return err
	}
	i := slices.Index(paths, main)
	if i < 0 {
		return c.failure("ended well, but wrote no file to "+Out, printed)
	}
	paths = slices.Insert(slices.Delete(paths, i, i+1), 0, main)
	for _, path := range paths[1:] {
		// Only side files that the config names are known to the rest of the
		// program, which must remove them with an older output.
		suffix, beside := strings.CutPrefix(path, space.path(outputStem, ""))
		if !beside || !slices.Contains(p.Sidecars, strings.ToLower(suffix)) {
			return c.failure(fmt.Sprintf("also wrote %q; a part of the output must be named like %s, with its extension under sidecars", filepath.Base(path), Out), printed)
		}
	}
	for _, path := range paths {
		f, err := space.openResult(path, filepath.Base(path))
		if err != nil {
			return err
		}
		if path == main && f.SizeBytes == 0 {
			return c.failure("ended well, but left "+Out+" empty", printed)
		}
		if err := space.copyTo(w.sink, strings.TrimPrefix(path, space.path(outputStem, "")), f); err != nil {
			return err
		}
	}
	printed.warn(p.Name, w.options.Notes)
	return nil
}

func (w *writer) Close() error { return errors.Join(w.Writer.Close(), w.workspace.remove()) }
