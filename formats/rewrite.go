package formats

// Rewriting is one call of Format.Rewrite.
type Rewriting struct {
	Input Delivery
	Read  ReadOptions
	// Output is nil in a dry run, which passes the same batches to the movers and
	// writes nothing. It finds where the data lie, before the way is chosen.
	Output Sink
	// SkipBadRows is true if what cannot be moved may be left out and listed.
	SkipBadRows bool
	// Layer returns the mover for one layer; a file without layers has one, named
	// "". The schema needs only Geometry, HasZ, Place and Declared.
	Layer func(name string, s Schema) (Mover, error)
}

// Mover takes the coordinates of one layer to the target system. It is not for
// concurrent use.
type Mover interface {
	// Target describes the coordinates after the move.
	Target() WriteOptions
	// Move transforms a batch in place, and counts and checks it for the report.
	// Cells may be absent. A feature that cannot be moved is an error, as is any
	// of Batch.Rejects, unless bad rows are skipped. It is then taken out of
	// Batch.Features and listed as rejected, and must be left out of the output.
	Move(*Batch) error
	// At tells what the transformation does at one position, without counting or
	// checking it. ok is false where it is undefined.
	At(x, y, z float64) (n Neighbourhood, ok bool)
}

// Neighbourhood is where a position moves to, and how its surroundings turn and stretch.
type Neighbourhood struct {
	X, Y, Z float64
	// Jacobian holds the derivatives of the target's x (row 0) and y (row 1) by
	// the source's x and y, in the two systems' own units.
	Jacobian [2][2]float64
	// ScaleZ is the target's units of height for each of the source's.
	ScaleZ float64
}

// ArcToleranceM is how far the lines that stand for a curve may stray from it.
const ArcToleranceM = 0.001
