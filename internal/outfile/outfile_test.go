//go:build unix

package outfile

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func setAt(t *testing.T, stem string) *Set {
	t.Helper()
	set := &Set{PathOf: func(suffix string) string { return stem + suffix }}
	t.Cleanup(set.Discard)
	return set
}

func TestAPrivateFileStaysPrivate(t *testing.T) {
	stem := filepath.Join(t.TempDir(), "a")
	must(t, os.WriteFile(stem+".csv", []byte("old"), 0o600))
	set := setAt(t, stem)
	_, err := set.Create(".csv")
	must(t, err)
	must(t, set.Commit([]string{stem + strings.Repeat("x", 300)}))
	info, err := os.Stat(stem + ".csv")
	must(t, err)
	if info.Mode().Perm() != 0o600 || info.Size() != 0 {
		t.Errorf("the file has the mode %v and %d bytes", info.Mode(), info.Size())
	}
}

func TestErrorsNameTheOutputAndComeBeforeAnyIsReplaced(t *testing.T) {
	set := setAt(t, filepath.Join(t.TempDir(), "a"))
	if _, err := set.Create(strings.Repeat("x", 300)); err == nil || !strings.Contains(err.Error(), "too long") {
		t.Errorf("got %v, want a name that is too long", err)
	}
	file, err := set.Create(".csv")
	must(t, err)
	set.Discard()
	if _, err := file.Write([]byte("x")); err == nil || !strings.Contains(err.Error(), "a.csv") {
		t.Errorf("got %v, want an error that names a.csv", err)
	}
}
