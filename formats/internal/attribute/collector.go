package attribute

import (
	"errors"
	"fmt"

	"geowatchd/formats"
)

// MaxFields is the most fields that a Collector takes. SQLite has the same limit.
const MaxFields = 2000

// ErrTooManyFields is a file beyond MaxFields.
var ErrTooManyFields = fmt.Errorf("its features have more than %d different attributes, which is the limit; export fewer", MaxFields)

// Collector finds the fields of a format in which each feature names its own. A
// first reading adds them, and a second finds them again.
type Collector struct {
	Fields []formats.Field
	keys   []string
	byKey  map[string]int
	// next is the field after the last one found, and so the likeliest to come.
	next int
}

// Find returns the field with a key, or -1.
func (c *Collector) Find(key []byte) int {
	i := c.next
	if i >= len(c.keys) || c.keys[i] != string(key) {
		var ok bool
		if i, ok = c.byKey[string(key)]; !ok {
			return -1
		}
	}
	if c.next = i + 1; c.next == len(c.keys) {
		c.next = 0
	}
	return i
}

// Add returns a new field.
func (c *Collector) Add(key []byte, f formats.Field) (int, error) {
	const maxKeyBytes = 1024
	if len(c.keys) == MaxFields {
		return 0, ErrTooManyFields
	} else if len(key) > maxKeyBytes {
		return 0, fmt.Errorf("the name of the attribute %.40q is longer than the limit of %d bytes", key, maxKeyBytes)
	}
	if c.byKey == nil {
		c.byKey = map[string]int{}
	}
	c.byKey[string(key)] = len(c.keys)
	c.keys, c.Fields = append(c.keys, string(key)), append(c.Fields, f)
	return len(c.keys) - 1, nil
}

// ErrOneSide answers ReadOptions.Prefix in a format that has one shape for each feature.
var ErrOneSide = errors.New("a layer has one shape for each point, so it is no table of control points; give it as one side, as in control: {source: FILE, target: FILE}")
