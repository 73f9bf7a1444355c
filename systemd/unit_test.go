//go:build linux

package systemd_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"geowatchd/internal/testenv"
)

// install lays the unit out in a folder, with a program that exists in place of geowatchd.
func install(t *testing.T, dropIn bool) string {
	dir := t.TempDir()
	files := map[string]string{"geowatchd.service": "geowatchd.service"}
	if dropIn {
		files["shares.conf"] = "geowatchd.service.d/shares.conf"
	}
	for from, to := range files {
		text, err := os.ReadFile(from)
		if to = filepath.Join(dir, to); err == nil {
			err = os.MkdirAll(filepath.Dir(to), 0o755)
		}
		if err == nil {
			err = os.WriteFile(to, []byte(strings.ReplaceAll(string(text), "/usr/bin/geowatchd", "/bin/true")), 0o644)
		}
		if err != nil {
			t.Fatal(err)
		}
	}
	return filepath.Join(dir, "geowatchd.service")
}

func TestTheUnitIsValidAndConfined(t *testing.T) {
	analyze := testenv.Tool(t, "systemd-analyze")
	for _, dropIn := range []bool{false, true} {
		unit := install(t, dropIn)
		// An unknown key is only a warning, so any word about our unit counts.
		if out, err := exec.Command(analyze, "verify", "--man=no", unit).CombinedOutput(); err != nil || strings.Contains(string(out), "geowatchd") {
			t.Errorf("verify: %v\n%s", err, out)
		}
		// The threshold is in tenths.
		if out, err := exec.Command(analyze, "security", "--offline=true", "--threshold=20", unit).CombinedOutput(); err != nil {
			t.Errorf("security: %v\n%s", err, out)
		}
	}
}

func TestTheUserIsMade(t *testing.T) {
	path, err := filepath.Abs("geowatchd.sysusers")
	if err != nil {
		t.Fatal(err)
	}
	root := t.TempDir()
	out, err := exec.Command(testenv.Tool(t, "systemd-sysusers"), "--dry-run", "--root", root, path).CombinedOutput()
	if err != nil || !strings.Contains(string(out), "user 'geowatchd'") && !strings.Contains(string(out), "user geowatchd") {
		t.Errorf("%v\n%s", err, out)
	}
}
