package config

import (
	"context"
	"errors"
	"fmt"
	"path"
	"slices"
	"strings"
	"time"
	"unicode"

	"geowatchd/engine"
	"geowatchd/formats"
	"geowatchd/pipeline"
)

const (
	defaultSettle   = 2 * time.Second
	defaultScan     = 2 * time.Second
	defaultPatience = 10 * time.Minute
	leastScan       = 10 * time.Millisecond
)

var (
	conversionKeys = []string{"read", "source", "datum", "target", "heights", "accuracy", "epoch", "grids", "write", "reports", "adjust"}
	readOptionKeys = []string{"columns", "encoding", "angles", "delimiter", "decimal", "quotes", "sheet"}
	readKeys       = append([]string{"format", "bad_rows", "prj", "swap"}, readOptionKeys...)
	angleStyles    = []string{"dd", "dms", "packed", "rad", "gon"}
)

func (c *Config) readJob(v value) (*Job, jobPlaces) {
	if name := v.at("name").text(); name != "" {
		v.key += "." + name
	}
	refuseMisplaced(v)
	v.allow(append([]string{"name", "inbox", "outbox", "match", "settle", "patience", "scan", "after", "retain", "duplicates"}, conversionKeys...)...)
	inbox, outbox := v.need("inbox", "inbox/cadastre"), v.need("outbox", "outbox/cadastre")
	job := &Job{
		Name:     c.jobName(v.need("name", "cadastre")),
		Inbox:    inbox.path(),
		Outbox:   outbox.path(),
		Match:    patterns(v.at("match")),
		Settle:   v.at("settle").duration(0, defaultSettle),
		Patience: v.at("patience").duration(0, defaultPatience),
		Scan:     v.at("scan").duration(leastScan, defaultScan),
		Leave:    v.at("after").choice("move", "leave") == "leave",
		Replace:  replacesOutputs(v.at("write")),
	}
	readHousekeeping(v, job)
	places := jobPlaces{job: job, inbox: locate(inbox, job.Inbox), outbox: locate(outbox, job.Outbox)}
	job.Pipeline, places.files = c.readOutputs(v)
	job.Pipeline.Name, job.Omitted = job.Name, readReports(v.at("reports"), job.Pipeline)
	job.Doubts = doubtsOf(v, places)
	return job, places
}

// refuseMisplaced knows a key that has slipped out of its section, as a lost indent makes it.
func refuseMisplaced(job value) {
	for _, e := range job.entries() {
		var homes []string
		for section, keys := range map[string][]string{"read": readKeys, "write": writeKeys, "datum": datumKeys} {
			if slices.Contains(keys, e.name) && !slices.Contains(conversionKeys, e.name) {
				homes = append(homes, section+"."+e.name)
			}
		}
		if slices.Sort(homes); len(homes) > 0 {
			e.failf("unknown key %q here; did you mean %s? Put it under its section", e.name, strings.Join(homes, " or "))
		}
	}
}

// doubtsOf finds what must not keep the daemon from starting: a folder can be
// mended while it runs, and a survey job is known by its content.
func doubtsOf(v value, p jobPlaces) (doubts []error) {
	doubt := func(at value, format string, args ...any) {
		doubts = append(doubts, &Error{Path: at.doc.path, Line: at.line, Key: at.key, Err: fmt.Errorf(format, args...)})
	}
	for _, folder := range []place{p.inbox, p.outbox} {
		if folder.info != nil && !folder.info.IsDir() {
			doubt(folder.value, "%s is a file; name a folder", folder.real)
		}
	}
	job := p.job.Pipeline
	for _, item := range v.at("match").items() {
		ext := path.Ext(item.text())
		if job.Read.Format == "" && ext != "" && !strings.ContainsAny(ext, "*?[]") && !job.Formats.Claims(ext) && !job.Formats.IsSidecar(item.text()) {
			doubt(item, "no reader knows the extension %s; correct it, or set read.format", ext)
		}
	}
	return doubts
}

func (c *Config) jobName(v value) string {
	name := v.text()
	if name == "" || strings.HasPrefix(name, ".") || strings.ContainsAny(name, `/\`) || strings.ContainsFunc(name, unicode.IsControl) {
		v.failf("%q cannot name a job; write a word without slashes that does not start with a dot", name)
	}
	if slices.ContainsFunc(c.Jobs, func(j *Job) bool { return strings.EqualFold(j.Name, name) }) {
		v.failf("two jobs are named %q; rename one", name)
	}
	return name
}

func patterns(v value) []string {
	var all []string
	for _, item := range v.items() {
		pattern := strings.ToLower(item.text())
		if _, err := path.Match(pattern, ""); err != nil || pattern == "" || strings.Contains(pattern, "/") {
			item.failf("%q is not a pattern for a file's name; write one such as \"*.csv\", without folders", item.text())
		}
		if bare := strings.TrimPrefix(pattern, "."); !strings.ContainsAny(bare, ".*?[") {
			item.failf("%q matches only a file of just that name; for an extension write \"*.%s\"", item.text(), bare)
		} else if strings.ContainsAny(pattern, "{}") || strings.Count(pattern, "*.") > 1 && strings.ContainsAny(pattern, ",;| ") {
			item.failf("%q is read as one pattern; write several as a list, such as [\"*.csv\", \"*.shp\"]", item.text())
		}
		all = append(all, pattern)
	}
	return all
}

// readConversion reads the keys that a job shares with the convert command, for
// one output. It also returns the files that they name.
func (c *Config) readConversion(v value) (*pipeline.Job, []place) {
	job := &pipeline.Job{
		Formats:   c.Formats,
		AccuracyM: v.at("accuracy").positive(),
		EpochYear: epochYear(v.at("epoch")),
		Read:      c.readSettings(v.at("read")),
		Write:     c.writeSettings(v.at("write")),
	}
	if source := v.need("source", "EPSG:28191"); source.isMapping() || !strings.EqualFold(source.text(), "file") {
		job.Source = c.system(source)
	}
	job.Target = c.system(v.need("target", "EPSG:2039"))
	if !v.ok() {
		return job, nil
	}
	datum := v.at("datum")
	files := slices.Concat(readHeights(v.at("heights"), job), readDatum(datum, job), c.readGrids(v.at("grids"), job))
	v.check(job.Validate())
	if v.ok() && job.Control == nil && !c.beforeGrids {
		// An error that names no key of the job is about the way between its systems.
		_, err := job.Check(context.Background())
		if keyed, ok := errors.AsType[*engine.KeyError](err); ok && slices.Contains(conversionKeys, keyed.Key) {
			v.check(err)
		}
		datum.check(err)
	}
	return job, append(files, readAdjust(v.at("adjust"), job)...)
}

func (c *Config) readSettings(v value) pipeline.Read {
	v.allow(readKeys...)
	return pipeline.Read{
		Format:         c.formatName(v.at("format"), func(f formats.Format) bool { return f.Open != nil }),
		Options:        readOptions(v),
		SkipBadRows:    v.at("bad_rows").choice("fail", "skip") == "skip",
		IgnoreDeclared: v.at("prj").choice("check", "ignore") == "ignore",
		IgnoreSwap:     v.at("swap").choice("check", "ignore") == "ignore",
	}
}

func readOptions(v value) formats.ReadOptions {
	o := formats.ReadOptions{
		Columns:   columns(v.at("columns")),
		Encoding:  v.at("encoding").text(),
		Angles:    v.at("angles").choice(angleStyles...),
		Delimiter: separator(v.at("delimiter"), delimiters),
		Decimal:   separator(v.at("decimal"), decimalMarks),
		Quotes:    v.at("quotes").choice("rfc4180", "literal"),
		Sheet:     v.at("sheet").text(),
	}
	checkOptions(v.at("columns"), formats.ReadOptions{Columns: o.Columns}, formats.WriteOptions{})
	checkOptions(v.at("encoding"), formats.ReadOptions{Encoding: o.Encoding}, formats.WriteOptions{})
	return o
}

func (c *Config) formatName(v value, able func(formats.Format) bool) string {
	names := []string{"auto"}
	for _, f := range c.Formats.All() {
		if able(f) {
			names = append(names, strings.ToLower(f.Name))
		}
	}
	if name := v.choice(names...); name != "auto" {
		return name
	}
	return ""
}
