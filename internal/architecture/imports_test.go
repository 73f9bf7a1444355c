// Package architecture has no code. Its test keeps the imports of docs/architecture.md running one way.
package architecture

import (
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"geowatchd/internal/testenv"
)

// leaves import nothing of ours, and anyone may import them.
var leaves = []string{
	"internal/buildinfo", "internal/decimal", "internal/delivery", "internal/ecef", "internal/fault", "internal/inert",
	"internal/printable", "internal/reopen", "internal/spelling", "internal/subprocess", "internal/testenv",
}

// rules say what else a package may import. "a/..." is a and all below it. The
// first rule that covers a package holds for it.
var rules = []struct {
	packages string
	may      []string
}{
	{"engine", []string{"engine/..."}},
	{"engine/...", []string{"engine/internal/...", "engine/network/internal/...", "engine/unit"}},

	{"formats", nil},
	{"formats/ogr", []string{"formats", "formats/internal/...", "internal/plugin"}},
	{"formats/...", []string{"formats/...", "engine/angle", "engine/unit"}},
	{"internal/plugin", []string{"formats"}},

	{"pipeline", []string{"pipeline/internal/...", "engine/...", "formats"}},
	{"pipeline/...", []string{"pipeline/internal/...", "engine/...", "formats"}},

	{"internal/folder", nil},
	{"internal/outfile", []string{"internal/folder", "formats"}},
	{"internal/journal", []string{"internal/folder"}},
	{"internal/commit", []string{"internal/journal", "internal/folder", "formats"}},
	{"internal/gridstore", []string{"engine/...", "internal/folder", "internal/outfile"}},

	{"internal/report/...", []string{"internal/report/...", "pipeline", "engine/...", "formats"}},
	{"internal/config", []string{"pipeline", "engine/...", "formats", "formats/ogr", "internal/plugin", "internal/gridstore"}},
	{"internal/daemon", []string{
		"internal/daemon/...", "internal/commit", "internal/journal", "internal/folder", "internal/config", "internal/report", "pipeline", "formats",
	}},
	{"internal/daemon/notify", []string{"internal/daemon/status", "internal/config", "internal/journal", "internal/folder"}},
	{"internal/daemon/...", []string{"internal/journal", "internal/folder", "formats"}},

	{"cmd/...", []string{"..."}},
	{"tools/...", []string{"..."}},
	{"configs", nil},
}

func covers(pattern, pkg string) bool {
	prefix, wide := strings.CutSuffix(pattern, "...")
	return pattern == pkg || wide && strings.HasPrefix(pkg+"/", prefix)
}

func mayImport(pkg, imported string) bool {
	if slices.Contains(leaves, pkg) {
		return false
	}
	for _, rule := range rules {
		if covers(rule.packages, pkg) {
			return slices.Contains(leaves, imported) || slices.ContainsFunc(rule.may, func(p string) bool { return covers(p, imported) })
		}
	}
	return false
}

func TestImportsRunOneWay(t *testing.T) {
	seen := 0
	err := fs.WalkDir(os.DirFS(testenv.Root()), ".", func(name string, _ fs.DirEntry, err error) error {
		if err != nil || path.Ext(name) != ".go" || strings.HasSuffix(name, "_test.go") {
			return err
		}
		file, err := parser.ParseFile(token.NewFileSet(), filepath.Join(testenv.Root(), name), nil, parser.ImportsOnly)
		if err != nil {
			return err
		}
		for _, spec := range file.Imports {
			imported, ours := strings.CutPrefix(strings.Trim(spec.Path.Value, `"`), "geowatchd/")
			if !ours {
				continue
			}
			if seen++; !mayImport(path.Dir(name), imported) {
				t.Errorf("%s imports %s, against the rules of this test", name, imported)
			}
		}
		return nil
	})
	if err != nil || seen == 0 {
		t.Fatalf("found %d imports: %v", seen, err)
	}
}
