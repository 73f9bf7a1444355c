package status

import (
	"time"
	"unsafe"

	"golang.org/x/sys/windows"
)

// maxHandles is the limit of every process.
const maxHandles = 1 << 24

// memoryCounters is PROCESS_MEMORY_COUNTERS.
type memoryCounters struct {
	sizeBytes, _       uint32
	_, workingSetBytes uintptr
	_                  [4]uintptr
	privateBytes, _    uintptr
}

// addUsage leaves out what cannot be read.
func (e *exposition) addUsage() {
	self, kernel32 := windows.CurrentProcess(), windows.NewLazySystemDLL("kernel32.dll")
	var created, ended, kernel, user windows.Filetime
	if windows.GetProcessTimes(self, &created, &ended, &kernel, &user) == nil {
		span := func(t windows.Filetime) time.Duration {
			return 100 * (time.Duration(t.HighDateTime)<<32 | time.Duration(t.LowDateTime))
		}
		e.addCPUTime(span(kernel) + span(user))
	}
	var handles uint32
	if ok, _, _ := kernel32.NewProc("GetProcessHandleCount").Call(uintptr(self), uintptr(unsafe.Pointer(&handles))); ok != 0 {
		e.addOpenFiles(float64(handles), maxHandles)
	}
	m := memoryCounters{sizeBytes: uint32(unsafe.Sizeof(memoryCounters{}))}
	if ok, _, _ := kernel32.NewProc("K32GetProcessMemoryInfo").Call(uintptr(self), uintptr(unsafe.Pointer(&m)), uintptr(m.sizeBytes)); ok != 0 {
		e.addMemory(float64(m.privateBytes), float64(m.workingSetBytes))
	}
}
