package pipeline_test

import (
	"errors"
	"io"
	"slices"
	"strings"
	"testing"

	"geowatchd/engine"
	"geowatchd/formats"
	_ "geowatchd/formats/csv"
	"geowatchd/pipeline"
)

// memorySink keeps each output file under its suffix.
type memorySink map[string]*memoryFile

type memoryFile struct{ strings.Builder }

func (s memorySink) Create(suffix string) (formats.Output, error) {
	s[suffix] = new(memoryFile)
	return s[suffix], nil
}

func (*memoryFile) WriteAt([]byte, int64) (int, error) { return 0, errors.ErrUnsupported }

func delivery(name, text string) formats.Delivery {
	return formats.Delivery{{Name: name, SizeBytes: int64(len(text)), Data: strings.NewReader(text)}}
}

// opener serves whatever the text is at the time.
func opener(name string, text *string) pipeline.Opener {
	return func() (formats.Delivery, io.Closer, error) { return delivery(name, *text), io.NopCloser(nil), nil }
}

func newJob(t *testing.T, source, target string, datum ...string) *pipeline.Job {
	t.Helper()
	job := &pipeline.Job{Datum: datum}
	var sourceErr, targetErr error
	job.Source, sourceErr = engine.LookupCRS(source)
	job.Target, targetErr = engine.LookupCRS(target)
	if err := errors.Join(sourceErr, targetErr); err != nil {
		t.Fatal(err)
	}
	return job
}

func convert(t *testing.T, job *pipeline.Job, text string) (memorySink, *pipeline.Report) {
	t.Helper()
	out := memorySink{}
	report, err := job.Run(t.Context(), pipeline.Task{Input: delivery("a.csv", text), Output: out})
	if err != nil {
		t.Fatal(err)
	}
	return out, report
}

func wantFailure(t *testing.T, job *pipeline.Job, text string, words ...string) {
	t.Helper()
	_, err := job.Run(t.Context(), pipeline.Task{Input: delivery("a.csv", text), Output: memorySink{}})
	for _, word := range words {
		if err == nil || !strings.Contains(err.Error(), word) {
			t.Errorf("got the error %v, want one with %q", err, word)
		}
	}
}

func wantWarning(t *testing.T, report *pipeline.Report, words string) {
	t.Helper()
	if report.Status != pipeline.StatusWarning || !slices.ContainsFunc(report.Warnings, func(w string) bool { return strings.Contains(w, words) }) {
		t.Errorf("got the status %s with %q, want a warning with %q", report.Status, report.Warnings, words)
	}
}
