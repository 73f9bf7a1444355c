// Package formats joins file formats to the pipeline. It holds the reader and
// writer interfaces, the batch of features that passes between them, and the
// registry. A format is one package that calls Register from its init function.
package formats

import "io"

// Format describes one file format. Open, Create or both must be set.
type Format struct {
	// Name is what read.format and write.format call it.
	Name string
	// Description is one line for the formats command.
	Description string
	// Extensions are those of a delivery's main file, in lower case with the
	// dot. The first is the one that Create writes.
	Extensions []string
	// Sidecars are the extensions of files that travel with a main file of the
	// same name, such as ".dbf".
	Sidecars []string
	// Sniff reports whether the first bytes of a main file (SniffBytes at most)
	// prove it to be of this format. It settles extensions that formats share.
	// Nil means that the format has no signature.
	Sniff func(head []byte) bool
	// Probe stands in for Sniff where the first bytes do not tell, as in an
	// archive. It is asked only about files with one of Extensions.
	Probe func(main File) bool
	// Folder is true if a folder named with the first of Extensions is one delivery.
	Folder bool
	// Output names the format written when a job names none. Empty means "csv".
	Output string
	// Text is true for a single text file, which may be piped.
	Text bool
	// Complete returns an error wrapping ErrIncomplete while a delivery visibly
	// lacks a part, and nil otherwise. It must be cheap. Nil means that the
	// format cannot tell.
	Complete func(Delivery, ReadOptions) error
	// CheckOptions refuses settings that no file could satisfy, such as an unknown
	// encoding, so that they are found when the config is read. It may be nil.
	CheckOptions func(ReadOptions, WriteOptions) error
	// Open starts reading. It may be called several times for one delivery.
	Open func(Delivery, ReadOptions) (Reader, error)
	// Vectors reads a delivery's GNSS vectors, for an adjustment. Where it is nil,
	// or returns nil, they are read through Open, as a table.
	Vectors func(Delivery, ReadOptions) (*Survey, error)
	// Create starts writing features of the given schema.
	Create func(Sink, Schema, WriteOptions) (Writer, error)
	// Holds says what Create takes beyond straight shapes of one kind.
	Holds Holds

	// OpenLayers is set, beside Open, where a delivery may have several layers.
	OpenLayers func(Delivery, ReadOptions) (Layers, error)
	// CreateLayers is set, beside Create, where one file holds several layers.
	CreateLayers func(Sink, WriteOptions) (LayerWriter, error)
	// Rewrite, if set, copies a delivery into its own format, changing the
	// coordinates and nothing else.
	Rewrite func(Rewriting) error
}

// Holds is what a writer can store.
type Holds struct {
	// Mixed shapes are otherwise split by kind, into a layer for each.
	Mixed bool
	// Arcs otherwise become lines, within ArcToleranceM.
	Arcs bool
	// OnlyWGS84 is true if Create refuses any target but WGS 84 in degrees.
	OnlyWGS84 bool
}

// DefaultOutput returns the name of the format written when a job names none.
func (f Format) DefaultOutput() string {
	if f.Output == "" {
		return "csv"
	}
	return f.Output
}

// written returns the extensions that an output may be given: a text file may
// have any of its format's.
func (f Format) written() []string {
	if f.Text {
		return f.Extensions
	}
	return f.Extensions[:1]
}

// SniffBytes is how much of a file Format.Sniff is shown.
const SniffBytes = 4096

// Reader yields the features of a delivery in file order.
type Reader interface {
	// Schema describes every batch that Read gives.
	Schema() Schema
	// Read fills an empty batch with the next features, about BatchBytes of
	// them. It returns io.EOF, leaving the batch empty, when none is left.
	Read(*Batch) error
	Close() error
}

// Decoder is a Reader that splits its work to use several cores: Read only
// cuts the file into Batch.Raw, and Decode turns that into features. Decode is
// called once for each batch, concurrently with Read and with itself.
type Decoder interface {
	Decode(*Batch) error
}

// Writer takes batches in file order. A writer that is abandoned after an
// error is never finished; its caller discards whatever the sink holds.
type Writer interface {
	Write(*Batch) error
	// Finish completes the output.
	Finish() error
	// Close releases resources. It is always called, with or without Finish.
	Close() error
}

// Encoder is a Writer that splits its work to use several cores: Encode renders
// a batch into Batch.Encoded, and Write only appends that. Encode is called
// once for each batch before Write, concurrently with Write and with itself.
type Encoder interface {
	Encode(*Batch) error
}

// Sink receives the files of one output. Its owner names, syncs and closes them.
type Sink interface {
	// Create adds the file with this suffix, such as ".dbf" or ".report.txt".
	Create(suffix string) (Output, error)
}

// Output is one unbuffered file of a Sink. WriteAt serves to patch headers.
type Output interface {
	io.Writer
	io.WriterAt
}
