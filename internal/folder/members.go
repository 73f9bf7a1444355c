package folder

import (
	"cmp"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"strings"

	"geowatchd/internal/delivery"
)

// A folder that is one delivery, as a geodatabase is, passes for a single file
// whose stamp and hash sum up those of its members.

// Members opens such a folder and lists its files by name. Lock files and the
// like are no members, so their coming and going changes nothing.
func (d *Dir) Members(name string) (dir *Dir, members []delivery.File, err error) {
	if dir, err = d.Sub(name); errors.Is(err, errNotFolder) {
		return nil, nil, d.fail("open", name, ErrNotRegular)
	} else if err != nil {
		return nil, nil, err
	}
	if members, err = dir.files(); err == nil && len(members) == 0 {
		// Windows unpacks a.gdb.zip as a.gdb/a.gdb.
		if inner, innerErr := dir.Sub(name); innerErr == nil {
			dir.Close()
			dir = inner
			members, err = dir.files()
		}
	}
	if err != nil {
		dir.Close()
		return nil, nil, err
	}
	return dir, members, nil
}

func (d *Dir) files() (files []delivery.File, err error) {
	err = d.List(func(name string, kind fs.FileMode) {
		if kind.IsRegular() && !delivery.Ignored(name) {
			files = append(files, delivery.File{Name: name})
		}
	})
	slices.SortFunc(files, func(a, b delivery.File) int { return strings.Compare(a.Name, b.Name) })
	for n := 0; n < len(files) && err == nil; n++ {
		files[n].Stamp, err = d.Stat(files[n].Name)
	}
	return files, err
}

// Stamp returns the stamp of a regular file or of a folder.
func (d *Dir) Stamp(name string) (stamp delivery.Stamp, err error) {
	if stamp, err = d.Stat(name); !errors.Is(err, ErrNotRegular) {
		return stamp, err
	}
	dir, members, err := d.Members(name)
	if err != nil {
		return stamp, err
	}
	dir.Close()
	for _, m := range members {
		stamp.SizeBytes += m.Stamp.SizeBytes
		stamp.ModifiedNs = max(stamp.ModifiedNs, m.Stamp.ModifiedNs)
	}
	// Renaming a folder leaves its members' stamps alone, so theirs can also stand for the inode.
	sum := sha256.Sum256([]byte(delivery.Delivery{Files: members}.StampsKey()))
	stamp.Inode = binary.BigEndian.Uint64(sum[:])
	stamp.ChangedNs = int64(stamp.Inode >> 1)
	return stamp, nil
}

// HashOf returns the hash of a folder, from those of its members.
func HashOf(members []delivery.File) string {
	return fmt.Sprintf("%x", sha256.Sum256([]byte(delivery.Delivery{Files: members}.ContentKey())))
}

func (d *Dir) hashFolder(name string) (string, error) {
	dir, members, err := d.Members(name)
	if err != nil {
		return "", err
	}
	defer dir.Close()
	for n := range members {
		if members[n].SHA256, err = dir.Hash(members[n].Name); err != nil {
			return "", err
		}
	}
	return HashOf(members), nil
}

// RemoveWhole removes a file, or a folder with its members and lock files. A
// folder that holds anything else stays, with that.
func (d *Dir) RemoveWhole(name string) error {
	if _, err := d.Stat(name); !errors.Is(err, ErrNotRegular) {
		return d.Remove(name)
	}
	dir, members, err := d.Members(name)
	if err != nil {
		return err
	}
	defer dir.Close()
	err = dir.List(func(name string, kind fs.FileMode) {
		if kind.IsRegular() && strings.HasSuffix(name, ".lock") {
			members = append(members, delivery.File{Name: name})
		}
	})
	for _, m := range members {
		err = cmp.Or(err, dir.Remove(m.Name))
	}
	// These fail for a folder that is not empty, and the first where it is not a.gdb/a.gdb.
	if outer, err := d.Sub(name); err == nil {
		_ = outer.removeFolder(name)
		outer.Close()
	}
	_ = d.removeFolder(name)
	return err
}
