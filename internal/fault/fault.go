//go:build !faults

// Package fault is the seam through which tests break the daemon's steps. Only a
// build with the tag "faults" has anything behind it.
package fault

// Step is called before a step that changes the disk. It never fails.
func Step(string) error { return nil }

// Reply is called after a step that has succeeded. It never fails.
func Reply(string) error { return nil }
