package move

import (
	"fmt"

	"geowatchd/engine"
)

// checkDefaultSystem takes a second look at a file that is silent on its system,
// where its format's standard assumes another than the job's source.
func (m *Mover) checkDefaultSystem() error {
	declared := m.Schema.Declared
	if !declared.ByDefault || !m.total.source.Filled {
		return nil
	}
	assumed, err := engine.LookupCRS(declared.Code)
	if err != nil || assumed.Equal(m.Source) {
		return err
	}
	switch inDegrees := (Box{-180, -90, 180, 90}).holds(m.total.source.Box); {
	case inDegrees && m.Source.Kind() == engine.Projected:
		return fmt.Errorf("%s names no system, which by its format's standard means %s, and its numbers could be degrees; but the job expects %s\n"+
			"Use a job for that system or one with source: file; if the file is in the job's system all the same, set read.prj: ignore", m.Name, assumed, m.Source)
	case inDegrees:
		m.Notes.Warnf("the file names no system, which by its format's standard means %s; it is taken to be in the job's %s", assumed, m.Source)
	default:
		m.Notes.Noticef("the file names no system, and is taken to be in the job's %s", m.Source)
	}
	return nil
}
