package shape

import (
	"bytes"
	"fmt"
	"math"
	"strings"
	"unicode/utf8"

	"geowatchd/internal/decimal"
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
	for !s.endsWord(s.at) {
		s.at++
	}
	return s.text[start:s.at]
}

func (s *scanner) endsWord(at int) bool {
	if at == len(s.text) {
		return true
	}
	c := s.text[at]
	return c <= ' ' || c == '(' || c == ')' || c == ','
}

// number takes a finite number if one comes next, and else gives NaN.
func (s *scanner) number() (float64, bool) {
	s.skipSpace()
	start := s.at
	if v, n := decimal.Prefix(s.text[start:], '.'); n > 0 && s.endsWord(start+n) {
		s.at += n
		return v, true
	}
	if v, ok := decimal.Parse(s.word()); ok {
		return v, true
	}
	s.at = start
	return math.NaN(), false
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
