package folder

import (
	"fmt"
	"strings"
	"testing"
)

func TestWhatSystemdHidesIsNamed(t *testing.T) {
	const mountinfo = `20 1 8:1 / / ro - ext4 /dev/sda1 rw
21 20 0:30 / /tmp rw - tmpfs tmpfs rw
22 21 0:30 /systemd-private-1f-geowatchd.service-x/tmp /tmp rw - tmpfs tmpfs rw
23 22 0:30 /drop /tmp/drop rw - tmpfs tmpfs rw
24 20 0:22 /systemd/inaccessible/dir /home ro - tmpfs tmpfs rw
`
	for path, want := range map[string]string{
		"/tmp": "PrivateTmp", "/tmp/in": "PrivateTmp", "/home/a/in": "ProtectHome", "/tmp/drop/in": "<nil>", "/tmpfiles": "<nil>", "/srv/in": "<nil>",
	} {
		if got := fmt.Sprint(sandboxed(path, mountinfo)); !strings.Contains(got, want) {
			t.Errorf("%s: got %s, want %s", path, got, want)
		}
	}
}
