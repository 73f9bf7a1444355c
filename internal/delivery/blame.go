package delivery

import (
	"errors"
	"io/fs"
	"os"
	"os/exec"
	"syscall"
	"time"
)

// MachineFault reports whether an error is the machine's rather than the file's.
// The file then stays, and is tried again.
func MachineFault(err error) bool {
	return errors.As(err, new(*fs.PathError)) || errors.As(err, new(*os.LinkError)) ||
		errors.As(err, new(syscall.Errno)) || errors.As(err, new(*exec.Error)) || errors.As(err, new(machineError))
}

type machineError struct{ error }

func (e machineError) Unwrap() error { return e.error }

// BlameMachine marks an error as a MachineFault, as that of a damaged grid is. Nil stays nil.
func BlameMachine(err error) error {
	if err == nil {
		return nil
	}
	return machineError{err}
}

// InUse reports whether a file is merely in another program's hands, as under an
// SMB lease or share mode.
func InUse(err error) bool {
	return errors.Is(err, syscall.EWOULDBLOCK) || errors.Is(err, syscall.EBUSY)
}

// Retries after a machine's fault start at FirstRetry and double up to LastRetry.
const (
	FirstRetry = 250 * time.Millisecond
	LastRetry  = 30 * time.Second
)

// BackOff doubles a wait for each try, up to a limit.
func BackOff(first, last time.Duration, tries int) time.Duration {
	return min(first<<min(tries, 20), last)
}
