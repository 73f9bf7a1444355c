package config

import (
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"time"

	_ "geowatchd/formats/ogr" // The table that plugins exchange with ogr2ogr.

	"geowatchd/formats"
	"geowatchd/internal/delivery"
	"geowatchd/internal/plugin"
)

const (
	defaultPluginTimeout = 5 * time.Minute
	leastPluginTimeout   = 10 * time.Millisecond
	// configFolder stands for the config's folder in a command, which runs elsewhere.
	configFolder = "{config}"
)

// coreFormats are what plugins and control files rely on. A plugin may take the
// name, and the place, of any other built-in format.
var coreFormats = []string{"csv", "shp", "tgo", "xlsx"}

// readPlugins adds the formats of the plugins section to the registry.
func (c *Config) readPlugins(v value) {
	if v.present() && !v.isList() {
		v.failf("a list of plugins is needed, each starting with \"- name: ...\" and having extensions and read or write")
	}
	var plugins []plugin.Plugin
	items := v.items()
	for _, item := range items {
		plugins = append(plugins, c.readPlugin(item))
	}
	if !v.ok() {
		return
	}
	for i, f := range plugin.Formats(plugins) {
		add := c.Formats.Replacing
		if slices.Contains(coreFormats, f.Name) || slices.ContainsFunc(plugins[:i], func(p plugin.Plugin) bool { return p.Name == f.Name }) {
			add = c.Formats.With
		}
		registry, err := add(f)
		if items[i].at("name").check(err); err != nil {
			return
		}
		c.Formats = registry
	}
}

func (c *Config) readPlugin(v value) plugin.Plugin {
	if name := v.at("name").text(); name != "" {
		v.key += "." + name
	}
	v.allow("name", "description", "extensions", "sidecars", "signature", "timeout", "read", "write")
	name, mains := v.need("name", "gpkg"), v.need("extensions", "[.gpkg]")
	p := plugin.Plugin{
		Name:        strings.ToLower(name.text()),
		Description: v.at("description").text(),
		Extensions:  extensions(mains),
		Sidecars:    extensions(v.at("sidecars")),
		Signature:   expression(v.at("signature")),
		Timeout:     v.at("timeout").duration(leastPluginTimeout, defaultPluginTimeout),
		Read:        c.pluginCommand(v.at("read"), true),
		Write:       c.pluginCommand(v.at("write"), false),
	}
	switch {
	case !isWord(p.Name, "-_"):
		name.failf("%q cannot name a format; write a word of letters, digits and hyphens", p.Name)
	case slices.ContainsFunc(plugin.Vias(), func(f formats.Format) bool { return f.Name == p.Name }):
		name.failf("the format name %q is taken; choose another", p.Name)
	case len(p.Extensions) == 0:
		mains.failf("the list is empty; write one such as [.gpkg]")
	case p.Read == nil && p.Write == nil:
		v.failf("a plugin needs read, write or both, each with a command and a format")
	case slices.ContainsFunc(p.Sidecars, func(ext string) bool { return slices.Contains(p.Extensions, ext) }):
		v.at("sidecars").failf("an extension is both the main file's and a side file's; remove it here")
	}
	return p
}

// isWord reports whether text is made of small letters, digits and the given marks.
func isWord(text, marks string) bool {
	return text != "" && strings.Trim(text, "abcdefghijklmnopqrstuvwxyz0123456789"+marks) == ""
}

func extensions(v value) []string {
	var all []string
	for _, item := range v.items() {
		ext := "." + strings.TrimLeft(strings.ToLower(item.text()), "*.")
		if !isWord(ext[1:], "-_.") {
			item.failf("%q is not an extension; write one such as .gpkg", item.text())
		} else if strings.HasPrefix(ext, ".report.") || delivery.IsReport(ext) || ext == delivery.ErrorText {
			item.failf("%s is the extension of a report; choose another", ext)
		}
		all = append(all, ext)
	}
	return all
}

// expression returns nil for an absent value.
func expression(v value) *regexp.Regexp {
	if !v.present() {
		return nil
	}
	compiled, err := regexp.Compile(v.verbatim())
	if err != nil {
		v.failf("%w; write a regular expression in single quotes, as in '^ERROR'", err)
	}
	return compiled
}

func (c *Config) pluginCommand(v value, reads bool) *plugin.Command {
	if !v.present() {
		return nil
	}
	v.allow("command", "format", "fail_on", "ignore", "hint")
	known := map[string]formats.Format{}
	var names []string
	for _, f := range append(c.Formats.All(), plugin.Vias()...) {
		if reads && f.Open != nil || !reads && f.Create != nil {
			known[f.Name], names = f, append(names, f.Name)
		}
	}
	return &plugin.Command{
		Args:   commandLine(v.need("command", `[ogr2ogr, "{out}", "{in}"]`), reads),
		Via:    known[v.need("format", "csv").choice(names...)],
		FailOn: expression(v.at("fail_on")),
		Ignore: expression(v.at("ignore")),
		Hint:   v.at("hint").text(),
	}
}

func commandLine(v value, reads bool) []string {
	if !v.isList() || len(v.node.Content) == 0 {
		v.failf(`there is no shell, so write the program and each argument as an item of a list, as in [ogr2ogr, "{out}", "{in}"]`)
		return nil
	}
	known := []string{plugin.In, plugin.Out, configFolder}
	if reads {
		known = append(known, plugin.Sheet)
	}
	placeholder := regexp.MustCompile(`(^|[^$])(\{[a-z]+\})`)
	var args []string
	for _, item := range v.items() {
		if item.isMapping() {
			item.failf(`YAML takes braces for a mapping; put the argument in quotes, as in "{in}"`)
		}
		for _, match := range placeholder.FindAllStringSubmatch(item.verbatim(), -1) {
			if !slices.Contains(known, match[2]) {
				item.failf("%s is not known; the placeholders here are %s", match[2], strings.Join(known, ", "))
			}
		}
		args = append(args, strings.ReplaceAll(item.verbatim(), configFolder, v.doc.dir))
	}
	for _, needed := range known[:2] {
		if !slices.ContainsFunc(args[1:], func(arg string) bool { return strings.Contains(arg, needed) }) {
			v.failf("no argument has %s; the command must read the file %s and write the file %s", needed, plugin.In, plugin.Out)
		}
	}
	if !v.ok() {
		return nil
	}
	args[0] = findProgram(v.items()[0], args[0])
	return args
}

// findProgram looks for a bare name on the PATH, and for a path from the config's folder.
func findProgram(v value, program string) string {
	if filepath.Base(program) != program && !filepath.IsAbs(program) {
		program = filepath.Join(v.doc.dir, program)
	}
	path, err := exec.LookPath(program)
	if err != nil && v.doc.starting {
		// Only the deliveries that need it stall.
		return program
	}
	if err != nil {
		v.failf("the program cannot be run (%w); install it, or write its path, as in ./tools/convert", err)
	}
	return path
}
