package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"geowatchd/internal/testenv"
)

// TestMain puts this test binary on the PATH as geowatchd.
func TestMain(m *testing.M) {
	testscript.Main(m, map[string]func(){"geowatchd": main})
}

// TestScripts runs the command lines of testdata/script. $CONFIGS is the folder
// of example jobs.
func TestScripts(t *testing.T) {
	testscript.Run(t, testscript.Params{
		Dir:                 filepath.Join("testdata", "script"),
		RequireExplicitExec: true,
		Setup: func(env *testscript.Env) error {
			env.Setenv("CONFIGS", filepath.Join(testenv.Root(), "configs"))
			return nil
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){"exits": exits},
	})
}

// exits STATUS ARGS... runs geowatchd and wants that exit status.
func exits(ts *testscript.TestScript, _ bool, args []string) {
	got := "0"
	if err := ts.Exec("geowatchd", args[1:]...); err != nil {
		got = err.Error()
	}
	if got != args[0] && got != "exit status "+args[0] {
		ts.Fatalf("%s, want exit status %s", got, args[0])
	}
}

// geowatchd runs the program in a folder, and returns all that it prints.
func geowatchd(t *testing.T, dir string, args ...string) string {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), "geowatchd", args...)
	cmd.Dir = dir
	out, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("geowatchd %q: %v\n%s", args, err, out)
	}
	return string(out)
}

func readText(t *testing.T, elem ...string) string {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(elem...))
	must(t, err)
	return string(data)
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
