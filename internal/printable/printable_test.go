package printable

import "testing"

func TestLine(t *testing.T) {
	for text, want := range map[string]string{
		"حوض 12.csv":       "حوض 12.csv",
		"a\nb\t\x1b[2J":    `a\nb\t\x1b[2J`,
		"\xe4\u009b":       `\xe4\u009b`,
		"vsc.\u202eexe.a":  `vsc.\u202eexe.a`,
		"\uFFFD is itself": "\uFFFD is itself",
	} {
		if got := Line(text); got != want {
			t.Errorf("Line(%q) = %q, want %q", text, got, want)
		}
	}
}
