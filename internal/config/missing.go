package config

import (
	"errors"
	"io/fs"

	"geowatchd/engine"
	"geowatchd/internal/delivery"
	"geowatchd/pipeline"
)

// takeMissing clears and returns the document's error, if a daemon is starting
// and the error is only that a file cannot be read, or a grid is not at hand.
func (d *document) takeMissing() error {
	if !d.starting || d.err == nil || !delivery.MachineFault(d.err) && !errors.Is(d.err, engine.ErrGridMissing) {
		return nil
	}
	err := d.err
	d.err = nil
	return err
}

// answers keeps a daemon's start from opening a file on a dead mount.
func (v value) answers() bool {
	if v.doc.starting {
		if found := locate(v, v.path()); found.info == nil && found.err == nil {
			v.check(&fs.PathError{Op: "open", Path: v.path(), Err: errors.New("no answer; is a mount dead?")})
		}
	}
	return v.ok()
}

// rereader returns a function that reads a job's conversion again, from the same
// text and from the files as they then are.
func (c *Config) rereader(spec *Job, root, item value) func() (*pipeline.Job, error) {
	item.key += "." + spec.Name
	return func() (*pipeline.Job, error) {
		root, item, fresh := root, item, *c
		root.doc = &document{path: root.doc.path, dir: root.doc.dir, starting: true}
		item.doc = root.doc
		fresh.readSystems(root.at("crs"))
		before := len(root.doc.files)
		job, named := fresh.readOutputs(item)
		if !root.ok() {
			return nil, root.doc.err
		}
		job.Name = spec.Name
		spec.version.take(versionOf(root, item, root.doc.files[before:], named))
		return job, nil
	}
}
