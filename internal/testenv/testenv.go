// Package testenv finds the peers and sample files that tests compare against.
// A test skips without them, but fails when CI is set.
package testenv

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// Root returns the folder of the module.
func Root() string { return root }

// root is found before any test can leave its package's folder.
var root = func() string {
	dir, _ := os.Getwd() // Without it, the paths below are relative and are reported missing.
	for ; dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil {
			break
		}
	}
	return dir
}()

// Missing skips the test for want of something, or fails it under CI.
func Missing(tb testing.TB, what string) {
	tb.Helper()
	if os.Getenv("CI") != "" {
		tb.Fatalf("%s is missing, and CI is set", what)
	}
	tb.Skipf("%s is missing", what)
}

// Shared returns a path in the folder of public samples beside the module.
func Shared(tb testing.TB, elem ...string) string {
	tb.Helper()
	path := filepath.Join(append([]string{Root(), "..", "shared"}, elem...)...)
	if _, err := os.Stat(path); err != nil {
		Missing(tb, path)
	}
	return path
}

// Tool returns the path of a program such as cct or ogrinfo.
func Tool(tb testing.TB, name string) string {
	tb.Helper()
	path, err := exec.LookPath(name)
	if err != nil {
		Missing(tb, name)
	}
	return path
}

// Run runs a tool with the given standard input, and returns its standard output.
func Run(tb testing.TB, stdin, name string, args ...string) string {
	tb.Helper()
	cmd := exec.CommandContext(tb.Context(), Tool(tb, name), args...)
	var stderr bytes.Buffer
	cmd.Stdin, cmd.Stderr = strings.NewReader(stdin), &stderr
	out, err := cmd.Output()
	if err != nil {
		tb.Fatalf("%s %s: %v\n%s", name, strings.Join(args, " "), err, stderr.String())
	}
	return string(out)
}
