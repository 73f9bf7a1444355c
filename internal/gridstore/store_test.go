package gridstore

import (
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"
	"weak"

	"geowatchd/engine/grid"
	"geowatchd/internal/delivery"
)

// gtx returns a flat geoid of side × side nodes.
func gtx(side int) []byte {
	file, _ := binary.Append(nil, binary.BigEndian, struct {
		Place [4]float64
		Size  [2]int32
	}{[4]float64{50, 5, 0.01, 0.01}, [2]int32{int32(side), int32(side)}})
	return append(file, make([]byte, 4*side*side)...)
}

func recordOf(name string, content []byte) Record {
	return Record{name, int64(len(content)), fmt.Sprintf("%x", sha256.Sum256(content))}
}

func put(t *testing.T, dir, name string, content []byte) string {
	t.Helper()
	path := filepath.Join(dir, name)
	if err := os.WriteFile(path, content, 0o666); err != nil {
		t.Fatal(err)
	}
	return path
}

func newStore(t *testing.T) *Store {
	s := new(Store)
	t.Cleanup(func() {
		if err := s.Close(); err != nil {
			t.Error(err)
		}
	})
	return s
}

func find(t *testing.T, s *Store, dir string) *grid.File {
	t.Helper()
	l, err := s.List([]string{dir})
	if err != nil {
		t.Fatal(err)
	}
	if !slices.Contains(l.Names, "g.gtx") {
		return nil
	}
	f, err := l.Open("g.gtx")
	if err != nil {
		t.Fatal(err)
	}
	return f
}

func TestListsTheFilesOfTheEarlierFolderFirst(t *testing.T) {
	first, second := t.TempDir(), t.TempDir()
	old := put(t, first, "old.gtx", nil)
	put(t, second, "old.gtx", nil)
	put(t, second, "other.gtx", nil)
	if err := os.Mkdir(filepath.Join(first, "folder.gtx"), 0o777); err != nil {
		t.Fatal(err)
	}
	l, err := newStore(t).List([]string{first, second})
	if err != nil || !slices.Equal(l.Names, []string{"old.gtx", "other.gtx"}) || l.Folder != first {
		t.Fatalf("got %+v, %v", l, err)
	}
	if _, err := l.Open("old.gtx"); !delivery.MachineFault(err) || !strings.Contains(err.Error(), old) {
		t.Errorf("an empty grid gives %v, which must name it and not be blamed on a delivery", err)
	}
}

func TestMissingFolderIsAnError(t *testing.T) {
	if _, err := newStore(t).List([]string{filepath.Join(t.TempDir(), "share")}); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("got %v", err)
	}
}

func TestOpensOnce(t *testing.T) {
	path, s := put(t, t.TempDir(), "g.gtx", gtx(3)), newStore(t)
	var files [8]*grid.File
	var wg sync.WaitGroup
	for i := range files {
		wg.Go(func() { files[i], _ = s.Open(path) })
	}
	wg.Wait()
	for _, f := range files {
		if f == nil || f != files[0] {
			t.Fatalf("got %p and %p", files[0], f)
		}
	}
}

func TestNoticesFilesAddedReplacedAndRemoved(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("an open file cannot be replaced")
	}
	dir, s := t.TempDir(), newStore(t)
	if find(t, s, dir) != nil {
		t.Fatal("found a file in an empty folder")
	}
	path := put(t, dir, "g.gtx", gtx(3))
	before := find(t, s, dir)
	if err := os.Rename(put(t, dir, "next", gtx(4)), path); err != nil {
		t.Fatal(err)
	}
	for f, side := range map[*grid.File]int{before: 3, find(t, s, dir): 4} {
		if got, err := Describe(f); err != nil || got != recordOf("g.gtx", gtx(side)) {
			t.Errorf("version %d: got %v, %v", side, got, err)
		}
	}

	handle := weak.Make(s.open[path].file.file)
	if err := os.Remove(path); err != nil {
		t.Fatal(err)
	}
	if find(t, s, dir) != nil {
		t.Error("found a removed file")
	}
	if runtime.GC(); handle.Value() != nil {
		t.Error("something keeps the removed file open")
	}
}

func TestOverwrittenFileIsNotMixedWithItsPast(t *testing.T) {
	dir, s := t.TempDir(), newStore(t)
	put(t, dir, "g.gtx", gtx(3))
	before := find(t, s, dir)
	if err := os.Chtimes(put(t, dir, "g.gtx", gtx(3)), time.Time{}, time.Now().Add(time.Hour)); err != nil {
		t.Fatal(err)
	}
	if err := before.Verify(); !errors.Is(err, syscall.ESTALE) {
		t.Errorf("the old version: got %v", err)
	}
	if err := find(t, s, dir).Verify(); err != nil {
		t.Errorf("the new version: %v", err)
	}
}
