// Package plugin makes a format of commands that turn a foreign file into one of
// a known format, or back.
//
// A command never sees a delivery's name or folder. It works in a folder of its
// own, on copies with fixed names.
package plugin

import (
	"fmt"
	"path/filepath"
	"regexp"
	"time"

	"geowatchd/formats"
)

// The placeholders in a command's arguments.
const (
	In  = "{in}"
	Out = "{out}"
	// Sheet stands for read.sheet. Without that, its argument is left out.
	Sheet = "{sheet}"
)

// Plugin is one checked entry of a config.
type Plugin struct {
	Name, Description string
	// Extensions and Sidecars are as in formats.Format.
	Extensions, Sidecars []string
	// Signature, if set, must match the first formats.SniffBytes of an input.
	Signature *regexp.Regexp
	// Timeout bounds each run of a command.
	Timeout time.Duration
	// Read or Write may be nil.
	Read, Write *Command
}

// Command converts between a plugin's format and a known one.
type Command struct {
	// Args start with the program's absolute path.
	Args []string
	// Via is the known format.
	Via formats.Format
	// FailOn matches a printed line that means failure, whatever the exit status.
	// Ignore matches one that is not worth a warning. Either may be nil.
	FailOn, Ignore *regexp.Regexp
	// Hint is added to the error of a failed run.
	Hint string
}

var vias []formats.Format

// RegisterVia adds a format that serves only between commands and the pipeline.
// It is for init functions.
func RegisterVia(f formats.Format) { vias = append(vias, f) }

// Vias returns those formats.
func Vias() []formats.Format { return vias }

// Formats returns a format for each plugin.
func Formats(plugins []Plugin) []formats.Format {
	// A reader may leave its records undecoded for a writer of its own format,
	// also when a command comes after that writer.
	writesVia := map[string]string{}
	all := make([]formats.Format, len(plugins))
	for i, p := range plugins {
		f := formats.Format{Name: p.Name, Description: p.Description, Extensions: p.Extensions, Sidecars: p.Sidecars}
		if p.Read != nil {
			f.Output, f.Complete = p.Read.Via.DefaultOutput(), complete
			f.Open = func(d formats.Delivery, o formats.ReadOptions) (formats.Reader, error) {
				if via, ok := writesVia[o.NativeFor]; ok {
					o.NativeFor = via
				}
				return p.open(d, o)
			}
		}
		if p.Write != nil {
			f.Output, f.Create, writesVia[p.Name] = p.Name, p.create, p.Write.Via.Name
			f.Holds = p.Write.Via.Holds
		}
		if f.Description == "" {
			f.Description = "Plugin that runs " + p.program()
		}
		all[i] = f
	}
	return all
}

func (p Plugin) program() string {
	if p.Read != nil {
		return filepath.Base(p.Read.Args[0])
	}
	return filepath.Base(p.Write.Args[0])
}

func complete(d formats.Delivery, _ formats.ReadOptions) error {
	if d[0].SizeBytes == 0 {
		return fmt.Errorf("%s is %w: it is empty", d[0].Name, formats.ErrIncomplete)
	}
	return nil
}
