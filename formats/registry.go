package formats

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"sync"
)

// Registry is an immutable set of formats.
type Registry struct {
	// formats is in order of precedence.
	formats []Format
}

var linked struct {
	sync.Mutex
	registry Registry
}

// Register adds a format to the default registry. A name that is taken is a
// programming error, and panics.
func Register(f Format) {
	linked.Lock()
	defer linked.Unlock()
	r, err := linked.registry.With(f)
	if err != nil {
		panic("formats: " + err.Error())
	}
	linked.registry = *r
}

// Default returns the formats that are linked into the program.
func Default() *Registry {
	linked.Lock()
	defer linked.Unlock()
	return &Registry{formats: linked.registry.formats}
}

// With returns a registry that also has f, ahead of the others.
func (r *Registry) With(f Format) (*Registry, error) {
	switch _, taken := r.Lookup(f.Name); {
	case f.Name == "" || strings.EqualFold(f.Name, "auto") || taken:
		return nil, fmt.Errorf("the format name %q is taken; choose another", f.Name)
	case len(f.Extensions) == 0:
		return nil, fmt.Errorf("format %q has no extension", f.Name)
	case f.Open == nil && f.Create == nil:
		return nil, fmt.Errorf("format %q neither reads nor writes", f.Name)
	}
	return &Registry{formats: append([]Format{f}, r.formats...)}, nil
}

// Replacing is With, but f takes the place of a format of the same name.
func (r *Registry) Replacing(f Format) (*Registry, error) {
	others := slices.DeleteFunc(slices.Clone(r.formats), func(g Format) bool { return strings.EqualFold(g.Name, f.Name) })
	return (&Registry{formats: others}).With(f)
}

// All returns the formats, sorted by name.
func (r *Registry) All() []Format {
	return slices.SortedFunc(slices.Values(r.formats), func(a, b Format) int { return strings.Compare(a.Name, b.Name) })
}

// Lookup finds a format by name.
func (r *Registry) Lookup(name string) (Format, bool) {
	return r.find(func(f Format) bool { return strings.EqualFold(f.Name, name) })
}

// Claims reports whether a reader takes a main file of this name.
func (r *Registry) Claims(fileName string) bool {
	return len(r.readers(fileName)) > 0
}

// ClaimsFolder reports whether a reader takes a folder of this name as one delivery.
func (r *Registry) ClaimsFolder(folderName string) bool {
	return slices.ContainsFunc(r.readers(folderName), func(f Format) bool { return f.Folder && hasExt(f.Extensions[:1], folderName) })
}

// Sidecars returns the extensions of the files that travel with a main file of
// this name.
func (r *Registry) Sidecars(fileName string) []string {
	var exts []string
	for _, f := range r.readers(fileName) {
		exts = append(exts, f.Sidecars...)
	}
	return exts
}

// IsSidecar reports whether a file of this name travels with some main file.
func (r *Registry) IsSidecar(fileName string) bool {
	_, ok := r.find(func(f Format) bool { return hasExt(f.Sidecars, fileName) })
	return ok
}

// WriterFor finds the format that writes a main file of this name.
func (r *Registry) WriterFor(fileName string) (Format, bool) {
	return r.find(func(f Format) bool { return f.Create != nil && hasExt(f.written(), fileName) })
}

// Detect chooses the reader of a main file, by extension and content. Plain text
// yields to any format whose signature is found, so a survey job named .txt is
// still read as a survey job.
func (r *Registry) Detect(main File) (Format, error) {
	head := make([]byte, min(main.SizeBytes, SniffBytes))
	if _, err := io.ReadFull(main.Section(), head); err != nil && !errors.Is(err, io.EOF) {
		return Format{}, fmt.Errorf("reading %s: %w", main.Name, err)
	}
	signed := func(f Format) bool { return f.Open != nil && f.Sniff != nil && f.Sniff(head) }
	claimants := &Registry{formats: r.readers(main.Name)}
	takes := func(f Format) bool { return f.Probe == nil && (signed(f) || f.Sniff == nil && !f.Text) }
	// A probe outranks a format that merely accepts the extension, as shapefiles do .zip.
	if f, ok := claimants.find(takes); ok && (f.Sniff == nil || hasExt(f.Extensions[:1], main.Name)) {
		return f, nil
	}
	if f, ok := claimants.find(func(f Format) bool { return f.Probe != nil && f.Probe(main) }); ok {
		return f, nil
	}
	if unprobed := slices.DeleteFunc(slices.Clone(claimants.formats), func(f Format) bool { return f.Probe != nil }); len(unprobed) > 0 {
		claimants.formats = unprobed
	}
	if f, ok := claimants.find(takes); ok {
		return f, nil
	}
	if f, ok := r.find(signed); ok {
		return f, nil
	}
	if f, ok := claimants.find(func(f Format) bool { return f.Sniff == nil }); ok {
		return f, nil
	}
	// The reader can say best what is wrong with its own extension.
	if len(claimants.formats) > 0 {
		return claimants.formats[0], nil
	}
	return Format{}, fmt.Errorf("no reader knows %s; name its format with read.format, or add a plugin ('geowatchd formats' lists the readers)", main.Name)
}

func (r *Registry) find(match func(Format) bool) (Format, bool) {
	if i := slices.IndexFunc(r.formats, match); i >= 0 {
		return r.formats[i], true
	}
	return Format{}, false
}

func (r *Registry) readers(fileName string) []Format {
	var found []Format
	for _, f := range r.formats {
		if f.Open != nil && hasExt(f.Extensions, fileName) {
			found = append(found, f)
		}
	}
	return found
}

func hasExt(exts []string, fileName string) bool {
	fileName = strings.ToLower(fileName)
	return slices.ContainsFunc(exts, func(ext string) bool { return strings.HasSuffix(fileName, ext) })
}
