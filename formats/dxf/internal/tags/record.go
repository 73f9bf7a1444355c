// Package tags reads and patches the text of a DXF file, which is pairs of
// lines: a group code, then its value. It knows nothing of what they mean.
package tags

import (
	"bytes"
	"iter"
	"strconv"

	"geowatchd/internal/decimal"
)

// Tag is one group code, and where its value lies in Record.Raw.
type Tag struct {
	// Code is negative, as ^code, inside an application's group (102), where codes
	// lose their usual meaning.
	Code       int32
	Start, End int32
	// number is the value, if the code is one of a number and the value is spelled plainly.
	isNumber bool
	number   float64
}

// Record is a tag of code 0 and the tags up to the next one. A POLYLINE or an
// INSERT also holds the vertices or attributes that follow it.
type Record struct {
	// Raw is the chunk of the file that the record lies in.
	Raw  []byte
	Tags []Tag
	// Line is where the record starts in the file, counted from 1.
	Line int64
}

// Type returns the value of the record's first tag, such as LINE. It is empty
// for the comments that a file may start with.
func (r *Record) Type() []byte {
	if r.Tags[0].Code != 0 {
		return nil
	}
	return r.Word(0)
}

// Is reports whether the record is of this type.
func (r *Record) Is(recordType string) bool { return string(r.Type()) == recordType }

// Value returns a tag's value as it is typed, or nil for the index -1.
func (r *Record) Value(i int) []byte {
	if i < 0 {
		return nil
	}
	return r.Raw[r.Tags[i].Start:r.Tags[i].End]
}

// Word is Value without the spaces around it.
func (r *Record) Word(i int) []byte {
	v := r.Value(i)
	if len(v) == 0 || v[0] > ' ' && v[len(v)-1] > ' ' {
		return v
	}
	return bytes.Trim(v, " \t")
}

// Find returns the index of the first tag with this code, or -1.
func (r *Record) Find(code int32) int {
	for i := range r.Tags {
		if r.Tags[i].Code == code {
			return i
		}
	}
	return -1
}

// Name returns the first value with this code, without the spaces around it.
func (r *Record) Name(code int32) []byte { return r.Word(r.Find(code)) }

// Number reads a tag's value.
func (r *Record) Number(i int) (float64, bool) {
	if i < 0 {
		return 0, false
	} else if t := &r.Tags[i]; t.isNumber {
		return t.number, true
	}
	return decimal.Parse(r.Word(i))
}

// NumberOr returns the first number with this code, or else the default.
func (r *Record) NumberOr(code int32, byDefault float64) float64 {
	if v, ok := r.Number(r.Find(code)); ok {
		return v
	}
	return byDefault
}

// IntAt returns a tag's value as a count or as flags; 0 if it is no number.
func (r *Record) IntAt(i int) int {
	v, _ := r.Number(i)
	return int(max(-1<<31, min(v, 1<<31-1)))
}

// Int is IntAt for the first tag with this code.
func (r *Record) Int(code int32) int { return r.IntAt(r.Find(code)) }

// Handle reads a tag's value as a handle; 0 if it is none.
func (r *Record) Handle(i int) uint64 {
	h, err := strconv.ParseUint(string(r.Word(i)), 16, 64)
	if err != nil {
		return 0
	}
	return h
}

// Slice returns the tags from one index up to another.
func (r *Record) Slice(from, to int) Record {
	return Record{r.Raw, r.Tags[from:to], r.Line}
}

// Cut parts the record before the first tag with this code, its own first aside.
// Without one, the second part has no tags.
func (r *Record) Cut(code int32) (before, from Record) {
	i := min(1, len(r.Tags))
	for i < len(r.Tags) && r.Tags[i].Code != code {
		i++
	}
	return r.Slice(0, i), r.Slice(i, len(r.Tags))
}

// Split yields the record in pieces, each further one starting with this code.
func (r *Record) Split(code int32) iter.Seq[Record] {
	return func(yield func(Record) bool) {
		for rest := *r; len(rest.Tags) > 0; {
			var piece Record
			if piece, rest = rest.Cut(code); !yield(piece) {
				return
			}
		}
	}
}

// From returns the record from the first tag with this code and value on. It has
// no tags if there is none.
func (r *Record) From(code int32, value string) Record {
	i := 0
	for i < len(r.Tags) && (r.Tags[i].Code != code || string(r.Word(i)) != value) {
		i++
	}
	return r.Slice(i, len(r.Tags))
}

// Partner finds the y (offset 10) or the z (offset 20) of the x at index i, or
// gives -1. Most programs write them next, but some write every x first.
func (r *Record) Partner(i int, offset int32) int {
	code := r.Tags[i].Code
	for j := i + 1; j < len(r.Tags) && r.Tags[j].Code != code; j++ {
		if r.Tags[j].Code == code+offset {
			return j
		}
	}
	found := -1
	for j := i - 1; j >= 0; j-- {
		switch r.Tags[j].Code {
		case code:
			return -1
		case code + offset:
			found = j
		}
	}
	return found
}

// Start returns where a tag's first line starts in Raw.
func (r *Record) Start(i int) int {
	return bytes.LastIndexByte(r.Raw[:r.Tags[i].Start-1], '\n') + 1
}

// End returns where the line after a tag starts in Raw.
func (r *Record) End(i int) int {
	end := int(r.Tags[i].End)
	if n := bytes.IndexByte(r.Raw[end:], '\n'); n >= 0 {
		return end + n + 1
	}
	return len(r.Raw)
}

// Bytes returns the record's whole text.
func (r *Record) Bytes() []byte { return r.Raw[r.Start(0):r.End(len(r.Tags)-1)] }

// Clone returns a copy that outlives the chunk.
func (r *Record) Clone() Record {
	start := int32(r.Start(0))
	c := Record{Raw: bytes.Clone(r.Bytes()), Line: r.Line, Tags: make([]Tag, len(r.Tags))}
	for i, t := range r.Tags {
		t.Start, t.End = t.Start-start, t.End-start
		c.Tags[i] = t
	}
	return c
}
