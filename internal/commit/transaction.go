package commit

import (
	"path"
	"slices"

	"geowatchd/formats"
	"geowatchd/internal/delivery"
	"geowatchd/internal/journal"
)

// Transaction is one delivery on its way through the protocol. The caller sets
// the exported fields before it goes to Run, and does not touch it after.
type Transaction struct {
	// Delivery has the hashes of its files as they were read.
	Delivery delivery.Delivery
	Outcome  delivery.Outcome
	// Repeat marks a content that was converted before, and only has new stamps.
	Repeat bool
	// Attempt is the key of a count of deaths that ends with the transaction, if any.
	Attempt string
	// OnResult is called after each try, from the goroutine of Run.
	OnResult func(Result)

	// id also names the staged files.
	id      string
	inbox   string
	output  output
	archive archive
	// resume is set once steps 4 and 5 may have been taken in part.
	resume bool
	// replaced is set when an input stayed, as another file had taken its name.
	replaced bool
	// mended is set when the error text of an earlier failure was removed.
	mended bool
	// err is the trouble of the try under way.
	err error
}

// output is what goes to the outbox.
type output struct {
	outbox, stem string
	// parts are in the order of their staged names.
	parts  []delivery.Part
	marker string
	// report writes the parts that follow the first dataParts. It serves until step 3.
	report    func(sink formats.Sink, stem string) error
	dataParts int
	// stale has the suffixes of an older output that is to go. Its JSON report is
	// the first, as that must never vouch for newer data.
	stale []string
	// published is set once the whole output is known to be in the outbox.
	published bool
}

// archive is where the inputs go.
type archive struct {
	// dir is done or failed; empty where the inputs stay.
	dir string
	// stem is also that of the error text. names are in the order of the delivery's files.
	stem  string
	names []string
}

// holding returns a delivery as it is found in the archive.
func (a archive) holding(d delivery.Delivery) delivery.Delivery {
	d = d.AsDropped().Clone()
	d.Dir = path.Join(a.dir, d.Dir)
	for n := range d.Files {
		d.Files[n].Name = a.names[n]
	}
	return d
}

// dropped has the names that outputs, archived files and records go by.
func (t *Transaction) dropped() delivery.Delivery  { return t.Delivery.AsDropped() }
func (t *Transaction) archived() delivery.Delivery { return t.archive.holding(t.Delivery) }

// staysArchived reports whether a delivery that is converted again is in the right archive already.
func (t *Transaction) staysArchived() bool {
	return t.Delivery.Again != "" && t.Delivery.Archive() == t.archive.dir
}

func (t *Transaction) hasOutput() bool { return len(t.output.parts) > 0 }
func (t *Transaction) archives() bool  { return t.archive.dir != "" }
func (t *Transaction) failed() bool    { return t.Outcome.Status == delivery.Failed }

// Result is how a try at a transaction ended.
type Result struct {
	State State
	Err   error
	// Record is what the history keeps of a Finished one, unless it is a Repeat.
	Record *journal.Record
	// Archived is the inputs at their new place, if they all went there.
	Archived *delivery.Delivery
	// Replaced says that another file had taken an input's name, and is still in the inbox.
	Replaced bool
	// Mended says that an earlier failure of its name is settled.
	Mended bool
}

// State is where a transaction stands after a try.
type State uint8

const (
	// Finished is through all steps.
	Finished State = iota
	// Abandoned met a fault of the machine before step 3, and left no trace.
	Abandoned
	// Lost had its staged files removed or its names taken by someone else, and left no trace.
	Lost
	// Held met a fault of the machine after step 3. It is tried again.
	Held
)

func (c *Committer) recordOf(t *Transaction) journal.Record {
	o, dropped := t.Outcome, t.dropped()
	r := journal.Record{
		Job: c.job.Name, Dir: dropped.Dir, Name: dropped.Main().Name, Archive: t.archive.dir, Outbox: t.output.outbox, Output: t.output.stem,
		Status: o.Status, Time: o.Time, Seconds: o.Seconds, Features: o.Features, Warnings: o.Warnings, Error: o.Error, SameAs: o.SameAs,
	}
	for _, part := range t.output.parts {
		r.Parts = append(r.Parts, journal.Part(part))
	}
	return r
}

// intentOf and transactionOf are each other's inverse.
func (c *Committer) intentOf(t *Transaction) *journal.Intent {
	i := &journal.Intent{
		ID: t.id, Inbox: t.inbox, Inputs: storedInputs(t), Base: t.archive.stem, Attempt: t.Attempt, Record: c.recordOf(t),
		Marker: t.output.marker, Stale: t.output.stale, Published: t.output.published, JobVersion: t.Outcome.JobVersion,
	}
	if t.Delivery.Again != "" {
		i.From, i.Again = t.Delivery.Archive(), journal.Name(t.Delivery.Again)
	}
	return i
}

func transactionOf(i *journal.Intent) *Transaction {
	t := &Transaction{
		id: i.ID, inbox: i.Inbox, Attempt: i.Attempt, resume: true,
		Outcome: delivery.Outcome{
			Status: i.Status, Time: i.Time, Seconds: i.Seconds, Features: i.Features, Warnings: i.Warnings, Error: i.Error,
			JobVersion: i.JobVersion, SameAs: i.SameAs,
		},
		output:  output{outbox: i.Outbox, stem: i.Output, marker: i.Marker, stale: i.Stale, published: i.Published},
		archive: archive{dir: i.Archive, stem: i.Base},
	}
	t.Delivery, t.archive.names = deliveryOf(path.Join(i.From, i.Dir), i.Inputs)
	t.Delivery.Again = string(i.Again)
	for _, part := range i.Parts {
		t.output.parts = append(t.output.parts, delivery.Part(part))
		if i.Replace {
			t.output.stale = slices.Insert(t.output.stale, 0, part.Suffix)
		}
	}
	return t
}

func storedInputs(t *Transaction) []journal.Input {
	inputs := make([]journal.Input, len(t.Delivery.Files))
	for n, f := range t.Delivery.Files {
		inputs[n] = journal.Input{Name: f.Name, Suffix: f.Suffix, Stamp: journal.Stamp(f.Stamp), SHA256: f.SHA256}
		if t.archives() {
			inputs[n].As = t.archive.names[n]
		}
	}
	return inputs
}

func deliveryOf(dir string, inputs []journal.Input) (d delivery.Delivery, archiveNames []string) {
	d.Dir = dir
	for _, in := range inputs {
		d.Files = append(d.Files, delivery.File{Name: in.Name, Suffix: in.Suffix, Stamp: delivery.Stamp(in.Stamp), SHA256: in.SHA256})
		archiveNames = append(archiveNames, in.As)
	}
	return d, archiveNames
}
