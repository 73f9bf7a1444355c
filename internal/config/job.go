package config

import (
	"context"
	"errors"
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
	maxDecimals     = 15
)

var (
	conversionKeys = []string{"read", "source", "datum", "target", "heights", "write"}
	angleStyles    = []string{"dd", "dms", "packed", "rad", "gon"}
)

func (c *Config) readJob(v value) (*Job, jobPlaces) {
	if name := v.at("name").text(); name != "" {
		v.key += "." + name
	}
	v.allow(append([]string{"name", "inbox", "outbox", "match", "settle", "patience", "scan", "after"}, conversionKeys...)...)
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
		Replace:  v.at("write").at("existing").choice("keep", "replace") == "replace",
	}
	places := jobPlaces{job: job, inbox: locate(inbox, job.Inbox), outbox: locate(outbox, job.Outbox)}
	job.Pipeline, places.files = c.readConversion(v)
	job.Pipeline.Name = job.Name
	return job, places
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
		all = append(all, pattern)
	}
	return all
}

// readConversion reads the keys that a job shares with the convert command. It
// also returns the files that they name.
func (c *Config) readConversion(v value) (*pipeline.Job, []place) {
	job := &pipeline.Job{
		Formats: c.Formats,
		Heights: engine.Heights(v.at("heights").choice("keep", "scale", "ellipsoidal")),
		Read:    c.readSettings(v.at("read")),
		Write:   c.writeSettings(v.at("write")),
	}
	if source := v.need("source", "EPSG:28191"); source.isMapping() || !strings.EqualFold(source.text(), "file") {
		job.Source = c.system(source)
	}
	job.Target = c.system(v.need("target", "EPSG:2039"))
	if !v.ok() {
		return job, nil
	}
	datum := v.at("datum")
	files := readDatum(datum, job)
	if angles := v.at("write").at("angles"); angles.present() && job.Target.DegreesPerUnit() == 0 {
		angles.failf("the target %s has no angles; remove this key", job.Target)
	}
	v.check(job.Validate())
	if v.ok() && job.Control == nil {
		// An error that names no key of the job is about the way between its systems.
		_, err := job.Check(context.Background())
		if keyed, ok := errors.AsType[*engine.KeyError](err); ok && slices.Contains(conversionKeys, keyed.Key) {
			v.check(err)
		}
		datum.check(err)
	}
	return job, files
}

func (c *Config) readSettings(v value) pipeline.Read {
	v.allow(append([]string{"format", "bad_rows", "prj", "swap"}, readOptionKeys...)...)
	return pipeline.Read{
		Format:         c.formatName(v.at("format"), func(f formats.Format) bool { return f.Open != nil }),
		Options:        readOptions(v),
		SkipBadRows:    v.at("bad_rows").choice("fail", "skip") == "skip",
		IgnoreDeclared: v.at("prj").choice("check", "ignore") == "ignore",
		IgnoreSwap:     v.at("swap").choice("check", "ignore") == "ignore",
	}
}

var readOptionKeys = []string{"columns", "encoding", "angles", "delimiter", "decimal", "sheet"}

func readOptions(v value) formats.ReadOptions {
	o := formats.ReadOptions{
		Columns:   columns(v.at("columns")),
		Encoding:  v.at("encoding").text(),
		Angles:    v.at("angles").choice(angleStyles...),
		Delimiter: separator(v.at("delimiter"), delimiters),
		Decimal:   separator(v.at("decimal"), decimalMarks),
		Sheet:     v.at("sheet").text(),
	}
	checkOptions(v.at("columns"), formats.ReadOptions{Columns: o.Columns}, formats.WriteOptions{})
	checkOptions(v.at("encoding"), formats.ReadOptions{Encoding: o.Encoding}, formats.WriteOptions{})
	return o
}

func (c *Config) writeSettings(v value) pipeline.Write {
	v.allow("format", "decimals", "angles", "existing", "sigma", "delimiter", "decimal", "encoding")
	w := pipeline.Write{
		Format: c.formatName(v.at("format"), func(f formats.Format) bool { return f.Create != nil }),
		Sigma:  v.at("sigma").boolean(),
		Options: formats.WriteOptions{
			Angles:    v.at("angles").choice(angleStyles...),
			Delimiter: separator(v.at("delimiter"), delimiters),
			Decimal:   separator(v.at("decimal"), decimalMarks),
			Encoding:  v.at("encoding").text(),
		},
	}
	if decimals := v.at("decimals"); decimals.present() {
		w.Options.Decimals = new(decimals.integer(0, maxDecimals, 0))
	}
	checkOptions(v.at("encoding"), formats.ReadOptions{}, formats.WriteOptions{Encoding: w.Options.Encoding})
	checkOptions(v, formats.ReadOptions{}, w.Options)
	return w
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
