package journal

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	bolt "go.etcd.io/bbolt"
)

// TestAnyPageMayBeZeroed does so to a closed journal and to an open one.
func TestAnyPageMayBeZeroed(t *testing.T) {
	const records = 60
	j := mustOpen(t, t.TempDir())
	fill(t, j)
	ends := make([]End, records-1)
	for n := range ends {
		ends[n].Intent, _, _ = sample()
		ends[n].Intent.ID = fmt.Sprint(n)
	}
	ends[30].Intent.Error = strings.Repeat("long ", 2000)
	must(t, j.Finish(ends, records))
	// The commit before the last stands in when the last one's page is lost.
	must(t, j.SetRoot("/other", "/"))
	whole, err := os.ReadFile(j.path)
	must(t, err)
	var used int64
	must(t, j.view(func(tx *bolt.Tx) error { used = tx.Size(); return nil }))

	mended, refused, forgetful := 0, 0, 0
	for offset := int64(0); offset < used; offset += int64(os.Getpagesize()) {
		for _, running := range []bool{false, true} {
			path := filepath.Join(t.TempDir(), FileName)
			must(t, os.WriteFile(path, whole, 0o644))
			zero := func() {
				f, err := os.OpenFile(path, os.O_WRONLY, 0)
				must(t, err)
				_, err = f.WriteAt(make([]byte, os.Getpagesize()), offset)
				must(t, err)
				must(t, f.Close())
			}
			if !running {
				zero()
			}
			var told error
			j, err := Open(filepath.Dir(path), func(err error) { told = err })
			var history []Record
			var pending []*Intent
			if err == nil {
				if running {
					zero()
				}
				if history, err = j.Recent(records, func(Record) bool { return true }); err == nil {
					err = j.Finish(ends[:1], records)
				}
				if err == nil {
					pending, err = j.Pending()
				}
				must(t, j.Close())
			}
			switch {
			case err != nil && strings.Contains(err.Error(), "is damaged"):
				refused++
			case err != nil || len(pending) != 1 || told == nil && len(history) != records:
				t.Errorf("at %d: %d intents and %d records, %v, told %v", offset, len(pending), len(history), err, told)
			case len(history) < records-12:
				forgetful++
			case told != nil:
				mended++
			}
		}
	}
	// Only the page of buckets and that of the intents cannot be done without, and
	// only the root of the history takes more records with it than it holds.
	if mended < 10 || refused == 0 || refused > 4 || forgetful > 2 {
		t.Errorf("%d mended, %d refused, %d without their history", mended, refused, forgetful)
	}
}

func TestAJournalEmptiedWhileOpenGivesErrors(t *testing.T) {
	j := mustOpen(t, t.TempDir())
	must(t, os.WriteFile(j.path, bytes.Repeat([]byte{0}, 100), 0o644))
	for range 2 {
		if err := j.SetRoot("/in", "/"); err == nil || !strings.Contains(err.Error(), "is damaged") {
			t.Errorf("got %v", err)
		}
	}
}

func TestAFailingLockIsNotDamage(t *testing.T) {
	if text := new(Journal).explainOpen(syscall.ENOLCK).Error(); strings.Contains(text, "damaged") || !strings.Contains(text, "local disk") {
		t.Error(text)
	}
}
