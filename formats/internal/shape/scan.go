package shape

import (
	"bytes"
	"fmt"
	"strings"
	"unicode/utf8"
)

// scanner cuts well-known text into words, brackets and commas.
type scanner struct {
	text []byte
	at   int
}

func (s *scanner) skipSpace() {
	for s.at < len(s.text) && s.text[s.at] <= ' ' {
		s.at++
	}
}

// word takes the next keyword or number; it is empty before punctuation.
func (s *scanner) word() []byte {
	s.skipSpace()
	start := s.at
	for ; s.at < len(s.text); s.at++ {
		if c := s.text[s.at]; c <= ' ' || c == '(' || c == ')' || c == ',' {
			break
		}
	}
	return s.text[start:s.at]
}

// take passes over c if it comes next.
func (s *scanner) take(c byte) bool {
	s.skipSpace()
	if s.at < len(s.text) && s.text[s.at] == c {
		s.at++
		return true
	}
	return false
}

// keyword passes over the word if it comes next, in any case.
func (s *scanner) keyword(name string) bool {
	start := s.at
	if is(s.word(), name) {
		return true
	}
	s.at = start
	return false
}

func is(word []byte, name string) bool {
	return len(word) == len(name) && bytes.EqualFold(word, []byte(name))
}

func (s *scanner) expected(what string) error {
	s.skipSpace()
	rest := s.text[s.at:]
	if len(rest) == 0 {
		return fmt.Errorf("the shape's text ends where %s should follow; was the cell cut short?", what)
	}
	return fmt.Errorf("the shape has %q at character %d, where %s should be",
		strings.ToValidUTF8(string(rest[:min(len(rest), 20)]), ""), utf8.RuneCount(s.text[:s.at])+1, what)
}
