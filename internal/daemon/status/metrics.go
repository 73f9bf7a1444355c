package status

import (
	"net/http"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"geowatchd/internal/delivery"
	"geowatchd/internal/printable"
)

// metrics reads the daemon's state when it is scraped, so that the daemon keeps
// no second set of counters. The label is job_name because Prometheus owns "job".
type metrics struct {
	source                                                        Source
	deliveries, features, seconds, waiting, age, skipped, stalled *prometheus.Desc
	reloadFailed                                                  *prometheus.Desc
}

func metricsHandler(source Source) http.Handler {
	perJob := func(name, help string, labels ...string) *prometheus.Desc {
		return prometheus.NewDesc("geowatchd_"+name, help, append([]string{"job_name"}, labels...), nil)
	}
	registry := prometheus.NewRegistry()
	registry.MustRegister(
		collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}), collectors.NewGoCollector(),
		metrics{
			source:       source,
			deliveries:   perJob("deliveries_total", "Deliveries finished, by status.", "status"),
			features:     perJob("features_total", "Features written."),
			seconds:      perJob("conversion_seconds_total", "Time spent converting."),
			waiting:      perJob("waiting_deliveries", "Deliveries in the inbox that are still to be handled."),
			age:          perJob("oldest_waiting_seconds", "Time since the oldest waiting delivery last changed."),
			skipped:      perJob("skipped_files", "Files in the inbox that will not be handled until they change."),
			stalled:      perJob("stalled", "1 while a fault of the machine holds up the job."),
			reloadFailed: prometheus.NewDesc("geowatchd_reload_failed", "1 if the config on disk was refused at the last reload.", nil, nil),
		})
	return promhttp.HandlerFor(registry, promhttp.HandlerOpts{})
}

func (m metrics) Describe(out chan<- *prometheus.Desc) { prometheus.DescribeByCollect(m, out) }

func (m metrics) Collect(out chan<- prometheus.Metric) {
	s := m.source.Summary()
	out <- prometheus.MustNewConstMetric(m.reloadFailed, prometheus.GaugeValue, oneIf(s.Process.ReloadError != ""))
	for _, j := range s.Jobs {
		counter := func(desc *prometheus.Desc, value float64, labels ...string) {
			out <- prometheus.MustNewConstMetric(desc, prometheus.CounterValue, value, append([]string{printable.Line(j.Name)}, labels...)...)
		}
		gauge := func(desc *prometheus.Desc, value float64) {
			out <- prometheus.MustNewConstMetric(desc, prometheus.GaugeValue, value, printable.Line(j.Name))
		}
		counter(m.deliveries, float64(j.OK), delivery.OK)
		counter(m.deliveries, float64(j.Warned), delivery.Warning)
		counter(m.deliveries, float64(j.Failed), delivery.Failed)
		counter(m.features, float64(j.Features))
		counter(m.seconds, j.Seconds)
		gauge(m.waiting, float64(j.Waiting.Count))
		gauge(m.skipped, float64(j.Skipped.Count))
		gauge(m.stalled, oneIf(j.State == Stalled))
		ageS := 0.0
		if j.Waiting.Count > 0 {
			ageS = s.Time.Sub(j.Waiting.Oldest[0].Since).Seconds()
		}
		gauge(m.age, ageS)
	}
}

func oneIf(b bool) float64 {
	if b {
		return 1
	}
	return 0
}
