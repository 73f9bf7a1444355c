package watch

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"os"
	"path"
	"path/filepath"

	"golang.org/x/sys/unix"

	"geowatchd/internal/fault"
	"geowatchd/internal/folder"
)

const events = unix.IN_CREATE | unix.IN_MODIFY | unix.IN_ATTRIB | unix.IN_CLOSE_WRITE | unix.IN_MOVE | unix.IN_DELETE |
	unix.IN_MOVE_SELF | unix.IN_ONLYDIR | unix.IN_EXCL_UNLINK

// Watcher uses inotify directly: fsnotify passes on no close events, and keeps
// the old name of a folder that is renamed. It is safe for concurrent use.
type Watcher struct {
	hints
	root string
	file *os.File

	// These are guarded by mu. fd is -1 once the file is closed.
	fd     int
	byID   map[int]*watched
	byPath map[string]*watched
	buffer [16 << 10]byte
	// moving is the file last renamed, between the two events of that.
	moving struct {
		cookie  uint32
		writing Writing
	}
}

type watched struct {
	id    int
	path  string
	files map[string]Writing
}

// New returns a watcher that watches nothing yet.
func New(root string) (*Watcher, error) {
	fd, err := unix.InotifyInit1(unix.IN_CLOEXEC | unix.IN_NONBLOCK)
	if errors.Is(err, unix.EMFILE) {
		return nil, errors.New("no inotify instances or open files are left; raise fs.inotify.max_user_instances with sysctl")
	} else if err != nil {
		return nil, os.NewSyscallError("inotify_init", err)
	}
	w := &Watcher{root: root, file: os.NewFile(uintptr(fd), "inotify"), fd: fd, byID: map[int]*watched{}, byPath: map[string]*watched{}}
	w.Ready = make(chan struct{}, 1)
	conn, err := w.file.SyscallConn()
	if err != nil {
		return nil, errors.Join(err, w.file.Close())
	}
	go conn.Read(func(uintptr) (done bool) { //nolint:errcheck // Only Close ends it.
		w.mu.Lock()
		defer w.mu.Unlock()
		w.drain()
		return false
	})
	return w, nil
}

// Close ends all watches.
func (w *Watcher) Close() {
	w.mu.Lock()
	w.fd = -1
	w.mu.Unlock()
	folder.Release(w.file)
}

// Add watches the folder that is now at a path, in place of any that was.
func (w *Watcher) Add(rel string) error {
	// The lock keeps the first events from coming before the watch is known.
	w.mu.Lock()
	defer w.mu.Unlock()
	id, err := unix.InotifyAddWatch(w.fd, filepath.Join(w.root, rel), events)
	if err = cmp.Or(fault.Step("watch"), err); errors.Is(err, unix.ENOSPC) {
		return errors.New("no inotify watches are left; raise fs.inotify.max_user_watches with sysctl")
	} else if err != nil {
		return &os.PathError{Op: "watch", Path: filepath.Join(w.root, rel), Err: err}
	}
	if older := w.byPath[rel]; older != nil && older.id != id {
		w.forget(older)
	}
	dir := w.byID[id]
	if dir == nil {
		dir = &watched{id: id, files: map[string]Writing{}}
	} else {
		delete(w.byPath, dir.path)
	}
	dir.path, w.byID[id], w.byPath[rel] = rel, dir, dir
	return nil
}

// Remove ends the watch of a folder that is no longer at its path.
func (w *Watcher) Remove(rel string) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if dir := w.byPath[rel]; dir != nil {
		w.forget(dir)
	}
}

func (w *Watcher) forget(dir *watched) {
	_, _ = unix.InotifyRmWatch(w.fd, uint32(dir.id)) // That of a deleted folder has ended already.
	delete(w.byID, dir.id)
	delete(w.byPath, dir.path)
}

// Writing tells of a file by all events up to this moment.
func (w *Watcher) Writing(rel, name string) Writing {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.drain()
	if dir := w.byPath[rel]; dir != nil && dir.files[name] != created {
		return dir.files[name]
	}
	return Unknown
}

// drain handles the events that wait; inotify(7) has their layout.
func (w *Watcher) drain() {
	for {
		n, err := unix.Read(w.fd, w.buffer[:])
		if err != nil || n == 0 {
			return
		}
		for data := w.buffer[:n]; len(data) > 0; {
			field := func(n int) uint32 { return binary.NativeEndian.Uint32(data[4*n:]) }
			end := unix.SizeofInotifyEvent + field(3)
			w.handle(int(int32(field(0))), field(1), field(2), string(bytes.TrimRight(data[unix.SizeofInotifyEvent:end], "\x00")))
			data = data[end:]
		}
	}
}

func (w *Watcher) handle(id int, mask, cookie uint32, name string) {
	dir := w.byID[id]
	switch {
	case mask&unix.IN_Q_OVERFLOW != 0:
		for _, dir := range w.byID {
			clear(dir.files)
		}
		w.lose()
	case dir == nil:
	case mask&unix.IN_IGNORED != 0:
		w.forget(dir)
		w.add(Hint{Path: dir.path, Removed: true})
	case name == "" && dir.path != "":
		// Its parent's watch tells the same.
	default:
		if mask&unix.IN_ISDIR == 0 && name != "" {
			w.followWriter(dir.files, mask, cookie, name)
		}
		w.add(Hint{Path: path.Join(dir.path, name), Removed: mask&(unix.IN_DELETE|unix.IN_MOVED_FROM) != 0})
	}
}

func (w *Watcher) followWriter(files map[string]Writing, mask, cookie uint32, name string) {
	switch was := files[name]; {
	case mask&unix.IN_CREATE != 0:
		files[name] = created
	case mask&unix.IN_MODIFY != 0 && (was == created || was == Open):
		files[name] = Open
	case mask&unix.IN_MODIFY != 0:
		files[name] = Changed
	case mask&unix.IN_MOVED_TO != 0 && cookie == w.moving.cookie && w.moving.writing == Open:
		files[name] = Open
	case mask&(unix.IN_CLOSE_WRITE|unix.IN_MOVED_TO) != 0:
		files[name] = Closed
	case mask&(unix.IN_MOVED_FROM|unix.IN_DELETE) != 0:
		w.moving.cookie, w.moving.writing = cookie, was
		delete(files, name)
	}
}
