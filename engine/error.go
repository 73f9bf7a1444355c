package engine

import (
	"errors"

	"geowatchd/engine/internal/setting"
)

// KeyError is a fault in one setting, named by its key in the config.
type KeyError struct {
	Key string
	Err error
}

func (e *KeyError) Error() string { return e.Key + ": " + e.Err.Error() }

// Unwrap returns the fault without its key.
func (e *KeyError) Unwrap() error { return e.Err }

// keyed gives the fault of a setting its exported type, and leaves other errors as they are.
func keyed(err error) error {
	if fault, ok := errors.AsType[*setting.Error](err); ok {
		return (*KeyError)(fault)
	}
	return err
}
