package status

import (
	"fmt"
	"io"
	"path"
	"strings"
	"text/tabwriter"
	"time"

	"geowatchd/internal/delivery"
	"geowatchd/internal/journal"
	"geowatchd/internal/printable"
)

// maxRecentLines keeps the terminal's view to a screen.
const maxRecentLines = 10

// Stalled returns the jobs that are.
func (s *Snapshot) Stalled() (jobs []Job) {
	for _, j := range s.Jobs {
		if j.State == Stalled {
			jobs = append(jobs, j)
		}
	}
	return jobs
}

// Line sums the daemon up in one line, for systemctl status.
func (s *Snapshot) Line() string {
	var converted, failed int64
	waiting := 0
	for _, j := range s.Jobs {
		t := j.SinceStart
		converted, failed, waiting = converted+t.OK+t.Warned, failed+t.Failed, waiting+j.Waiting.Count
	}
	line := fmt.Sprintf("%s: %d converted, %d failed, %d waiting", count(int64(len(s.Jobs)), "job"), converted, failed, waiting)
	for _, j := range s.Stalled() {
		line += fmt.Sprintf("; %s is stalled", j.Name)
	}
	for _, r := range s.Receivers {
		if r.Problem != "" {
			line += fmt.Sprintf("; %s fails", r.Name)
		}
	}
	if s.Process.ReloadError != "" {
		line += "; the last reload failed"
	}
	return printable.Line(line)
}

func count(n int64, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprintf("%d %s", n, noun)
}

// age words the time since a moment, roughly.
func age(since time.Time) string {
	switch d := max(time.Since(since), 0); {
	case d < 2*time.Minute:
		return fmt.Sprintf("%d s", d/time.Second)
	case d < 2*time.Hour:
		return fmt.Sprintf("%d min", d/time.Minute)
	case d < 48*time.Hour:
		return fmt.Sprintf("%d h", d/time.Hour)
	default:
		return fmt.Sprintf("%d days", d/(24*time.Hour))
	}
}

func clock(t time.Time) string { return t.Local().Format(time.DateTime) }

// outcome words what became of a delivery, in one line.
func outcome(r journal.Record) string {
	switch {
	case r.Status == delivery.Failed:
		line, _, _ := strings.Cut(r.Error, "\n")
		return printable.Line(line)
	case r.SameAs != "":
		return "skipped, as it is the same as " + printable.Line(r.SameAs)
	case r.Output == "" && r.Archive == "":
		return "taken too early"
	case r.Output == "":
		return "moved to " + r.Archive + "/"
	}
	return printable.Line(fmt.Sprintf("%s to %s.*", count(r.Features, "feature"), path.Join(r.Dir, r.Output)))
}

func outdated(j Job) string {
	return fmt.Sprintf("%s made by an older version of the job; to convert again, run: geowatchd redo %s --outdated",
		count(int64(j.Outdated), "output"), printable.Argument(j.Name))
}

// queued words a receiver's queue.
func queued(r Receiver) string {
	text := count(int64(r.Waiting), "notice") + " waiting"
	if r.Dropped > 0 {
		text += fmt.Sprintf(", and %d dropped as the queue is full", r.Dropped)
	}
	if r.Removed {
		text += "; it has left the config, and they are kept for one that takes its place"
	}
	return text
}

// WriteText prints a snapshot for a terminal.
func (s *Snapshot) WriteText(out io.Writer) error {
	w := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	if p := s.Process; p == nil {
		fmt.Fprintln(w, "geowatchd is not running.")
	} else {
		fmt.Fprintf(w, "%s has been running for %s, as process %d.\n", printable.Line(p.Program), age(p.Started), p.PID)
		if p.ReloadError != "" {
			fmt.Fprintf(w, "The last reload failed, so the older config is in force: %s\n", printable.Line(p.ReloadError))
		}
	}
	for _, j := range s.Jobs {
		fmt.Fprintf(w, "\nJob %s: %s\n", printable.Line(j.Name), j.State)
		if j.Problem != "" {
			fmt.Fprintf(w, "  problem\t%s\n", printable.Line(j.Problem))
		}
		fmt.Fprintf(w, "  inbox\t%s\n  outbox\t%s\n  converts\t%s to %s\n", printable.Line(j.Inbox), printable.Line(j.Outbox), printable.Line(j.Source), printable.Line(j.Target))
		fmt.Fprintf(w, "  so far\t%d converted, %d of them with warnings; %d failed\n", j.OK+j.Warned, j.Warned, j.Failed)
		if j.Outdated > 0 {
			fmt.Fprintf(w, "  outdated\t%s\n", outdated(j))
		}
		if j.Unmended.Problem != "" {
			fmt.Fprintf(w, "  unmended\tnot known: %s\n", printable.Line(j.Unmended.Problem))
		}
		writeList(w, "unmended", j.Unmended.List)
		writeList(w, "waiting", j.Waiting)
		writeList(w, "skipped", j.Skipped)
	}
	if len(s.Receivers) > 0 {
		fmt.Fprintln(w, "\nNotices")
	}
	for _, r := range s.Receivers {
		fmt.Fprintf(w, "  %s: %s\n", printable.Line(r.Name), queued(r))
		if r.Problem != "" {
			fmt.Fprintf(w, "    failing for %s: %s\n", age(r.Since), printable.Line(r.Problem))
		}
	}
	if len(s.Recent) > 0 {
		fmt.Fprintln(w, "\nRecent deliveries")
	}
	for _, r := range s.Recent[:min(len(s.Recent), maxRecentLines)] {
		fmt.Fprintf(w, "  %s\t%s\t%s\t%s\t%s\n", clock(r.Time), printable.Line(r.Job), r.Status, printable.Line(r.Path()), outcome(r))
		for _, warning := range r.Warnings {
			fmt.Fprintf(w, "\t\t\t\t%s\n", printable.Line(warning))
		}
	}
	if len(s.Failures) > 0 {
		fmt.Fprintln(w, "\nRecent failures")
	}
	for _, r := range s.Failures {
		fmt.Fprintf(w, "  %s  %s  %s\n", clock(r.Time), printable.Line(r.Job), printable.Line(r.Path()))
		for line := range strings.SplitSeq(r.Error, "\n") {
			fmt.Fprintf(w, "    %s\n", printable.Line(line))
		}
	}
	return w.Flush()
}

func writeList(w io.Writer, title string, l List) {
	for _, f := range l.Oldest {
		fmt.Fprintf(w, "  %s\t%s (%s): %s\n", title, printable.Line(f.Path), age(f.Since), printable.Line(f.Why))
	}
	if l.More() > 0 {
		fmt.Fprintf(w, "  %s\tand %d more\n", title, l.More())
	}
}
