package folder

import (
	"strings"
	"testing"
	"unicode/utf8"

	"pgregory.net/rapid"
)

func TestNumberedNamesFitAndStayDistinct(t *testing.T) {
	for seed := range 300 {
		stem := rapid.StringN(1, 250, 250).Example(seed) + strings.Repeat("é", seed%120)
		seen := map[string]bool{}
		for _, variant := range []string{stem + "a", stem + "b"} {
			for _, n := range []int{1, 2, 10_000} {
				name := Numbered(variant, n, len(".residuals.csv")) + ".residuals.csv"
				if len(name) > maxNameBytes || !utf8.ValidString(name) || seen[name] {
					t.Fatalf("%q, %d gives %q", variant, n, name)
				}
				seen[name] = true
			}
		}
	}
	if got := Numbered("a", 1, 4) + " " + Numbered("a", 2, 4); got != "a a-2" {
		t.Errorf("got %s", got)
	}
}

func TestPlain(t *testing.T) {
	if a, b := Plain("a:\xff\n?"), Plain("a:\xfe\n?"); !strings.HasPrefix(a, "a____~") || a == b {
		t.Errorf("got %q and %q", a, b)
	}
}
