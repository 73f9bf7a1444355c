package plugin

import (
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"geowatchd/formats"
)

func (p Plugin) open(d formats.Delivery, o formats.ReadOptions) (_ formats.Reader, err error) {
	if err := errors.Join(complete(d, o), p.checkSignature(d[0])); err != nil {
		return nil, err
	}
	w, err := newWorkspace(o.Env)
	if err != nil {
		return nil, err
	}
	defer func() {
		if err != nil {
			err = errors.Join(fmt.Errorf("plugin %s, reading %s: %w", p.Name, d[0].Name, err), w.remove())
		}
	}()
	ext, err := p.copyIn(w, d)
	if err != nil {
		return nil, err
	}
	c := p.Read
	printed, err := p.run(c, w, files{in: w.path(inputStem, ext), out: w.path(outputStem, c.Via.Extensions[0]), stem: d[0].Stem(), sheet: o.Sheet})
	if err != nil {
		return nil, err
	}
	if slices.ContainsFunc(c.Args, func(arg string) bool { return strings.Contains(arg, Sheet) }) {
		o.Sheet = ""
	}
	result, err := c.choose(w, d[0].Name, printed)
	if err != nil {
		return nil, err
	}
	inner, err := c.Via.Open(result, o)
	if err != nil {
		return nil, permanent(err)
	}
	printed.warn(p.Name, o.Notes)
	r := &reader{Reader: inner, workspace: w}
	if decoder, ok := inner.(formats.Decoder); ok {
		return decodingReader{r, decoder}, nil
	}
	return r, nil
}

// checkSignature keeps a program that goes by content from a file that only has the name.
func (p Plugin) checkSignature(f formats.File) error {
	if p.Signature == nil || f.SizeBytes == 0 {
		return nil
	}
	head, err := io.ReadAll(io.LimitReader(f.Section(), formats.SniffBytes))
	switch {
	case err != nil:
		return fmt.Errorf("reading %s: %w", f.Name, err)
	case p.Signature.Match(head):
		return nil
	case !slices.ContainsFunc(head, func(c byte) bool { return c != 0 }):
		return fmt.Errorf("%s is %w: it starts with NUL bytes, as a file does while it is copied", f.Name, formats.ErrIncomplete)
	}
	return fmt.Errorf("%s does not start as a file of the plugin %s does (see its signature); check that its name fits its content", f.Name, p.Name)
}

// copyIn returns the extension of the main file's copy. Extensions come from the
// config, never from the delivery.
func (p Plugin) copyIn(w *workspace, d formats.Delivery) (string, error) {
	exts := []string{longestSuffix(d[0].Name, p.Extensions)}
	if exts[0] == "" {
		exts[0] = p.Extensions[0]
	}
	if err := w.copyTo(w, exts[0], d[0]); err != nil {
		return "", err
	}
	for _, f := range d[1:] {
		if ext := longestSuffix(f.Name, p.Sidecars); ext != "" && !slices.Contains(exts, ext) {
			if err := w.copyTo(w, ext, f); err != nil {
				return "", err
			}
			exts = append(exts, ext)
		}
	}
	return exts[0], w.closeFiles()
}

func longestSuffix(name string, suffixes []string) (longest string) {
	for _, suffix := range suffixes {
		if len(suffix) > len(longest) && strings.HasSuffix(strings.ToLower(name), suffix) {
			longest = suffix
		}
	}
	return longest
}

// choose opens the command's one result, with its side files. They are named
// after the delivery, for messages.
func (c *Command) choose(w *workspace, name string, printed *transcript) (formats.Delivery, error) {
	paths, err := w.results()
	if err != nil {
		return nil, err
	}
	ext := c.Via.Extensions[0]
	mains := slices.DeleteFunc(slices.Clone(paths), func(path string) bool { return !strings.EqualFold(filepath.Ext(path), ext) })
	switch {
	case len(mains) == 0:
		return nil, c.failure("ended well, but wrote no "+ext+" file to "+Out, printed)
	case len(mains) > 1:
		return nil, c.failure(fmt.Sprintf("wrote %d files (%s), and a delivery has one output", len(mains), baseNames(mains)), printed)
	}
	var d formats.Delivery
	stem := mains[0][:len(mains[0])-len(ext)]
	for _, suffix := range append([]string{ext}, c.Via.Sidecars...) {
		if i := slices.IndexFunc(paths, func(path string) bool { return strings.EqualFold(path, stem+suffix) }); i >= 0 {
			f, err := w.openResult(paths[i], name+suffix)
			if err != nil {
				return nil, err
			}
			d = append(d, f)
		}
	}
	if d[0].SizeBytes == 0 {
		return nil, c.failure("ended well, but left "+Out+" empty", printed)
	}
	return d, nil
}

// permanent keeps the daemon from waiting for a command's output to grow.
func permanent(err error) error {
	if errors.Is(err, formats.ErrIncomplete) {
		return errors.New("the command's output is not whole: " + err.Error())
	}
	return err
}

type reader struct {
	formats.Reader
	workspace *workspace
}

func (r *reader) Read(b *formats.Batch) error { return permanent(r.Reader.Read(b)) }

func (r *reader) Close() error { return errors.Join(r.Reader.Close(), r.workspace.remove()) }

type decodingReader struct {
	*reader
	decoder formats.Decoder
}

func (r decodingReader) Decode(b *formats.Batch) error { return permanent(r.decoder.Decode(b)) }
