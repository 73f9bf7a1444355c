// Package sink names the files of a delivery's outputs, and packs them into archives.
package sink

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"geowatchd/formats"
)

// Unique refuses a second file of one name, in any letter case, as a share may not tell them apart.
type Unique struct {
	formats.Sink
	taken []string
}

// Create implements formats.Sink.
func (u *Unique) Create(suffix string) (formats.Output, error) {
	key := strings.ToLower(suffix)
	if slices.Contains(u.taken, key) {
		return nil, fmt.Errorf("two outputs would both be written as NAME%s; give each entry of write a suffix of its own", suffix)
	}
	u.taken = append(u.taken, key)
	return u.Sink.Create(suffix)
}

// Prefixed puts a text before the suffixes of one writer, and lists them.
type Prefixed struct {
	formats.Sink
	Prefix string
	// Suffixes are those that the writer asked for.
	Suffixes []string
}

// Create implements formats.Sink.
func (p *Prefixed) Create(suffix string) (formats.Output, error) {
	p.Suffixes = append(p.Suffixes, suffix)
	return p.Sink.Create(p.Prefix + suffix)
}

// maxLabelBytes leaves most of a file name's 255 bytes to the delivery's own name.
const maxLabelBytes = 64

// Labels makes parts of file names out of the names of layers.
type Labels struct{ taken []string }

// For returns a text that any file system takes, and that differs from all before it.
func (l *Labels) For(name string) string {
	safe := strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsNumber(r) || unicode.IsMark(r) || strings.ContainsRune(" -_()+,", r) {
			return r
		}
		return '_'
	}, name)
	safe = strings.TrimSpace(strings.ToValidUTF8(safe[:min(len(safe), maxLabelBytes)], ""))
	if safe == "" {
		safe = "layer"
	}
	label := safe
	for n := 2; slices.Contains(l.taken, strings.ToLower(label)); n++ {
		label = safe + "_" + strconv.Itoa(n)
	}
	l.taken = append(l.taken, strings.ToLower(label))
	return label
}
