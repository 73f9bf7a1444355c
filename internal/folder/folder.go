// Package folder works inside folders that other people write to. Every
// operation is relative to an open folder, follows no link and opens nothing but
// regular files, so that no name in it leads anywhere else.
package folder

import (
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"syscall"

	"geowatchd/internal/delivery"
	"geowatchd/internal/fault"
)

var (
	// ErrNotRegular is the error for a link, a pipe, a device or a folder where a file was expected.
	ErrNotRegular = errors.New("not a regular file")
	errNotFolder  = errors.New("a link or a file stands where a folder must be; remove it")
)

// Dir is an open folder.
type Dir struct {
	path string
	handle
}

// Path returns the path of a name in the folder, for messages and watches.
func (d *Dir) Path(name string) string { return filepath.Join(d.path, name) }

func (d *Dir) fail(op, name string, err error) error {
	if err == nil {
		return nil
	}
	if inner := new(fs.PathError); errors.As(err, &inner) {
		err = inner.Err
	}
	return &fs.PathError{Op: op, Path: d.Path(name), Err: err}
}

// step runs an operation that changes the disk.
func (d *Dir) step(op, name string, do func() error) error {
	err := fault.Step(op)
	if err == nil {
		err = do()
	}
	if err == nil {
		err = fault.Reply(op)
	}
	return d.fail(op, name, err)
}

// Close releases the folder. Nothing is written through it, so nothing can fail.
func (d *Dir) Close() { _ = d.close() }

// Sub opens a folder below d, named with slashes; "" opens d again.
func (d *Dir) Sub(rel string) (*Dir, error) { return d.descend(rel, false) }

// MakeSub is Sub, but creates what is missing, shared as its parent is.
func (d *Dir) MakeSub(rel string) (*Dir, error) { return d.descend(rel, true) }

// Make creates a folder and those above it, each shared as its parent is.
func Make(path string) error {
	if _, err := os.Stat(path); !errors.Is(err, fs.ErrNotExist) || filepath.Dir(path) == path {
		return err
	}
	if err := Make(filepath.Dir(path)); err != nil {
		return err
	}
	parent, err := Open(filepath.Dir(path))
	if err != nil {
		return err
	}
	defer parent.Close()
	dir, err := parent.MakeSub(filepath.Base(path))
	if err == nil {
		dir.Close()
	}
	return err
}

func (d *Dir) descend(rel string, create bool) (*Dir, error) {
	name, rest, _ := strings.Cut(rel, "/")
	if name == "" {
		name = "."
	}
	h, err := d.sub(name)
	if create && errors.Is(err, fs.ErrNotExist) {
		if err := d.step("mkdir", name, func() error { return d.mkdir(name) }); err != nil && !errors.Is(err, fs.ErrExist) {
			return nil, err
		}
		if err := d.Sync(); err != nil {
			return nil, err
		}
		if h, err = d.sub(name); err == nil {
			d.shareFolder(h)
		}
	}
	if err != nil {
		return nil, d.fail("open", name, err)
	}
	sub := &Dir{path: d.Path(name), handle: h}
	if rest == "" {
		return sub, nil
	}
	defer sub.Close()
	return sub.descend(rest, create)
}

// List calls visit with the name and type of all that the folder holds, in no order.
func (d *Dir) List(visit func(name string, kind fs.FileMode)) error {
	f, err := d.listing()
	if err != nil {
		return d.fail("list", "", err)
	}
	defer Release(f)
	for {
		entries, err := f.ReadDir(1024)
		for _, e := range entries {
			visit(e.Name(), e.Type())
		}
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return d.fail("list", "", err)
		}
	}
}

// Release closes what was only read, where an error would change nothing.
func Release(c io.Closer) { _ = c.Close() }

// Stat returns the stamp of a regular file.
func (d *Dir) Stat(name string) (delivery.Stamp, error) {
	s, err := d.stat(name)
	return s, d.fail("stat", name, err)
}

// Gone reports whether an error says that there is no regular file of the name.
func Gone(err error) bool { return errors.Is(err, fs.ErrNotExist) || errors.Is(err, ErrNotRegular) }

// Has reports whether any of the names is taken, by whatever kind of file.
func (d *Dir) Has(names ...string) (bool, error) {
	for _, name := range names {
		if _, err := d.stat(name); err == nil || errors.Is(err, ErrNotRegular) {
			return true, nil
		} else if !errors.Is(err, fs.ErrNotExist) {
			return false, d.fail("stat", name, err)
		}
	}
	return false, nil
}

// Read opens a regular file.
func (d *Dir) Read(name string) (*os.File, error) {
	// Merely opening a device or a pipe has effects, so look first.
	if _, err := d.Stat(name); err != nil {
		return nil, err
	}
	f, err := d.open(name)
	if err != nil {
		return nil, d.fail("open", name, err)
	}
	info, err := f.Stat()
	if err == nil && !info.Mode().IsRegular() {
		err = ErrNotRegular
	}
	if err != nil {
		Release(f)
		return nil, d.fail("open", name, err)
	}
	return f, nil
}

// maxTextBytes is more than the notes and error texts need to be known by.
const maxTextBytes = 1 << 20

// ReadText returns the start of a regular file.
func (d *Dir) ReadText(name string) (string, error) {
	f, err := d.Read(name)
	if err != nil {
		return "", err
	}
	defer Release(f)
	data, err := io.ReadAll(io.LimitReader(f, maxTextBytes))
	return string(data), err
}

// Hash returns the SHA-256 of all that r holds, in hexadecimal.
func Hash(r io.Reader) (string, error) {
	h := sha256.New()
	_, err := io.Copy(h, r)
	return hex.EncodeToString(h.Sum(nil)), err
}

// Hash returns the SHA-256 of a regular file, or the like of a folder.
func (d *Dir) Hash(name string) (string, error) {
	f, err := d.Read(name)
	if errors.Is(err, ErrNotRegular) {
		return d.hashFolder(name)
	} else if err != nil {
		return "", err
	}
	defer Release(f)
	return Hash(f)
}

// Create makes a new file, readable by the group that shares the folder.
func (d *Dir) Create(name string) (f *os.File, err error) {
	err = d.step("create", name, func() error {
		f, err = d.create(name)
		return err
	})
	return f, err
}

// Update opens a file that Create has made, for more writing.
func (d *Dir) Update(name string) (*os.File, error) {
	f, err := d.file(name, os.O_RDWR)
	return f, d.fail("open", name, err)
}

// WriteFile makes a file of the text, in place of any of that name, and syncs it.
func (d *Dir) WriteFile(name, text string) error { return d.write(name, text, (*os.File).Sync) }

// WriteUnsynced is WriteFile for a text that can be made again.
func (d *Dir) WriteUnsynced(name, text string) error {
	return d.write(name, text, func(*os.File) error { return nil })
}

func (d *Dir) write(name, text string, sync func(*os.File) error) error {
	if err := d.Remove(name); err != nil {
		return err
	}
	f, err := d.Create(name)
	if err != nil {
		return err
	}
	err = d.step("write", name, func() error {
		_, err := f.WriteString(text)
		return errors.Join(err, sync(f))
	})
	if err = errors.Join(err, f.Close()); err != nil {
		return errors.Join(err, d.Remove(name))
	}
	return nil
}

// Remove removes a file, if there is one.
func (d *Dir) Remove(name string) error {
	if has, err := d.Has(name); !has {
		return err
	}
	if err := d.step("remove", name, func() error { return d.remove(name) }); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}

// Replace renames a file over whatever has the new name.
func (d *Dir) Replace(name string, to *Dir, newName string) error {
	return d.renameStep("rename", d.rename, name, to, newName)
}

// renameStep believes the folders rather than an error: an NFS server that is
// asked again for a rename that it has done says ENOENT (rename(2), BUGS).
func (d *Dir) renameStep(op string, rename func(string, *Dir, string) error, name string, to *Dir, newName string) error {
	before, statErr := d.stat(name)
	err := to.step(op, newName, func() error { return rename(name, to, newName) })
	if err == nil || statErr != nil {
		return err
	}
	if errors.Is(err, syscall.EXDEV) {
		return d.crossing(to)
	}
	if _, statErr = d.stat(name); !errors.Is(statErr, fs.ErrNotExist) {
		return err
	}
	if after, statErr := to.stat(newName); statErr == nil && after.SizeBytes == before.SizeBytes && after.ModifiedNs == before.ModifiedNs {
		return nil
	}
	return err
}

// CanMoveTo returns an error if a mount point lies between two folders. Linux
// says so even of a file that is not there, and also for a bind mount.
func (d *Dir) CanMoveTo(to *Dir) error {
	const absent = ".geowatchd-absent"
	if errors.Is(d.rename(absent, to, absent), syscall.EXDEV) {
		return d.crossing(to)
	}
	return nil
}

func (d *Dir) crossing(to *Dir) error {
	return d.fail("move from", "", fmt.Errorf("a mount point lies between it and %s (%w); mount that share outside the job's folders, and give it a job of its own", to.path, syscall.EXDEV))
}

// Move renames a file, and fails with fs.ErrExist if the new name is taken.
//
// Where the file system cannot promise that (NFS, FUSE), it looks just before.
// A hard link would close that gap but open two worse ones: the removal that
// follows it could hit a newly dropped file, and a crash between the two steps
// could publish twice.
func (d *Dir) Move(name string, to *Dir, newName string) error {
	err := d.renameStep("move", d.renameNoReplace, name, to, newName)
	if !unsupported(err) {
		return err
	}
	if taken, err := to.Has(newName); err != nil {
		return err
	} else if taken {
		return to.fail("move", newName, fs.ErrExist)
	}
	return d.Replace(name, to, newName)
}

// unsupported recognises the ways in which a file system declines an operation.
func unsupported(err error) bool {
	return errors.Is(err, errors.ErrUnsupported) || errors.Is(err, syscall.EINVAL)
}
