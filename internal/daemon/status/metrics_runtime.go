package status

import (
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"strconv"
	"time"
)

// addRuntime writes the go_* metrics, named as Prometheus's client names them.
func (e *exposition) addRuntime() {
	const pauses = "go_gc_duration_seconds"
	gc := debug.GCStats{PauseQuantiles: make([]time.Duration, 5)}
	debug.ReadGCStats(&gc)
	e.family(pauses, "summary", "Pauses for garbage collection.")
	for n, pause := range gc.PauseQuantiles {
		e.sample(pauses, pause.Seconds(), label("quantile", strconv.FormatFloat(float64(n)/4, 'g', -1, 64)))
	}
	e.sample(pauses+"_sum", gc.PauseTotal.Seconds())
	e.sample(pauses+"_count", float64(gc.NumGC))

	e.family("go_info", gauge, "The version of Go.")
	e.sample("go_info", 1, label("version", runtime.Version()))
	settings := []metrics.Sample{{Name: "/gc/gogc:percent"}, {Name: "/gc/gomemlimit:bytes"}}
	metrics.Read(settings)
	e.single("go_gc_gogc_percent", gauge, "GOGC.", float64(settings[0].Value.Uint64()))
	e.single("go_gc_gomemlimit_bytes", gauge, "GOMEMLIMIT.", float64(settings[1].Value.Uint64()))
	e.single("go_sched_gomaxprocs_threads", gauge, "GOMAXPROCS.", float64(runtime.GOMAXPROCS(0)))
	e.single("go_goroutines", gauge, "Goroutines.", float64(runtime.NumGoroutine()))
	threads, _ := runtime.ThreadCreateProfile(nil)
	e.single("go_threads", gauge, "Threads created.", float64(threads))

	var m runtime.MemStats
	runtime.ReadMemStats(&m)
	add := func(name, kind, field string, value uint64) {
		e.single("go_memstats_"+name, kind, field+" of runtime.MemStats.", float64(value))
	}
	add("alloc_bytes", gauge, "Alloc", m.Alloc)
	add("alloc_bytes_total", counter, "TotalAlloc", m.TotalAlloc)
	add("buck_hash_sys_bytes", gauge, "BuckHashSys", m.BuckHashSys)
	add("frees_total", counter, "Frees", m.Frees)
	add("gc_sys_bytes", gauge, "GCSys", m.GCSys)
	add("heap_alloc_bytes", gauge, "HeapAlloc", m.HeapAlloc)
	add("heap_idle_bytes", gauge, "HeapIdle", m.HeapIdle)
	add("heap_inuse_bytes", gauge, "HeapInuse", m.HeapInuse)
	add("heap_objects", gauge, "HeapObjects", m.HeapObjects)
	add("heap_released_bytes", gauge, "HeapReleased", m.HeapReleased)
	add("heap_sys_bytes", gauge, "HeapSys", m.HeapSys)
	add("mallocs_total", counter, "Mallocs", m.Mallocs)
	add("mcache_inuse_bytes", gauge, "MCacheInuse", m.MCacheInuse)
	add("mcache_sys_bytes", gauge, "MCacheSys", m.MCacheSys)
	add("mspan_inuse_bytes", gauge, "MSpanInuse", m.MSpanInuse)
	add("mspan_sys_bytes", gauge, "MSpanSys", m.MSpanSys)
	add("next_gc_bytes", gauge, "NextGC", m.NextGC)
	add("other_sys_bytes", gauge, "OtherSys", m.OtherSys)
	add("stack_inuse_bytes", gauge, "StackInuse", m.StackInuse)
	add("stack_sys_bytes", gauge, "StackSys", m.StackSys)
	add("sys_bytes", gauge, "Sys", m.Sys)
	e.single("go_memstats_last_gc_time_seconds", gauge, "LastGC of runtime.MemStats.", float64(m.LastGC)/1e9)
}

// addProcess writes the process_* metrics that the system gives.
func (e *exposition) addProcess(p *Process) {
	e.single("process_start_time_seconds", gauge, "When the daemon started.", float64(p.Started.UnixMilli())/1000)
	e.addUsage()
}

func (e *exposition) addCPUTime(used time.Duration) {
	e.single("process_cpu_seconds_total", counter, "User and system time.", used.Seconds())
}

func (e *exposition) addOpenFiles(open, limit float64) {
	e.single("process_open_fds", gauge, "Open files.", open)
	e.single("process_max_fds", gauge, "The limit of open files.", limit)
}

func (e *exposition) addMemory(virtualBytes, residentBytes float64) {
	e.single("process_virtual_memory_bytes", gauge, "Virtual memory.", virtualBytes)
	e.single("process_resident_memory_bytes", gauge, "Resident memory.", residentBytes)
}
