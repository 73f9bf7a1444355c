package formats

import (
	"context"
	"fmt"
	"slices"
)

// Axes tells a format what the numbers are, without any geodesy.
type Axes struct {
	Kind AxesKind
	// MetresPerUnit is the unit of Grid and Cartesian coordinates; 0 if unknown.
	MetresPerUnit float64
	// DegreesPerUnit is the unit of Geographic coordinates in a batch; 0 means 1.
	DegreesPerUnit float64
	// West, South and Down mark the axes that run against the usual direction.
	West, South, Down bool
	// Height and MetresPerHeight are set where a job changes the system of heights, and say what z is on this side.
	Height          HeightKind
	MetresPerHeight float64
}

// AxesKind is the kind of a coordinate system.
type AxesKind uint8

// The kinds of axes.
const (
	// AnyAxes leaves it to the file, as source: file does.
	AnyAxes AxesKind = iota
	// Grid is easting, northing and height: projected, topocentric or local.
	Grid
	// Geographic is longitude, latitude and height.
	Geographic
	// Cartesian is geocentric x, y and z.
	Cartesian
)

// Env is what the pipeline lends to a reader or a writer.
type Env struct {
	// Context ends when the work is to be given up. Nil means never.
	Context context.Context
	// ScratchDir takes temporary files, which their maker removes on Close.
	// Empty means the system's temporary folder.
	ScratchDir string
	// Notes takes what the report should say. It may be nil.
	Notes *Notes
	// Geodesy may be nil. A survey job's GNSS points then have no grid position.
	Geodesy Geodesy
}

// ReadOptions are a job's read settings.
type ReadOptions struct {
	Env
	Axes    Axes
	Columns Columns
	// Encoding names the code page, for a file that does not tell.
	Encoding string
	// Angles is dd, dms, packed, rad or gon, for a spelling that does not tell.
	Angles string
	// Delimiter and Decimal settle a text file's separators where it is ambiguous.
	Delimiter, Decimal string
	// Quotes is "rfc4180" or "literal", for quotes that seem to enclose other rows.
	Quotes string
	// Height is the kind of height to take from a table that has several.
	Height HeightKind
	// Sheet picks one layer, or a workbook's sheet. Empty means every layer, and
	// a workbook's first sheet.
	Sheet string
	// Arcs asks for circular arcs as they are. Without it they are read as lines.
	Arcs bool
	// IgnoreDeclared says that the job disregards the system that the file
	// declares, or has a local source. A drawing's coordinates are then read as
	// they are drawn, and not placed on the grid that it ties them to.
	IgnoreDeclared bool
	// Prefix is "source" or "target" to read that side of a control table,
	// whose coordinate headers start with the word.
	Prefix string
	// Weights asks for the weight and sigma columns of control points.
	Weights bool
	// NativeFor names the format that will write these features. A reader of that
	// format which sets Schema.Native may then leave Batch.Cells empty.
	NativeFor string
}

// Columns says which columns hold what. The zero value goes by the header.
type Columns struct {
	// Order is a letter for each column, as in PNEZD.
	Order string
	// X, Y, Z and Name are each a header or a number counted from 1. Z and Name
	// may also be "none".
	X, Y, Z, Name string
}

// WriteOptions are a job's write settings.
type WriteOptions struct {
	Env
	// Name is the delivery's name, for formats that name a layer or a sheet.
	Name string
	// From and Axes describe the coordinates before and after the transformation.
	From, Axes Axes
	// WKT is the target system in ESRI's spelling; empty if it has none.
	WKT string
	// System is the target system's name, and EPSG the code of its horizontal
	// part, or 0 if it has none.
	System string
	EPSG   int
	// NoHeader leaves out a table's row of headers.
	NoHeader bool
	// SameZ is true when heights are unchanged, so RoleZ cells may be copied.
	SameZ bool
	// Decimals is the number of decimals of x and y; nil means the default for
	// their unit.
	Decimals *int
	// Angles is dd, dms, packed, rad or gon; empty means the system's own unit.
	Angles string
	// Delimiter, Decimal and Encoding shape text output. Empty means a comma, a
	// point and UTF-8.
	Delimiter, Decimal, Encoding string
	// Sigmas is how many of Batch.Sigmas to add to each point, as the columns
	// sigma_x, sigma_y and sigma_z.
	Sigmas int
}

// Notes collects what a reader or writer has to tell. It is not for concurrent
// use: Decode and Encode must leave it alone. A nil *Notes discards all.
type Notes struct {
	// Warnings make the report's status "warning".
	Warnings []string
	// Notices are worth knowing, but put no coordinate or value in doubt.
	Notices []string
	// Ignored counts records that are not features, such as observations.
	Ignored map[string]int64
	// Lost counts what the output cannot hold, such as M values.
	Lost map[string]int64
	// LeftOut counts the features that a writer was given and did not write.
	LeftOut int64
	// Unconverted names the attributes that seem to hold a position too.
	Unconverted []string
	// CalibrationPairs are those that a survey job lists.
	CalibrationPairs []CalibrationPair
}

// Warnf adds a warning, unless it is there already.
func (n *Notes) Warnf(format string, args ...any) {
	if n == nil {
		return
	}
	if text := fmt.Sprintf(format, args...); !slices.Contains(n.Warnings, text) {
		n.Warnings = append(n.Warnings, text)
	}
}

// Noticef adds a notice, unless it is there already.
func (n *Notes) Noticef(format string, args ...any) {
	if n == nil {
		return
	}
	if text := fmt.Sprintf(format, args...); !slices.Contains(n.Notices, text) {
		n.Notices = append(n.Notices, text)
	}
}

// Ignore counts records of one kind, named in the plural, as not converted.
func (n *Notes) Ignore(kind string, count int64) {
	if n == nil || count == 0 {
		return
	}
	if n.Ignored == nil {
		n.Ignored = map[string]int64{}
	}
	n.Ignored[kind] += count
}

// Lose counts things of one kind, named in the plural, as missing from the output.
func (n *Notes) Lose(kind string, count int64) {
	if n == nil || count == 0 {
		return
	}
	if n.Lost == nil {
		n.Lost = map[string]int64{}
	}
	n.Lost[kind] += count
}

// LeaveOut is Lose for whole features, which then do not count as written.
func (n *Notes) LeaveOut(kind string, count int64) {
	if n.Lose(kind, count); n != nil {
		n.LeftOut += count
	}
}

// Copied sets the attributes that seem to hold a position, and keep their values.
func (n *Notes) Copied(names []string) {
	if n != nil {
		n.Unconverted = names
	}
}
