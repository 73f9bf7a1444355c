//go:build linux

package daemon_test

import (
	"context"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/fsnotify/fsnotify"

	_ "geowatchd/formats/csv"
	"geowatchd/internal/config"
	"geowatchd/internal/daemon"
)

func benchmarkConfig(b *testing.B, settings ...string) *config.Config {
	dir := b.TempDir()
	path := filepath.Join(dir, "geowatchd.yaml")
	must(b, os.WriteFile(path, []byte("version: 1\njobs:\n"+job("main", "in", "out", append(settings, "scan: 2s")...)), 0o644))
	cfg, err := config.Load(path)
	must(b, err)
	must(b, daemon.Once(b.Context(), cfg, slog.New(slog.DiscardHandler)))
	return cfg
}

// BenchmarkBacklog gives the time for each of many small files that wait at the start.
func BenchmarkBacklog(b *testing.B) {
	cfg := benchmarkConfig(b)
	for n := range b.N {
		must(b, os.WriteFile(filepath.Join(cfg.Jobs[0].Inbox, fmt.Sprint(n, ".csv")), []byte(points(n%1000)), 0o644))
	}
	b.ReportAllocs()
	b.ResetTimer()
	must(b, daemon.Once(b.Context(), cfg, slog.New(slog.DiscardHandler)))
}

// BenchmarkLatency gives the median time from the end of settle to the report.
func BenchmarkLatency(b *testing.B) {
	cfg := benchmarkConfig(b, "settle: 50ms")
	job := cfg.Jobs[0]
	ctx, stop := context.WithCancel(b.Context())
	stopped := make(chan error)
	go func() { stopped <- daemon.Serve(ctx, cfg, slog.New(slog.DiscardHandler), nil) }()
	watcher, err := fsnotify.NewWatcher()
	must(b, err)
	must(b, watcher.Add(job.Outbox))
	var delays []time.Duration
	for b.Loop() {
		stem := fmt.Sprint(len(delays))
		must(b, os.WriteFile(filepath.Join(job.Inbox, stem+".csv"), []byte(points(1)), 0o644))
		settled := time.Now().Add(job.Settle)
		for event := range watcher.Events {
			if filepath.Base(event.Name) == stem+".report.json" {
				break
			}
		}
		delays = append(delays, time.Since(settled))
	}
	stop()
	must(b, <-stopped)
	must(b, watcher.Close())
	slices.Sort(delays)
	b.ReportMetric(delays[len(delays)/2].Seconds()*1000, "median-ms")
}
