package tgo

import (
	"fmt"
	"hash/maphash"
	"math"
	"slices"
	"strings"
	"unicode/utf8"

	"geowatchd/formats"
)

// maxRememberedNames bounds the memory for finding repeated names. Later names
// are still compared with these.
const maxRememberedNames = 200_000

// census is what the first pass finds among the points.
type census struct {
	points int64
	kinds  [2]tally
	used   [textCount]bool
	// notUTF8 is the first line whose text is not UTF-8, or 0.
	notUTF8 int64
	// witness is the first point with both positions, in the file's units.
	witness *formats.Witness
	seed    maphash.Seed
}

// tally describes the points that have one kind of position.
type tally struct {
	count   int64
	heights bool

	names   map[uint64]struct{}
	repeats int64
	// examples are the first few repeated names.
	examples []string
}

func (c *census) add(p *point) error {
	for i, text := range p.texts {
		c.used[i] = c.used[i] || len(text) > 0
		if c.notUTF8 == 0 && !utf8.Valid(text) {
			c.notUTF8 = p.line
		}
	}
	if p.fault != "" {
		return nil
	}
	c.points++
	if g, w := p.at[grid], p.at[global]; c.witness == nil && !math.IsNaN(g[0]+g[1]+w[0]+w[1]) {
		c.witness = &formats.Witness{X: g[0], Y: g[1], LonDeg: w[0], LatDeg: w[1]}
	}
	for k := range c.kinds {
		if t := &c.kinds[k]; p.has(kind(k)) {
			t.count++
			t.heights = t.heights || !math.IsNaN(p.at[k][2])
			t.addName(p.texts[nameText], maphash.Bytes(c.seed, p.texts[nameText]))
		}
	}
	return nil
}

func (t *tally) addName(name []byte, hash uint64) {
	const maxExamples = 5
	if t.names == nil {
		t.names = map[uint64]struct{}{}
	}
	switch _, seen := t.names[hash]; {
	case seen && len(name) > 0:
		if t.repeats++; len(t.examples) < maxExamples && !slices.Contains(t.examples, string(name)) {
			t.examples = append(t.examples, string(name))
		}
	case len(t.names) < maxRememberedNames:
		t.names[hash] = struct{}{}
	}
}

// repeatWarning is "" if no name is repeated.
func (t *tally) repeatWarning(decode func([]byte) string) string {
	if t.repeats == 0 {
		return ""
	}
	quoted := make([]string, len(t.examples))
	for i, name := range t.examples {
		quoted[i] = fmt.Sprintf("%.40q", decode([]byte(name)))
	}
	return fmt.Sprintf("%d of %d points repeat an earlier point's name (such as %s); the file does not say which is the final position, so all are converted",
		t.repeats, t.count, strings.Join(quoted, ", "))
}
