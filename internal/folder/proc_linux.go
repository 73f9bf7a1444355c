package folder

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/user"
	"path/filepath"
	"strings"
	"syscall"
)

// Writer names whoever has a file open for writing: the process if we may see
// it, and else the file's owner, who is the best guess.
func Writer(f *os.File) string {
	// What cannot be read in /proc is passed over. Links are compared as text,
	// since following one could lead to a dead mount.
	path, _ := os.Readlink(fmt.Sprintf("/proc/self/fd/%d", f.Fd()))
	links, _ := filepath.Glob("/proc/[0-9]*/fd/*")
	for _, link := range links {
		if target, err := os.Readlink(link); err != nil || target != path {
			continue
		}
		if info, err := os.Lstat(link); err == nil && info.Mode()&0o200 != 0 {
			process := filepath.Dir(filepath.Dir(link))
			name, _ := os.ReadFile(filepath.Join(process, "comm"))
			return fmt.Sprintf("%s (%s, process %s)", ownerOf(info), strings.TrimSpace(string(name)), filepath.Base(process))
		}
	}
	if info, err := f.Stat(); err == nil {
		return "whoever has it open, most likely its owner " + ownerOf(info) + ","
	}
	return "whoever has it open"
}

func ownerOf(info fs.FileInfo) string {
	id := fmt.Sprint(info.Sys().(*syscall.Stat_t).Uid)
	if u, err := user.LookupId(id); err == nil {
		return u.Username
	}
	return "user " + id
}

// Sandboxed returns an error for a path that systemd hides from this process.
func Sandboxed(path string) error {
	mounts, _ := os.ReadFile("/proc/self/mountinfo") // Without it nothing is known.
	for parent := path; parent != filepath.Dir(parent); parent = filepath.Dir(parent) {
		if resolved, err := filepath.EvalSymlinks(parent); err == nil {
			path = filepath.Join(resolved, strings.TrimPrefix(path, parent))
			break
		}
	}
	if err := sandboxed(path, string(mounts)); err != nil {
		return &fs.PathError{Op: "open", Path: path, Err: err}
	}
	return nil
}

// sandboxed looks at what is mounted nearest above the path; see proc_pid_mountinfo(5).
func sandboxed(path, mountinfo string) error {
	var source, point string
	for line := range strings.Lines(mountinfo) {
		if field := strings.Fields(line); len(field) > 4 && len(field[4]) >= len(point) && strings.HasPrefix(path+"/", field[4]+"/") {
			source, point = field[3], field[4]
		}
	}
	switch {
	case strings.Contains(source, "/systemd-private-"):
		return fmt.Errorf("the service has a private %s, where nobody else can drop or take a file; choose a folder under /srv/geowatchd, or set PrivateTmp=no in a drop-in", point)
	case strings.Contains(source, "/systemd/inaccessible"):
		return errors.New("the service may not see " + point + "; choose a folder under /srv/geowatchd, or set ProtectHome=no in a drop-in")
	}
	return nil
}
