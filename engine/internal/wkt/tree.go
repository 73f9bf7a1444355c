// Package wkt reads coordinate systems from well-known text, in ESRI's and OGC's
// WKT1 and in WKT2 (ISO 19162), and writes them in ESRI's spelling.
package wkt

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf16"
)

// The longest registered system takes some 10 kB, and nests 10 deep.
const (
	maxBytes = 256 << 10
	maxDepth = 32
)

// node is KEYWORD[...]. Its methods take nil for a node that is absent.
type node struct {
	key string
	// values are the quoted texts, numbers and bare words, in their order.
	values   []string
	children []*node
}

// child returns the first child with one of these keywords.
func (n *node) child(keys ...string) *node {
	if all := n.all(keys...); len(all) > 0 {
		return all[0]
	}
	return nil
}

func (n *node) all(keys ...string) (found []*node) {
	if n == nil {
		return nil
	}
	for _, c := range n.children {
		if slices.Contains(keys, c.key) {
			found = append(found, c)
		}
	}
	return found
}

func (n *node) text(i int) string {
	if n == nil || i >= len(n.values) {
		return ""
	}
	return n.values[i]
}

// name returns the first value, made fit for one line of a report.
func (n *node) name() string {
	const maxRunes = 120
	runes := []rune(strings.TrimSpace(n.text(0)))
	for i, r := range runes {
		if !unicode.IsPrint(r) {
			runes[i] = ' '
		}
	}
	return string(runes[:min(len(runes), maxRunes)])
}

// bareName returns the name without any EPSG code in it.
func (n *node) bareName() string {
	bare, _ := splitCode(n.name())
	return bare
}

// epsg returns the EPSG code that the node claims, beside its name or within it, or 0.
func (n *node) epsg() int {
	for _, id := range n.all("AUTHORITY", "ID") {
		if code, err := strconv.Atoi(id.text(1)); err == nil && strings.EqualFold(id.text(0), "EPSG") {
			return code
		}
	}
	_, code := splitCode(n.name())
	return code
}

func (n *node) number(i int) (float64, error) {
	v, err := strconv.ParseFloat(n.text(i), 64)
	if err != nil || math.IsNaN(v) || math.IsInf(v, 0) {
		return 0, fmt.Errorf("%s[%q] has %.40q where a number belongs", n.key, n.name(), n.text(i))
	}
	return v, nil
}

// parse returns a node whose children are the text's outermost nodes. ESRI
// writes a system of heights as a second one.
func parse(text string) (*node, error) {
	if len(text) > maxBytes {
		return nil, fmt.Errorf("the definition is longer than the limit of %d kB", maxBytes>>10)
	}
	p := parser{text: strings.TrimRight(decode(text), "\x00\x1a \t\r\n")}
	if p.text == "" {
		return nil, errors.New("the definition is empty")
	}
	root := &node{}
	for p.skipSpace(); p.at < len(p.text); p.skipSpace() {
		key := p.word()
		if !p.take("[(") {
			return nil, p.notWKT(len(root.children) > 0)
		}
		n, err := p.node(key, 1)
		if err != nil {
			return nil, err
		}
		root.children = append(root.children, n)
		p.take(",")
	}
	return root, nil
}

// decode drops a byte-order mark, and reads the UTF-16 that Notepad may save.
func decode(text string) string {
	var order binary.ByteOrder
	switch {
	case strings.HasPrefix(text, "\xff\xfe"):
		order = binary.LittleEndian
	case strings.HasPrefix(text, "\xfe\xff"):
		order = binary.BigEndian
	default:
		return strings.TrimPrefix(text, "\ufeff")
	}
	var units []uint16
	for rest := []byte(text[2:]); len(rest) >= 2; rest = rest[2:] {
		units = append(units, order.Uint16(rest))
	}
	return string(utf16.Decode(units))
}

type parser struct {
	text string
	at   int
}

func (p *parser) node(key string, depth int) (*node, error) {
	if depth > maxDepth {
		return nil, fmt.Errorf("the definition nests deeper than the limit of %d", maxDepth)
	}
	n := &node{key: strings.ToUpper(key)}
	for {
		if p.take(`"`) {
			n.values = append(n.values, p.quoted())
		} else if word := p.word(); word == "" {
			return nil, p.expected("a value", n)
		} else if p.take("[(") {
			child, err := p.node(word, depth+1)
			if err != nil {
				return nil, err
			}
			n.children = append(n.children, child)
		} else {
			n.values = append(n.values, word)
		}
		if p.take("])") {
			return n, nil
		}
		if !p.take(",") {
			return nil, p.expected("a comma or a closing bracket", n)
		}
	}
}

func (p *parser) skipSpace() {
	p.at = len(p.text) - len(strings.TrimLeft(p.text[p.at:], " \t\r\n"))
}

// take moves past the next character if it is one of these.
func (p *parser) take(oneOf string) bool {
	p.skipSpace()
	if p.at == len(p.text) || strings.IndexByte(oneOf, p.text[p.at]) < 0 {
		return false
	}
	p.at++
	return true
}

func (p *parser) word() string {
	p.skipSpace()
	start := p.at
	for p.at < len(p.text) && strings.IndexByte("[](),\" \t\r\n", p.text[p.at]) < 0 {
		p.at++
	}
	return p.text[start:p.at]
}

// quoted reads to the closing quote. Two quotes in a row stand for one.
func (p *parser) quoted() string {
	var text strings.Builder
	for {
		part, rest, _ := strings.Cut(p.text[p.at:], `"`)
		text.WriteString(part)
		p.at = len(p.text) - len(rest)
		if !strings.HasPrefix(rest, `"`) {
			return text.String()
		}
		text.WriteByte('"')
		p.at++
	}
}

func (p *parser) expected(what string, in *node) error {
	if p.at == len(p.text) {
		return fmt.Errorf("the definition is cut off inside %.40s[...]", in.key)
	}
	return fmt.Errorf("expected %s at character %d, before %.20q", what, p.at+1, p.text[p.at:])
}

func (p *parser) notWKT(afterSystem bool) error {
	switch start := strings.ToLower(strings.TrimSpace(p.text)); {
	case afterSystem:
		return fmt.Errorf("stray text follows the definition, near character %d", p.at+1)
	case strings.HasPrefix(start, "projection"):
		return errors.New("the definition is in the old ArcInfo layout, not well-known text; save it again from a GIS")
	default:
		return fmt.Errorf("the definition is not well-known text: it starts with %.20q, not with PROJCS[ or GEOGCS[", p.text)
	}
}
