// Package buildinfo tells which build of the program is running.
package buildinfo

import "runtime/debug"

// version is set by a release build, with -ldflags "-X geowatchd/internal/buildinfo.version=1.2.3".
var version string

// Version returns the release, or else what the Go tool recorded of the checkout.
func Version() string {
	if version != "" {
		return version
	}
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" && info.Main.Version != "(devel)" {
		return info.Main.Version
	}
	return "devel"
}
