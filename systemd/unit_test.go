//go:build linux

package systemd_test

import (
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"geowatchd/internal/testenv"
)

// install lays the unit out in a folder, with a program that exists in place of geowatchd.
func install(t *testing.T, dropIn bool) string {
	dir := t.TempDir()
	files := map[string]string{"geowatchd.service": "geowatchd.service"}
	if dropIn {
		files["shares.conf"] = "geowatchd.service.d/shares.conf"
		files["notify.conf"] = "geowatchd.service.d/notify.conf"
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

func TestTheDaemonHearsOfAReloadThatFails(t *testing.T) {
	unit, err := os.ReadFile("geowatchd.service")
	// systemd stops at the first command that fails.
	if _, rest, _ := strings.Cut(string(unit), "\nExecReload="); err != nil || !strings.HasPrefix(rest, "/bin/kill -HUP") {
		t.Errorf("the signal does not come first: %v", err)
	}
}

func TestTheGroupMayWriteInAFolderMadeUnderAnyUmask(t *testing.T) {
	path, err := filepath.Abs("geowatchd.tmpfiles")
	if err != nil {
		t.Fatal(err)
	}
	root := t.TempDir()
	inbox := filepath.Join(root, "srv/geowatchd/inbox")
	if err := os.MkdirAll(inbox, 0o770); err != nil {
		t.Fatal(err)
	}
	if _, err := syscall.Getxattr(inbox, "system.posix_acl_default", nil); errors.Is(err, syscall.ENOTSUP) {
		t.Skip("no ACLs here")
	}
	out, err := exec.Command("sh", "-c", `touch "$3/file" && "$0" --create --root "$1" "$2" && umask 022 && mkdir -p "$3/a/b"`,
		testenv.Tool(t, "systemd-tmpfiles"), root, path, inbox).CombinedOutput()
	if err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	if info, err := os.Stat(filepath.Join(inbox, "a/b")); err != nil || info.Mode()&0o070 != 0o070 {
		t.Errorf("%v, %v", info, err)
	}
}
