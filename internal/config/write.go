package config

import (
	"slices"
	"strings"

	"gopkg.in/yaml.v3"

	"geowatchd/engine"
	"geowatchd/formats"
	"geowatchd/internal/delivery"
	"geowatchd/pipeline"
)

const (
	maxDecimals = 15
	// maxOutputs is far more than an office needs; each is a pass over the delivery.
	maxOutputs = 16
)

var (
	writeKeys = []string{"format", "suffix", "zip", "columns", "header", "decimals", "angles", "existing", "sigma", "delimiter", "decimal", "encoding"}
	// wayKeys are the job's keys that an entry of write may have for itself.
	wayKeys = []string{"target", "datum", "heights", "accuracy", "epoch"}
)

// readOutputs reads a job with each entry of its write. It also returns the files that they name.
func (c *Config) readOutputs(v value) (*pipeline.Job, []place) {
	write := v.at("write")
	entries := write.items()
	if write.isList() && (len(entries) == 0 || len(entries) > maxOutputs) {
		write.failf("the list has %d entries; give 1 to %d, such as {format: shp}", len(entries), maxOutputs)
	}
	if len(entries) == 0 || !v.ok() {
		return c.readConversion(v)
	}
	var jobs []*pipeline.Job
	var files []place
	for _, entry := range entries {
		entry.allow(append(wayKeys, writeKeys...)...)
		job, named := c.readOutput(v, entry)
		if slices.ContainsFunc(jobs, func(other *pipeline.Job) bool { return sameFile(job.Write, other.Write) }) {
			entry.failf("this entry would write the same file as an earlier one; give it a suffix, such as suffix: -2")
		}
		jobs, files = append(jobs, job), append(files, named...)
	}
	jobs[0].Also = jobs[1:]
	return jobs[0], files
}

// readOutput reads the job for one entry of write. Local numbers reach the Earth only by the
// job's model, so an entry with another target goes on from the job's.
func (c *Config) readOutput(job, entry value) (*pipeline.Job, []place) {
	keys := keysOf(job)
	if entry.at("target").present() && !c.sharesDatum(job, entry.at("target")) {
		delete(keys, "datum")
	}
	if !c.goesOn(job, entry) {
		return c.readConversion(jobOf(job, keys, entry))
	}
	if sigma := entry.at("sigma"); sigma.boolean() {
		sigma.failf("the fit's standard deviations are in the job's own target; ask for them in an entry without a target")
	}
	whole := keysOf(job)
	delete(whole, "write")
	before, files := c.readConversion(withKeys(job, whole))
	keys["source"] = job.at("target")
	delete(keys, "heights")
	onward, more := c.readConversion(jobOf(job, keys, entry))
	onward.Source, onward.Before = before.Source, before
	return onward, append(files, more...)
}

// goesOn reports whether an entry leaves the target to which a local source is fitted, with no model of its own.
func (c *Config) goesOn(job, entry value) bool {
	source, target := job.at("source"), entry.at("target")
	if !target.present() || !job.at("target").present() || !job.at("datum").isMapping() || entry.at("datum").isMapping() ||
		source.isMapping() || !strings.EqualFold(source.text(), "local") {
		return false
	}
	own, other := c.system(job.at("target")), c.system(target)
	return job.ok() && own.Kind() != engine.Local && other.Kind() != engine.Local && !own.Equal(other)
}

func sameFile(a, b pipeline.Write) bool {
	return strings.EqualFold(a.Suffix, b.Suffix) && a.Zip == b.Zip && (a.Zip || a.Format == b.Format)
}

func keysOf(mapping value) map[string]value {
	keys := map[string]value{}
	for _, e := range mapping.entries() {
		keys[e.name] = e.value
	}
	return keys
}

// jobOf returns a job of these keys as it is for one entry of write: with that entry
// alone, and with the entry's own wayKeys in the place of the job's.
func jobOf(job value, keys map[string]value, entry value) value {
	write := entry
	write.node = &yaml.Node{Kind: yaml.MappingNode, Line: entry.line}
	for _, e := range entry.entries() {
		if slices.Contains(wayKeys, e.name) {
			keys[e.name] = e.value
		} else {
			write.node.Content = appendPair(write.node.Content, e.name, e.value)
		}
	}
	keys["write"] = write
	// An error about a missing datum belongs to the entry whose target needs one.
	if entry.at("target").present() {
		job.line = entry.line
	}
	return withKeys(job, keys)
}

func withKeys(mapping value, keys map[string]value) value {
	mapping.node = &yaml.Node{Kind: yaml.MappingNode, Line: mapping.line}
	for name, v := range keys {
		mapping.node.Content = appendPair(mapping.node.Content, name, v)
	}
	return mapping
}

func appendPair(content []*yaml.Node, name string, v value) []*yaml.Node {
	if !v.present() {
		return content
	}
	return append(content, &yaml.Node{Kind: yaml.ScalarNode, Value: name, Line: v.line}, v.node)
}

// sharesDatum reports whether the job's datum change also leads to another
// target. A model is made for the job's own, and a shift for its datum.
func (c *Config) sharesDatum(job, target value) bool {
	datum := job.at("datum")
	if !datum.present() || !datum.isMapping() && !datum.isList() && strings.EqualFold(datum.text(), "auto") || !job.at("target").present() {
		return true
	}
	own, other := c.system(job.at("target")), c.system(target)
	if !job.ok() || datum.isMapping() {
		return job.ok() && own.Equal(other)
	}
	_, err := engine.New(own, other, engine.Options{})
	return err == nil
}

// readReports returns the suffixes of the reports that a job does without.
func readReports(v value, job *pipeline.Job) (omitted []string) {
	if v.present() {
		omitted = []string{delivery.ReportText, delivery.ReportHTML}
	}
	for _, item := range v.items() {
		wanted := ".report." + item.choice("txt", "html", "json")
		omitted = slices.DeleteFunc(omitted, func(suffix string) bool { return suffix == wanted })
	}
	job.Picture = !slices.Contains(omitted, delivery.ReportHTML)
	return omitted
}

// replacesOutputs reads write.existing, which holds for all outputs of a delivery.
func replacesOutputs(write value) (replace bool) {
	stated := ""
	for _, entry := range write.items() {
		existing := entry.at("existing")
		if word := existing.choice("keep", "replace"); word != "" && stated != "" && word != stated {
			existing.failf("an earlier entry says %s, and a delivery's outputs appear together; say it once", stated)
		} else if word != "" {
			stated = word
		}
	}
	return stated == "replace"
}

func (c *Config) writeSettings(v value) pipeline.Write {
	v.allow(writeKeys...)
	w := pipeline.Write{
		Format: c.formatName(v.at("format"), func(f formats.Format) bool { return f.Create != nil }),
		Sigma:  v.at("sigma").boolean(),
		Suffix: v.at("suffix").text(),
		Zip:    v.at("zip").boolean(),
		Options: formats.WriteOptions{
			Angles:    v.at("angles").choice(angleStyles...),
			Delimiter: separator(v.at("delimiter"), delimiters),
			Decimal:   separator(v.at("decimal"), decimalMarks),
			Encoding:  v.at("encoding").text(),
			NoHeader:  v.at("header").present() && !v.at("header").boolean(),
		},
	}
	if columns := v.at("columns"); columns.isList() {
		w.Columns = &pipeline.Selection{Headers: columns.texts()}
	} else if columns.present() {
		w.Columns = &pipeline.Selection{Letters: columns.text()}
	}
	if decimals := v.at("decimals"); decimals.present() {
		w.Options.Decimals = new(decimals.integer(0, maxDecimals, 0))
	}
	checkOptions(v.at("encoding"), formats.ReadOptions{}, formats.WriteOptions{Encoding: w.Options.Encoding})
	checkOptions(v, formats.ReadOptions{}, w.Options)
	return w
}
