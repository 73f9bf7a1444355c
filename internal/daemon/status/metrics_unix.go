//go:build unix

package status

import (
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"time"
)

// addUsage leaves out what cannot be read, as where there is no /proc.
func (e *exposition) addUsage() {
	var usage syscall.Rusage
	if syscall.Getrusage(syscall.RUSAGE_SELF, &usage) == nil {
		e.addCPUTime(time.Duration(usage.Utime.Nano() + usage.Stime.Nano()))
	}
	var limit syscall.Rlimit
	if open, err := os.ReadDir("/dev/fd"); err == nil && syscall.Getrlimit(syscall.RLIMIT_NOFILE, &limit) == nil {
		// One was the listing's own.
		e.addOpenFiles(float64(len(open)-1), float64(limit.Cur))
	}
	if syscall.Getrlimit(syscall.RLIMIT_AS, &limit) == nil {
		e.single("process_virtual_memory_max_bytes", gauge, "The limit of virtual memory.", float64(limit.Cur))
	}
	var virtualPages, residentPages float64
	if _, err := fmt.Sscan(readProc("statm"), &virtualPages, &residentPages); err == nil {
		e.addMemory(virtualPages*float64(os.Getpagesize()), residentPages*float64(os.Getpagesize()))
	}
	if received, ok := ipCounter("InOctets"); ok {
		e.single("process_network_receive_bytes_total", counter, "Bytes received in the network namespace.", received)
	}
	if sent, ok := ipCounter("OutOctets"); ok {
		e.single("process_network_transmit_bytes_total", counter, "Bytes sent in the network namespace.", sent)
	}
}

func readProc(name string) string {
	text, _ := os.ReadFile("/proc/self/" + name) // An empty text has no figures.
	return string(text)
}

// ipCounter reads net/netstat, in which a line of names is followed by one of values.
func ipCounter(name string) (value float64, ok bool) {
	for pair := range slices.Chunk(strings.Split(readProc("net/netstat"), "\n"), 2) {
		names, values := strings.Fields(pair[0]), strings.Fields(pair[len(pair)-1])
		if n := slices.Index(names, name); n > 0 && n < len(values) && names[0] == "IpExt:" {
			value, err := strconv.ParseFloat(values[n], 64)
			return value, err == nil
		}
	}
	return 0, false
}
