// Package setting words the faults in a job's settings.
package setting

import (
	"fmt"

	"geowatchd/engine/internal/geodesy"
	"geowatchd/internal/spelling"
)

// Error is a fault in one setting, named by its key in the config. The engine hands it on
// as a KeyError, so it is returned as it is, never wrapped.
type Error struct {
	Key string
	Err error
}

func (e *Error) Error() string { return e.Key + ": " + e.Err.Error() }

// Unwrap returns the fault without its key.
func (e *Error) Unwrap() error { return e.Err }

// Errorf returns an *Error.
func Errorf(key, format string, args ...any) error {
	return &Error{Key: key, Err: fmt.Errorf(format, args...)}
}

// Nearest returns the name that key is most likely a slip for, or "".
func Nearest(key string, names []string) (best string) {
	key = geodesy.Fold(key)
	if len(key) > 100 {
		return ""
	}
	least := 2 + len(key)/6
	for _, name := range names {
		if d := spelling.Distance(key, geodesy.Fold(name)); d < least {
			best, least = name, d
		}
	}
	return best
}
