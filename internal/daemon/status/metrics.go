package status

import (
	"bytes"
	"fmt"
	"net/http"
	"strconv"
	"strings"

	"geowatchd/internal/delivery"
	"geowatchd/internal/printable"
)

// exposition is Prometheus's text format, version 0.0.4. It is written here because
// the client library sets itself up at each start of the program, whatever the command.
type exposition struct{ bytes.Buffer }

// The kinds of metric.
const (
	counter = "counter"
	gauge   = "gauge"
)

// family begins a metric. Its samples must follow together.
func (e *exposition) family(name, kind, help string) {
	fmt.Fprintf(e, "# HELP %s %s\n# TYPE %s %s\n", name, help, name, kind)
}

func (e *exposition) sample(name string, value float64, labels ...string) {
	if len(labels) > 0 {
		name += "{" + strings.Join(labels, ",") + "}"
	}
	fmt.Fprintln(e, name, strconv.FormatFloat(value, 'g', -1, 64))
}

// single writes a metric without labels.
func (e *exposition) single(name, kind, help string, value float64) {
	e.family(name, kind, help)
	e.sample(name, value)
}

func label(name, value string) string {
	return name + `="` + strings.NewReplacer(`\`, `\\`, `"`, `\"`).Replace(printable.Line(value)) + `"`
}

// metrics reads the daemon's state when it is scraped, so that the daemon keeps no second set of counters.
func (h handler) metrics(w http.ResponseWriter, _ *http.Request) {
	var e exposition
	s := h.source.State()
	e.addJobs(s)
	e.addReceivers(s.Receivers)
	e.single("geowatchd_reload_failed", gauge, "1 if the config on disk was refused at the last reload.", oneIf(s.Process.ReloadError != ""))
	e.addRuntime()
	e.addProcess(s.Process)
	send(w, "text/plain; version=0.0.4; charset=utf-8", e.Bytes())
}

// addJobs labels by job_name, because Prometheus owns "job".
func (e *exposition) addJobs(s *Snapshot) {
	const deliveries = "geowatchd_deliveries_total"
	e.family(deliveries, counter, "Deliveries finished, by status.")
	for _, j := range s.Jobs {
		e.sample(deliveries, float64(j.SinceStart.Failed), label("job_name", j.Name), label("status", delivery.Failed))
		e.sample(deliveries, float64(j.SinceStart.OK), label("job_name", j.Name), label("status", delivery.OK))
		e.sample(deliveries, float64(j.SinceStart.Warned), label("job_name", j.Name), label("status", delivery.Warning))
	}
	add := func(name, kind, help string, value func(Job) float64) {
		e.family("geowatchd_"+name, kind, help)
		for _, j := range s.Jobs {
			e.sample("geowatchd_"+name, value(j), label("job_name", j.Name))
		}
	}
	add("features_total", counter, "Features written.", func(j Job) float64 { return float64(j.SinceStart.Features) })
	add("conversion_seconds_total", counter, "Time spent converting.", func(j Job) float64 { return j.SinceStart.Seconds })
	add("waiting_deliveries", gauge, "Deliveries in the inbox that are still to be handled.", func(j Job) float64 { return float64(j.Waiting.Count) })
	add("oldest_waiting_seconds", gauge, "Time since the oldest waiting delivery last changed.", func(j Job) float64 {
		if j.Waiting.Count == 0 {
			return 0
		}
		return s.Time.Sub(j.Waiting.Oldest[0].Since).Seconds()
	})
	add("skipped_files", gauge, "Files in the inbox that will not be handled until they change.", func(j Job) float64 { return float64(j.Skipped.Count) })
	add("unmended_deliveries", gauge, "Failed deliveries that are not mended, redone or removed.", func(j Job) float64 { return float64(j.Unmended.Count) })
	add("outdated_outputs", gauge, "Outputs that an older version of the job made.", func(j Job) float64 { return float64(j.Outdated) })
	add("stalled", gauge, "1 while a fault of the machine holds up the job.", func(j Job) float64 { return oneIf(j.State == Stalled) })
}

// addReceivers sums over them, as two may have one name once their secrets are left out.
func (e *exposition) addReceivers(receivers []Receiver) {
	var waiting, failing float64
	for _, r := range receivers {
		if !r.Removed {
			waiting, failing = waiting+float64(r.Waiting), failing+oneIf(r.Problem != "")
		}
	}
	e.single("geowatchd_waiting_notices", gauge, "Notices that are still to be sent.", waiting)
	e.single("geowatchd_failing_receivers", gauge, "Receivers of notices whose last try failed.", failing)
}

func oneIf(b bool) float64 {
	if b {
		return 1
	}
	return 0
}
