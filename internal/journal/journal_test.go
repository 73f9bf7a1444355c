package journal

import (
	"bytes"
	"compress/gzip"
	"errors"
	"io"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	bolt "go.etcd.io/bbolt"

	"geowatchd/internal/delivery"
	"geowatchd/internal/folder"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func mustOpen(t *testing.T, dir string) *Journal {
	t.Helper()
	j, err := Open(dir, func(err error) { t.Error(err) })
	must(t, err)
	t.Cleanup(func() { must(t, j.Close()) })
	return j
}

func wantEqual[T any](t *testing.T, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got  %+v\nwant %+v", got, want)
	}
}

const attemptKey = "0123456789abcdef0123456789abcdef"

// sample sets every field, with names that JSON cannot carry as they are.
func sample() (*Intent, Seen, Set) {
	when := time.Date(2026, 3, 1, 12, 0, 0, 0, time.UTC)
	return &Intent{
			ID: "id", Inbox: "/in\xff", Marker: "witness", Replace: true, Stale: []string{".prj"}, Published: true,
			Inputs: []Input{{
				Name: "\xe4%41.shp", Suffix: ".shp", SHA256: "aa", As: "\xe4%41-2.shp",
				Stamp: Stamp{SizeBytes: 1, ModifiedNs: 1772366400000000001, ChangedNs: 3, Inode: 1<<63 + 1},
			}},
			Base: "\xe4%41-2", Attempt: "attempt",
			Record: Record{
				Time: when, Job: "job", Status: delivery.Warning, Dir: "a\n/b\xff", Name: "\xe4%41.shp", Archive: "done", Outbox: "/out 100%", Output: "\xe4%41",
				Parts: []Part{{Suffix: ".csv"}, {Suffix: ".report.json", SHA256: "bb"}}, Features: 9, Seconds: 0.5, Warnings: []string{"w"}, Error: "e",
			},
		},
		Seen{Stamps: "stamps", Contents: []string{"older", "newer"}},
		Set{Time: when, Archive: "done", Base: "\xe4%41-2", Files: []Input{{Name: "\xe4%41.shp", Suffix: ".shp", As: "\xe4%41-2.shp"}}}
}

// fill stores the sample. It is also how the fixture of version 1 was made.
func fill(t *testing.T, j *Journal) {
	intent, seen, set := sample()
	must(t, j.Finish([]End{{Intent: intent, JobKey: "job", Seen: &seen, Set: &set}}, 10))
	must(t, j.Begin(intent))
	must(t, j.SetRoot("/in\xff", "/mnt\xff"))
	must(t, j.update(func(tx *bolt.Tx) error { return put(tx, deathsBucket, attemptKey, 2) }))
}

func wantSample(t *testing.T, j *Journal) {
	intent, seen, set := sample()
	pending, err := j.Pending()
	must(t, err)
	wantEqual(t, pending, []*Intent{intent})
	record, err := j.Record(1)
	must(t, err)
	intent.Number = 1
	wantEqual(t, record, intent.Record)
	gotSeen, err := j.Seen("job").Get(intent.Path())
	must(t, err)
	wantEqual(t, gotSeen, seen)
	gotSet, _, err := j.SetOf("job", intent.Dir, Input{Name: "\xe4%41.PRJ", Suffix: ".PRJ"})
	must(t, err)
	wantEqual(t, gotSet, set)
	mount, err := j.Root("/in\xff")
	must(t, err)
	wantEqual(t, mount, "/mnt\xff")
	attempts, err := j.OpenAttempts()
	must(t, err)
	wantEqual(t, attempts.Deaths(attemptKey), 2)
	must(t, attempts.Close())
}

func TestAllComesBack(t *testing.T) {
	j := mustOpen(t, t.TempDir())
	fill(t, j)
	wantSample(t, j)
}

// unpack returns a state folder with a fixture as its journal.
func unpack(t *testing.T, fixture string) (dir string) {
	packed, err := os.ReadFile(filepath.Join("testdata", fixture))
	must(t, err)
	r, err := gzip.NewReader(bytes.NewReader(packed))
	must(t, err)
	data, err := io.ReadAll(r)
	must(t, err)
	dir = t.TempDir()
	must(t, os.WriteFile(filepath.Join(dir, FileName), data, 0o644))
	return dir
}

func TestVersion1Opens(t *testing.T) {
	dir := unpack(t, "version1.db.gz")
	old, err := OpenReadOnly(dir)
	must(t, err)
	job, err := old.Recognise([]Job{{Name: "job", Inbox: "/in"}}, "job")
	must(t, errors.Join(err, old.Close()))
	wantEqual(t, job.Key, "job")

	j := mustOpen(t, dir)
	wantSample(t, j)
	version, err := lookup[int](j, metaBucket, "version")
	must(t, err)
	wantEqual(t, version, Version)
	// A job that is renamed at the upgrade is known by its outbox.
	job, err = j.Recognise([]Job{{Name: "renamed", Inbox: "/in", Outbox: "/out 100%"}}, "renamed")
	must(t, err)
	wantEqual(t, job.Key, "job")
}

func TestWhatCannotBeReadIsRefusedAndLeftAlone(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, FileName)
	j := mustOpen(t, dir)
	must(t, j.update(func(tx *bolt.Tx) error { return put(tx, metaBucket, "version", Version+1) }))
	newer, err := os.ReadFile(path)
	must(t, err)
	scrambled := append(bytes.Clone(newer[:2*os.Getpagesize()]), bytes.Repeat([]byte{0x55}, len(newer))...)
	for want, data := range map[string][]byte{
		"has format 3": newer, "damaged": bytes.Repeat([]byte("text"), 5000), "is damaged": scrambled, " is damaged": newer[:2*os.Getpagesize()],
	} {
		dir := t.TempDir()
		must(t, os.WriteFile(filepath.Join(dir, FileName), data, 0o644))
		if _, err := Open(dir, func(error) {}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
		if after, _ := os.ReadFile(filepath.Join(dir, FileName)); !bytes.Equal(after, data) {
			t.Errorf("%s: the file was changed", want)
		}
	}
	if _, err := OpenReadOnly(dir); !errors.Is(err, folder.ErrLocked) {
		t.Errorf("a journal in use gives %v", err)
	}
}

func TestTheJournalDoesNotGrow(t *testing.T) {
	j := mustOpen(t, t.TempDir())
	j.db.NoSync = true
	var sizes []int64
	for range 40 {
		ends := make([]End, 100)
		for n := range ends {
			ends[n].Intent, _, _ = sample()
		}
		must(t, j.Finish(ends, 150))
		must(t, j.view(func(tx *bolt.Tx) error { sizes = append(sizes, tx.Size()); return nil }))
	}
	records, err := j.Recent(1000, func(Record) bool { return true })
	must(t, err)
	if len(records) != 150 || records[0].Number != 4000 || sizes[39] > 2*sizes[4] {
		t.Errorf("%d records from number %d down; sizes %v", len(records), records[0].Number, sizes)
	}
}

func TestOldSetsAreForgotten(t *testing.T) {
	j := mustOpen(t, t.TempDir())
	for age, want := range map[time.Duration]bool{time.Hour: true, 25 * time.Hour: false} {
		intent, _, set := sample()
		set.Time = time.Now().Add(-age)
		must(t, j.Finish([]End{{Intent: intent, JobKey: "job", Set: &set}}, 10))
		must(t, j.ForgetSets())
		got, ok, err := j.SetOf("job", intent.Dir, intent.Inputs[0])
		if must(t, err); ok != want || (got.Base != "") != want {
			t.Errorf("after %s: %+v, %t", age, got, ok)
		}
	}
}

func TestOnlyADeathAloneCountsAgain(t *testing.T) {
	j := mustOpen(t, t.TempDir())
	a, b := strings.Repeat("a", delivery.KeyBytes), strings.Repeat("b", delivery.KeyBytes)
	for _, life := range []struct {
		underWay []string
		orderly  bool
		want     [2]int
	}{
		{[]string{a, b}, false, [2]int{0, 0}},
		{[]string{a, b}, false, [2]int{1, 1}},
		{[]string{b}, false, [2]int{1, 1}},
		{[]string{b}, true, [2]int{1, 2}},
		{nil, true, [2]int{1, 2}},
	} {
		attempts, err := j.OpenAttempts()
		must(t, err)
		wantEqual(t, [2]int{attempts.Deaths(a), attempts.Deaths(b)}, life.want)
		attempts.Start(a)()
		for _, key := range life.underWay {
			attempts.Start(key)
		}
		if life.orderly {
			must(t, attempts.Close())
		} else {
			must(t, attempts.file.Close())
		}
	}
}
