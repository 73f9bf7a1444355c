package sqlite

import (
	"errors"
	"fmt"
	"io"
	"sync/atomic"
	"time"

	"github.com/ncruces/go-sqlite3"
	"github.com/ncruces/go-sqlite3/vfs"

	"geowatchd/formats"
	"geowatchd/formats/internal/scratch"
)

const (
	mainName = "main"
	logName  = mainName + "-wal"
)

// fileSystem is all the files that one connection can see. No name is ever a path.
type fileSystem struct {
	id         string
	scratchDir string
	limitBytes int64
	named      map[string]*file
	// fault is the first error of a real file, which SQLite would reduce to a code.
	fault error
	// waited is the time spent on real files.
	waited time.Duration
}

var fileSystems atomic.Int64

func newFileSystem(scratchDir string, limitBytes int64) *fileSystem {
	return &fileSystem{id: fmt.Sprint("geowatchd", fileSystems.Add(1)), scratchDir: scratchDir, limitBytes: limitBytes, named: map[string]*file{}}
}

// register returns the address of the main file.
func (fs *fileSystem) register() string {
	vfs.Register(fs.id, fs)
	return "file:" + mainName + "?vfs=" + fs.id
}

func (fs *fileSystem) close() (err error) {
	vfs.Unregister(fs.id)
	for name := range fs.named {
		err = errors.Join(err, fs.Delete(name, false))
	}
	return err
}

func (fs *fileSystem) add(name string, base formats.File, pageBytes int64) *file {
	fs.named[name] = &file{fs: fs, base: base, pageBytes: pageBytes, sizeBytes: base.SizeBytes, changes: scratch.File{Dir: fs.scratchDir}}
	return fs.named[name]
}

func (fs *fileSystem) Open(name string, flags vfs.OpenFlag) (vfs.File, vfs.OpenFlag, error) {
	if name == "" {
		name = fmt.Sprint("temporary", fileSystems.Add(1))
	}
	f := fs.named[name]
	if f == nil {
		f = fs.add(name, formats.File{}, 0)
	}
	if flags&vfs.OPEN_DELETEONCLOSE != 0 {
		f.deleteAs = name
	}
	return f, flags, nil
}

func (fs *fileSystem) Delete(name string, _ bool) error {
	f := fs.named[name]
	if f == nil {
		return nil
	}
	delete(fs.named, name)
	return f.changes.Close()
}

func (fs *fileSystem) Access(name string, _ vfs.AccessFlag) (bool, error) {
	return fs.named[name] != nil, nil
}

func (fs *fileSystem) FullPathname(name string) (string, error) { return name, nil }

// note counts the time of one call on a real file, and keeps its error.
func (fs *fileSystem) note(started time.Time, err error) error {
	fs.waited += time.Since(started)
	if fs.fault == nil {
		fs.fault = err
	}
	return err
}

// file is a delivered file with changed pages laid over it, or a scratch file alone.
type file struct {
	fs                   *fileSystem
	base                 formats.File
	changes              scratch.File
	pageBytes, sizeBytes int64
	// changed has a bit for each page of base that changes holds instead.
	changed  []uint64
	deleteAs string
}

func (f *file) inBase(offset int64) bool {
	if offset >= f.base.SizeBytes {
		return false
	}
	page := offset / f.pageBytes
	return f.changed == nil || f.changed[page/64]&(1<<(page%64)) == 0
}

func (f *file) ReadAt(data []byte, offset int64) (n int, err error) {
	started, end := time.Now(), min(offset+int64(len(data)), f.sizeBytes)
	for at := offset; at < end && err == nil; {
		// A run of pages from one source is read at once.
		inBase, next := f.inBase(at), at
		for next < end && f.inBase(next) == inBase {
			if next < f.base.SizeBytes {
				next = min(next-next%f.pageBytes+f.pageBytes, end)
			} else {
				next = end
			}
		}
		if run := data[at-offset : next-offset]; inBase {
			err = readAt(f.base, run, at)
		} else {
			err = f.readChanges(run, at)
		}
		n, at = int(next-offset), next
	}
	if f.fs.note(started, err) != nil {
		return 0, err
	}
	if n < len(data) {
		return n, io.EOF
	}
	return n, nil
}

func (f *file) readChanges(data []byte, offset int64) error {
	n, err := f.changes.ReadAt(data, offset)
	if err != nil && !errors.Is(err, io.EOF) {
		return fmt.Errorf("reading a scratch file: %w", err)
	}
	clear(data[n:])
	return nil
}

func (f *file) WriteAt(data []byte, offset int64) (int, error) {
	started, end := time.Now(), offset+int64(len(data))
	if end > f.fs.limitBytes {
		return 0, f.fs.note(started, errors.New("a view or formula in the database makes far more data than the file holds; export its layers to a new GeoPackage"))
	}
	if offset < f.base.SizeBytes {
		if offset%f.pageBytes != 0 || int64(len(data)) != f.pageBytes {
			return 0, sqlite3.CORRUPT // Only a log with another size of page leads here.
		}
		if f.changed == nil {
			f.changed = make([]uint64, f.base.SizeBytes/f.pageBytes/64+1)
		}
		page := offset / f.pageBytes
		f.changed[page/64] |= 1 << (page % 64)
	}
	f.sizeBytes = max(f.sizeBytes, end)
	n, err := f.changes.WriteAt(data, offset)
	return n, f.fs.note(started, err)
}

func (f *file) Truncate(sizeBytes int64) error {
	if sizeBytes > f.fs.limitBytes {
		return sqlite3.CORRUPT
	}
	f.sizeBytes = sizeBytes
	return nil
}

func (f *file) Close() error { return f.fs.Delete(f.deleteAs, false) }

func (f *file) Size() (int64, error) { return f.sizeBytes, nil }

// Nobody else sees these files, and they need not outlive a crash.

func (*file) Sync(vfs.SyncFlag) error          { return nil }
func (*file) Lock(vfs.LockLevel) error         { return nil }
func (*file) Unlock(vfs.LockLevel) error       { return nil }
func (*file) CheckReservedLock() (bool, error) { return false, nil }
func (*file) SectorSize() int                  { return 0 }

func (*file) DeviceCharacteristics() vfs.DeviceCharacteristic {
	return vfs.IOCAP_POWERSAFE_OVERWRITE | vfs.IOCAP_SUBPAGE_READ
}
