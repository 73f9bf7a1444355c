package config

import (
	"errors"
	"fmt"
	"io/fs"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"gopkg.in/yaml.v3"

	"geowatchd/engine"
)

// document is one config being read. It keeps the first error, so that reading
// needs no check after each key: whatever is read after it is thrown away.
type document struct {
	path string
	// dir is what relative paths start from.
	dir string
	// flags, for a document made of flags, names the one behind each line.
	flags []Setting
	// files are those that were read with the document.
	files []string
	// starting is set for a daemon's start, which one job's missing file must not prevent.
	starting bool
	// beforeGrids is set where only the jobs' needs of grids are wanted, which may be unmet.
	beforeGrids bool
	err         *Error
}

// value is a YAML value that knows where it stands. An absent value has no
// node, and stands on the line of the mapping that lacks it.
type value struct {
	doc  *document
	node *yaml.Node
	key  string
	line int
	// blank is true for a key with nothing after it, not even "null".
	blank bool
}

func (v value) present() bool   { return v.node != nil }
func (v value) isMapping() bool { return v.present() && v.node.Kind == yaml.MappingNode }
func (v value) isList() bool    { return v.present() && v.node.Kind == yaml.SequenceNode }

// ok is false once the document has an error.
func (v value) ok() bool { return v.doc.err == nil }

func (v value) failf(format string, args ...any) { v.check(fmt.Errorf(format, args...)) }

// check records an error, if there is one, at this value or at the key that it names.
func (v value) check(err error) {
	if err == nil || !v.ok() {
		return
	}
	var keyed *engine.KeyError
	if errors.As(err, &keyed) && v.isMapping() {
		err = keyed.Err
		for name := range strings.SplitSeq(keyed.Key, ".") {
			v = v.at(name)
		}
	}
	v.doc.err = &Error{Path: v.doc.path, Line: v.line, Key: v.key, Err: err}
	if flags := v.doc.flags; flags != nil {
		v.doc.err.Line = 0
		if v.present() && v.line >= 1 && v.line <= len(flags) {
			// A key inside the flag's own YAML is named after the flag.
			flag := flags[v.line-1]
			v.doc.err.Key = flag.Flag
			if inner, ok := strings.CutPrefix(v.key, flag.Key+"."); ok {
				v.doc.err.Key += " " + inner
			}
		}
	}
}

func (v value) child(node *yaml.Node, key string, line int) value {
	for node != nil && node.Kind == yaml.AliasNode {
		node = node.Alias
	}
	blank := false
	if node != nil && node.Tag == "!!null" {
		node, blank = nil, node.Value == ""
	}
	if v.key != "" && key != "" {
		key = v.key + "." + key
	} else if key == "" {
		key = v.key
	}
	return value{doc: v.doc, node: node, key: key, line: line, blank: blank}
}

// entry is one key of a mapping.
type entry struct {
	name string
	value
}

// maxMerges stops a mapping that merges itself, or multiplies through anchors.
const maxMerges = 64

// entries lists a mapping's keys, with those that "<<" merges in.
func (v value) entries() []entry {
	var all []entry
	pending := []value{v}
	for merges := 0; len(pending) > 0 && v.ok(); merges++ {
		m, own := pending[0], map[string]int{}
		pending = pending[1:]
		switch {
		case !m.present():
			continue
		case merges > maxMerges:
			v.failf("more than %d merges with \"<<\"; write the keys out", maxMerges)
			return nil
		case !m.isMapping():
			m.failf("expected keys with values (\"key: value\", with a space after the colon), but found %s", m.describe())
			return nil
		}
		for pair := range slices.Chunk(m.node.Content, 2) {
			name, line := pair[0].Value, pair[0].Line
			if pair[0].Tag == "!!merge" {
				// Depth first: what a mapping inherits outranks the mappings listed after it.
				pending = slices.Insert(pending, 0, v.child(pair[1], "", line).items()...)
				continue
			}
			e := entry{name, v.child(pair[1], name, line)}
			if e.blank && m.node.Style == yaml.FlowStyle && strings.Trim(name, "0123456789.") == "" {
				m.failf("inside { } a comma ends a value, and cuts off %q here; write numbers with a decimal point and no thousands separators", name)
			}
			if first, twice := own[name]; twice {
				e.failf("this key is given twice, first on line %d; keep one", first)
			}
			own[name] = line
			if merges == 0 || !slices.ContainsFunc(all, func(o entry) bool { return o.name == name }) {
				all = append(all, e)
			}
		}
	}
	return all
}

// mayBeBlank holds the keys that are often left behind when what they held is
// commented out. Any other would fall back on its default unnoticed.
var mayBeBlank = []string{"read", "write", "crs", "plugins", "notify", "listen", "jobs"}

// allow refuses any key but these.
func (v value) allow(known ...string) {
	for _, e := range v.entries() {
		if !slices.Contains(known, e.name) {
			e.failf("unknown key %q; did you mean %q? The keys here are %s", e.name, nearest(e.name, known), strings.Join(known, ", "))
		} else if e.blank && !slices.Contains(mayBeBlank, e.name) {
			e.failf("this key has no value; write one after \"%s: \", or remove the key", e.name)
		}
	}
}

// at returns the value of a key.
func (v value) at(name string) value {
	for _, e := range v.entries() {
		if e.name == name {
			return e.value
		}
	}
	return v.child(nil, name, v.line)
}

// need is at for a key that must be there; the example shows how.
func (v value) need(name, example string) value {
	found := v.at(name)
	if !found.present() {
		found.failf("this key is missing; add one such as \"%s: %s\"", name, example)
	}
	return found
}

// items returns a list's values. A single value counts as a list of one.
func (v value) items() []value {
	if !v.present() {
		return nil
	}
	if !v.isList() {
		return []value{v}
	}
	items := make([]value, len(v.node.Content))
	for i, node := range v.node.Content {
		if items[i] = v.child(node, "", node.Line); !items[i].present() {
			items[i].failf("an item of this list is empty; fill it in or remove it")
		}
	}
	return items
}

func (v value) describe() string {
	switch {
	case v.isMapping():
		return "keys with values"
	case v.isList():
		return "a list"
	}
	return strconv.Quote(v.node.Value)
}

// verbatim returns a single value as it was typed.
func (v value) verbatim() string {
	if !v.present() {
		return ""
	}
	if v.node.Kind != yaml.ScalarNode {
		v.failf("expected a single value, but found %s", v.describe())
	}
	if v.node.Style == 0 && strings.IndexAny(v.node.Value, "“”„‘’") == 0 {
		v.failf("%s has a word processor's curly quotes; write straight ones (\")", v.node.Value)
	}
	return v.node.Value
}

func (v value) text() string { return strings.TrimSpace(v.verbatim()) }

func (v value) texts() []string {
	var texts []string
	for _, item := range v.items() {
		texts = append(texts, item.text())
	}
	return texts
}

// choice returns one of the given words, or "" for an absent value.
func (v value) choice(words ...string) string {
	word := strings.ToLower(v.text())
	if v.present() && !slices.Contains(words, word) {
		v.failf("%q is not known; did you mean %q? The choices are %s", v.text(), nearest(word, words), strings.Join(words, ", "))
	}
	return word
}

func (v value) boolean() bool {
	switch strings.ToLower(v.text()) {
	case "true", "yes", "on":
		return true
	case "false", "no", "off":
		return false
	}
	if v.present() {
		v.failf("%q is neither true nor false; write one of the two", v.text())
	}
	return false
}

// optionalNumber returns nil for an absent value.
func (v value) optionalNumber() *float64 {
	if !v.present() {
		return nil
	}
	n, err := strconv.ParseFloat(v.text(), 64)
	if err != nil || math.IsNaN(n) || math.IsInf(n, 0) {
		v.failf("%q is not a number; write it with a decimal point, without a unit or thousands separators", v.text())
	}
	return &n
}

func (v value) number() float64 {
	if n := v.optionalNumber(); n != nil {
		return *n
	}
	return 0
}

// positive returns a number above 0, or 0 for an absent value.
func (v value) positive() float64 {
	n := v.number()
	if v.present() && n <= 0 {
		v.failf("%s must be above 0; leave the key out for the default", v.text())
	}
	return n
}

// integer returns a whole number in a range, or the fallback for an absent value.
func (v value) integer(least, most, fallback int) int {
	if !v.present() {
		return fallback
	}
	n, err := strconv.Atoi(v.text())
	if err != nil || n < least || n > most {
		v.failf("%q is not a whole number from %d to %d", v.text(), least, most)
	}
	return n
}

func (v value) duration(least, fallback time.Duration) time.Duration {
	if !v.present() {
		return fallback
	}
	d, err := time.ParseDuration(strings.ReplaceAll(v.text(), " ", ""))
	if err != nil {
		v.failf("%q is not a time; write it with its unit, as in 500ms, 2s or 10m", v.text())
	} else if d < least {
		v.failf("%s is too short; write %s or more", v.text(), least)
	}
	return d
}

// path returns an absolute path.
func (v value) path() string {
	text := v.text()
	switch {
	case text == "":
		v.failf("the path is empty; name a file or folder")
	case filepath.Separator == '/' && strings.Contains(text, `\`):
		v.failf("%s has backslashes; write / between folders, and for a share the folder where it is mounted", text)
	case strings.HasPrefix(text, "~/"):
		v.failf("~ is not expanded in %s; write the whole path", text)
	case filepath.IsAbs(text):
		return filepath.Clean(text)
	}
	return filepath.Join(v.doc.dir, text)
}

// checkFile is check for the error of opening the file that the value names.
func (v value) checkFile(err error) {
	if errors.Is(err, fs.ErrNotExist) {
		err = fmt.Errorf("%w; check the path, which starts from %s", err, v.doc.dir)
	}
	v.check(err)
}
