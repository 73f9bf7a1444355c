package rewrite

import (
	"bufio"
	"cmp"
	"fmt"
	"io"
	"slices"

	"geowatchd/formats"
	"geowatchd/formats/dxf/internal/outline"
	"geowatchd/formats/dxf/internal/tags"
)

// maxLeftOut bounds the handles that are remembered.
const maxLeftOut = 1_000_000

// handles names what is left out of the output.
type handles struct {
	list []uint64
	// sorted is how many of them can be looked up.
	sorted int
}

// addRecord adds a record, with its vertices or attributes.
func (h *handles) addRecord(r tags.Record) error {
	for part := range r.Split(0) {
		if handle := part.Handle(part.Find(5)); handle != 0 {
			h.list = append(h.list, handle)
		}
	}
	if len(h.list) > maxLeftOut {
		return fmt.Errorf("more than %d entities and objects would be left out, which is the limit; check the job's source, or explode them in CAD", maxLeftOut)
	}
	return nil
}

func (h *handles) names(r tags.Record, i int) bool {
	if i < 0 {
		return false
	}
	_, found := slices.BinarySearch(h.list[:h.sorted], r.Handle(i))
	return found
}

// prune copies a drawing without these handles, what they own, and what refers to them.
func (h *handles) prune(out io.Writer, d *outline.Drawing, f formats.File) error {
	if len(h.list) == 0 {
		return copyBytes(out, f, 0, f.SizeBytes)
	}
	content, err := outline.Content(f)
	if err != nil {
		return err
	}
	if err := h.addOwned(d, f, content); err != nil {
		return err
	}
	w := bufio.NewWriterSize(out, formats.BatchBytes)
	if err := copyBytes(w, f, 0, content.Start); err != nil {
		return err
	}
	var patch tags.Patch
	var text []byte
	inObjects := false
	err = tags.Each(d.Context, f, content, func(r tags.Record) error {
		if r.Is("SECTION") {
			inObjects = string(r.Name(2)) == "OBJECTS"
		}
		// The data of a solid lie in a section of their own.
		if inObjects && h.names(r, r.Find(5)) || r.Is("ACDSRECORD") && h.names(r, r.Find(320)) {
			return nil
		}
		h.unlink(&patch, r)
		text = patch.Apply(text[:0], &r)
		_, err := w.Write(text)
		return err
	})
	return cmp.Or(err, copyBytes(w, f, content.End, f.SizeBytes), w.Flush())
}

// addOwned adds the objects that belong to what is gone, a generation in each round.
func (h *handles) addOwned(d *outline.Drawing, f formats.File, rest tags.Range) error {
	const generations = 16
	for round := 0; h.sorted < len(h.list) && round < generations; round++ {
		slices.Sort(h.list)
		h.sorted = len(h.list)
		scanner, inObjects := tags.NewScanner(d.Context, f, rest), false
		for scanner.Next() {
			for _, r := range scanner.Records() {
				if r.Is("SECTION") {
					if inObjects = string(r.Name(2)) == "OBJECTS"; inObjects {
						rest.Start, rest.Line = scanner.Offset(r), r.Line
					}
				} else if common, _ := r.Cut(100); inObjects && h.names(common, common.Find(330)) && !h.names(r, r.Find(5)) {
					if err := h.addRecord(r); err != nil {
						return fmt.Errorf("%s: %w", f.Name, err)
					}
				}
			}
		}
		if err := scanner.Err(); err != nil {
			return err
		}
	}
	return nil
}

func isReference(code int32) bool {
	return code >= 330 && code <= 369 || code >= 390 && code <= 399 || code == 480 || code == 481 || code == 1005
}

// unlink takes what is gone out of lists, and sets other references to it to null.
func (h *handles) unlink(p *tags.Patch, r tags.Record) {
	// counter is the tag that counts the list at hand.
	counter, count, counted := -1, 0, 0
	closeList := func() {
		if count != counted {
			p.SetInt(&r, counter, count)
		}
	}
	sources, sourcesGone := 0, 0
	for i, t := range r.Tags {
		if t.Code == 97 && r.Is("HATCH") || t.Code == 90 && r.Is("FIELDLIST") {
			closeList()
			counter, count, counted = i, r.IntAt(i), r.IntAt(i)
		}
		inList := counter >= 0 && t.Code == 330
		if inList {
			sources++
		}
		if !isReference(max(t.Code, ^t.Code)) || !h.names(r, i) {
			continue
		}
		switch {
		case inList:
			count--
			sourcesGone++
		case t.Code < 0, r.Is("GROUP"), r.Is("IDBUFFER"):
		case i > 0 && r.Tags[i-1].Code == 3 && (r.Is("DICTIONARY") || r.Is("ACDBDICTIONARYWDFLT")):
			p.Delete(&r, i-1)
		case r.Is("SORTENTSTABLE") && i+1 < len(r.Tags) && r.Tags[i+1].Code == 5:
			p.Delete(&r, i+1)
		default:
			p.SetInt(&r, i, 0)
			continue
		}
		p.Delete(&r, i)
	}
	closeList()
	if associative := r.Find(71); sourcesGone > 0 && sourcesGone == sources && associative >= 0 && r.Is("HATCH") {
		p.SetInt(&r, associative, 0)
	}
}
