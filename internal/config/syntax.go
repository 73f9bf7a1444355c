package config

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"sort"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
	"gopkg.in/yaml.v3"
)

func parseFile(path string) (*yaml.Node, *Error) {
	data, err := readSmallFile(path, maxConfigBytes)
	if err != nil {
		return nil, &Error{Err: fmt.Errorf("the config cannot be read: %w", err)}
	}
	if data, _, err = transform.Bytes(unicode.BOMOverride(transform.Nop), data); err != nil {
		return nil, &Error{Err: err}
	}
	data, fault := cleanText(data)
	if fault != nil {
		return nil, fault
	}
	node, err := parseYAML(data)
	if fault, ok := errors.AsType[*Error](err); ok {
		return nil, fault
	} else if err != nil {
		return nil, syntaxError(data, err)
	}
	return node, nil
}

// cleanText mends what editors and web pages do to a text, and refuses what
// would have to be guessed.
func cleanText(data []byte) ([]byte, *Error) {
	data = bytes.TrimRight(data, "\x1a")
	for i, line := range bytes.Split(data, []byte("\n")) {
		if !utf8.Valid(line) || bytes.IndexByte(line, 0) >= 0 {
			return nil, &Error{Line: i + 1, Err: errors.New("this line is not in UTF-8; save the config with the encoding UTF-8")}
		}
	}
	return bytes.ReplaceAll(data, []byte("\u00a0"), []byte(" ")), nil
}

func parseYAML(data []byte) (*yaml.Node, error) {
	decoder := yaml.NewDecoder(bytes.NewReader(data))
	var first, second yaml.Node
	if err := decoder.Decode(&first); errors.Is(err, io.EOF) {
		return &yaml.Node{Kind: yaml.MappingNode, Line: 1}, nil
	} else if err != nil {
		return nil, err
	}
	if err := decoder.Decode(&second); err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	} else if err == nil && second.Content[0].Tag != "!!null" {
		return nil, &Error{Line: second.Line, Err: errors.New("a second document starts after \"---\"; put all jobs in one list")}
	}
	return first.Content[0], nil
}

// syntaxError adds the line and the likely cause to the YAML library's words.
func syntaxError(data []byte, err error) *Error {
	text := strings.TrimPrefix(err.Error(), "yaml: ")
	if strings.HasPrefix(text, "line ") {
		_, text, _ = strings.Cut(text, ": ")
	}
	number, line := faultyLine(data, err)
	hint := "check the indentation here and on the line above, and put quotes around a value that starts with * or holds \": \""
	switch {
	case strings.HasPrefix(strings.TrimLeft(line, " "), "\t"):
		hint = "this line is indented with a tab; YAML needs spaces"
	case strings.HasPrefix(line, "```"):
		hint = "remove the lines of backticks that came with a copied example"
	case strings.Contains(line, "EPSG: "):
		hint = "write a code without a space, as in EPSG:2039"
	case strings.Contains(text, "escape") || strings.Contains(text, "hexdecimal"):
		hint = "a backslash has a meaning inside double quotes; write / between folders, or use single quotes"
	case strings.Contains(text, "expected ','") || strings.Contains(text, "end of stream"):
		hint = "close the bracket or the quotes here or above"
	case strings.Contains(text, "expected ':'"):
		hint = "write \"key: value\", with a space after the colon"
	case strings.Contains(text, "control characters"):
		hint = "this line holds an invisible character; type it again"
	}
	return &Error{Line: number, Err: fmt.Errorf("not valid YAML (%s); %s", text, hint)}
}

// faultyLine finds the first line by which the error has shown. The library names
// the start of the block around it, which may be the first job of many, or no line.
func faultyLine(data []byte, fault error) (number int, line string) {
	lines := bytes.SplitAfter(data, []byte("\n"))
	i := sort.Search(len(lines)-1, func(i int) bool {
		_, err := parseYAML(bytes.Join(lines[:i+1], nil))
		return err != nil && err.Error() == fault.Error()
	})
	return i + 1, string(lines[i])
}
