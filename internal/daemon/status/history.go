package status

import (
	"strings"

	"golang.org/x/text/cases"
	"golang.org/x/text/unicode/norm"

	"geowatchd/internal/delivery"
	"geowatchd/internal/journal"
)

// How much of the history a snapshot holds.
const (
	maxRecent   = 50
	maxFailures = 10
)

// Filter selects records of the history. The zero one selects all.
type Filter struct {
	Job, Status string
	// Name is a part of the file's path, in any letter case.
	Name string
	// Before leaves out the records from this number on.
	Before uint64
}

// AddHistory fills in Recent and Failures.
func (s *Snapshot) AddHistory(j *journal.Journal, f Filter) (err error) {
	passes := f.test()
	if s.Recent, err = j.Recent(maxRecent, passes); err == nil {
		s.Failures, err = j.Recent(maxFailures, func(r journal.Record) bool { return r.Status == delivery.Failed && passes(r) })
	}
	return err
}

func (f Filter) test() func(journal.Record) bool {
	// A Mac stores accents apart from their letters.
	fold := func(text string) string { return norm.NFC.String(cases.Fold().String(text)) }
	name := fold(f.Name)
	return func(r journal.Record) bool {
		return (f.Job == "" || r.Job == f.Job) && (f.Status == "" || r.Status == f.Status) &&
			(f.Before == 0 || r.Number < f.Before) && (name == "" || strings.Contains(fold(r.Path()), name))
	}
}
