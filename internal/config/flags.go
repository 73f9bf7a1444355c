package config

import (
	"fmt"
	"os"
	"strings"

	"gopkg.in/yaml.v3"

	"geowatchd/engine"
	"geowatchd/formats"
)

// Setting is a flag that stands for one key of a job.
type Setting struct {
	// Flag is what an error calls it, and Key is dotted, as in read.columns.
	Flag, Key string
	// Value is plain text, or YAML where it starts with { or [.
	Value string
}

// Bare returns a config of no jobs, for commands that are given none.
func Bare() *Config { return &Config{Formats: formats.Default()} }

// Conversion makes a job of flags, by the rules of a config file, with the
// config's own systems and plugins. Paths start from the working folder.
func (c *Config) Conversion(settings []Setting) (*Job, error) {
	root, err := flagDocument(settings)
	if err != nil {
		return nil, err
	}
	refuseMisplaced(root)
	root.allow(conversionKeys...)
	job, _ := c.readOutputs(root)
	omitted := readReports(root.at("reports"), job)
	for _, entry := range root.at("write").items() {
		if existing := entry.at("existing"); existing.present() {
			existing.failf("only the daemon has this choice, and convert replaces an older output; remove the flag")
		}
	}
	if !root.ok() {
		return nil, root.doc.err
	}
	c.Files = append(c.Files, root.doc.files...)
	return &Job{Pipeline: job, Omitted: omitted}, nil
}

// System reads a flag that stands for a coordinate system.
func (c *Config) System(flag, text string) (*engine.CRS, error) {
	root, err := flagDocument([]Setting{{flag, "system", text}})
	if err != nil {
		return nil, err
	}
	crs := c.system(root.at("system"))
	if !root.ok() {
		return nil, root.doc.err
	}
	return crs, nil
}

// flagDocument builds the YAML that the flags stand for, one flag a line.
func flagDocument(settings []Setting) (value, error) {
	dir, err := os.Getwd()
	if err != nil {
		return value{}, err
	}
	doc, root := &document{dir: dir, flags: append([]Setting{}, settings...)}, &yaml.Node{Kind: yaml.MappingNode}
	for i, s := range settings {
		node := &yaml.Node{Kind: yaml.ScalarNode, Value: s.Value}
		if strings.HasPrefix(s.Value, "{") || strings.HasPrefix(s.Value, "[") {
			if node, err = parseYAML([]byte(s.Value)); err != nil {
				return value{}, &Error{Key: s.Flag, Err: fmt.Errorf("%s is not valid YAML: %w", s.Value, err)}
			}
		}
		setLine(node, i+1)
		if !insert(root, strings.Split(s.Key, "."), node) {
			return value{}, &Error{Key: s.Flag, Err: fmt.Errorf("%s is set by another flag already, or does not go with it; remove one", s.Key)}
		}
	}
	return value{doc: doc, node: root}, nil
}

func setLine(node *yaml.Node, line int) {
	node.Line = line
	for _, child := range node.Content {
		setLine(child, line)
	}
}

// insert reports false where the place is taken.
func insert(mapping *yaml.Node, keys []string, node *yaml.Node) bool {
	if mapping.Kind != yaml.MappingNode || len(keys) == 0 {
		return false
	}
	for i := 0; i < len(mapping.Content); i += 2 {
		if mapping.Content[i].Value == keys[0] {
			return insert(mapping.Content[i+1], keys[1:], node)
		}
	}
	child := node
	if len(keys) > 1 {
		child = &yaml.Node{Kind: yaml.MappingNode, Line: node.Line}
		insert(child, keys[1:], node)
	}
	mapping.Content = append(mapping.Content, &yaml.Node{Kind: yaml.ScalarNode, Value: keys[0], Line: node.Line}, child)
	return true
}
