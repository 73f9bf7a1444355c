package journal

import (
	"fmt"
	"maps"
	"testing"
	"time"
)

// sample2 sets every field that format 2 adds.
func sample2() (Job, *Intent, Seen, Archived) {
	when := time.Date(2026, 12, 1, 12, 0, 0, 0, time.UTC)
	return Job{Key: "job", Name: "renamed", Inbox: "/in\xff", Outbox: "/out 100%", FirstVersion: "v1"},
		&Intent{
			ID: "id2", Stale: []string{".report.json", "-roads.shp"}, From: "failed", Again: "\xe4%41", JobVersion: "v2",
			Inputs: []Input{{Name: "\xe4%41-2.gdb", Suffix: ".gdb", As: "\xe4%41.gdb"}},
			Record: Record{Time: when, Job: "renamed", Name: "\xe4%41.gdb", Archive: "done", SameAs: "done/\xe4%41.gdb"},
		},
		Seen{Stamps: "stamps", Contents: []string{"content"}, JobVersion: "v2", Gone: when},
		Archived{Time: when, Stem: "\xe4%41", Content: "content", JobVersion: "v2", Files: []ArchivedFile{{Name: "\xe4%41.gdb", SHA256: "aa"}}}
}

// fill2 is also how the fixture of version 2 was made.
func fill2(t *testing.T, j *Journal) {
	job, intent, seen, archived := sample2()
	must(t, j.SetJob(job))
	must(t, j.Finish([]End{{Intent: intent, JobKey: job.Key, Seen: &seen, Archived: &archived}}, 10))
	must(t, j.Begin(intent))
	must(t, j.Redos(job.Key).Change([]string{"failed/\xe4%41-2.gdb"}, func(_ string, stem *Name) bool { *stem = intent.Again; return true }))
}

func TestVersion2Opens(t *testing.T) {
	fresh := mustOpen(t, t.TempDir())
	fill2(t, fresh)
	for _, j := range []*Journal{fresh, mustOpen(t, unpack(t, "version2.db.gz"))} {
		job, intent, seen, archived := sample2()
		got, err := j.Recognise([]Job{{Name: "again", Inbox: job.Inbox}}, "again")
		must(t, err)
		wantEqual(t, got, job)
		pending, err := j.Pending()
		wantEqual(t, pending, []*Intent{intent})
		wantEqual(t, maps.Collect(j.Seen(job.Key).Under("", &err)), map[string]Seen{"\xe4%41.gdb": seen})
		wantEqual(t, maps.Collect(j.Archived(job.Key).Under("done/", &err)), map[string]Archived{"done/\xe4%41.gdb": archived})
		wantEqual(t, maps.Collect(j.Redos(job.Key).Under("", &err)), map[string]Name{"failed/\xe4%41-2.gdb": intent.Again})
		must(t, err)
	}
}

func TestJobsKeepTheirMemory(t *testing.T) {
	j := mustOpen(t, t.TempDir())
	must(t, j.SetJob(Job{Key: "a", Name: "a", Inbox: "/1"}))
	must(t, j.SetJob(Job{Key: "b", Name: "b", Inbox: "/2"}))
	for what, c := range map[string]struct {
		first, second Job
		want          [2]string
	}{
		"renamed":                {Job{Name: "x", Inbox: "/1"}, Job{Name: "b", Inbox: "/2"}, [2]string{"a", "b"}},
		"moved":                  {Job{Name: "a", Inbox: "/3"}, Job{Name: "b", Inbox: "/4"}, [2]string{"a", "b"}},
		"names swapped":          {Job{Name: "b", Inbox: "/1"}, Job{Name: "a", Inbox: "/2"}, [2]string{"a", "b"}},
		"old name is taken over": {Job{Name: "a", Inbox: "/3"}, Job{Name: "x", Inbox: "/1"}, [2]string{"a/", "a"}},
		"new":                    {Job{Name: "x", Inbox: "/3"}, Job{Name: "y", Inbox: "/4"}, [2]string{"x", "y"}},
	} {
		c.first.Outbox, c.second.Outbox = "/out", "/out"
		configured := []Job{c.first, c.second}
		for n, job := range configured {
			got, err := j.Recognise(configured, job.Name)
			if must(t, err); got.Key != c.want[n] {
				t.Errorf("%s: job %s has the key %q, want %q", what, job.Name, got.Key, c.want[n])
			}
		}
	}
}

func TestFilesAreListedAcrossPages(t *testing.T) {
	j := mustOpen(t, t.TempDir())
	var paths []string
	for n := range 2*pageEntries + 1 {
		paths = append(paths, fmt.Sprint("done/", n))
	}
	for _, key := range []string{"a", "ab"} {
		must(t, j.Redos(key).Change(append(paths, "failed/1"), func(string, *Name) bool { return true }))
	}
	var err error
	count := 0
	for range j.Redos("a").Under("done/", &err) {
		count++
	}
	must(t, err)
	wantEqual(t, count, len(paths))
}
