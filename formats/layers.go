package formats

// Layers is an open delivery of several layers.
type Layers interface {
	// Names lists the layers in the file's order: all, or the one that
	// ReadOptions.Sheet picks. No two are alike.
	Names() []string
	// Open starts reading a layer. It may be called several times for one
	// layer, also while another reader is open.
	Open(name string, o ReadOptions) (Reader, error)
	Close() error
}

// LayerWriter writes several layers into one file.
type LayerWriter interface {
	// Add starts the layer that WriteOptions.Name names. Its writer is closed
	// before the next layer is added.
	Add(Schema, WriteOptions) (Writer, error)
	// Finish completes the file.
	Finish() error
	// Close releases resources. It is always called, with or without Finish.
	Close() error
}
