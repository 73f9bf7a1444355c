package delivery

import (
	"slices"
	"strings"
	"time"
)

// Outcome is what came of converting a delivery.
type Outcome struct {
	// Status is OK, Warning or Failed.
	Status   string
	Time     time.Time
	Seconds  float64
	Features int64
	Warnings []string
	Error    string
	// JobVersion is that of the job when it began.
	JobVersion string
	// SameAs is the archived delivery that it was skipped for, as a duplicate.
	SameAs string
}

// The values of Outcome.Status, which are those of a report too.
const (
	OK      = "ok"
	Warning = "warning"
	Failed  = "failed"
)

// The archives at the top of an inbox, where inputs go.
const (
	DoneDir   = "done"
	FailedDir = "failed"
)

// Part is one file of an output. Its name is the output's stem and the suffix.
type Part struct {
	Suffix string
	// SHA256 is recorded for reports only.
	SHA256 string
}

// The suffixes of the files that tell about a delivery.
const (
	// ReportJSON appears last, and says that the output is whole.
	ReportJSON = ".report.json"
	ReportText = ".report.txt"
	ReportHTML = ".report.html"
	Residuals  = ".residuals.csv"
	Rejected   = ".rejected.csv"
	// ErrorText stands beside an input that failed.
	ErrorText = ".error.txt"
	// Note follows the whole name of a file that was not converted, where that was dropped.
	Note = ".not-converted.txt"
)

// reports is the one table of what accompanies the converted data.
var reports = []string{ReportJSON, ReportText, ReportHTML, Residuals, Rejected}

// Reports returns the suffixes of what accompanies the converted data.
func Reports() []string { return slices.Clone(reports) }

// IsReport reports whether a suffix is among Reports.
func IsReport(suffix string) bool { return slices.Contains(reports, suffix) }

// IsOurs reports whether a name, in lower case, ends as a report, an
// error text or a note does. Such a file is never taken for data.
func IsOurs(name string) bool {
	return strings.HasSuffix(name, ErrorText) || strings.HasSuffix(name, Note) ||
		slices.ContainsFunc(reports, func(suffix string) bool { return strings.HasSuffix(name, suffix) })
}
