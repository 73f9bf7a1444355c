package commit

import (
	"reflect"
	"testing"
	"time"

	"geowatchd/internal/journal"
)

// The steps themselves are tested on the running program, in package daemon.
func TestATransactionLosesNothingOfItsIntent(t *testing.T) {
	stored := &journal.Intent{
		ID: "id", Inbox: "/in", Marker: "marker", Stale: []string{".prj"}, Published: true, Base: "a-2", Attempt: "attempt",
		From: "failed", Again: "a", JobVersion: "version",
		Inputs: []journal.Input{{Name: "a.shp", Suffix: ".shp", SHA256: "aa", As: "a-2.shp", Stamp: journal.Stamp{SizeBytes: 1, ModifiedNs: 2, ChangedNs: 3, Inode: 4}}},
		Record: journal.Record{
			Time: time.Unix(5, 0), Job: "job", Status: "warning", Dir: "sub", Name: "a.shp", Archive: "done", Outbox: "/out", Output: "a",
			Parts: []journal.Part{{Suffix: ".report.json", SHA256: "bb"}}, Features: 6, Seconds: 7, Warnings: []string{"w"}, Error: "e", SameAs: "done/a.shp",
		},
	}
	// A field that is added to the stored form must be added here. Number is the history's own, and Replace is only read.
	for _, value := range []reflect.Value{reflect.ValueOf(*stored), reflect.ValueOf(stored.Record)} {
		for field, v := range value.Fields() {
			if v.IsZero() && field.Name != "Number" && field.Name != "Replace" {
				t.Errorf("the sample lacks %s", field.Name)
			}
		}
	}
	c := &Committer{job: Job{Name: "job"}}
	if got := c.intentOf(transactionOf(stored)); !reflect.DeepEqual(got, stored) {
		t.Errorf("got  %+v\nwant %+v", got, stored)
	}
}

func TestAReplacingIntentOfFormat1RemovesItsOwnNamesToo(t *testing.T) {
	stored := &journal.Intent{Replace: true, Stale: []string{".prj"}, Record: journal.Record{Parts: []journal.Part{{Suffix: ".csv"}, {Suffix: ".report.json"}}}}
	if got, want := transactionOf(stored).output.stale, []string{".report.json", ".csv", ".prj"}; !reflect.DeepEqual(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}
