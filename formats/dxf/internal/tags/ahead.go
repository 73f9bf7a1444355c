package tags

import (
	"context"
	"fmt"

	"geowatchd/formats"
)

// EachChunk calls visit with the records of each chunk of a range, while another
// core reads and parses the next.
func EachChunk(ctx context.Context, file formats.File, r Range, visit func([]Record) error) error {
	const depth = 3
	free, parsed := make(chan *Scanner, depth), make(chan *Scanner, depth)
	for range depth {
		free <- NewScanner(ctx, file, Range{})
	}
	var readErr error
	go func() {
		defer close(parsed)
		// Nobody else could catch it, and it would end the program.
		defer func() {
			if fault := recover(); fault != nil {
				readErr = fmt.Errorf("reading %s: %v", file.Name, fault)
			}
		}()
		for s := range free {
			if s.Reset(r); !s.Next() || s.Records() == nil {
				readErr = s.Err()
				return
			}
			r = s.rest
			parsed <- s
		}
	}()
	defer func() {
		// The file must not be read after the return.
		close(free)
		for range parsed {
		}
	}()
	for s := range parsed {
		if err := visit(s.records); err != nil {
			return err
		}
		free <- s
	}
	return readErr
}
