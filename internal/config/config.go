// Package config reads and checks the YAML file of jobs.
package config

import (
	"fmt"
	"path"
	"strings"
	"time"

	"geowatchd/engine"
	"geowatchd/formats"
	"geowatchd/pipeline"
)

// Config is a checked config file. Its paths are absolute.
type Config struct {
	Path     string
	StateDir string
	// Listen is the address of the status page; empty means none.
	Listen string
	// Workers bounds the deliveries that one job converts at once; 0 leaves it to the daemon.
	Workers int
	// History is how many finished deliveries the status keeps.
	History int
	// GridFolders are those that all jobs share.
	GridFolders []string
	// Formats holds the linked formats and the config's plugins.
	Formats *formats.Registry
	Jobs    []*Job
	// Receivers are told of the events of all jobs.
	Receivers []Receiver
	// Files are the config itself, and the .prj files, saved fits and
	// calibrations that were read with it or by Conversion.
	Files []string

	// beforeGrids is that of the document.
	beforeGrids bool
	// systems holds those under crs, by their names in lower case.
	systems map[string]*engine.CRS
	// missingSystems has, by the same names, those whose file cannot be read.
	missingSystems map[string]error
}

// Job returns the job of this name. An empty name stands for the only job.
func (c *Config) Job(name string) (*Job, error) { return c.job(name, "give --job") }

// JobAsArgument is Job for a command that has no flag for it.
func (c *Config) JobAsArgument(name string) (*Job, error) { return c.job(name, "name") }

func (c *Config) job(name, how string) (*Job, error) {
	var names []string
	for _, job := range c.Jobs {
		if strings.EqualFold(job.Name, name) || name == "" && len(c.Jobs) == 1 {
			return job, nil
		}
		names = append(names, job.Name)
	}
	return nil, &Error{Path: c.Path, Err: fmt.Errorf("there is no job %q; %s one of %s", name, how, strings.Join(names, ", "))}
}

// Job is one inbox with its conversion.
type Job struct {
	Name          string
	Inbox, Outbox string
	// Match holds patterns in lower case; empty means whatever a reader claims.
	Match []string
	// Settle is how long a delivery must stay unchanged, Patience how long an
	// incomplete one is waited for, and Scan the time between looks at the inbox.
	Settle, Patience, Scan time.Duration
	// Leave keeps inputs in the inbox, which may be read-only.
	Leave bool
	// Replace overwrites an output of the same name.
	Replace bool
	// SkipDuplicates passes over a delivery whose name and content are in done/ already.
	SkipDuplicates bool
	// RetainDone and RetainFailed are how long archived inputs are kept; 0 is for ever.
	RetainDone, RetainFailed time.Duration
	Pipeline                 *pipeline.Job
	// Omitted are the suffixes of the reports that are not wanted.
	Omitted []string
	// Doubts are settings that are allowed, but more likely a slip.
	Doubts []error
	// Missing tells of a file that the job needs and that could not be read.
	// Pipeline is then fit only to select files, until Reread gives a whole one.
	Missing error
	Reread  func() (*pipeline.Job, error)

	version *version
}

// Selects reports whether the job takes a main file of this name, given without its folder.
func (j *Job) Selects(fileName string) bool {
	registry := j.Pipeline.Formats
	if len(j.Match) == 0 {
		return registry.Claims(fileName)
	}
	for _, pattern := range j.Match {
		// The patterns were checked when the config was read.
		if ok, _ := path.Match(pattern, strings.ToLower(fileName)); ok {
			return registry.Claims(fileName) || !registry.IsSidecar(fileName)
		}
	}
	return false
}
